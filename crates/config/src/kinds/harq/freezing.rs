//! The scheme `incremental-freezing`.

use std::sync::Arc;

use channels::ChannelFamily;
use experiments::{
    Acknowledgement, DetectorSpec, ExperimentError, FirstRound, HarqExperiment, Level, Model,
    Profile,
};
use harq::{HarqError, LlrThreshold};
use polar_core::{Arithmetic, Crc, DecoderSettings, MAX_LENGTH, PolarAlgorithm, Probability};

use super::{ROUNDS, effort, levels, targets};
use crate::error::BadInput;
use crate::registry::{Keys, Registry, list_decoder};
use crate::settings::Reader;

/// The values of `detector.type`, the default first.
const DETECTORS: [&str; 8] = [
    "genie",
    "repeat-top",
    "crc",
    "llr-threshold",
    "reference",
    "split-crc",
    "threshold",
    "soft-output",
];

/// Reads the experiment. Unless the link `is_simulated`, its channel has no noise level, and only says in which unit
/// the guesses are.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    registry: &Registry,
    is_simulated: bool,
) -> Result<HarqExperiment, BadInput> {
    let channel: Arc<dyn ChannelFamily> = if is_simulated {
        registry.read_channel(reader)?
    } else {
        Arc::new(if reader.channel_type(&["bsc", "biawgn"])? == "bsc" {
            Model::Bsc
        } else {
            Model::BiAwgn
        })
    };
    reader.channel = Some(Arc::clone(&channel));
    let other_schemes = "the schemes `chase` and `puncturing` take any code with its `k`";
    if let Some(key) =
        ["standard", "k", "rate"].into_iter().find(|&key| reader.peek(("code", key)).is_some())
        && ["first_round_bits", "max_bhattacharyya"]
            .iter()
            .all(|key| reader.peek(("harq", key)).is_none())
    {
        let problem = format!(
            "incremental freezing makes its own codes from `harq.first_round_bits`; {other_schemes}"
        );
        return Err(reader.error(("code", key), problem));
    }
    reader.require_polar("incremental freezing")?;
    let n = reader.length(2..=MAX_LENGTH)?;
    let first_round = first_round(reader)?;
    if let FirstRound::Bits(bits) = first_round {
        reader.rate = Some(bits as f64 / n as f64);
    }
    let level = if is_simulated {
        reader.channel_level(&*channel)?
    } else {
        channel.level_at(0.0, 1.0).map_err(|error| BadInput(error.to_string()))?
    };
    let profile = reader.profile(n, channel.as_model())?;
    if matches!(profile, Profile::InfoSet(_)) {
        return Err(reader.error(
            reader.set_key(),
            "incremental freezing needs a reliability order; give a `construction` or an `order_file`",
        ));
    }
    let guesses = guesses(reader, level, is_simulated)?;
    let mut experiment = HarqExperiment::new(n, profile, first_round, guesses, level);
    experiment.channel = Some(channel);
    experiment.acknowledgement = acknowledgement(reader, registry)?;
    let decoder = list_decoder(&mut Keys::new(reader, "decoder", 0))?;
    if decoder.arithmetic == Arithmetic::Fixed {
        let problem =
            "incremental freezing has no fixed-point arithmetic; `chase` and `puncturing` do";
        return Err(reader.error(("decoder", "arithmetic"), problem));
    }
    (experiment.list_size, experiment.arithmetic) = (decoder.list_size, decoder.arithmetic);
    if matches!(experiment.acknowledgement, Acknowledgement::LlrThreshold(_)) {
        experiment.arithmetic = Arithmetic::Exact;
        reader.record(("decoder", "arithmetic"), "exact");
    }
    tuning(reader, &mut experiment)?;
    (experiment.sampling, experiment.stop) = effort(reader)?;
    experiment.validate().map_err(|error| error_at_key(reader, &experiment, &error))?;
    Ok(experiment)
}

/// Reads the noise level that the receiver assumes in each round. With `rounds` alone, it knows the true `level`.
fn guesses(
    reader: &mut Reader<'_>,
    level: Level,
    is_simulated: bool,
) -> Result<Vec<Level>, BadInput> {
    let guesses = levels(reader, "guesses", level)?;
    match reader.size(ROUNDS, 1..=64)? {
        Some(rounds) if guesses.is_empty() && is_simulated => Ok(vec![level; rounds]),
        _ if guesses.is_empty() => Err(reader.missing(
            ("harq", "guesses"),
            format!(
                "a list with the `{}` that the receiver assumes in each round{}",
                level.name(),
                if is_simulated { ", or `rounds` for a receiver that knows it" } else { "" }
            ),
        )),
        Some(rounds) if rounds != guesses.len() => {
            Err(reader.error(ROUNDS, format!("`guesses` has {} rounds", guesses.len())))
        }
        _ => Ok(guesses),
    }
}

