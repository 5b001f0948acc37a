//! A time limit, which stops work as a cancellation does.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use montecarlo::{Progress, StoreError};

use crate::ExperimentError;

pub(super) struct Clock<'a> {
    progress: &'a dyn Progress,
    started: Instant,
    budget: Duration,
    /// The time limit, in microseconds from the start.
    limit: AtomicU64,
}

impl<'a> Clock<'a> {
    pub(super) fn new(progress: &'a dyn Progress, budget: Duration) -> Self {
        let clock = Self { progress, started: Instant::now(), budget, limit: AtomicU64::new(0) };
        clock.stop_at(1.0);
        clock
    }

    /// Moves the limit to a share of the budget.
    pub(super) fn stop_at(&self, share: f64) {
        self.limit
            .store((share * (self.budget.as_secs_f64() * 1e6).max(1.0)) as u64, Ordering::Relaxed);
    }

    /// Turns a cancellation that the time limit caused into `None`, and passes on any other outcome.
    pub(super) fn in_time<T>(
        &self,
        outcome: Result<T, ExperimentError>,
    ) -> Result<Option<T>, ExperimentError> {
        match outcome {
            Err(error)
                if error == StoreError::cancelled().into() && !self.progress.is_cancelled() =>
            {
                Ok(None)
            }
            other => other.map(Some),
        }
    }
}

impl Progress for Clock<'_> {
    fn advance(&self, frames: u64) {
        self.progress.advance(frames);
    }

    fn narrow(&self, low: f64, high: f64) {
        self.progress.narrow(low, high);
    }

    fn warn(&self, message: &str) {
        self.progress.warn(message);
    }

    fn is_cancelled(&self) -> bool {
        self.progress.is_cancelled()
            || self.started.elapsed().as_micros() > self.limit.load(Ordering::Relaxed).into()
    }
}
