//! The settings of `kind = "bound"` with `type = "stop-feedback"`, the only bound for codes of variable length.

use bounds::{BoundError, FeedbackSchedule, Settings, StopFeedback};
use channels::{AnyChannel, EbN0, Level, Model};

use crate::error::BadInput;
use crate::settings::{Name, Reader, TEP_NAMES};

const THRESHOLD: Name = ("bound", "log2_threshold");

/// The default of `stop.precision`. It is finer than for the other bounds, because the threshold is raised until the
/// whole interval of the UEP meets the target.
const DEFAULT_PRECISION: f64 = 0.01;

/// The stop-feedback bound at one noise level.
#[derive(Clone)]
pub struct StopFeedbackTask {
    pub bound: StopFeedback,
    pub stopping: Stopping,
    /// Whether the decoding attempts are those of rounds, rather than one after every bit.
    pub has_rounds: bool,
    /// The smallest and the largest number of samples.
    pub samples: (u64, u64),
    pub precision: f64,
}

/// What sets the threshold at which the receiver stops.
#[derive(Clone, Copy)]
pub enum Stopping {
    /// The threshold itself, in bits.
    Threshold(f64),
    /// The probability of stopping on a wrong message.
    Uep(f64),
}

/// `model` is `None` for a channel that has none.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    model: Option<Model>,
) -> Result<StopFeedbackTask, BadInput> {
    let Some(model @ (Model::BiAwgn | Model::Bsc | Model::Bec)) = model else {
        return Err(reader.error(("channel", "type"), BoundError::StopFeedbackChannel));
    };
    let lengths = 1..=StopFeedback::MAX_LENGTH;
    let n = reader.size(("code", "n"), lengths.clone())?;
    let k = message_bits(reader, n)?;
    let increment = reader.size(("bound", "increment"), lengths.clone())?;
    let rounds = reader.size(("bound", "rounds"), lengths)?;
    let has_rounds = increment.or(rounds).is_some();
    let schedule = if has_rounds {
        let n = n.ok_or_else(|| {
            reader.missing(("code", "n"), "the number of code bits in the first round")
        })?;
        let increment = reader.or(("bound", "increment"), increment, n);
        FeedbackSchedule::new(n, increment, rounds)
            .map_err(|error| reader.error(("bound", "increment"), error))?
    } else {
        FeedbackSchedule::EVERY_BIT
    };
    let channel = channel(reader, model, n, k)?;
    let bound = StopFeedback::new(k, channel, schedule)
        .map_err(|error| reader.error(("code", "k"), error))?;
    let stopping = stopping(reader)?;
    let (samples, precision) = effort(reader)?;
    Ok(StopFeedbackTask { bound, stopping, has_rounds, samples, precision })
}

/// Reads `code.k`, which may exceed the first round's length, or `code.rate` in its place.
fn message_bits(reader: &mut Reader<'_>, n: Option<usize>) -> Result<usize, BadInput> {
    if reader.peek(("code", "rate")).is_some() {
        let n = n.ok_or_else(|| {
            reader.missing(("code", "n"), "the length that `code.rate` refers to")
        })?;
        return reader.message_bits(n);
    }
    let k = reader.size(("code", "k"), StopFeedback::MESSAGE_BITS)?;
    k.ok_or_else(|| reader.missing(("code", "k"), "the number of message bits"))
}

/// Reads the noise level. Eb/N0 refers to the rate k/n, and nothing else about the channel needs n.
fn channel(
    reader: &mut Reader<'_>,
    model: Model,
    n: Option<usize>,
    k: usize,
) -> Result<AnyChannel, BadInput> {
    let (level, rate) = match n {
        None if model == Model::BiAwgn => {
            reader.at_most_one("channel", &["ebn0_db", "esn0_db"])?;
            let name = ("channel", "esn0_db");
            let esn0_db = reader.number(name, EbN0::MIN_DB..=EbN0::MAX_DB)?.ok_or_else(|| {
                let allowed = "the length for the rate k/n of `ebn0_db`, or else `channel.esn0_db`";
                reader.missing(("code", "n"), allowed)
            })?;
            (Level::EbN0(EbN0::from_db(esn0_db).map_err(|error| reader.error(name, error))?), 1.0)
        }
        _ => (reader.channel_level(&model)?, n.map_or(1.0, |n| k as f64 / n as f64)),
    };
    let channel = match level {
        // A channel takes no rate above 1, so such a rate is moved into the SNR.
        Level::EbN0(ebn0) if rate > 1.0 => level
            .with_value(ebn0.db() + 10.0 * rate.log10())
            .and_then(|esn0| model.channel(esn0, 1.0)),
        _ => model.channel(level, rate.min(1.0)),
    };
    channel.map_err(|error| reader.error(("channel", level.name()), error))
}

/// Reads the threshold and the target. As with the other bounds, a threshold that is given takes precedence.
fn stopping(reader: &mut Reader<'_>) -> Result<Stopping, BadInput> {
    let uep = if TEP_NAMES.into_iter().any(|key| reader.peek(("target", key)).is_some()) {
        reader.target()?.map(|target| target.uep().min(target.tep()))
    } else {
        reader.number(("target", "uep"), 1e-15..=0.5)?
    };
    reader.leave_open(THRESHOLD);
    let threshold = reader.number(THRESHOLD, 1e-4..=StopFeedback::MAX_LENGTH as f64)?;
    threshold.map(Stopping::Threshold).or(uep.map(Stopping::Uep)).ok_or_else(|| {
        let allowed = "the probability of stopping on a wrong message, or `bound.log2_threshold`";
        reader.missing(("target", "uep"), allowed)
    })
}

/// Reads the `stop` table: the smallest and the largest number of samples, and the precision.
fn effort(reader: &mut Reader<'_>) -> Result<((u64, u64), f64), BadInput> {
    reader.at_most_one("stop", &["frames", "max_frames"])?;
    if let Some(samples) = reader.count(("stop", "frames"), 100..=Settings::MAX_SAMPLES)? {
        return Ok(((samples, samples), f64::INFINITY));
    }
    let Settings { min_samples, max_samples, .. } = Settings::default();
    let limit = reader.count(("stop", "max_frames"), 100..=u64::MAX)?.unwrap_or(u64::MAX);
    let precision = reader.number(("stop", "precision"), 1e-4..=1.0)?;
    let precision = reader.or(("stop", "precision"), precision, DEFAULT_PRECISION);
    Ok(((min_samples.min(limit), max_samples.min(limit)), precision))
}
