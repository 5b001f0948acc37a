//! The built-in entries of the registry. The first code, the first decoder and the first detector are the defaults.

use std::ops::RangeInclusive;

use channels::{Demapper, Fading, Modulated, Modulation};
use codes::ObservationKind;
use experiments::{CodeSpec, Detector, DetectorSpec, Model};
use polar_core::{
    AdaptiveScl, Arithmetic, DecoderSettings, Fano, FixedPoint, ForPolarCodes, JointPhase,
    MAX_LENGTH, MAX_LIST_SIZE, ScFlip, Scan,
};

use super::{Keys, Registry, for_polar_codes, symbols};
use crate::error::BadInput;
use crate::{convolutional, linear, polar};

/// The keys of a list decoder of polar codes.
const LIST_KEYS: [&str; 6] =
    ["list_size", "arithmetic", "llr_bits", "fraction_bits", "internal_bits", "metric_bits"];

impl Default for Registry {
    fn default() -> Self {
        Self::empty()
            .code("polar", &polar::KEYS, polar_code)
            .code(
                "linear",
                &[&["standard"], &linear::MATRIX_KEYS[..], &["variable"]].concat(),
                linear::linear,
            )
            .code("bch", &[], linear::bch)
            .code("golay", &[], linear::golay)
            .code("crc", &[], linear::crc)
            .code("convolutional", &convolutional::KEYS, convolutional::code)
            .block_decoder("scl", &[&LIST_KEYS[..], &["phase"]].concat(), scl)
            .decoder("adaptive-scl", &LIST_KEYS, adaptive)
            .decoder("sc-flip", &["flips", "dynamic"], sc_flip)
            .decoder("scan", &["iterations"], |keys| Ok(Scan { iterations: iterations(keys, 1)? }))
            .belief_propagation()
            .decoder("fano", &["max_steps"], |keys| {
                Ok(Fano {
                    max_steps: keys.count("max_steps", 1..=4_000_000_000, Some(1_000_000))? as u32,
                })
            })
            .block_decoder("trellis", &["list_size", "drift_tail"], symbols::trellis)
            .block_decoder("list-viterbi", &convolutional::DECODER_KEYS, convolutional::decoder)
            .general_decoders()
            .channel("biawgn", &[], |_| Ok(Model::BiAwgn))
            .channel("phase-noise", &["pilots"], phase_noise)
            .channel("bsc", &[], |_| Ok(Model::Bsc))
            .channel("bec", &[], |_| Ok(Model::Bec))
            .channel("awgn", &["modulation", "demapper", "interleaver"], |keys| {
                modulated(keys, Fading::None)
            })
            .channel("rayleigh", &["modulation", "blocks", "demapper", "interleaver"], |keys| {
                let blocks = keys.optional_count("blocks", 1..=MAX_LENGTH)?;
                modulated(keys, blocks.map_or(Fading::Fast, Fading::Blocks))
            })
            .channel("ids", &["ratio[]"], symbols::ids)
            .channel("bec-deletion", &[], symbols::bec_deletion)
            .detection_rule("reference", &[], |_| Ok(Detector::Reference.into()))
            .detection_rule("split-crc", &["prune_bits"], split_crc)
            .detection_rule("threshold", &["log2_threshold"], |keys| {
                with_threshold(keys, DetectorSpec::BestThreshold, 0.0)
            })
            .detection_rule("soft-output", &["log2_threshold"], |keys| {
                with_threshold(keys, DetectorSpec::BestSoftOutput, -1e6)
            })
    }
}

fn polar_code(keys: &mut Keys<'_, '_>) -> Result<CodeSpec, BadInput> {
    let model = keys.channel().and_then(|channel| match channel.delivers() {
        ObservationKind::Symbols { .. } => Some(Model::Bec),
        _ => channel.as_model(),
    });
    keys.reader().polar_code(model)
}

/// Reads [`LIST_KEYS`].
pub(crate) fn list_decoder(keys: &mut Keys<'_, '_>) -> Result<DecoderSettings, BadInput> {
    let list_size = keys.optional_count("list_size", 1..=MAX_LIST_SIZE)?.unwrap_or(1);
    let arithmetic = keys.choice("arithmetic", &["fast", "exact", "fixed"])?;
    keys.record("list_size", list_size);
    let settings = DecoderSettings::list(list_size);
    Ok(match arithmetic {
        "exact" => settings.with_arithmetic(Arithmetic::Exact),
        "fixed" => settings.with_fixed_point(word_lengths(keys)?),
        _ => settings,
    })
}

