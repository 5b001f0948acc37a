//! A whole link, from the tables `code`, `channel`, `decoder` and `detector` and the key `sampling`.

use std::sync::Arc;

use codes::{Adapted, ObservationKind, Simd};
use experiments::{CodeSpec, DetectorSpec, LinkSpec, Model, Profile, Sampling, SignalSpec};

use super::Registry;
use crate::error::BadInput;
use crate::settings::Reader;

/// A decoder without path-metric margins needs annealing, which is faster than plain Monte Carlo only for target error
/// probabilities below this.
const RARE_TARGET: f64 = 1e-6;

impl Registry {
    /// Reads the link and its detector. In a threshold search the link always receives its own code, and by default it
    /// uses weighted sampling unless the number of frames is fixed or [`RARE_TARGET`] says otherwise.
    pub(crate) fn link(
        &self,
        reader: &mut Reader<'_>,
        is_for_threshold: bool,
    ) -> Result<(LinkSpec, DetectorSpec), BadInput> {
        reader.seeks_level = is_for_threshold;
        let channel = self.read_channel(reader)?;
        reader.channel = Some(Arc::clone(&channel));
        let (code, model) = (self.read_code(reader)?, channel.as_model());
        // Scrambling only relabels the inputs of a symmetric memoryless channel.
        let is_symmetric = matches!(model, Some(Model::BiAwgn | Model::Bsc | Model::Bec));
        if reader.scrambling(code.n())?.sequence.is_some() && !is_symmetric {
            return Err(reader.error(
                ("code", "scrambling_id"),
                "scrambling is not simulated on this channel; leave it out",
            ));
        }
        if let Some(code) = code.polar() {
            reader.advise_on_construction(code, model);
        }
        let decoder = self.read_decoder(reader, &code)?;
        if decoder.observation() != ObservationKind::Llrs {
            let example = |level| channel.channel(level, code.rate(), Simd::best());
            let example = channel.level_at(0.0, code.rate()).and_then(example);
            if let Ok(Err(error)) = example.map(|own| own.observed_as(decoder.observation())) {
                return Err(reader.error(("decoder", "algorithm"), error));
            }
        }
        let (detector, statistic) = self.read_detector(reader, code.parity_bits(), &*decoder)?;
        let mut link = LinkSpec::new(code, channel, decoder);
        link.statistic = statistic;
        let mut link = with_adapters(reader, link)?;
        if !is_for_threshold {
            link.signal = signal(reader, &link)?;
        }
        let name = ("", "sampling");
        let asked =
            reader.peek(name).map(|node| node.choice(&["plain", "weighted"])).transpose()?;
        let has_margins = link.decoder.gives_margins();
        let is_default = is_for_threshold
            && reader.peek(("stop", "frames")).is_none()
            && (has_margins || has_rare_target(reader));
        // `count_ml_bound` needs plain sampling. With a decoder that has no margins it overrides `sampling =
        // "weighted"`, so that configs for version 0.1.0 that give both stay valid.
        let needs_plain_sampling = !has_margins
            && reader
                .peek(("", "count_ml_bound"))
                .is_some_and(|node| node.flag().is_ok_and(|flag| flag));
        if asked.map_or(is_default, |asked| asked == "weighted") && !needs_plain_sampling {
            link.sampling = Sampling::Weighted;
        }
        // Frames of a foreign code are always sampled plainly, so there `sampling = "weighted"` is left unread and is
        // refused as having no effect.
        if !matches!(link.signal, SignalSpec::Foreign(_)) || asked == Some("plain") {
            reader.take(name);
        }
        reader.record(name, if link.is_weighted() { "weighted" } else { "plain" });
        Ok((link, detector))
    }
}

/// Adds the steps around a link's decoder: the one that its statistic needs, and that of `channel.llr_offset_db`.
pub(crate) fn with_adapters(
    reader: &mut Reader<'_>,
    mut link: LinkSpec,
) -> Result<LinkSpec, BadInput> {
    if let Some(adapter) = link.statistic.as_ref().and_then(|statistic| statistic.adapter()) {
        link.decoder = Adapted::of(link.decoder, adapter);
    }
    let name = ("channel", "llr_offset_db");
    // A user's channel may have a key of this name, and has then read it.
    if reader.settings.get(name.1).is_some() {
        return Ok(link);
    }
    let Some(offset_db) = reader.number(name, -60.0..=60.0)? else { return Ok(link) };
    link.with_llr_offset(offset_db).map_err(|error| reader.error(name, error))
}

fn has_rare_target(reader: &Reader<'_>) -> bool {
    let mut targets =
        ["tep", "bler", "fer", "uep"].into_iter().filter_map(|key| reader.peek(("target", key)));
    targets.any(|node| node.number(0.0..=1.0).is_ok_and(|rate| rate < RARE_TARGET))
}

fn signal(reader: &mut Reader<'_>, link: &LinkSpec) -> Result<SignalSpec, BadInput> {
    if reader.read(("channel", "signal"), |node| node.flag())? == Some(false) {
        return if link.is_gaussian() {
            Ok(SignalSpec::Absent)
        } else {
            Err(reader
                .error(("channel", "signal"), "noise alone is defined for biawgn and phase-noise"))
        };
    }
    let Some(code @ &CodeSpec { profile: Profile::Standard(nr::NrChannel::Pdcch { rnti }), .. }) =
        link.code.polar()
    else {
        return Ok(SignalSpec::Own);
    };
    let Some(sent) = reader
        .count(("channel", "sent_rnti"), 0..=u16::MAX.into())?
        .filter(|&sent| sent != u64::from(rnti))
    else {
        return Ok(SignalSpec::Own);
    };
    let mut other = code.clone();
    other.profile = Profile::Standard(nr::NrChannel::Pdcch { rnti: sent as u16 });
    Ok(SignalSpec::Foreign(other.into()))
}
