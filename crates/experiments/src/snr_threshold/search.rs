//! The state of a threshold search, which chooses each detector's parameter and then measures its SNR threshold.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use detect::Detector;
use link::{Distrust, RESOLVED_PRECISION, RateEstimator, Simulator, ThresholdGrid};
use montecarlo::search::{Crossing, Effort, Measurement, Outcome, Search};
use montecarlo::{Estimate, checkpoint_after};

use super::progress::SearchProgress;
use super::{RANGE, Threshold, ThresholdExperiment};
use crate::false_alarms::FalseAlarmTarget;
use crate::unreachable::{Halt, Unreachable};
use crate::{DetectorSpec, ExperimentError, Method, SimulationContext};

/// The version of the choice of a detector's parameter, which is part of its stored key. Raise it with every change to
/// how the parameter is chosen.
const CHOICE: u32 = 2;

/// The cross-check of a weighted threshold gets 1/`CHECK_RATIO` of the search's frames, and more until its verdict is
/// settled. That share of the limit on frames is reserved for it.
const CHECK_RATIO: u64 = 8;

/// The index of the detector threshold that was chosen from a grid, the SNR points in dB at which its measurement
/// starts, and the frames that the choice took.
pub(super) struct Pick {
    pub(super) index: usize,
    pub(super) start: Vec<f64>,
    pub(super) frames: u64,
}

/// The simulations that the detectors of one search share.
pub(super) struct SearchState<'a, 'b> {
    experiment: &'b ThresholdExperiment,
    simulation: &'b SimulationContext<'a>,
    simulator: &'b Simulator,
    detectors: Vec<DetectorSpec>,
    grids: Vec<ThresholdGrid>,
    false_alarms: Option<FalseAlarmTarget>,
    estimators: HashMap<(&'static str, u64), RateEstimator<'a, 'b>>,
}

/// The outcome of one search.
struct Found {
    crossing: Crossing,
    /// The frames that were really decoded.
    frames: u64,
    /// The method that estimated the rates where they cross the target.
    method: Method,
    /// A forecast of the frames that the cross-check will take.
    check_frames: u64,
}

impl<'a, 'b> SearchState<'a, 'b> {
    pub(super) fn new(
        experiment: &'b ThresholdExperiment,
        simulator: &'b Simulator,
        detectors: &[DetectorSpec],
        simulation: &'b SimulationContext<'a>,
    ) -> Result<Self, ExperimentError> {
        let grids = detectors.iter().map(|&spec| experiment.link.grid(spec)).collect();
        Ok(Self {
            experiment,
            simulation,
            simulator,
            detectors: detectors.to_vec(),
            grids,
            false_alarms: experiment.false_alarm_target()?,
            estimators: HashMap::new(),
        })
    }

    pub(super) fn detector(&self, part: usize, index: usize) -> Detector {
        self.detectors[part].kind().with_threshold(self.grids[part].thresholds()[index])
    }

