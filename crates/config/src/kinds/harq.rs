//! The settings of `kind = "harq"`.

use experiments::{
    Acknowledgement, ExperimentError, FirstRound, HarqExperiment, Level, Model, Profile,
};
use harq::{HarqError, LlrThreshold};
use polar_core::{Arithmetic, EbN0, MAX_LENGTH, Probability};

use crate::error::BadInput;
use crate::registry::{Keys, list_decoder};
use crate::settings::Reader;

const DEFAULT_FRAMES: u64 = 100_000;

/// Reads the experiment. The channel needs a noise level only if the link `is_simulated`.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    is_simulated: bool,
) -> Result<HarqExperiment, BadInput> {
    let model =
        if reader.channel_type(&["bsc", "biawgn"])? == "bsc" { Model::Bsc } else { Model::BiAwgn };
    reader.require_polar("hybrid ARQ")?;
    let n = reader.length(2..=MAX_LENGTH)?;
    let level = if is_simulated {
        reader.channel_level(&model)?
    } else {
        model.level_at(0.0, 1.0).map_err(|error| BadInput(error.to_string()))?
    };
    let profile = reader.profile(n, Some(model))?;
    if matches!(profile, Profile::InfoSet(_)) {
        return Err(reader.error(
            reader.set_key(),
            "hybrid ARQ needs a reliability order; give a `construction` or an `order_file`",
        ));
    }
    let guesses = levels(reader, "guesses", level)?;
    if guesses.is_empty() {
        return Err(reader.missing(
            ("harq", "guesses"),
            format!("a list with the `{}` that the receiver assumes in each round", level.name()),
        ));
    }
    let mut experiment = HarqExperiment::new(n, profile, first_round(reader)?, guesses, level);
    experiment.acknowledgement = acknowledgement(reader)?;
    let decoder = list_decoder(&mut Keys::new(reader, "decoder", 0))?;
    (experiment.list_size, experiment.arithmetic) = (decoder.list_size, decoder.arithmetic);
    if matches!(experiment.acknowledgement, Acknowledgement::LlrThreshold(_)) {
        experiment.arithmetic = Arithmetic::Exact;
        reader.record(("decoder", "arithmetic"), "exact");
    }
    if experiment.acknowledgement == Acknowledgement::RepeatTop(None) {
        experiment.tuning.by_approximation = reader
            .choice_or_first(("harq", "tune_by"), &["simulation", "approximation"])?
            != "simulation";
    }
    if matches!(
        experiment.acknowledgement,
        Acknowledgement::RepeatTop(None) | Acknowledgement::LlrThreshold(None)
    ) {
        experiment.tuning.levels = levels(reader, "tune_for", level)?;
    }
    experiment.stop = reader.stop(Some(DEFAULT_FRAMES))?;
    reader.plain_sampling()?;
    experiment.validate().map_err(|error| error_at_key(reader, &experiment, &error))?;
    Ok(experiment)
}

/// Reads a list of noise levels of the same kind as `like`: Eb/N0 values or crossover probabilities.
fn levels(reader: &mut Reader<'_>, key: &'static str, like: Level) -> Result<Vec<Level>, BadInput> {
    let range =
        if matches!(like, Level::EbN0(_)) { EbN0::MIN_DB..=EbN0::MAX_DB } else { 0.0..=0.5 };
    let values = reader.list(("harq", key), |node| node.number(range.clone()))?.unwrap_or_default();
    values
        .into_iter()
        .map(|value| like.with_value(value).map_err(|error| reader.error(("harq", key), error)))
        .collect()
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

fn acknowledgement(reader: &mut Reader<'_>) -> Result<Acknowledgement, BadInput> {
    Ok(
        match reader.choice_or_first(
            ("detector", "type"),
            &["genie", "repeat-top", "crc", "llr-threshold"],
        )? {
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
            _ => {
                ["lambda", "theta"]
                    .into_iter()
                    .for_each(|key| reader.leave_open(("detector", key)));
                let lambda = reader.list(("detector", "lambda"), |node| node.number(0.0..=1e9))?;
                let theta = reader.list(("detector", "theta"), |node| node.number(0.0..=1.0))?;
                if lambda.as_ref().map(Vec::len) != theta.as_ref().map(Vec::len) {
                    let problem = "give as many entries as `detector.lambda` has, or leave both out to tune them";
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
        },
    )
}

fn error_at_key(
    reader: &Reader<'_>,
    experiment: &HarqExperiment,
    error: &ExperimentError,
) -> BadInput {
    let ExperimentError::Harq(cause) = error else { return reader.code_error(error) };
    let size_key = if matches!(experiment.first_round, FirstRound::Bits(_)) {
        "first_round_bits"
    } else {
        "max_bhattacharyya"
    };
    let name = match cause {
        HarqError::FirstRoundBits { .. } => ("harq", size_key),
        HarqError::CheckBits { .. }
            if matches!(experiment.acknowledgement, Acknowledgement::Crc(_)) =>
        {
            ("detector", "crc")
        }
        HarqError::CheckBits { .. } => ("detector", "check_bits"),
        HarqError::Thresholds(_) => ("detector", "lambda"),
        HarqError::ListWithLlrTest(_) => ("decoder", "list_size"),
        _ => ("harq", "guesses"),
    };
    reader.error(name, error)
}
