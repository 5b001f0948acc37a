//! The experiment `snr-threshold`: the noisiest channel on which the targets for the TEP and the UEP are both met.

mod progress;
mod search;

use std::f64::consts::LN_2;

use channels::{ChannelFamily, Level};
use detect::Detector;
use link::{Distrust, Simulator};
use montecarlo::Estimate;
use montecarlo::search::Effort;
use numerics::{gaussian, solve};

use self::search::{Pick, SearchState};
use crate::false_alarms::FalseAlarmTarget;
use crate::unreachable::{Halt, Unreachable};
use crate::{
    BuiltCode, DetectorSpec, ExperimentError, LinkSpec, Method, SignalSpec, SimulationContext,
    Target,
};

/// The range of SNRs, in dB, that a search may visit.
const RANGE: [f64; 2] = [-10.0, 30.0];

/// Finds the SNR threshold of Sauter et al., Definition 2.
///
/// A detector's parameter is picked on one set of frames, and the threshold of that choice is then
/// measured on another, so the interval holds for a detector that can be built. On the BSC and the
/// BEC the search runs on the scale of [`Model::level_at`](crate::Model::level_at).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ThresholdExperiment {
    /// The code, the channel and the decoder. A code without a design point is designed for the threshold that the
    /// normal approximation predicts for an ideal code and outer code, to 0.1 dB.
    pub link: LinkSpec,
    /// The error probabilities to meet.
    pub target: Target,
    /// The largest rate at which noise alone may be accepted, by a receiver that assumes the SNR of the threshold. By
    /// default there is no limit.
    pub false_alarm: Option<f64>,
    /// The precision in dB, and the limit on the frames for each detector.
    pub effort: Effort,
}

/// The threshold of one detector.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The detector, with the parameter that was chosen.
    pub detector: Detector,
    /// The lowest Eb/N0, or the highest probability of a channel error, that meets the target.
    pub level: Level,
    /// The value of `level`, with its confidence interval.
    pub estimate: Estimate,
    /// The total error probability at the threshold.
    pub tep: Estimate,
    /// The undetected error probability at the threshold. If weighted sampling could not resolve it, the value is zero
    /// and only the upper confidence limit is meaningful.
    pub uep: Estimate,
    /// The false-alarm rate at the threshold, if it has a target.
    pub false_alarm: Option<Estimate>,
    /// The method that estimated the rates at the threshold.
    pub method: Method,
    /// The number of frames decoded for this result, including those that chose the parameter.
    pub frames: u64,
    /// False if the frames ran out before the precision was reached.
    pub precise: bool,
    /// False if the interval of weighted sampling may not hold.
    pub trusted: bool,
    /// The reason why the interval is not trusted, if it is not.
    pub untrusted_because: Option<Distrust>,
}

impl ThresholdExperiment {
    /// The precision, in dB, unless another is asked for.
    pub const DEFAULT_PRECISION_DB: f64 = 0.05;
    /// The limit on frames, unless another is asked for.
    pub const DEFAULT_MAX_FRAMES: u64 = 1_000_000_000;

    /// Creates an experiment with the default precision and limit on frames.
    pub fn new(link: LinkSpec, target: Target) -> Self {
        let effort = Effort::Precision {
            half_width: Self::DEFAULT_PRECISION_DB,
            max_frames: Self::DEFAULT_MAX_FRAMES,
        };
        Self { link, target, false_alarm: None, effort }
    }

    /// The code that the search uses.
    ///
    /// # Errors
    /// If the settings describe no code, or if the channel has no noise level for the predicted threshold.
    pub fn code(&self) -> Result<BuiltCode, ExperimentError> {
        self.link.code.build(Some(self.design_level()?))
    }

    /// The noise level for which a code without a design point is designed.
    pub(crate) fn design_level(&self) -> Result<Level, ExperimentError> {
        self.link.code.validate()?;
        self.level_at(self.predicted_db())
    }

    /// The threshold of each detector; `None` where the target could not be shown to be met within
    /// the limits. Detectors share the frames of every noise level that they both visit.
    ///
    /// # Errors
    /// If the link, the effort or a detector is invalid, if the receiver does not get its own code, if the channel or
    /// the decoder fails, if stored work cannot be read or written, or if the run is cancelled.
    pub fn run(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
    ) -> Result<Vec<Option<Threshold>>, ExperimentError> {
        let mut all = Vec::new();
        self.run_each(detectors, simulation, |threshold| all.push(threshold.ok())).map(|()| all)
    }

