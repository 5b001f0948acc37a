//! The progress of a threshold search.

use std::sync::atomic::{AtomicU64, Ordering};

use montecarlo::Progress;

use super::ThresholdExperiment;

/// The shortest cross-check that can be trusted takes about this many times the frames of the shortest estimate that
/// can, since it also runs a second method.
const CHECK_OVER_ESTIMATE: u64 = 3;

/// Passes on the progress of a search, with its bracket in the channel's own unit, and with the frames of the
/// cross-check that follows it.
pub(super) struct SearchProgress<'a> {
    experiment: &'a ThresholdExperiment,
    progress: &'a dyn Progress,
    /// Whether this is the final search. If it only chooses a parameter, the cost of the measurement that follows is
    /// not known, so no forecast is passed on.
    is_last: bool,
    check_frames: AtomicU64,
}

impl<'a> SearchProgress<'a> {
    pub(super) fn new(
        experiment: &'a ThresholdExperiment,
        progress: &'a dyn Progress,
        is_last: bool,
    ) -> Self {
        Self { experiment, progress, is_last, check_frames: AtomicU64::new(0) }
    }

    /// Notes the frames of the shortest weighted estimate that can be trusted, at the latest SNR point.
    pub(super) fn note_shortest_estimate(&self, frames: u64) {
        self.check_frames.store(frames.saturating_mul(CHECK_OVER_ESTIMATE), Ordering::Relaxed);
    }

    /// The frames that the cross-check is expected to take.
    pub(super) fn check_frames(&self) -> u64 {
        self.check_frames.load(Ordering::Relaxed)
    }
}

impl Progress for SearchProgress<'_> {
    fn expect(&self, frames: u64) {
        if self.is_last {
            self.progress.expect(frames.saturating_add(self.check_frames()));
        }
    }

    fn narrow(&self, low: f64, high: f64) {
        if let Ok([low, high]) = self.experiment.levels_between(low, high) {
            self.progress.narrow(low, high);
        }
    }
}
