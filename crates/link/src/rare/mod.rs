//! Estimates rare errors by three methods, each of which can miss different failures.
//!
//! | method | needs | can miss |
//! | --- | --- | --- |
//! | [importance sampling](low_weight) | low-weight codewords, a built-in channel | every failure with another cause |
//! | [splitting] | a score from a list decoder | failures that the score does not predict; a few low-weight codewords |
//! | [annealing] | only whether a frame fails | failures that are a small share at lower SNR, as those codewords' are |
//!
//! The *rival* of a failure is the competing word that causes it. Importance sampling *covers* the failures whose rival
//! differs from the sent word by one of its low-weight words, and one of the other two methods counts the rest. Both
//! parts are unbiased, and so is their sum. Multilevel splitting counts the rest if a list decoder's scores predict the
//! failures, and annealing does otherwise. The remaining method counts the rest again as a cross-check, the *second
//! opinion*.
//!
//! A *replicate* is one independent run of each method that contributes to an estimate. It is the unit of the
//! confidence intervals, of the work of threads and processes, and of the journal.

mod annealing;
mod frames;
mod low_weight;
mod outcome;
mod outliers;
mod phase_jumps;
mod pilot;
mod replicates;
mod rotation;
mod scoring;
mod splitting;
mod sums;

use std::sync::Arc;

use codes::{Codec, Needs};
use detect::RejectionCause;

use self::low_weight::{LowWeight, Rivals};
pub(crate) use self::pilot::PilotRuns;
pub(crate) use self::replicates::{Findings, Replicates};
use self::scoring::Scoring;
use crate::ThresholdGrid;
use crate::latent::LatentChannel;
use crate::retransmission::RoundEvent;

/// The version of these methods, which is part of the keys of stored work. Raise it with every change to what a
/// replicate adds to a tally.
pub(crate) const METHOD: u32 = 3;

/// A link at one noise level, with a sweep of one detector's threshold.
#[derive(Clone)]
pub(crate) struct Setup {
    codec: Codec,
    latent: LatentChannel,
    needs: Needs,
    grid: ThresholdGrid,
    /// The low-weight words among which the rival of each failure is looked up.
    rivals: Option<Arc<Rivals>>,
    low_weight: Option<Arc<LowWeight>>,
    /// In hybrid ARQ, the event that is estimated. The link is then that of one round's combined LLRs, the failures
    /// that the methods aim at take the place of the total errors, and the event takes that of the undetected ones.
    event: Option<Arc<RoundEvent>>,
}

impl Setup {
    pub(crate) fn new(
        codec: Codec,
        latent: LatentChannel,
        needs: Needs,
        grid: ThresholdGrid,
    ) -> Self {
        Self { codec, latent, needs, grid, rivals: None, low_weight: None, event: None }
    }

    /// The same link, for an event of hybrid ARQ. The grid must have one threshold.
    pub(crate) fn for_event(self, event: RoundEvent) -> Self {
        Self { event: Some(Arc::new(event)), ..self }
    }

    /// Whether the only failures are the wrong words that the detector accepts.
    fn aims_at_acceptance(&self) -> bool {
        self.event.as_ref().is_some_and(|event| event.aims_at_acceptance)
    }

    /// The true log-likelihood margin, in nats, by which a word must beat its rivals for threshold number `index` to
    /// accept it.
    fn margin(&self, index: usize) -> f64 {
        let cause = self.grid.statistic.rejection_cause();
        Scoring::margin_of(cause, self.grid.thresholds[index]) / self.codec.algorithm().llr_scale()
    }

    /// That margin for the strictest threshold.
    fn strictest_margin(&self) -> f64 {
        self.margin(self.grid.thresholds.len() - 1)
    }

    /// With a split CRC, the number of final parity checks that an invalid word must pass to make the strictest
    /// detector erase a frame. It is zero for other detectors.
    fn pruning_checks(&self) -> usize {
        match (self.grid.statistic.rejection_cause(), self.grid.thresholds.last()) {
            (RejectionCause::Pruning, Some(threshold)) => -threshold as usize,
            _ => 0,
        }
    }
}