    /// Works as [`Self::run`], but passes each threshold to `each` as soon as it is known, or else the limit that
    /// was hit.
    ///
    /// # Errors
    /// In the same cases as [`Self::run`].
    pub fn run_each(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
        mut each: impl FnMut(Result<Threshold, Unreachable>),
    ) -> Result<(), ExperimentError> {
        let simulator = self.simulator(detectors)?;
        let mut state = SearchState::new(self, &simulator, detectors, simulation)?;
        for part in 0..detectors.len() {
            each(Halt::split(state.threshold(part))?);
            simulation.context().progress.finish();
        }
        Ok(())
    }

    /// Measures the threshold of a fixed detector, which is expected within 0.1 dB of `db`.
    pub(crate) fn confirm(
        &self,
        detector: Detector,
        db: f64,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<Threshold>, ExperimentError> {
        let simulator = self.simulator(&[detector.into()])?;
        let pick = Pick { index: 0, start: vec![db - 0.1, db + 0.1], frames: 0 };
        let mut state = SearchState::new(self, &simulator, &[detector.into()], simulation)?;
        Ok(Halt::split(state.confirm(0, &pick))?.ok())
    }

    /// The detector of a family that has the lowest threshold.
    pub(crate) fn tune(
        &self,
        spec: DetectorSpec,
        simulation: &SimulationContext<'_>,
    ) -> Result<Result<Detector, Unreachable>, ExperimentError> {
        simulation.once(format!("{self:?} {spec:?}"), || {
            let simulator = self.simulator(&[spec])?;
            let mut state = SearchState::new(self, &simulator, &[spec], simulation)?;
            Halt::split(state.pick(0).map(|pick| state.detector(0, pick.index)))
        })
    }

    fn simulator(&self, detectors: &[DetectorSpec]) -> Result<Simulator, ExperimentError> {
        self.link.validate(detectors)?;
        if self.link.signal != SignalSpec::Own {
            return Err(ExperimentError::Incompatible(
                "an SNR threshold is defined only for frames of the receiver's own code",
            ));
        }
        match self.effort {
            Effort::Precision { half_width, max_frames: 1.. } if half_width > 0.0 => {}
            Effort::FramesEach(1..) => {}
            _ => return Err(ExperimentError::Stop),
        }
        self.link.simulator(&self.code()?.code, None)
    }

    fn false_alarm_target(&self) -> Result<Option<FalseAlarmTarget>, ExperimentError> {
        let Some(target) = self.false_alarm else { return Ok(None) };
        let max_frames = match self.effort {
            Effort::Precision { max_frames, .. } | Effort::FramesEach(max_frames) => max_frames,
            _ => return Err(ExperimentError::Stop),
        };
        FalseAlarmTarget::new(&self.link, &self.code()?.code, target, max_frames).map(Some)
    }

    pub(crate) fn level_at(&self, db: f64) -> Result<Level, ExperimentError> {
        Ok(self.link.channel.level_at(db, self.link.code.rate())?)
    }

    /// Converts the ends of an interval from decibels to the channel's own unit, in ascending order.
    fn levels_between(&self, low: f64, high: f64) -> Result<[f64; 2], ExperimentError> {
        let (one, other) = (self.level_at(low)?.get(), self.level_at(high)?.get());
        Ok([one.min(other), one.max(other)])
    }

    /// The SNR in dB, rounded to 0.1, at which the normal approximation Q((nC − k − Δ)/√(nV)) meets the TEP target. C
    /// is the capacity, V the dispersion, and Δ the number of parity bits that the UEP target needs.
    pub(crate) fn predicted_db(&self) -> f64 {
        let (n, k) = (self.link.code.n() as f64, self.link.code.k() as f64);
        let nats = (k + self.target.parity_bits() as f64).min(n - 0.5) * LN_2;
        let score = gaussian::inverse_tail(self.target.tep().min(0.5));
        let surplus = |db: f64| {
            let information = |family: &dyn ChannelFamily| {
                family.information(family.level_at(db, k / n).ok()?, k / n)
            };
            information(&*self.link.channel).or_else(|| information(&self.link.fallback)).map_or(
                f64::NAN,
                |information| {
                    n * information.capacity - score * (n * information.dispersion).sqrt() - nats
                },
            )
        };
        (solve::root(surplus, RANGE[0], RANGE[1], 1e-6).unwrap_or(RANGE[1]) * 10.0).round() / 10.0
    }
}
