//! The kind `snr-threshold`: the noisiest channel on which both targets are met.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::f64::consts::LN_2;
use std::ops::Range;

use channels::{ChannelFamily, Level};
use detect::Detector;
use montecarlo::search::{Crossing, Effort, Measurement, Outcome, Search};
use montecarlo::{Estimate, Progress, checkpoint_after};
use numerics::{gaussian, solve};

use crate::{
    BuiltCode, DetectorSpec, ExperimentError, LinkSpec, Method, SignalSpec, SimulationContext,
    Target,
};
use link::{Distrust, RESOLVED_PRECISION, RateEstimator, Simulator, ThresholdGrid};

/// The decibels that a search may visit.
const RANGE: [f64; 2] = [-10.0, 30.0];

/// Raised by every change to how a detector's parameter is chosen.
const CHOICE: u32 = 2;

/// The second opinion on a weighted threshold gets one frame for so many of the search, or more until it is resolved.
/// That share of the limit on frames is kept back for it.
const CHECK_RATIO: u64 = 8;

/// Finds the SNR threshold of Sauter et al., Definition 2.
///
/// A detector's parameter is picked on one set of frames, and the threshold of that choice is then
/// measured on another, so the interval holds for a detector that can be built. On the BSC and the
/// BEC the search runs on the scale of [`Model::level_at`](crate::Model::level_at).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ThresholdExperiment {
    /// The code, the channel and the decoder. A design point left out is the threshold that the
    /// normal approximation predicts for an ideal code and outer code, to 0.1 dB.
    pub link: LinkSpec,
    /// The error probabilities to meet.
    pub target: Target,
    /// The precision in dB, and the limit on the frames for each detector.
    pub effort: Effort,
}

/// The threshold of one detector.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The detector, with the parameter that was chosen.
    pub detector: Detector,
    /// The lowest Eb/N0, or the highest crossover or erasure probability, that meets the target.
    pub level: Level,
    /// The same as a number, with its interval.
    pub estimate: Estimate,
    /// The total error probability there.
    pub tep: Estimate,
    /// The undetected error probability there. If weighted sampling could not resolve it, the value
    /// is zero and only the upper end speaks.
    pub uep: Estimate,
    /// How the rates there were estimated.
    pub method: Method,
    /// The frames behind this result, those that picked the parameter included.
    pub frames: u64,
    /// False if the frames ran out before the precision was reached.
    pub precise: bool,
    /// False if the interval of weighted sampling may not hold.
    pub trusted: bool,
    /// Why it may not.
    pub untrusted_because: Option<Distrust>,
}

impl ThresholdExperiment {
    /// The precision, in dB, unless another is asked for.
    pub const DEFAULT_PRECISION_DB: f64 = 0.05;
    /// The limit on frames, unless another is asked for.
    pub const DEFAULT_MAX_FRAMES: u64 = 1_000_000_000;

    /// With the default effort.
    pub fn new(link: LinkSpec, target: Target) -> Self {
        let effort = Effort::Precision {
            half_width: Self::DEFAULT_PRECISION_DB,
            max_frames: Self::DEFAULT_MAX_FRAMES,
        };
        Self { link, target, effort }
    }

    /// The code that the search uses.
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
    pub fn run(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
    ) -> Result<Vec<Option<Threshold>>, ExperimentError> {
        let mut all = Vec::new();
        self.run_each(detectors, simulation, |threshold| all.push(threshold)).map(|()| all)
    }

    /// The same, handed to `each` as soon as they are known.
    pub fn run_each(
        &self,
        detectors: &[DetectorSpec],
        simulation: &SimulationContext<'_>,
        mut each: impl FnMut(Option<Threshold>),
    ) -> Result<(), ExperimentError> {
        let simulator = self.simulator(detectors)?;
        let mut state = SearchState::new(self, &simulator, detectors, simulation);
        (0..detectors.len()).try_for_each(|part| {
            state
                .threshold(part)
                .map(&mut each)
                .inspect(|()| simulation.context().progress.finish())
        })
    }

