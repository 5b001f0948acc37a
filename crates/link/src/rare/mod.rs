//! Rare errors, by methods whose blind spots differ.
//!
//! | method | needs | can miss |
//! | --- | --- | --- |
//! | [importance sampling at low-weight codewords](low_weight) | those words, and a built-in channel | every other failure |
//! | [splitting] | a score from a list decoder | failures that the score does not lead to; a few low-weight words |
//! | [annealing] | only the verdict | failures that are a small part of all at stronger noise, such as those words |
//!
//! The failures are divided by their outcome. Importance sampling counts those whose rival is one of its words, and
//! either of the other two counts the rest. Both parts are unbiased, and so is their sum. Splitting counts the rest if
//! a list decoder's scores lead to the failures, and annealing if not. Whichever is left over counts it again, as a second
//! opinion.
//!
//! A *replicate* is one run of each kind. It is the unit for intervals, threads, ranks and the journal.

mod annealing;
mod frames;
mod low_weight;
mod outcome;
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

/// Raised by every change that alters what a replicate adds to a tally.
pub(crate) const METHOD: u32 = 2;

/// A link at one noise level, with a grid of detectors.
#[derive(Clone)]
pub(crate) struct Setup {
    codec: Codec,
    latent: LatentChannel,
    needs: Needs,
    grid: ThresholdGrid,
    /// The low-weight words among which the rival of each failure is looked up.
    rivals: Option<Arc<Rivals>>,
    low_weight: Option<Arc<LowWeight>>,
}

impl Setup {
    pub(crate) fn new(
        codec: Codec,
        latent: LatentChannel,
        needs: Needs,
        grid: ThresholdGrid,
    ) -> Self {
        Self { codec, latent, needs, grid, rivals: None, low_weight: None }
    }

    /// The nats by which a word must beat its rivals for the strictest detector to accept it.
    fn strictest_margin(&self) -> f64 {
        let strictest = self.grid.thresholds[self.grid.thresholds.len() - 1];
        Scoring::margin_of(self.grid.statistic.rejection_cause(), strictest)
    }

    /// The last parity checks that an invalid word must pass to make the strictest detector erase a frame.
    fn pruning_checks(&self) -> usize {
        match (self.grid.statistic.rejection_cause(), self.grid.thresholds.last()) {
            (RejectionCause::Pruning, Some(threshold)) => -threshold as usize,
            _ => 0,
        }
    }
}
