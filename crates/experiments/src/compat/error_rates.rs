//! The error rates of a polar code.

use channels::Level;
use detect::Detector;
use link::Distrust;
use montecarlo::Estimate;

use super::Link;
use crate::{
    DesignedCode, DetectorSpec, ErrorRateExperiment, ExperimentError, LinkRates, Method,
    SimulationContext, Stop, Target,
};

/// Measures error rates by simulation, on random messages.
#[deprecated(since = "0.1.1", note = "use `ErrorRateExperiment`")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ErrorRates {
    /// The code, the channel and the decoder. A code without a design point is designed for `level`.
    pub link: Link,
    /// The noise level.
    pub level: Level,
    /// The stopping rule, which is applied to each detector separately.
    pub stop: Stop,
    /// A detector that is not fixed takes the parameter with the lowest SNR threshold for this target, so that
    /// parameter is the same at every noise level.
    pub target: Option<Target>,
    /// Whether to count [`Rates::ml_bound`]; off by default.
    pub ml_bound: bool,
}

/// The error rates of one detector.
#[deprecated(since = "0.1.1", note = "use `LinkRates`")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rates {
    /// The code that was simulated.
    pub code: DesignedCode,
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
    /// The error rate of the message bits in the decoder's best guess, whether or not the frame is erased.
    pub ber: Estimate,
    /// The decoder's mean [work](polar_core::PolarAlgorithm::work) for a block, if it reports any.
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

impl ErrorRates {
    /// Creates an experiment without a target.
    pub fn new(link: Link, level: Level, stop: Stop) -> Self {
        Self { link, level, stop, target: None, ml_bound: false }
    }

    /// The rates of each detector, all from one decoding of each frame. `None` where a parameter
    /// was to be optimised for a target that proved out of reach.
    ///
    /// # Errors
    /// As [`ErrorRateExperiment::run`].
    pub fn run(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
    ) -> Result<Vec<Option<Rates>>, ExperimentError> {
        let mut all = Vec::new();
        self.run_each(detectors, simulation, |rates| all.push(rates)).map(|()| all)
    }

    /// Works as [`Self::run`], but passes the rates of each detector to `each` as soon as they are known.
    ///
    /// # Errors
    /// As [`ErrorRateExperiment::run`].
    pub fn run_each(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
        mut each: impl FnMut(Option<Rates>),
    ) -> Result<(), ExperimentError> {
        let Self { level, stop, target, ml_bound, .. } = *self;
        let link = self.link.checked_spec()?;
        let experiment =
            ErrorRateExperiment { link, level, stop, target, false_alarm: None, ml_bound };
        experiment.run_each(detectors, simulation, |rates| each(rates.ok().and_then(Rates::of)))
    }
}

impl Rates {
    fn of(rates: LinkRates) -> Option<Self> {
        Some(Self {
            code: rates.code.polar?,
            detector: rates.detector,
            method: rates.method,
            frames: rates.frames,
            errors: rates.errors,
            undetected_errors: rates.undetected_errors,
            tep: rates.tep,
            uep: rates.uep,
            ber: rates.ber,
            work: rates.work,
            ml_bound: rates.ml_bound,
            precise: rates.precise,
            trusted: rates.trusted,
            untrusted_because: rates.untrusted_because,
        })
    }
}