/// By default, internal LLRs have two bits more than channel values, and metrics two more again.
fn word_lengths(keys: &mut Keys<'_, '_>) -> Result<FixedPoint, BadInput> {
    let mut read = |(name, range): (&'static str, RangeInclusive<u32>), default: u32| {
        let (least, most) = range.into_inner();
        let bits =
            keys.count(name, least as usize..=most as usize, Some(default.min(most) as usize));
        bits.map(|bits| bits as u32)
    };
    let ([llr, fraction, internal, metric], usual) = (FixedPoint::RANGES, FixedPoint::default());
    let (llr, fraction) = (read(llr, usual.llr_bits())?, read(fraction, usual.fraction_bits())?);
    let internal = read(internal, llr + 2)?;
    let metric = read(metric, internal + 2)?;
    FixedPoint::new(llr, fraction, internal, metric)
        .map_err(|error| keys.error("arithmetic", error))
}

fn scl(keys: &mut Keys<'_, '_>) -> Result<ForPolarCodes, BadInput> {
    let settings = list_decoder(keys)?;
    if !is_joint(keys)? {
        Ok(for_polar_codes(settings))
    } else if settings.arithmetic == Arithmetic::Fixed {
        Err(keys.error("arithmetic", "the joint receiver has no fixed-point arithmetic"))
    } else {
        Ok(for_polar_codes(JointPhase(settings)))
    }
}

/// Reads `phase`, which only the phase-noise channel and a code file without a channel have.
pub(crate) fn is_joint(keys: &mut Keys<'_, '_>) -> Result<bool, BadInput> {
    let has_phase = keys
        .channel()
        .is_none_or(|channel| matches!(channel.as_model(), Some(Model::PhaseNoise { .. })));
    Ok(has_phase && keys.optional_choice("phase", &["pilots", "joint"])? == Some("joint"))
}

fn require_crc(keys: &Keys<'_, '_>) -> Result<(), BadInput> {
    match keys.parity_bits() {
        0 => Err(keys.error(
            "algorithm",
            "this decoder stops at the first word that passes the CRC, so the code needs one",
        )),
        _ => Ok(()),
    }
}

fn adaptive(keys: &mut Keys<'_, '_>) -> Result<AdaptiveScl, BadInput> {
    require_crc(keys)?;
    if !keys.is_given("decoder", "list_size") {
        return Err(keys.missing("list_size", "the longest list to try"));
    }
    list_decoder(keys).map(AdaptiveScl)
}

fn sc_flip(keys: &mut Keys<'_, '_>) -> Result<ScFlip, BadInput> {
    let flips = keys.count("flips", 0..=4096, None)? as u32;
    if flips > 0 {
        require_crc(keys)?;
    }
    Ok(ScFlip { flips, dynamic: keys.flag("dynamic", false)? })
}

pub(super) fn iterations(keys: &mut Keys<'_, '_>, default: usize) -> Result<u32, BadInput> {
    Ok(keys.count("iterations", 1..=10_000, Some(default))? as u32)
}

fn phase_noise(keys: &mut Keys<'_, '_>) -> Result<Model, BadInput> {
    let pilots = keys.optional_count("pilots", 1..=1_000_000)?;
    let pilots = pilots.ok_or_else(|| keys.missing("pilots", "the number of pilot symbols"))?;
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
    // A 5G coding chain has its own bit interleaver, or deliberately has none.
    let is_standard = keys.is_given("code", "standard");
    let names =
        if is_standard { ["none", "triangular", "polar"] } else { ["triangular", "none", "polar"] };
    let interleaver = keys.choice("interleaver", &names)?;
    (channel.interleaved, channel.has_polar_mapping) =
        (interleaver == "triangular", interleaver == "polar");
    Ok(channel)
}

fn split_crc(keys: &mut Keys<'_, '_>) -> Result<DetectorSpec, BadInput> {
    let given = keys.optional_count("prune_bits", 0..=keys.parity_bits())?;
    Ok(given.map_or(DetectorSpec::BestSplit, |prune_bits| Detector::SplitCrc { prune_bits }.into()))
}

/// The detector of the same kind as `open` with the given `log2_threshold`. Without that key it is `open`, whose
/// threshold the run optimises.
pub(super) fn with_threshold(
    keys: &mut Keys<'_, '_>,
    open: DetectorSpec,
    least: f64,
) -> Result<DetectorSpec, BadInput> {
    let given = keys.optional_number("log2_threshold", least..=1e6)?;
    Ok(given.map_or(open, |bits| open.kind().with_threshold(bits).into()))
}
