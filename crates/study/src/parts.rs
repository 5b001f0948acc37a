//! The parts of a link, as a registry reads them from the `channel`, `decoder` and `detector` tables.

use std::sync::Arc;

use channels::ChannelFamily;
use detect::RejectionCause;
use experiments::{DetectorSpec, Link, Model, Profile, Sampling, Signal};
use polar_core::{FrameDecoder, Needs, PolarAlgorithm, Precoding};

use crate::error::BadInput;
use crate::registry::{Detection, Entry, Keys, Registry, names, parameter_key};
use crate::settings::Reader;

/// A decoder without path metrics needs annealing, which is quicker than counting only for targets under this.
const DEEP_TARGET: f64 = 1e-6;

impl Registry {
    /// The link and its detector. That of a threshold hears its own code, and as a rule is weighted by default.
    pub(crate) fn link(
        &self,
        reader: &mut Reader<'_>,
        is_for_threshold: bool,
    ) -> Result<(Link, DetectorSpec), BadInput> {
        let channel = self.read_channel(reader)?;
        reader.channel = Some(Arc::clone(&channel));
        let code = reader.code(channel.model())?;
        // Scrambling only relabels the inputs of a symmetric memoryless channel.
        if reader.scrambling(&code)?.is_some()
            && !matches!(channel.model(), Some(Model::BiAwgn | Model::Bsc | Model::Bec))
        {
            return Err(reader.error(
                ("code", "scrambling_id"),
                "scrambling is not simulated on this channel; leave it out",
            ));
        }
        reader.advise_on_construction(&code, channel.model());
        let decoder = self.read_decoder(reader, code.parity_bits())?;
        // Only these can make a built-in decoder refuse a code.
        let is_standard = matches!(code.profile, Profile::Standard(_));
        if decoder.gives_posteriors() && (code.precoding != Precoding::None || is_standard)
            || decoder.takes_pilots() && (!code.n.is_multiple_of(2) || is_standard)
        {
            let built = code
                .build(channel.level_at(0.0, code.rate()).ok())
                .map_err(|error| reader.code_error(&error))?;
            let key = if decoder.takes_pilots() { "phase" } else { "algorithm" };
            FrameDecoder::new(&built.code, &*decoder, Needs::default())
                .map_err(|error| reader.error(("decoder", key), error))?;
        }
        let (detector, statistic) = self.read_detector(reader, code.parity_bits(), &*decoder)?;
        let mut link =
            Link::new(code, Model::BiAwgn, 1).with_channel(channel).with_decoder(decoder);
        link = statistic.into_iter().fold(link, Link::with_statistic);
        if !is_for_threshold {
            link.signal = signal(reader, &link)?;
        }
        let name = ("", "sampling");
        let asked =
            reader.peek(name).map(|node| node.choice(&["plain", "weighted"])).transpose()?;
        let has_margins = link.decoder().gives_margins();
        let is_default = is_for_threshold
            && reader.peek(("stop", "frames")).is_none()
            && (has_margins || has_deep_target(reader));
        // Configs of version 0.1.0 could ask for both where weights had no effect.
        let counts_instead = !has_margins
            && reader
                .peek(("", "count_ml_bound"))
                .is_some_and(|node| node.flag().is_ok_and(|flag| flag));
        if asked.map_or(is_default, |asked| asked == "weighted") && !counts_instead {
            link.sampling = Sampling::Weighted;
        }
        // For false alarms, asking for weights has no effect.
        if link.signal == Signal::Own || asked == Some("plain") {
            reader.take(name);
        }
        reader.record(name, if link.is_weighted() { "weighted" } else { "plain" });
        Ok((link, detector))
    }

    pub(crate) fn read_channel(
        &self,
        reader: &mut Reader<'_>,
    ) -> Result<Arc<dyn ChannelFamily>, BadInput> {
        let name = reader.channel_type(&names(&self.channels))?;
        let channel =
            parse(&self.channels, name, &mut Keys { reader, table: "channel", parity_bits: 0 })?;
        reader.bits_per_symbol = channel.bits_per_symbol();
        Ok(channel)
    }

