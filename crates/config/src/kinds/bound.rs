//! The settings of `kind = "bound"`.

use bounds::{Bound, BoundError, Problem, Settings};
use experiments::{BoundExperiment, Level, Model, Target};

use crate::error::BadInput;
use crate::settings::{Reader, level_key};

const TYPES: [&str; 11] = [
    "rcu",
    "outer-code",
    "info-density",
    "margin",
    "forney-ensemble",
    "forney",
    "meta-converse",
    "normal",
    "moderate-deviation",
    "union",
    "stop-feedback",
];

/// A [`BoundExperiment`] without the context in its settings, because that context cannot be sent to another thread.
#[derive(Clone)]
pub struct BoundTask {
    problem: Problem,
    bound: Bound,
    level: Option<Level>,
    target: Option<Target>,
    /// The smallest and the largest number of samples.
    samples: (u64, u64),
    /// The precision of an error probability, and that of an SNR threshold in dB.
    precisions: (f64, f64),
}

impl From<BoundExperiment> for BoundTask {
    fn from(
        BoundExperiment { problem, bound, level, target, settings, .. }: BoundExperiment,
    ) -> Self {
        let (samples, precisions) = (
            (settings.min_samples, settings.max_samples),
            (settings.precision, settings.precision_db),
        );
        Self { problem, bound, level, target, samples, precisions }
    }
}

impl BoundTask {
    pub fn experiment(&self) -> BoundExperiment {
        let mut experiment = BoundExperiment::new(self.problem, self.bound);
        (experiment.level, experiment.target) = (self.level, self.target);
        let settings = &mut experiment.settings;
        (
            (settings.min_samples, settings.max_samples),
            (settings.precision, settings.precision_db),
        ) = (self.samples, self.precisions);
        experiment
    }
}

/// The value of `bound.type`.
pub(crate) fn name(reader: &mut Reader<'_>) -> Result<&'static str, BadInput> {
    let name = reader.choice(("bound", "type"), &TYPES)?;
    name.ok_or_else(|| reader.missing(("bound", "type"), format!("one of {}", TYPES.join(", "))))
}

pub(crate) fn read(
    reader: &mut Reader<'_>,
    model: Model,
    name: &str,
) -> Result<BoundExperiment, BadInput> {
    let n = reader.length(Problem::LENGTHS)?;
    let k = reader.message_bits(n)?;
    let size_key = if reader.peek(("code", "rate")).is_some() { "rate" } else { "k" };
    let problem =
        Problem::new(n, k, model).map_err(|error| reader.error(("code", size_key), error))?;
    let bound = bound(reader, name)?;
    bound.validate(model).map_err(|error| match error {
        BoundError::Unsupported(..) if matches!(model, Model::PhaseNoise { .. }) => reader
            .error(("bound", "type"), format!("{error}; allowed there: {}", TYPES[..5].join(", "))),
        BoundError::Unsupported(..) => {
            reader.error(("bound", "type"), format!("{error}; `margin` comes closest to it"))
        }
        _ => reader.error(("bound", "type"), error),
    })?;

    let mut experiment = BoundExperiment::new(problem, bound);
    (experiment.level, experiment.target) = level_and_target(reader, model)?;
    if let (None, Some(key)) = (experiment.target, bound.missing_parameter()) {
        return Err(reader.missing(("bound", key), "a value, or a `target` to choose it for"));
    }
    // A check reuses these parameters only at a given noise level, because the confidence interval of an SNR threshold
    // already allows for their choice.
    if experiment.level.is_some()
        && matches!(
            bound,
            Bound::InfoDensity { .. } | Bound::Margin { .. } | Bound::ForneyEnsemble { .. }
        )
    {
        ["s", "log2_threshold"].into_iter().for_each(|key| reader.leave_open(("bound", key)));
    }
    let settings = &mut experiment.settings;
    reader.at_most_one("stop", &["frames", "max_frames"])?;
    if let Some(samples) = reader.count(("stop", "frames"), 100..=Settings::MAX_SAMPLES)? {
        (settings.min_samples, settings.max_samples) = (samples, samples);
        (settings.precision, settings.precision_db) = (f64::INFINITY, f64::INFINITY);
        return Ok(experiment);
    }
    if let Some(limit) = reader.count(("stop", "max_frames"), 100..=u64::MAX)? {
        settings.max_samples = settings.max_samples.min(limit);
        settings.min_samples = settings.min_samples.min(limit);
    }
    if experiment.level.is_some() {
        let precision = reader.number(("stop", "precision"), 1e-4..=1.0)?;
        settings.precision = reader.or(("stop", "precision"), precision, settings.precision);
    }
    if experiment.level.is_none() || bound.missing_parameter().is_some() {
        settings.precision_db = reader.precision_db(settings.precision_db)?;
    }
    Ok(experiment)
}

/// Reads the noise level and the target, of which at least one must be given.
pub(crate) fn level_and_target(
    reader: &mut Reader<'_>,
    model: Model,
) -> Result<(Option<Level>, Option<Target>), BadInput> {
    match (reader.given_level(&model)?, reader.target()?) {
        (None, None) => Err(reader
            .missing(("target", "tep"), format!("a target, or `channel.{}`", level_key(&model)))),
        given => Ok(given),
    }
}

pub(super) fn bound(reader: &mut Reader<'_>, name: &str) -> Result<Bound, BadInput> {
    let parity_bits = |reader: &mut Reader<'_>| reader.size(("bound", "parity_bits"), 0..=1000);
    let threshold =
        |reader: &mut Reader<'_>| reader.number(("bound", "log2_threshold"), 0.0..=1000.0);
    Ok(match name {
        "rcu" => Bound::Rcu,
        "outer-code" => Bound::OuterCode { parity_bits: parity_bits(reader)? },
        "info-density" => Bound::InfoDensity {
            s: reader.number(("bound", "s"), 0.01..=10.0)?,
            log2_threshold: reader.number(("bound", "log2_threshold"), f64::NEG_INFINITY..=1e6)?,
        },
        "margin" => Bound::Margin { log2_threshold: threshold(reader)? },
        "forney" => Bound::Forney { log2_threshold: threshold(reader)? },
        "forney-ensemble" => Bound::ForneyEnsemble { log2_threshold: threshold(reader)? },
        "meta-converse" => Bound::MetaConverse,
        "normal" => {
            // Without a target, the approximation is of the TEP alone, so no parity bits are spent on detection.
            let parity_bits = parity_bits(reader)?.or(reader.target()?.is_none().then_some(0));
            match reader.read(("bound", "log_term"), |node| node.flag())? {
                Some(true) => Bound::NormalWithLogTerm { parity_bits },
                _ => Bound::Normal { parity_bits },
            }
        }
        _ => Bound::ModerateDeviation { log2_threshold: threshold(reader)? },
    })
}
