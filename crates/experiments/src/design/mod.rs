//! The search for the polar code with the lowest SNR threshold.
//!
//! Each generation proposes many information sets, and two cheap [surrogate measures](surrogates) select a few. Exact
//! weight spectra choose the CRC and the precoder of each, or its [dynamic frozen bits](subcodes). These candidates are then simulated on common noise,
//! together with the *elite*, which is the best codes so far, and [successive halving](halving) ranks them. The first
//! generation covers a range of design SNRs and CRC lengths, and later ones mutate the elite. The winner is measured
//! again on fresh frames, so its threshold has no selection bias.

mod clock;
mod constraints;
mod ensemble;
mod exchange;
mod halving;
mod proposals;
mod subcodes;
mod surrogates;

use std::time::Duration;

use channels::{Level, Model};
use montecarlo::search::Effort;
use montecarlo::{Progress, StoreError, Stream};
use polar_core::{DecoderSettings, JointPhase, OuterCode, PolarAlgorithm};

use self::clock::Clock;
use self::halving::SuccessiveHalving;
use self::proposals::Proposer;
use self::subcodes::SubcodeProposer;
use self::surrogates::Surrogates;
use crate::{
    CodeSpec, Detector, DetectorSpec, ExperimentError, LinkSpec, Profile, SimulationContext,
    Target, Threshold, ThresholdExperiment,
};

/// The share of the budget that is reserved for the final measurement if that must fit the budget, and the fewest
/// frames for which the measurement is worth trying.
const CONFIRMATION: f64 = 0.3;
const LEAST_TO_CONFIRM: f64 = 400_000.0;

/// The settings of a search for the polar code with the lowest SNR threshold.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// The number of code bits.
    pub n: usize,
    /// The number of message bits.
    pub k: usize,
    /// The channel.
    pub model: Model,
    /// The decoder's list size, in fast arithmetic.
    pub list_size: usize,
    /// With phase noise, whether the receiver is [`JointPhase`]; by default it trusts the pilots.
    pub is_joint: bool,
    /// The error probabilities to meet.
    pub target: Target,
    /// The detector. By default it tests the soft output, with its best threshold.
    pub detector: DetectorSpec,
    /// The time for the search, a minute by default. How far the search gets depends on the machine, so its outcome
    /// may too.
    pub budget: Duration,
    /// The effort of the *confirmation*, which is the final measurement of the best code's threshold.
    pub effort: Effort,
    /// Whether the confirmation must fit the budget too, or else be left out. By default it takes extra time.
    pub confirms_in_budget: bool,
    /// The code to start from, with an explicit information set. By default it is a CRC-aided code that is designed by
    /// the Gaussian approximation.
    pub start: Option<CodeSpec>,
}

/// The best code so far.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Designed {
    /// The code, with an explicit information set.
    pub code: CodeSpec,
    /// Its threshold on fresh frames; `None` if that was not measured, or it could not be shown to meet the target.
    pub threshold: Option<Threshold>,
    /// The threshold and the detector that the search's own simulations suggest, without an interval. It is `None`
    /// before the first simulation.
    pub raced: Option<(Level, Detector)>,
    /// How many codes were simulated.
    pub simulated: usize,
}

impl Design {
    /// Creates a search with the default settings.
    pub fn new(n: usize, k: usize, model: Model, list_size: usize, target: Target) -> Self {
        let effort = Effort::Precision {
            half_width: 0.03,
            max_frames: ThresholdExperiment::DEFAULT_MAX_FRAMES,
        };
        Self {
            n,
            k,
            model,
            list_size,
            is_joint: false,
            target,
            detector: DetectorSpec::BestSoftOutput,
            budget: Duration::from_secs(60),
            effort,
            confirms_in_budget: false,
            start: None,
        }
    }

    /// Runs the search. After each generation, `report` gets the best code and an estimate of its threshold.
    ///
    /// # Errors
    /// If the sizes, the channel, the list size, the detector or the starting code is invalid, if stored work cannot be
    /// read or written, or if the run is cancelled.
    pub fn run(
        &self,
        simulation: &SimulationContext<'_>,
        mut report: impl FnMut(&CodeSpec, Level),
    ) -> Result<Designed, ExperimentError> {
        self.search(simulation, |best| {
            best.raced.into_iter().for_each(|(level, _)| report(&best.code, level));
            Ok(())
        })
    }

