//! The kind `error-rates`: TEP and UEP at one noise level.

use channels::Level;
use detect::Detector;
use montecarlo::{Cell, Estimate, Tally};

use crate::link::{Ladder, Rig, Trust};
use crate::stop::Evidence;
use crate::{
    DesignedCode, DetectorSpec, ExperimentError, Lab, Link, Sampling, Signal, SnrThreshold, Stop,
    Target,
};

/// Measures error rates by simulation, on random messages.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ErrorRates {
    /// The code, the channel and the decoder. A design point left out is `level`.
    pub link: Link,
    /// The noise level.
    pub level: Level,
    /// Applied to each detector on its own.
    pub stop: Stop,
    /// A detector that is not fixed takes the parameter with the lowest SNR threshold for this
    /// target, so it is the same at every noise level.
    pub target: Option<Target>,
}

/// The error rates of one detector.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rates {
    /// The code that was simulated.
    pub code: DesignedCode,
    /// The detector, with the parameter that was chosen.
    pub detector: Detector,
    /// Frames simulated.
    pub frames: u64,
    /// Frames erased or delivered wrong. With weights, the plain count that would be as precise.
    pub errors: u64,
    /// Frames delivered wrong, counted in the same way.
    pub undetected_errors: u64,
    /// The total error probability.
    pub tep: Estimate,
    /// The undetected error probability.
    pub uep: Estimate,
    /// The error rate of the message bits in the best guess, erased or not.
    pub ber: Estimate,
    /// False if the frames ran out before the goals of the stopping rule were met.
    pub precise: bool,
    /// False if a weighted estimate rests on too few frames or effective errors for its interval.
    pub trusted: bool,
}

impl ErrorRates {
    /// Without a target.
    pub fn new(link: Link, level: Level, stop: Stop) -> Self {
        Self { link, level, stop, target: None }
    }

    /// The rates of each detector, all from one decoding of each frame. `None` where a parameter
    /// was to be optimised for a target that proved out of reach.
    pub fn run(
        &self,
        detectors: &[DetectorSpec],
        lab: &Lab<'_>,
    ) -> Result<Vec<Option<Rates>>, ExperimentError> {
        self.link.validate(detectors)?;
        self.stop.validate()?;
        let code = self.link.code.build(Some(self.level))?;
        let detectors = self.fix(detectors, lab)?;
        let ladders: Vec<_> =
            detectors.iter().flatten().map(|&detector| Ladder { rungs: vec![detector] }).collect();
        let mut sampler =
            Rig::new(&self.link, &code.code).sampler(self.level, "rates", ladders.clone(), lab)?;

        let (mut parts, trust) = (ladders.iter().enumerate(), Trust::of(&self.link));
        let mut measure = |detector: Option<Detector>| {
            let Some((detector, (part, ladder))) =
                detector.and_then(|detector| Some((detector, parts.next()?)))
            else {
                return Ok(None);
            };
            let rates =
                |tally: &Tally| ladder.errors(tally)[0].map(|cell| self.rate(cell, tally.frames));
            let evidence = |tally: &Tally| {
                let [(errors, tep), (undetected_errors, uep)] = rates(tally);
                // Without its own signal every frame is an error, so the goals concern the false alarms.
                let (errors, tep) = if self.link.signal == Signal::Own {
                    (errors, tep)
                } else {
                    (undetected_errors, uep)
                };
                Evidence {
                    errors,
                    undetected_errors,
                    precision: tep.relative_precision().max(uep.relative_precision()),
                }
            };
            let (tally, precise) = self.stop.run(&mut sampler, part, trust.min_frames, evidence)?;
            let [(errors, tep), (undetected_errors, uep)] = rates(&tally);
            let (frames, ber) =
                (tally.frames, trust.estimate(Ladder::bit_errors(&tally), tally.frames));
            let trusted = trust.believes(tep, frames) && trust.believes(uep, frames);
            Ok(Some(Rates {
                code: code.clone(),
                detector,
                frames,
                errors,
                undetected_errors,
                tep,
                uep,
                ber,
                precise,
                trusted,
            }))
        };
        detectors
            .into_iter()
            .map(|detector| measure(detector).inspect(|_| lab.context.progress.finish()))
            .collect()
    }

    fn rate(&self, cell: Cell, frames: u64) -> (u64, Estimate) {
        if self.link.is_weighted() {
            (cell.effective_count() as u64, Trust::of(&self.link).estimate(cell, frames))
        } else {
            (cell.count(), Estimate::binomial(cell.count(), frames))
        }
    }

    fn fix(
        &self,
        detectors: &[DetectorSpec],
        lab: &Lab<'_>,
    ) -> Result<Vec<Option<Detector>>, ExperimentError> {
        let fix = |&spec: &DetectorSpec| match (spec, self.target) {
            (DetectorSpec::Fixed(detector), _) => Ok(Some(detector)),
            (_, Some(target)) => SnrThreshold::new(
                Link { sampling: Sampling::Weighted, signal: Signal::Own, ..self.link.clone() },
                target,
            )
            .tune(spec, lab),
            (_, None) => Err(ExperimentError::NoTarget),
        };
        detectors.iter().map(fix).collect()
    }
}
