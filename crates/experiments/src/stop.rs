//! The rule that decides when a simulation stops.

use montecarlo::{Progress, Sampler, Simulation, Tally, checkpoint_after};

use crate::ExperimentError;

/// A stopping rule: a number of frames, or goals that must all be met within a limit on frames.
///
/// Goals are checked at fixed frame counts that grow by about 25 %, so a run may overshoot them by that much.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stop {
    /// The limit on frames. Without a goal, exactly this many frames are run.
    pub max_frames: u64,
    /// The goal of at least this many frames in error.
    pub errors: Option<u64>,
    /// The goal of at least this many undetected errors.
    pub undetected_errors: Option<u64>,
    /// The goal that half the 95 % interval is at most this fraction of the estimate. It applies to both the TEP and
    /// the UEP for error rates, to the TEP for deletions, and to the throughput for HARQ, whose residual error rates
    /// it also covers if they are sampled with weights.
    pub precision: Option<f64>,
}

/// The figures that a [`Stop`] looks at.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    pub(crate) frames: u64,
    pub(crate) errors: u64,
    pub(crate) undetected_errors: u64,
    /// The relative half-width of the widest interval that the kind of experiment cares about.
    pub(crate) precision: f64,
}

impl Stop {
    /// Stops after exactly `frames` frames.
    pub fn frames(frames: u64) -> Self {
        Self { max_frames: frames, errors: None, undetected_errors: None, precision: None }
    }

    /// Stops when `errors` frames are in error, or after `max_frames` frames.
    pub fn errors(errors: u64, max_frames: u64) -> Self {
        Self { errors: Some(errors), ..Self::frames(max_frames) }
    }

    pub(crate) fn validate(&self) -> Result<(), ExperimentError> {
        let valid = self.max_frames > 0 && self.precision.is_none_or(|precision| precision > 0.0);
        if valid { Ok(()) } else { Err(ExperimentError::Stop) }
    }

    /// The factor by which the frames must grow to meet every goal, or `None` without goals.
    fn shortfall(&self, seen: &Evidence) -> Option<f64> {
        let count =
            |goal: Option<u64>, seen: u64| goal.map(|goal| goal as f64 / (seen as f64).max(0.5));
        let precision = self.precision.map(|goal| (seen.precision / goal).powi(2));
        let goals = [
            count(self.errors, seen.errors),
            count(self.undetected_errors, seen.undetected_errors),
            precision,
        ];
        goals.into_iter().flatten().reduce(f64::max)
    }

    /// Runs one part of a sampler. Returns its tally and whether the goals were met.
    pub(crate) fn run<S: Simulation>(
        &self,
        sampler: &mut Sampler<'_, S>,
        part: usize,
        evidence: impl Fn(&Tally) -> Evidence,
    ) -> Result<(Tally, bool), S::Error> {
        self.run_until_met(sampler.context().progress, |frames| {
            let tally = sampler.tally(part, frames)?;
            Ok((tally.clone(), evidence(tally), true))
        })
    }

    /// Asks `measure` for ever more frames, until its evidence meets the goals and it says that more frames would
    /// not change whether its result is trusted. Returns the last result and whether the goals were met.
    pub(crate) fn run_until_met<T, E>(
        &self,
        progress: &dyn Progress,
        mut measure: impl FnMut(u64) -> Result<(T, Evidence, bool), E>,
    ) -> Result<(T, bool), E> {
        let mut frames = 0;
        loop {
            frames = checkpoint_after(frames).min(self.max_frames);
            let (result, evidence, is_settled) = measure(frames)?;
            let shortfall = self.shortfall(&evidence);
            if frames == self.max_frames
                || is_settled && shortfall.is_some_and(|factor| factor <= 1.0)
            {
                return Ok((result, shortfall.is_none_or(|factor| factor <= 1.0)));
            }
            let total =
                (evidence.frames as f64 * shortfall.unwrap_or(f64::INFINITY).max(1.25)) as u64;
            progress.expect(total.min(self.max_frames).saturating_sub(evidence.frames));
        }
    }
}
