//! The registry's own entries. The first decoder and the first detector are the defaults.

use std::sync::Arc;

use channels::{Demapper, Fading, Modulated, Modulation};
use experiments::{Detector, DetectorSpec, Model};
use polar_core::{
    AdaptiveScl, Arithmetic, BeliefPropagation, DecoderSettings, Fano, JointPhase, MAX_LENGTH,
    MAX_LIST_SIZE, PolarAlgorithm, ScFlip, Scan,
};

use crate::error::BadInput;
use crate::registry::{Keys, Registry};
use crate::settings::Reader;

impl Default for Registry {
    fn default() -> Self {
        Self { decoders: Vec::new(), channels: Vec::new(), detectors: Vec::new() }
            .shared_decoder("scl", &["list_size", "arithmetic", "phase"], scl)
            .decoder("adaptive-scl", &["list_size", "arithmetic"], adaptive)
            .decoder("sc-flip", &["flips", "dynamic"], sc_flip)
            .decoder("scan", &["iterations"], |keys| Ok(Scan { iterations: iterations(keys, 1)? }))
            .decoder("bp", &["iterations"], |keys| {
                Ok(BeliefPropagation { iterations: iterations(keys, 50)? })
            })
            .decoder("fano", &["max_steps"], |keys| {
                Ok(Fano {
                    max_steps: keys.count("max_steps", 1..=4_000_000_000, Some(1_000_000))? as u32,
                })
            })
            .channel("biawgn", &[], |_| Ok(Model::BiAwgn))
            .channel("phase-noise", &["pilots"], phase_noise)
            .channel("bsc", &[], |_| Ok(Model::Bsc))
            .channel("bec", &[], |_| Ok(Model::Bec))
            .channel("awgn", &["modulation", "demapper", "interleaver"], |keys| {
                modulated(keys, Fading::None)
            })
            .channel("rayleigh", &["modulation", "blocks", "demapper", "interleaver"], |keys| {
                let blocks = keys.reader.size(("channel", "blocks"), 1..=MAX_LENGTH)?;
                modulated(keys, blocks.map_or(Fading::Fast, Fading::Blocks))
            })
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

fn scl(keys: &mut Keys<'_, '_>) -> Result<Arc<dyn PolarAlgorithm>, BadInput> {
    let settings = list_decoder(keys.reader)?;
    Ok(if is_joint(keys.reader)? { Arc::new(JointPhase(settings)) } else { Arc::new(settings) })
}

/// Reads `decoder.phase`, which only the phase-noise channel and a code file have.
pub(crate) fn is_joint(reader: &mut Reader<'_>) -> Result<bool, BadInput> {
    let has_phase = reader
        .channel
        .as_ref()
        .is_none_or(|channel| matches!(channel.model(), Some(Model::PhaseNoise { .. })));
    Ok(has_phase && reader.choice(("decoder", "phase"), &["pilots", "joint"])? == Some("joint"))
}

fn require_crc(keys: &Keys<'_, '_>) -> Result<(), BadInput> {
    match keys.parity_bits {
        0 => Err(keys.error(
            "algorithm",
            "this decoder stops at the first word that passes the CRC, so the code needs one",
        )),
        _ => Ok(()),
    }
}

fn adaptive(keys: &mut Keys<'_, '_>) -> Result<AdaptiveScl, BadInput> {
    require_crc(keys)?;
    if keys.reader.peek(("decoder", "list_size")).is_none() {
        return Err(keys.reader.missing(("decoder", "list_size"), "the longest list to try"));
    }
    list_decoder(keys.reader).map(AdaptiveScl)
}

fn sc_flip(keys: &mut Keys<'_, '_>) -> Result<ScFlip, BadInput> {
    let flips = keys.count("flips", 0..=4096, None)? as u32;
    if flips > 0 {
        require_crc(keys)?;
    }
    Ok(ScFlip { flips, dynamic: keys.flag("dynamic", false)? })
}

fn iterations(keys: &mut Keys<'_, '_>, default: usize) -> Result<u32, BadInput> {
    Ok(keys.count("iterations", 1..=10_000, Some(default))? as u32)
}

fn phase_noise(keys: &mut Keys<'_, '_>) -> Result<Model, BadInput> {
    let name = ("channel", "pilots");
    let pilots = keys.reader.count(name, 1..=1_000_000)?;
    let pilots = pilots.ok_or_else(|| keys.reader.missing(name, "the number of pilot symbols"))?;
    Ok(Model::PhaseNoise { pilots: pilots as u32 })
}

fn modulated(keys: &mut Keys<'_, '_>, fading: Fading) -> Result<Modulated, BadInput> {
    let name = keys.choice("modulation", &Modulation::ALL.map(|(name, _)| name))?;
    let modulation = Modulation::ALL
        .into_iter()
        .find(|known| known.0 == name)
        .map_or(Modulation::Bpsk, |known| known.1);
    let mut channel = Modulated::new(modulation, fading);
    if keys.choice("demapper", &["exact", "max-log"])? == "max-log" {
        channel.demapper = Demapper::MaxLog;
    }
    // A chain of the standard has its own interleaver, or none on purpose.
    let is_standard = keys.reader.peek(("code", "standard")).is_some();
    channel.interleaved = keys.choice(
        "interleaver",
        &if is_standard { ["none", "triangular"] } else { ["triangular", "none"] },
    )? != "none";
    Ok(channel)
}

fn split_crc(keys: &mut Keys<'_, '_>, open: DetectorSpec) -> Result<DetectorSpec, BadInput> {
    let given = keys.reader.size(("detector", "prune_bits"), 0..=keys.parity_bits)?;
    Ok(given.map_or(open, |prune_bits| Detector::SplitCrc { prune_bits }.into()))
}