/// Reads how a parameter that is left out is chosen.
fn tuning(reader: &mut Reader<'_>, experiment: &mut HarqExperiment) -> Result<(), BadInput> {
    let HarqExperiment { acknowledgement, tuning, level, .. } = experiment;
    if *acknowledgement == Acknowledgement::RepeatTop(None) {
        let ways = ["simulation", "approximation", "authors-approximation"];
        let way = reader.choice_or_first(("harq", "tune_by"), &ways)?;
        (tuning.by_approximation, tuning.as_the_authors) = (way != ways[0], way == ways[2]);
    }
    let is_open = match acknowledgement {
        Acknowledgement::RepeatTop(None) | Acknowledgement::LlrThreshold(None) => true,
        Acknowledgement::Detector(spec, _) => {
            targets(reader, tuning)?;
            !matches!(spec, DetectorSpec::Fixed(_))
        }
        _ => false,
    };
    // A receiver that knows the noise level is another one at each level, so it is tuned for its own.
    if is_open && reader.peek(("harq", "guesses")).is_some() {
        tuning.levels = levels(reader, "tune_for", *level)?;
    }
    Ok(())
}

fn first_round(reader: &mut Reader<'_>) -> Result<FirstRound, BadInput> {
    reader.at_most_one("harq", &["first_round_bits", "max_bhattacharyya"])?;
    let bits = reader.size(("harq", "first_round_bits"), 1..=MAX_LENGTH)?.map(FirstRound::Bits);
    let largest = reader
        .number(("harq", "max_bhattacharyya"), 0.0..=1.0)?
        .and_then(|value| Probability::new(value).ok());
    let missing = || {
        reader.missing(
            ("harq", "first_round_bits"),
            "the size of the first round, or `max_bhattacharyya`",
        )
    };
    bits.or(largest.map(FirstRound::MaxBhattacharyya)).ok_or_else(missing)
}

fn acknowledgement(
    reader: &mut Reader<'_>,
    registry: &Registry,
) -> Result<Acknowledgement, BadInput> {
    Ok(match reader.choice_or_first(("detector", "type"), &DETECTORS)? {
        "genie" => Acknowledgement::Genie,
        "repeat-top" => {
            reader.leave_open(("detector", "check_bits"));
            Acknowledgement::RepeatTop(reader.size(("detector", "check_bits"), 0..=MAX_LENGTH)?)
        }
        "crc" => Acknowledgement::Crc(
            reader
                .crc(("detector", "crc"))?
                .ok_or_else(|| reader.missing(("detector", "crc"), "a polynomial"))?,
        ),
        "llr-threshold" => {
            ["lambda", "theta"].into_iter().for_each(|key| reader.leave_open(("detector", key)));
            let lambda = reader.list(("detector", "lambda"), |node| node.number(0.0..=1e9))?;
            let theta = reader.list(("detector", "theta"), |node| node.number(0.0..=1.0))?;
            if lambda.as_ref().map(Vec::len) != theta.as_ref().map(Vec::len) {
                let problem =
                    "give as many entries as `detector.lambda` has, or leave both out to tune them";
                return Err(reader.error(("detector", "theta"), problem));
            }
            let tests = |(lambda, theta): (Vec<f64>, Vec<f64>)| {
                lambda
                    .into_iter()
                    .zip(theta)
                    .map(|(lambda, theta)| LlrThreshold { lambda, theta })
                    .collect()
            };
            Acknowledgement::LlrThreshold(lambda.zip(theta).map(tests))
        }
        name => {
            let crc = reader.crc(("detector", "crc"))?;
            if crc.is_none() && ["reference", "split-crc"].contains(&name) {
                return Err(reader.missing(("detector", "crc"), "a polynomial"));
            }
            let (parity_bits, decoder) =
                (crc.map_or(0, Crc::parity_bits), DecoderSettings::list(1).into_generic());
            Acknowledgement::Detector(
                registry.read_detector(reader, parity_bits, &*decoder)?.0,
                crc,
            )
        }
    })
}

fn error_at_key(
    reader: &Reader<'_>,
    experiment: &HarqExperiment,
    error: &ExperimentError,
) -> BadInput {
    let cause = match error {
        ExperimentError::Harq(cause) => cause,
        ExperimentError::HarqChannel | ExperimentError::Channel(_) => {
            return reader.error(("channel", "type"), error);
        }
        ExperimentError::Incompatible(_) if experiment.tuning.by_approximation => {
            return reader.error(("harq", "tune_by"), error);
        }
        _ => return reader.code_error(error),
    };
    let has_guesses = reader.peek(("harq", "guesses")).is_some();
    let size_key = if matches!(experiment.first_round, FirstRound::Bits(_)) {
        "first_round_bits"
    } else {
        "max_bhattacharyya"
    };
    let name = match cause {
        HarqError::FirstRoundBits { .. } => ("harq", size_key),
        HarqError::CheckBits { .. }
            if matches!(
                experiment.acknowledgement,
                Acknowledgement::Crc(_) | Acknowledgement::Detector(..)
            ) =>
        {
            ("detector", "crc")
        }
        HarqError::CheckBits { .. } => ("detector", "check_bits"),
        HarqError::Thresholds(_) => ("detector", "lambda"),
        HarqError::ListWithLlrTest(_) => ("decoder", "list_size"),
        _ if has_guesses => ("harq", "guesses"),
        HarqError::Guess(_) => ("channel", experiment.level.name()),
        _ => ROUNDS,
    };
    reader.error(name, error)
}