    /// The threshold of a detector, which is expected within a tenth of a decibel of `db`.
    pub(crate) fn confirm(
        &self,
        detector: Detector,
        db: f64,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<Threshold>, ExperimentError> {
        let simulator = self.simulator(&[detector.into()])?;
        let pick = Pick { index: 0, start: vec![db - 0.1, db + 0.1], frames: 0 };
        SearchState::new(self, &simulator, &[detector.into()], simulation).confirm(0, pick)
    }

    /// The detector of a family that has the lowest threshold.
    pub(crate) fn tune(
        &self,
        spec: DetectorSpec,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<Detector>, ExperimentError> {
        simulation.once(format!("{self:?} {spec:?}"), || {
            let simulator = self.simulator(&[spec])?;
            let mut state = SearchState::new(self, &simulator, &[spec], simulation);
            Ok(state.pick(0)?.map(|pick| state.detector(0, pick.index)))
        })
    }

    fn simulator(&self, detectors: &[DetectorSpec]) -> Result<Simulator, ExperimentError> {
        self.link.validate(detectors)?;
        if self.link.signal != SignalSpec::Own {
            return Err(ExperimentError::Incompatible("a threshold needs the code's own signal"));
        }
        match self.effort {
            Effort::Precision { half_width, max_frames: 1.. } if half_width > 0.0 => {}
            Effort::FramesEach(1..) => {}
            _ => return Err(ExperimentError::Stop),
        }
        self.link.simulator(&self.code()?.code, None)
    }

    pub(crate) fn level_at(&self, db: f64) -> Result<Level, ExperimentError> {
        Ok(self.link.channel.level_at(db, self.link.code.rate())?)
    }

    /// The ends of an interval in decibels, in the channel's own unit and ascending.
    fn levels_between(&self, low: f64, high: f64) -> Result<[f64; 2], ExperimentError> {
        let (one, other) = (self.level_at(low)?.get(), self.level_at(high)?.get());
        Ok([one.min(other), one.max(other)])
    }

    /// Where Q((nC − k − Δ)/√(nV)) meets the TEP target.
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

/// A choice among a grid's thresholds, and where to confirm it.
struct Pick {
    index: usize,
    start: Vec<f64>,
    frames: u64,
}

/// The simulations that the detectors of one search share.
struct SearchState<'a, 'b> {
    experiment: &'b ThresholdExperiment,
    simulation: &'b SimulationContext<'a>,
    simulator: &'b Simulator,
    detectors: Vec<DetectorSpec>,
    grids: Vec<ThresholdGrid>,
    estimators: HashMap<(&'static str, u64), RateEstimator<'a, 'b>>,
}

/// The end of one search: its outcome, with the frames that were really decoded, and the method at
/// the crossing.
type Found = (Outcome, Method);

impl<'a, 'b> SearchState<'a, 'b> {
    fn new(
        experiment: &'b ThresholdExperiment,
        simulator: &'b Simulator,
        detectors: &[DetectorSpec],
        simulation: &'b SimulationContext<'a>,
    ) -> Self {
        let grids = detectors.iter().map(|&spec| experiment.link.grid(spec)).collect();
        Self {
            experiment,
            simulation,
            simulator,
            detectors: detectors.to_vec(),
            grids,
            estimators: HashMap::new(),
        }
    }

    fn detector(&self, part: usize, index: usize) -> Detector {
        self.detectors[part].kind().with_threshold(self.grids[part].thresholds()[index])
    }

    fn pick(&mut self, part: usize) -> Result<Option<Pick>, ExperimentError> {
        // Starting on a common grid makes the searches of all detectors visit the same levels.
        let start = vec![(2.0 * self.experiment.predicted_db()).ceil() / 2.0];
        let thresholds = self.grids[part].thresholds().len();
        if thresholds == 1 {
            return Ok(Some(Pick { index: 0, start, frames: 0 }));
        }
        let mut effort = self.experiment.effort;
        if let Effort::Precision { half_width, max_frames } = &mut effort {
            // A misplaced threshold costs what it is misplaced by; a few splits are easier to tell apart.
            let is_split = self.detectors[part] == DetectorSpec::BestSplit;
            *half_width *= if is_split { 2.0 } else { 1.5 };
            *max_frames /= 2;
        }
        // The tallies of a whole grid are too bulky to store them all, so the choice is stored too.
        let key = format!(
            "choice {CHOICE} for {:?} with {effort:?}: {}, {}",
            self.experiment.target,
            self.simulator.key(self.simulation),
            self.grids[part].key()
        );
        let simulation = self.simulation;
        let numbers = simulation.context().remember(&simulation.part(&key, 0).key, || {
            let found = self.search("pick", part, 0..thresholds, start, effort)?;
            let numbers = found.and_then(|(Outcome { crossing, frames, .. }, _)| {
                crossing.map(|at| {
                    vec![at.candidate as f64, frames as f64, at.bracket[0], at.bracket[1]]
                })
            });
            Ok::<_, ExperimentError>(numbers.unwrap_or_default())
        })?;
        let pick = |(&[index, frames], start): (&[f64; 2], &[f64])| Pick {
            index: (index as usize).min(thresholds - 1),
            start: start.to_vec(),
            frames: frames as u64,
        };
        Ok(numbers.split_first_chunk().map(pick))
    }

    fn threshold(&mut self, part: usize) -> Result<Option<Threshold>, ExperimentError> {
        self.pick(part)?.map_or(Ok(None), |pick| self.confirm(part, pick))
    }

    fn confirm(&mut self, part: usize, pick: Pick) -> Result<Option<Threshold>, ExperimentError> {
        let mut effort = self.experiment.effort;
        if let Effort::Precision { max_frames, .. } = &mut effort {
            *max_frames = max_frames.saturating_sub(pick.frames);
            *max_frames -=
                if self.experiment.link.is_weighted() { *max_frames / CHECK_RATIO } else { 0 };
        }
        let found = self.search("confirm", part, pick.index..pick.index + 1, pick.start, effort)?;
        let Some((Outcome { crossing: Some(crossing), frames, .. }, method)) = found else {
            return Ok(None);
        };
        let level = self.experiment.level_at(crossing.x.value)?;
        let [low, high] = self.experiment.levels_between(crossing.x.low, crossing.x.high)?;
        let [tep, uep] = crossing.rates.map(|rate| method.censor(rate));
        let (untrusted_because, checked) = match method {
            _ if !crossing.resolved => (Some(Distrust::TooFewFrames), 0),
            Method::Plain => (None, 0),
            _ => self.check(part, pick.index, &crossing, [pick.frames, frames])?,
        };
        Ok(Some(Threshold {
            detector: self.detector(part, pick.index),
            level,
            estimate: Estimate { value: level.get(), low, high },
            tep,
            uep,
            method,
            frames: pick.frames + frames + checked,
            precise: crossing.precise,
            trusted: untrusted_because.is_none(),
            untrusted_because,
        }))
    }

    /// Measures the rates of threshold number `index` at the crossing once more, on fresh frames and with a second
    /// opinion. Returns why they are not trusted, if they are not, and the frames that this took.
    fn check(
        &self,
        part: usize,
        index: usize,
        crossing: &Crossing,
        [to_pick, to_search]: [u64; 2],
    ) -> Result<(Option<Distrust>, u64), ExperimentError> {
        let (mut frames, limit) = match self.experiment.effort {
            Effort::Precision { max_frames, .. } => {
                (to_search / CHECK_RATIO, max_frames.saturating_sub(to_pick + to_search).max(1))
            }
            Effort::FramesEach(frames) => (frames, frames),
            _ => return Err(ExperimentError::Stop),
        };
        let level = self.experiment.level_at(crossing.x.value)?;
        let mut estimator =
            RateEstimator::new(self.simulator, level, "check", self.grids.clone(), self.simulation);
        loop {
            frames = checkpoint_after(frames).min(limit);
            let measured = estimator.measure(part, index..index + 1, frames, limit)?;
            let (distrust, is_settled) = if measured.method == Method::Plain {
                // Counting has no blind spot, so it is the second opinion itself.
                let distrust = Distrust::of_second_opinion(crossing.rates, measured.rates[0]);
                (distrust, distrust != Some(Distrust::Unconfirmed))
            } else {
                (measured.distrust, measured.is_settled)
            };
            if is_settled || frames == limit {
                return Ok((distrust, measured.frames));
            }
        }
    }

    /// `None` if even a run without errors could not show that the target is met.
    fn search(
        &mut self,
        purpose: &'static str,
        part: usize,
        thresholds: Range<usize>,
        start: Vec<f64>,
        effort: Effort,
    ) -> Result<Option<Found>, ExperimentError> {
        let Self { experiment, simulator, simulation, .. } = *self;
        let (targets, is_weighted) =
            ([experiment.target.tep(), experiment.target.uep()], experiment.link.is_weighted());
        let (most, most_each) = match effort {
            Effort::Precision { max_frames, .. } => (max_frames, max_frames / 4),
            Effort::FramesEach(frames) => (frames, frames),
            _ => return Err(ExperimentError::Stop),
        };
        if !is_weighted && Estimate::binomial(0, most).high > targets[0].min(targets[1]) {
            return Ok(None);
        }
        let mut visited = HashMap::new();
        let measure = |db: f64, frames: u64| {
            let estimator = match self.estimators.entry((purpose, db.to_bits())) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(
                    RateEstimator::new(
                        simulator,
                        experiment.level_at(db)?,
                        purpose,
                        self.grids.clone(),
                        simulation,
                    )
                    .unchecked(),
                ),
            };
            let measured = estimator.measure(part, thresholds.clone(), frames, most_each)?;
            visited.insert(db.to_bits(), (measured.frames, measured.method));
            Ok::<_, ExperimentError>(Measurement {
                candidates: measured.rates,
                frames: measured.frames,
                is_trusted: measured.is_trusted,
            })
        };
        let mut search = Search::new(targets, RANGE, effort);
        (search.start, search.loosest, search.confirms) =
            (start, is_weighted.then_some(RESOLVED_PRECISION), thresholds.len() == 1);
        let progress = InLevels {
            experiment,
            progress: simulation.context().progress,
            is_last: search.confirms,
        };
        let mut outcome = search.run_measured(&progress, measure)?;
        outcome.frames = visited.values().map(|(frames, _)| frames).sum();
        let bracket = outcome.crossing.iter().flat_map(|crossing| crossing.bracket);
        let mut methods = bracket.filter_map(|db| visited.get(&db.to_bits())).map(|found| found.1);
        Ok(Some((
            outcome,
            methods.find(|&method| method != Method::Plain).unwrap_or(Method::Plain),
        )))
    }
}

/// Passes on the progress of a search, with its bracket in the channel's own unit.
struct InLevels<'a> {
    experiment: &'a ThresholdExperiment,
    progress: &'a dyn Progress,
    /// If not, the measurement is still to come after this choice, and its cost is not known.
    is_last: bool,
}

impl Progress for InLevels<'_> {
    fn expect(&self, frames: u64) {
        if self.is_last {
            self.progress.expect(frames);
        }
    }

    fn narrow(&self, low: f64, high: f64) {
        if let Ok([low, high]) = self.experiment.levels_between(low, high) {
            self.progress.narrow(low, high);
        }
    }
}
