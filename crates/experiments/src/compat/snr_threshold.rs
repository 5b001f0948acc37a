//! The SNR threshold of a polar code.

use montecarlo::search::Effort;

use super::Link;
use crate::{
    DesignedCode, DetectorSpec, ExperimentError, SimulationContext, Target, Threshold,
    ThresholdExperiment,
};

/// A [`ThresholdExperiment`] on a polar code.
#[deprecated(since = "0.1.1", note = "use `ThresholdExperiment`")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SnrThreshold {
    /// The code, the channel and the decoder.
    pub link: Link,
    /// The error probabilities to meet.
    pub target: Target,
    /// The precision in dB, and the limit on the frames for each detector.
    pub effort: Effort,
}

impl SnrThreshold {
    /// The precision, in dB, unless another is asked for.
    pub const DEFAULT_PRECISION_DB: f64 = 0.05;
    /// The limit on frames, unless another is asked for.
    pub const DEFAULT_MAX_FRAMES: u64 = 1_000_000_000;

    /// Creates an experiment with the default precision and limit on frames.
    pub fn new(link: Link, target: Target) -> Self {
        Self { effort: ThresholdExperiment::new(link.spec(), target).effort, link, target }
    }

    /// The code that the search uses.
    ///
    /// # Errors
    /// As [`ThresholdExperiment::code`].
    pub fn code(&self) -> Result<DesignedCode, ExperimentError> {
        let level = ThresholdExperiment::new(self.link.spec(), self.target).design_level()?;
        self.link.code.build(Some(level))
    }

    /// The threshold of each detector.
    ///
    /// # Errors
    /// As [`ThresholdExperiment::run`].
    pub fn run(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
    ) -> Result<Vec<Option<Threshold>>, ExperimentError> {
        self.experiment()?.run(detectors, simulation)
    }

    /// Works as [`Self::run`], but passes each threshold to `each` as soon as it is known.
    ///
    /// # Errors
    /// As [`ThresholdExperiment::run`].
    pub fn run_each(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
        mut each: impl FnMut(Option<Threshold>),
    ) -> Result<(), ExperimentError> {
        self.experiment()?.run_each(detectors, simulation, |found| each(found.ok()))
    }

    fn experiment(&self) -> Result<ThresholdExperiment, ExperimentError> {
        let Self { target, effort, .. } = *self;
        Ok(ThresholdExperiment {
            link: self.link.checked_spec()?,
            target,
            false_alarm: None,
            effort,
        })
    }
}