    pub(super) fn pick(&mut self, part: usize) -> Result<Pick, Halt> {
        // Starting at a multiple of 0.5 dB makes the searches of all detectors visit the same SNR points.
        let start = vec![(2.0 * self.experiment.predicted_db()).ceil() / 2.0];
        let thresholds = self.grids[part].thresholds().len();
        if thresholds == 1 {
            return Ok(Pick { index: 0, start, frames: 0 });
        }
        let mut effort = self.experiment.effort;
        if let Effort::Precision { half_width, max_frames } = &mut effort {
            // An error in a detector's threshold costs about as much as it is large, whereas the few splits of a CRC
            // are easier to tell apart and so need less precision.
            let is_split = self.detectors[part] == DetectorSpec::BestSplit;
            *half_width *= if is_split { 2.0 } else { 1.5 };
            *max_frames /= 2;
        }
        // The tallies of a whole grid are too bulky to store them all, so the choice is stored too.
        let false_alarm = self.experiment.false_alarm;
        let key = format!(
            "choice {CHOICE} for {:?}{} with {effort:?}: {}, {}",
            self.experiment.target,
            false_alarm.map_or(String::new(), |rate| format!(" and false alarms {rate:e}")),
            self.simulator.key(self.simulation),
            self.grids[part].key()
        );
        let simulation = self.simulation;
        let numbers = simulation.context().remember(&simulation.part(&key, 0).key, || {
            let found = Halt::split(self.search("pick", part, 0..thresholds, start, effort))?;
            Ok::<_, ExperimentError>(match found {
                Ok(Found { crossing: Crossing { candidate, bracket, .. }, frames, .. }) => {
                    vec![candidate as f64, frames as f64, bracket[0], bracket[1]]
                }
                Err(limit) => limit.to_numbers().to_vec(),
            })
        })?;
        let [index, frames, low, high] = numbers[..] else {
            return Err(Unreachable::from_numbers(&numbers).into());
        };
        let index = (index as usize).min(thresholds - 1);
        Ok(Pick { index, start: vec![low, high], frames: frames as u64 })
    }

    pub(super) fn threshold(&mut self, part: usize) -> Result<Threshold, Halt> {
        let mut pick = self.pick(part)?;
        loop {
            let mut found = self.confirm(part, &pick)?;
            let Some(target) = &self.false_alarms else { return Ok(found) };
            // False alarms depend on the SNR that the receiver assumes, which has moved since the choice.
            let least = target.most_permissive(found.level, &self.grids[part], self.simulation)?;
            if least <= pick.index {
                let grid = self.experiment.link.grid(found.detector.into());
                found.false_alarm = Some(target.measure(found.level, &grid, self.simulation)?);
                return Ok(found);
            }
            (pick.index, pick.frames) = (least, found.frames);
        }
    }

    pub(super) fn confirm(&mut self, part: usize, pick: &Pick) -> Result<Threshold, Halt> {
        let mut effort = self.experiment.effort;
        if let Effort::Precision { max_frames, .. } = &mut effort {
            *max_frames = max_frames.saturating_sub(pick.frames);
            *max_frames -=
                if self.experiment.link.is_weighted() { *max_frames / CHECK_RATIO } else { 0 };
        }
        let Found { crossing, frames, method, check_frames } =
            self.search("confirm", part, pick.index..pick.index + 1, pick.start.clone(), effort)?;
        let level = self.experiment.level_at(crossing.x.value)?;
        let [low, high] = self.experiment.levels_between(crossing.x.low, crossing.x.high)?;
        let [tep, uep] = crossing.rates.map(|rate| method.censor(rate));
        let (untrusted_because, checked) = match method {
            _ if !crossing.resolved => (Some(Distrust::TooFewFrames), 0),
            Method::Plain => (None, 0),
            _ => self.check(part, pick.index, &crossing, [pick.frames, frames], check_frames)?,
        };
        Ok(Threshold {
            detector: self.detector(part, pick.index),
            level,
            estimate: Estimate { value: level.get(), low, high },
            tep,
            uep,
            false_alarm: None,
            method,
            frames: pick.frames + frames + checked,
            precise: crossing.precise,
            trusted: untrusted_because.is_none(),
            untrusted_because,
        })
    }

