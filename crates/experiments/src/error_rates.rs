//! The experiment `error-rates`: the TEP and the UEP at one noise level.

use channels::Level;
use detect::Detector;
use montecarlo::Estimate;

use crate::false_alarms::FalseAlarmTarget;
use crate::stop::Evidence;
use crate::unreachable::{Halt, Unreachable};
use crate::{
    BuiltCode, DetectorSpec, ExperimentError, LinkSpec, Method, SignalSpec, SimulationContext,
    Stop, Target, ThresholdExperiment,
};
use link::{Distrust, Measured, RESOLVED_PRECISION, RateEstimator};

/// A target for false alarms may take this many frames, even if the stopping rule allows fewer for the error rates.
const FALSE_ALARM_FRAMES: u64 = 10_000_000;

/// Measures error rates by simulation, on random messages.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ErrorRateExperiment {
    /// The code, the channel and the decoder. A code without a design point is designed for `level`.
    pub link: LinkSpec,
    /// The noise level.
    pub level: Level,
    /// The stopping rule, which is applied to each detector separately.
    pub stop: Stop,
    /// A detector that is not fixed takes the parameter with the lowest SNR threshold for this target, so that
    /// parameter is the same at every noise level.
    pub target: Option<Target>,
    /// The largest rate at which noise alone may be accepted, which [`LinkRates::false_alarm`] then reports. It limits
    /// the choice of a detector's parameter. Without a `target`, the most permissive one that meets it at `level` is
    /// chosen.
    pub false_alarm: Option<f64>,
    /// Whether to count [`LinkRates::ml_bound`]; off by default.
    pub ml_bound: bool,
}

/// The error rates of one detector.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LinkRates {
    /// The code that was simulated.
    pub code: BuiltCode,
    /// The detector, with the parameter that was chosen.
    pub detector: Detector,
    /// How the rates were estimated.
    pub method: Method,
    /// The number of frames decoded. Weighted sampling runs whole replicates, after a pilot run that is not counted.
    pub frames: u64,
    /// The number of frames that were erased or delivered wrong. With weighted sampling it is the count that would give
    /// plain sampling the same precision.
    pub errors: u64,
    /// The number of frames that were delivered wrong, counted in the same way.
    pub undetected_errors: u64,
    /// The total error probability.
    #[doc(alias = "BLER")]
    #[doc(alias = "FER")]
    pub tep: Estimate,
    /// The undetected error probability. If weighted sampling could not resolve it, the value is zero and only the
    /// upper confidence limit is meaningful.
    pub uep: Estimate,
    /// The rate at which noise alone is accepted, if that has a target and the link receives its own code.
    pub false_alarm: Option<Estimate>,
    /// The error rate of the message bits in the decoder's best guess, whether or not the frame is erased.
    pub ber: Estimate,
    /// The decoder's mean [work](codes::DecodingAlgorithm::work) for a block, if it reports any.
    /// Weighted sampling takes it from a few plain frames.
    pub work: Option<Estimate>,
    /// The share of frames in which the decoder found a valid word that is more likely than the sent one. No decoder
    /// has a lower TEP on these LLRs. It is measured only on request and with plain sampling.
    pub ml_bound: Option<Estimate>,
    /// False if the frames ran out before the goals of the stopping rule were met.
    pub precise: bool,
    /// False if the intervals of weighted sampling may not hold.
    pub trusted: bool,
    /// The reason why the intervals are not trusted, if they are not.
    pub untrusted_because: Option<Distrust>,
}

impl ErrorRateExperiment {
    /// Creates an experiment without a target.
    pub fn new(link: LinkSpec, level: Level, stop: Stop) -> Self {
        Self { link, level, stop, target: None, false_alarm: None, ml_bound: false }
    }

    /// The rates of each detector, all from one decoding of each frame. `None` where a parameter
    /// was to be optimised for a target that proved out of reach.
    ///
    /// # Errors
    /// If the link, the stopping rule or a detector is invalid, if a detector is to be optimised without a target, if
    /// the channel or the decoder fails, if stored work cannot be read or written, or if the run is cancelled.
    pub fn run(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
    ) -> Result<Vec<Option<LinkRates>>, ExperimentError> {
        let mut all = Vec::new();
        self.run_each(detectors, simulation, |rates| all.push(rates.ok())).map(|()| all)
    }

