//! The settings of `kind = "harq"`.

mod combining;
pub(crate) mod freezing;

use experiments::{Level, Sampling, Stop, Tuning};
use polar_core::EbN0;

use super::Task;
use crate::error::BadInput;
use crate::registry::Registry;
use crate::settings::{Name, Reader};

pub(crate) const SCHEME: Name = ("harq", "scheme");
const ROUNDS: Name = ("harq", "rounds");

/// The values of `scheme`, the default first.
pub(crate) const SCHEMES: [&str; 3] = ["incremental-freezing", "chase", "puncturing"];

const DEFAULT_FRAMES: u64 = 100_000;

/// The column `scheme` appears only if some point gives that key.
pub(super) fn read(reader: &mut Reader<'_>, registry: &Registry) -> Result<Task, BadInput> {
    match reader.choice(SCHEME, &SCHEMES)? {
        Some(scheme @ ("chase" | "puncturing")) => {
            combining::read(reader, registry, scheme == "chase").map(Task::Combining)
        }
        _ => freezing::read(reader, registry, true).map(Task::Harq),
    }
}

/// Reads a list of noise levels of the same kind as `like`. They are values of Es/N0 if the channel's own level is.
fn levels(reader: &mut Reader<'_>, key: &'static str, like: Level) -> Result<Vec<Level>, BadInput> {
    let range = match like {
        Level::EbN0(_) => EbN0::MIN_DB..=EbN0::MAX_DB,
        Level::Crossover(_) => 0.0..=0.5,
        _ => 0.0..=1.0,
    };
    let values = reader.list(("harq", key), |node| node.number(range.clone()))?.unwrap_or_default();
    let is_esn0 = reader.peek(("channel", "esn0_db")).is_some() && matches!(like, Level::EbN0(_));
    let gain_db = reader.symbol_gain_db().filter(|_| is_esn0).unwrap_or(0.0);
    values
        .into_iter()
        .map(|value| {
            like.with_value(value - gain_db).map_err(|error| reader.error(("harq", key), error))
        })
        .collect()
}

/// Reads the targets for the residual error rates, either of which may stand alone.
fn targets(reader: &mut Reader<'_>, tuning: &mut Tuning) -> Result<(), BadInput> {
    [tuning.tep, tuning.uep] = reader.target_rates()?;
    Ok(())
}

/// Reads `sampling` and `stop`. Weighted sampling is for rare errors, so by default it runs to a number of errors.
fn effort(reader: &mut Reader<'_>) -> Result<(Sampling, Stop), BadInput> {
    if reader.choice_or_first(("", "sampling"), &["plain", "weighted"])? == "weighted" {
        Ok((Sampling::Weighted, reader.stop(None)?))
    } else {
        Ok((Sampling::Plain, reader.stop(Some(DEFAULT_FRAMES))?))
    }
}
