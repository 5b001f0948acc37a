//! The `decoder`, `detector` and `target` tables.

use experiments::{Detector, DetectorSpec, Link, Profile, Sampling, Signal, Target};
use polar_core::{Arithmetic, MAX_LIST_SIZE};

use super::level_key;
use super::reader::Reader;
use crate::error::BadInput;

impl Reader<'_> {
    /// The link. That of a threshold hears its own code, and is weighted by default.
    pub(crate) fn link(&mut self, is_for_threshold: bool) -> Result<Link, BadInput> {
        let model = self.model()?;
        let code = self.code(Some(model))?;
        let (list_size, arithmetic) = self.decoder()?;
        let mut link = Link::new(code, model, list_size);
        link.arithmetic = arithmetic;
        if !is_for_threshold {
            link.signal = self.signal(&link)?;
        }
        let name = ("", "sampling");
        let asked = self.peek(name).map(|node| node.choice(&["plain", "weighted"])).transpose()?;
        if asked.map_or(is_for_threshold && self.peek(("stop", "frames")).is_none(), |asked| {
            asked == "weighted"
        }) {
            link.sampling = Sampling::Weighted;
        }
        // For false alarms, asking for weights has no effect.
        if link.is_weighted() || asked == Some("plain") {
            self.take(name);
        }
        self.record(name, if link.is_weighted() { "weighted" } else { "plain" });
        Ok(link)
    }

    fn signal(&mut self, link: &Link) -> Result<Signal, BadInput> {
        if self.read(("channel", "signal"), |node| node.flag())? == Some(false) {
            let is_gaussian = level_key(link.model) == "ebn0_db";
            return if is_gaussian {
                Ok(Signal::Absent)
            } else {
                Err(self.error(
                    ("channel", "signal"),
                    "noise alone is defined for biawgn and phase-noise",
                ))
            };
        }
        let Profile::Standard(nr::Channel::Pdcch { rnti }) = link.code.profile else {
            return Ok(Signal::Own);
        };
        let Some(sent) = self
            .count(("channel", "sent_rnti"), 0..=u16::MAX.into())?
            .filter(|&sent| sent != u64::from(rnti))
        else {
            return Ok(Signal::Own);
        };
        let mut other = link.code.clone();
        other.profile = Profile::Standard(nr::Channel::Pdcch { rnti: sent as u16 });
        Ok(Signal::Foreign(other))
    }

    /// For the kinds that have no other sampling.
    pub(crate) fn plain_sampling(&mut self) -> Result<(), BadInput> {
        self.choice_or_first(("", "sampling"), &["plain"]).map(drop)
    }

    pub(crate) fn decoder(&mut self) -> Result<(usize, Arithmetic), BadInput> {
        let list_size = self.size(("decoder", "list_size"), 1..=MAX_LIST_SIZE)?;
        let exact = self.choice_or_first(("decoder", "arithmetic"), &["fast", "exact"])? == "exact";
        Ok((
            self.or(("decoder", "list_size"), list_size, 1),
            if exact { Arithmetic::Exact } else { Arithmetic::Fast },
        ))
    }

    /// The detector for an outer code of `parity_bits`.
    pub(crate) fn detector(&mut self, parity_bits: usize) -> Result<DetectorSpec, BadInput> {
        Ok(
            match self.choice_or_first(
                ("detector", "type"),
                &["reference", "split-crc", "threshold", "soft-output"],
            )? {
                "reference" => Detector::Reference.into(),
                "split-crc" => (self.size(("detector", "prune_bits"), 0..=parity_bits)?)
                    .map_or(DetectorSpec::BestSplit, |prune_bits| {
                        Detector::SplitCrc { prune_bits }.into()
                    }),
                "soft-output" => (self.number(("detector", "log2_threshold"), -1e6..=1e6)?)
                    .map_or(DetectorSpec::BestSoftOutput, |log2_threshold| {
                        Detector::SoftOutput { log2_threshold }.into()
                    }),
                _ => (self.number(("detector", "log2_threshold"), 0.0..=1e6)?)
                    .map_or(DetectorSpec::BestThreshold, |log2_threshold| {
                        Detector::Threshold { log2_threshold }.into()
                    }),
            },
        )
    }

    /// The error for a detector whose parameter is left out where nothing can choose it.
    pub(crate) fn missing_parameter(&self, detector: DetectorSpec, allowed: &str) -> BadInput {
        let key = if detector == DetectorSpec::BestSplit { "prune_bits" } else { "log2_threshold" };
        self.missing(("detector", key), allowed)
    }

    /// Without `uep`, only the TEP is limited.
    pub(crate) fn target(&mut self) -> Result<Option<Target>, BadInput> {
        let [tep, uep] = ["tep", "uep"].map(|key| self.number(("target", key), 1e-15..=0.5));
        match (tep?, uep?) {
            (None, None) => Ok(None),
            (None, Some(_)) => Err(self.missing_target()),
            (Some(tep), Some(uep)) if uep > tep => {
                Err(self.error(("target", "uep"), format!("every undetected error is an error, so this can be at most `target.tep`, {tep:e}")))
            }
            (Some(tep), uep) => Target::new(tep, uep.unwrap_or(1.0)).map(Some).map_err(|error| self.error(("target", "tep"), error)),
        }
    }

    pub(crate) fn missing_target(&self) -> BadInput {
        self.missing(
            ("target", "tep"),
            "the error probabilities to meet, such as target = { tep = 1e-3, uep = 1e-5 }",
        )
    }
}
