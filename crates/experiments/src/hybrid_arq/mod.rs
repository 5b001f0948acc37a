//! The experiment `harq`: the throughput and the residual error rates of hybrid ARQ.
//!
//! [`freezing`] is the rateless polar scheme of RT-Polar, and [`combining`] retransmits the bits of any code.

mod combining;
mod delivery;
mod freezing;
mod outcomes;
mod thresholds;

use std::f64::consts::LOG2_E;

use channels::{ChannelFamily, EbN0, Level};

pub use self::combining::{BitOrder, CombiningExperiment, CombiningRates, Retransmission};
pub use self::delivery::DeliveryRates;
pub use self::freezing::{Acknowledgement, FirstRound, FixedRate, HarqExperiment, HarqRates};
use crate::ExperimentError;

/// How a parameter that is left out is tuned. Tuning never uses the frames that are reported.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The noise levels over which the mean throughput is maximised. If there are none, LT-Polar is tuned for the
    /// guesses and two more noise levels between each pair of them, and every other rule for the simulated channel, as
    /// in RT-Polar's Figure 1.
    pub levels: Vec<Level>,
    /// Choose RT-hash's length by the approximation of section V rather than by simulation.
    pub by_approximation: bool,
    /// With `by_approximation`, take the approximation [as the paper's authors evaluated
    /// it](harq::authors_approximate_throughput).
    pub as_the_authors: bool,
    /// The largest residual TEP that a [`DetectorSpec`](crate::DetectorSpec) may leave at any of the levels.
    pub tep: Option<f64>,
    /// The largest UEP that it may leave.
    pub uep: Option<f64>,
}

impl Tuning {
    fn validate(&self) -> Result<(), ExperimentError> {
        if [self.tep, self.uep].into_iter().flatten().all(|rate| rate > 0.0 && rate <= 1.0) {
            Ok(())
        } else {
            Err(ExperimentError::Incompatible("a target must be above 0 and at most 1"))
        }
    }

    /// The noise levels to tune for, on a link that is simulated at `own`.
    fn levels_or(&self, own: Level) -> Vec<Level> {
        if self.levels.is_empty() { vec![own] } else { self.levels.clone() }
    }
}

/// The same channel as `level`, with an Eb/N0 that refers to the rate `new` instead of the rate `old`.
fn at_rate(level: Level, old: f64, new: f64) -> Result<Level, ExperimentError> {
    let Level::EbN0(ebn0) = level else { return Ok(level) };
    let db = ebn0.db() + 10.0 * (old / new).log10();
    Ok(level.with_value(db.clamp(EbN0::MIN_DB, EbN0::MAX_DB))?)
}

/// The capacity in bits per code bit, if the channel gives it.
fn capacity(channel: &dyn ChannelFamily, level: Level, rate: f64) -> Option<f64> {
    channel.information(level, rate).map(|information| information.capacity * LOG2_E)
}
