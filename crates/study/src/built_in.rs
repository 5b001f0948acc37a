//! The registry's own entries. The first decoder and the first detector are the defaults.

use channels::{Awgn, Modulation};
use experiments::{Detector, DetectorSpec, Model};
use polar_core::{AdaptiveScl, Arithmetic, DecoderSettings, MAX_LIST_SIZE};

use crate::error::BadInput;
use crate::registry::{Keys, Registry};
use crate::settings::Reader;

impl Default for Registry {
    fn default() -> Self {
        Self { decoders: Vec::new(), channels: Vec::new(), detectors: Vec::new() }
            .decoder("scl", &["list_size", "arithmetic"], |keys| list_decoder(keys.reader))
            .decoder("adaptive-scl", &["list_size", "arithmetic"], adaptive)
            .channel("biawgn", &[], |_| Ok(Model::BiAwgn))
            .channel("phase-noise", &["pilots"], phase_noise)
            .channel("bsc", &[], |_| Ok(Model::Bsc))
            .channel("bec", &[], |_| Ok(Model::Bec))
            .channel("awgn", &["modulation"], |keys| modulation(keys).map(Awgn))
            .built_in_detector(Detector::Reference.into(), |_, fixed| Ok(fixed))
            .built_in_detector(DetectorSpec::BestSplit, split_crc)
            .built_in_detector(DetectorSpec::BestThreshold, |keys, open| {
                keys.with_threshold(open, 0.0)
            })
            .built_in_detector(DetectorSpec::BestSoftOutput, |keys, open| {
                keys.with_threshold(open, -1e6)
            })
    }
}

pub(crate) fn list_decoder(reader: &mut Reader<'_>) -> Result<DecoderSettings, BadInput> {
    let list_size = reader.size(("decoder", "list_size"), 1..=MAX_LIST_SIZE)?;
    let exact = reader.choice_or_first(("decoder", "arithmetic"), &["fast", "exact"])? == "exact";
    let settings = DecoderSettings::list(reader.or(("decoder", "list_size"), list_size, 1));
    Ok(settings.with_arithmetic(if exact { Arithmetic::Exact } else { Arithmetic::Fast }))
}

fn adaptive(keys: &mut Keys<'_, '_>) -> Result<AdaptiveScl, BadInput> {
    if keys.parity_bits == 0 {
        return Err(keys.error(
            "algorithm",
            "`adaptive-scl` stops at the first word that passes the CRC, so the code needs one",
        ));
    } else if keys.reader.peek(("decoder", "list_size")).is_none() {
        return Err(keys.reader.missing(("decoder", "list_size"), "the longest list to try"));
    }
    list_decoder(keys.reader).map(AdaptiveScl)
}

fn phase_noise(keys: &mut Keys<'_, '_>) -> Result<Model, BadInput> {
    let name = ("channel", "pilots");
    let pilots = keys.reader.count(name, 1..=1_000_000)?;
    let pilots = pilots.ok_or_else(|| keys.reader.missing(name, "the number of pilot symbols"))?;
    Ok(Model::PhaseNoise { pilots: pilots as u32 })
}

fn modulation(keys: &mut Keys<'_, '_>) -> Result<Modulation, BadInput> {
    let name = keys.choice("modulation", &Modulation::ALL.map(|(name, _)| name))?;
    Ok(Modulation::ALL
        .into_iter()
        .find(|known| known.0 == name)
        .map_or(Modulation::Bpsk, |known| known.1))
}

fn split_crc(keys: &mut Keys<'_, '_>, open: DetectorSpec) -> Result<DetectorSpec, BadInput> {
    let given = keys.reader.size(("detector", "prune_bits"), 0..=keys.parity_bits)?;
    Ok(given.map_or(open, |prune_bits| Detector::SplitCrc { prune_bits }.into()))
}