    /// Works as [`Self::run`], but passes the rates of each detector to `each` as soon as they are known, or else
    /// the limit that was hit.
    ///
    /// # Errors
    /// In the same cases as [`Self::run`].
    pub fn run_each(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
        mut each: impl FnMut(Result<LinkRates, Unreachable>),
    ) -> Result<(), ExperimentError> {
        self.link.validate(detectors)?;
        self.stop.validate()?;
        let code = self.link.code.build(Some(self.level))?;
        let limit = self.stop.max_frames.max(FALSE_ALARM_FRAMES);
        let target_of = |rate| FalseAlarmTarget::new(&self.link, &code.code, rate, limit);
        let false_alarms = self.false_alarm.map(target_of).transpose()?;
        let fix = |&spec| self.fix(spec, false_alarms.as_ref(), simulation);
        let detectors = detectors.iter().map(fix).collect::<Result<Vec<_>, _>>()?;
        let grids: Vec<_> =
            detectors.iter().flatten().map(|&detector| self.link.grid(detector.into())).collect();
        let simulator =
            self.link.simulator(&code.code, Some(self.level))?.with_ml_bound(self.ml_bound);
        let mut estimator = RateEstimator::new(&simulator, self.level, "rates", grids, simulation);
        let mut measure = |detector: Detector, part: usize| {
            let (measured, precise) =
                self.stop.run_until_met(simulation.context().progress, |frames| {
                    let measured = estimator.measure(part, 0..1, frames, self.stop.max_frames)?;
                    let (evidence, (_, is_settled)) =
                        (self.evidence(&measured), self.distrust(&measured));
                    Ok::<_, ExperimentError>((measured, evidence, is_settled))
                })?;
            let Measured { method, frames, counts: [errors, undetected_errors], ber, .. } =
                measured;
            let ([tep, uep], (untrusted_because, _)) =
                (measured.rates[0], self.distrust(&measured));
            let grid = self.link.grid(detector.into());
            let limited = false_alarms.as_ref().filter(|_| self.link.signal == SignalSpec::Own);
            let false_alarm = limited.map(|target| target.measure(self.level, &grid, simulation));
            Ok::<_, ExperimentError>(LinkRates {
                code: code.clone(),
                detector,
                method,
                frames,
                errors,
                undetected_errors,
                tep,
                uep: method.censor(uep),
                false_alarm: false_alarm.transpose()?,
                ber,
                work: measured.work,
                ml_bound: measured.ml_bound,
                precise,
                trusted: untrusted_because.is_none(),
                untrusted_because,
            })
        };
        let mut part = 0;
        for detector in detectors {
            each(match detector {
                Ok(detector) => Ok(measure(detector, part)?),
                Err(limit) => Err(limit),
            });
            part += usize::from(detector.is_ok());
            simulation.context().progress.finish();
        }
        Ok(())
    }

    fn evidence(&self, measured: &Measured) -> Evidence {
        // Unless the receiver gets its own code, every frame is an error, so the goals apply to the false alarms.
        let first = usize::from(self.link.signal != SignalSpec::Own);
        let precisions = measured.rates[0][first..].iter().map(Estimate::relative_precision);
        Evidence {
            frames: measured.frames,
            errors: measured.counts[first],
            undetected_errors: measured.counts[1],
            precision: precisions.fold(0.0, f64::max),
        }
    }

    /// Why the result is not trusted, if it is not, and whether more frames would leave it so.
    fn distrust(&self, measured: &Measured) -> (Option<Distrust>, bool) {
        let is_resolved = measured.rates[0][0].relative_precision() < RESOLVED_PRECISION;
        if is_resolved
            || !self.link.is_weighted()
            || measured.distrust == Some(Distrust::SecondFindsMore)
        {
            (measured.distrust, measured.is_settled)
        } else {
            (Some(Distrust::TooFewFrames), false)
        }
    }

    /// Gives a detector its parameter, by optimising it for the targets if it has none.
    fn fix(
        &self,
        spec: DetectorSpec,
        false_alarms: Option<&FalseAlarmTarget>,
        simulation: &SimulationContext<'_>,
    ) -> Result<Result<Detector, Unreachable>, ExperimentError> {
        match (spec, self.target, false_alarms) {
            (DetectorSpec::Fixed(detector), ..) => Ok(Ok(detector)),
            (_, Some(target), _) => {
                let mut search = ThresholdExperiment::new(self.link.weighted(), target);
                search.false_alarm = self.false_alarm;
                search.tune(spec, simulation)
            }
            (_, None, Some(target)) => {
                let grid = self.link.grid(spec);
                let index = target.most_permissive(self.level, &grid, simulation);
                Halt::split(index.map(|index| spec.kind().with_threshold(grid.thresholds()[index])))
            }
            (_, None, None) => Err(ExperimentError::NoTarget),
        }
    }
}