    /// Measures the rates of threshold number `index` at the crossing once more, on fresh frames and with a cross-check
    /// by a second method. Returns why they are not trusted, if they are not, and the frames that this took.
    fn check(
        &self,
        part: usize,
        index: usize,
        crossing: &Crossing,
        [to_pick, to_search]: [u64; 2],
        expected: u64,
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
        let progress = self.simulation.context().progress;
        progress.expect(expected.max(frames));
        loop {
            frames = checkpoint_after(frames).min(limit);
            let measured = estimator.measure(part, index..index + 1, frames, limit)?;
            let (distrust, is_settled) = if measured.method == Method::Plain {
                // Plain sampling misses no kind of failure, so it serves as the cross-check itself.
                let distrust = Distrust::of_second_opinion(crossing.rates, measured.rates[0]);
                (distrust, distrust != Some(Distrust::Unconfirmed))
            } else {
                (measured.distrust, measured.is_settled)
            };
            if is_settled || frames == limit {
                return Ok((distrust, measured.frames));
            }
            // Beyond the shortest run, nothing says how long the methods take to agree, or to disagree for good.
            progress.expect(measured.frames_for_trust.saturating_sub(measured.frames));
        }
    }

    /// Searches for the SNR at which the best of `thresholds` meets the target.
    fn search(
        &mut self,
        purpose: &'static str,
        part: usize,
        thresholds: Range<usize>,
        start: Vec<f64>,
        effort: Effort,
    ) -> Result<Found, Halt> {
        let Self { experiment, simulator, simulation, .. } = *self;
        let (targets, is_weighted) =
            ([experiment.target.tep(), experiment.target.uep()], experiment.link.is_weighted());
        let (most, most_each) = match effort {
            Effort::Precision { max_frames, .. } => (max_frames, max_frames / 4),
            Effort::FramesEach(frames) => (frames, frames),
            _ => return Err(ExperimentError::Stop.into()),
        };
        let shortfall = Estimate::binomial(0, most).high / targets[0].min(targets[1]);
        if !is_weighted && shortfall > 1.0 {
            return Err(Unreachable::PlainSampling((shortfall * most as f64) as u64).into());
        }
        let is_last = thresholds.len() == 1;
        let progress = SearchProgress::new(experiment, simulation.context().progress, is_last);
        let (mut visited, mut false_alarms) = (HashMap::new(), HashMap::new());
        let measure = |db: f64, frames: u64| {
            if let Some(target) = self.false_alarms.as_ref().filter(|_| !is_last)
                && let Entry::Vacant(entry) = false_alarms.entry(db.to_bits())
            {
                let level = experiment.level_at(db)?;
                entry.insert(target.excesses(level, &self.grids[part], simulation)?);
            }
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
            let mut measured = estimator.measure(part, thresholds.clone(), frames, most_each)?;
            // A candidate with too many false alarms counts as missing the UEP's target by the same factor.
            let excesses = false_alarms.get(&db.to_bits()).into_iter().flatten();
            for ([_, uep], excess) in measured.rates.iter_mut().zip(excesses) {
                let [value, low, high] =
                    [uep.value, uep.low, uep.high].map(|rate| rate.max(excess * targets[1]));
                *uep = Estimate { value, low, high };
            }
            visited.insert(db.to_bits(), (measured.frames, measured.method));
            progress.note_shortest_estimate(measured.frames_for_trust);
            Ok::<_, Halt>(Measurement {
                candidates: measured.rates,
                frames: measured.frames,
                is_trusted: measured.is_trusted,
            })
        };
        let mut search = Search::new(targets, RANGE, effort);
        (search.start, search.loosest, search.confirms) =
            (start, is_weighted.then_some(RESOLVED_PRECISION), is_last);
        let Outcome { crossing, beyond, .. } = search.run_measured(&progress, measure)?;
        let crossing = crossing.ok_or(match beyond {
            Some(db) if db == RANGE[0] => Unreachable::AlwaysMet,
            Some(_) => Unreachable::ErrorFloor,
            None => Unreachable::Frames,
        })?;
        let ends = crossing.bracket.iter().filter_map(|db| visited.get(&db.to_bits()));
        let weighted = ends.map(|found| found.1).find(|&method| method != Method::Plain);
        let frames = visited.values().map(|(frames, _)| frames).sum();
        let (method, check_frames) = (weighted.unwrap_or(Method::Plain), progress.check_frames());
        Ok(Found { crossing, frames, method, check_frames })
    }
}