    /// Works as [`Self::run`], but `keep` gets the best code at the start and after each generation, and can end the
    /// search by returning an error.
    ///
    /// # Errors
    /// If `keep` fails, and in the same cases as [`Self::run`].
    pub fn search<E: From<ExperimentError>>(
        &self,
        simulation: &SimulationContext<'_>,
        mut keep: impl FnMut(&Designed) -> Result<(), E>,
    ) -> Result<Designed, E> {
        let clock = Clock::new(simulation.context().progress, self.budget);
        let timed = SimulationContext::new(simulation.seed())
            .with_simd(simulation.simd())
            .with_context(simulation.context().with_progress(&clock));
        let plain = self.experiment(CodeSpec::new(
            self.n,
            self.k,
            OuterCode::None,
            Profile::Gaussian(None),
        ));
        plain.link.validate(&[self.detector])?;
        DecoderSettings::list(self.list_size).validate().map_err(ExperimentError::from)?;
        let db = plain.predicted_db();
        let mut proposer =
            Proposer::new(self, db, Stream::new(simulation.seed(), "design").rng(0))?;
        let code = self.start.clone().map_or_else(|| proposer.default_code(), Ok)?;
        let mut best = Designed { code, threshold: None, raced: None, simulated: 0 };
        keep(&best)?;

        let mut halving = SuccessiveHalving::new(self, db, &timed);
        let mut has_room = false;
        if clock.in_time(halving.start(best.code.clone()))?.is_some() {
            if self.confirms_in_budget
                && CONFIRMATION * self.budget.as_secs_f64() * halving.frames_per_second()
                    >= LEAST_TO_CONFIRM
            {
                clock.stop_at(1.0 - CONFIRMATION);
                has_room = true;
            }
            halving.write_best(&mut best)?;
            keep(&best)?;
            let mut surrogates = Surrogates::new(self, halving.db(), &best.code, &timed)?;
            let mut subcodes = SubcodeProposer::new(
                self,
                halving.db(),
                Stream::new(simulation.seed(), "subcodes"),
            )?;
            let mut generation = |halving: &mut SuccessiveHalving<'_>| {
                let mut candidates = proposer.candidates(&halving.elite(), &mut surrogates)?;
                if let Some(subcodes) = &mut subcodes {
                    candidates.extend(subcodes.candidates(&halving.elite(), &mut surrogates)?);
                }
                halving.run(candidates)
            };
            while clock.in_time(generation(&mut halving))?.is_some() {
                halving.write_best(&mut best)?;
                keep(&best)?;
            }
        }
        halving.write_best(&mut best)?;
        let mut experiment = self.experiment(best.code.clone());
        if !self.confirms_in_budget {
            best.threshold = experiment.run(&[self.detector], simulation)?.remove(0);
        } else if let Some(((_, detector), db)) =
            best.raced.zip(halving.forecast_db()).filter(|_| has_room)
        {
            if let Effort::Precision { max_frames, .. } = &mut experiment.effort {
                // The pilot runs and the search for low-weight codewords take the rest of the reserved time.
                *max_frames = (*max_frames).min(
                    (0.7 * CONFIRMATION * self.budget.as_secs_f64() * halving.frames_per_second())
                        as u64,
                );
            }
            clock.stop_at(1.0);
            best.threshold = clock.in_time(experiment.confirm(detector, db, &timed))?.flatten();
        }
        Ok(best)
    }

    fn experiment(&self, code: CodeSpec) -> ThresholdExperiment {
        let mut link = LinkSpec::with_scl(code, self.model, self.list_size).weighted();
        if self.is_joint {
            link.decoder = JointPhase(DecoderSettings::list(self.list_size)).into_generic();
        }
        ThresholdExperiment { link, target: self.target, false_alarm: None, effort: self.effort }
    }

    /// Scales the number of information sets, CRCs, precoders and constraints among which the surrogate measures choose.
    fn breadth(&self) -> usize {
        (self.budget.as_secs_f64() / 5.0).clamp(4.0, 48.0) as usize
    }

    fn level_at(&self, db: f64) -> Result<Level, ExperimentError> {
        Ok(self.model.level_at(db, self.k as f64 / self.n as f64)?)
    }
}

/// Returns the error of a cancelled sampler once the time is up or the run is cancelled.
fn check_cancelled(progress: &dyn Progress) -> Result<(), ExperimentError> {
    if progress.is_cancelled() { Err(StoreError::cancelled().into()) } else { Ok(()) }
}