    /// For the work that needs to know a channel's law.
    pub(crate) fn read_model(&self, reader: &mut Reader<'_>) -> Result<Model, BadInput> {
        let model = self.read_channel(reader)?.model();
        model.ok_or_else(|| {
            reader.error(("channel", "type"), "bounds and code design need a built-in channel, and design one without QAM or fading")
        })
    }

    pub(crate) fn read_decoder(
        &self,
        reader: &mut Reader<'_>,
        parity_bits: usize,
    ) -> Result<Arc<dyn PolarAlgorithm>, BadInput> {
        // The column appears only if some point gives the key.
        let name = reader.choice(("decoder", "algorithm"), &names(&self.decoders))?;
        parse(
            &self.decoders,
            name.unwrap_or(self.decoders[0].name),
            &mut Keys { reader, table: "decoder", parity_bits },
        )
    }

    /// The detector for an outer code of `parity_bits`, if it suits the decoder.
    pub(crate) fn read_detector(
        &self,
        reader: &mut Reader<'_>,
        parity_bits: usize,
        decoder: &dyn PolarAlgorithm,
    ) -> Result<Detection, BadInput> {
        let name = reader.choice_or_first(("detector", "type"), &names(&self.detectors))?;
        let (spec, own) =
            parse(&self.detectors, name, &mut Keys { reader, table: "detector", parity_bits })?;
        parameter_key(spec).into_iter().for_each(|key| reader.leave_open(("detector", key)));
        let statistic = own.clone().unwrap_or_else(|| spec.kind().statistic());
        if statistic.needs_soft_output() && !decoder.gives_soft_output() {
            return Err(reader.error(
                ("detector", "type"),
                format!("`{name}` needs a soft output, which the decoder does not give"),
            ));
        }
        if matches!(
            statistic.rejection_cause(),
            RejectionCause::Pruning | RejectionCause::ListedRival
        ) && !decoder.gives_rivals()
        {
            let problem = format!(
                "`{name}` compares the words of a list, and this decoder gives only one; use `reference`"
            );
            return Err(reader.error(("detector", "type"), problem));
        }
        Ok((spec, own))
    }
}

fn has_deep_target(reader: &Reader<'_>) -> bool {
    let mut targets =
        ["tep", "bler", "fer", "uep"].into_iter().filter_map(|key| reader.peek(("target", key)));
    targets.any(|node| node.number(0.0..=1.0).is_ok_and(|rate| rate < DEEP_TARGET))
}

fn parse<T>(entries: &[Entry<T>], name: &str, keys: &mut Keys<'_, '_>) -> Result<T, BadInput> {
    let entry = entries.iter().find(|entry| entry.name == name).unwrap_or(&entries[0]);
    (entry.parse)(keys)
}

/// The error for a detector whose parameter is left out where nothing can choose it.
pub(crate) fn missing_parameter(
    reader: &Reader<'_>,
    detector: DetectorSpec,
    allowed: &str,
) -> BadInput {
    reader.missing(("detector", parameter_key(detector).unwrap_or("type")), allowed)
}

fn signal(reader: &mut Reader<'_>, link: &Link) -> Result<Signal, BadInput> {
    if reader.read(("channel", "signal"), |node| node.flag())? == Some(false) {
        let is_gaussian =
            matches!(link.channel().model(), Some(Model::BiAwgn | Model::PhaseNoise { .. }));
        return if is_gaussian {
            Ok(Signal::Absent)
        } else {
            Err(reader
                .error(("channel", "signal"), "noise alone is defined for biawgn and phase-noise"))
        };
    }
    let Profile::Standard(nr::NrChannel::Pdcch { rnti }) = link.code.profile else {
        return Ok(Signal::Own);
    };
    let Some(sent) = reader
        .count(("channel", "sent_rnti"), 0..=u16::MAX.into())?
        .filter(|&sent| sent != u64::from(rnti))
    else {
        return Ok(Signal::Own);
    };
    let mut other = link.code.clone();
    other.profile = Profile::Standard(nr::NrChannel::Pdcch { rnti: sent as u16 });
    Ok(Signal::Foreign(other))
}
