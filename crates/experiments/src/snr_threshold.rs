//! The kind `snr-threshold`: the noisiest channel on which both targets are met.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::f64::consts::LN_2;
use std::ops::Range;

use channels::Level;
use detect::Detector;
use montecarlo::search::{Effort, Outcome, Search};
use montecarlo::{Estimate, Sampler};
use numerics::{gaussian, solve};

use crate::link::{Chain, Ladder, Rig, Trust};
use crate::{DesignedCode, DetectorSpec, ExperimentError, Lab, Link, Signal, Target};

/// The decibels that a search may visit.
const RANGE: [f64; 2] = [-10.0, 30.0];

/// Finds the SNR threshold of Sauter et al., Definition 2.
///
/// A detector's parameter is picked on one set of frames, and the threshold of that choice is then
/// measured on another, so the interval holds for a detector that can be built. On the BSC and the
/// BEC the search runs on the scale of [`Model::level_at`](crate::Model::level_at).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SnrThreshold {
    /// The code, the channel and the decoder. A design point left out is the threshold that the
    /// normal approximation predicts for an ideal code and outer code, to 0.1 dB.
    pub link: Link,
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
    /// The undetected error probability there.
    pub uep: Estimate,
    /// The frames behind this result, those that picked the parameter included.
    pub frames: u64,
    /// False if the frames ran out before the precision was reached.
    pub precise: bool,
    /// False if a weighted rate near its target rests on too few effective errors for its interval.
    pub trusted: bool,
}

impl SnrThreshold {
    /// The precision, in dB, unless another is asked for.
    pub const DEFAULT_PRECISION_DB: f64 = 0.05;
    /// The limit on frames, unless another is asked for.
    pub const DEFAULT_MAX_FRAMES: u64 = 1_000_000_000;

    /// With the default effort.
    pub fn new(link: Link, target: Target) -> Self {
        let effort = Effort::Precision {
            half_width: Self::DEFAULT_PRECISION_DB,
            max_frames: Self::DEFAULT_MAX_FRAMES,
        };
        Self { link, target, effort }
    }

    /// The code that the search uses.
    pub fn code(&self) -> Result<DesignedCode, ExperimentError> {
        self.link.code.validate()?;
        self.link.code.build(Some(self.level_at(self.predicted_db())?))
    }

    /// The threshold of each detector; `None` where the target could not be shown to be met within
    /// the limits. Detectors share the frames of every noise level that they both visit.
    pub fn run(
        &self,
        detectors: &[DetectorSpec],
        lab: &Lab<'_>,
    ) -> Result<Vec<Option<Threshold>>, ExperimentError> {
        let mut bench = Bench::new(self, detectors, lab)?;
        (0..detectors.len())
            .map(|part| bench.threshold(part).inspect(|_| lab.context.progress.finish()))
            .collect()
    }

    /// The detector of a family that has the lowest threshold.
    pub(crate) fn tune(
        &self,
        spec: DetectorSpec,
        lab: &Lab<'_>,
    ) -> Result<Option<Detector>, ExperimentError> {
        lab.once(format!("{self:?} {spec:?}"), || {
            let mut bench = Bench::new(self, &[spec], lab)?;
            Ok(bench.pick(0)?.map(|pick| bench.ladders[0].rungs[pick.rung]))
        })
    }

    pub(crate) fn level_at(&self, db: f64) -> Result<Level, ExperimentError> {
        Ok(self.link.model.level_at(db, self.link.code.rate())?)
    }

    /// Where Q((nC − k − Δ)/√(nV)) meets the TEP target.
    pub(crate) fn predicted_db(&self) -> f64 {
        let (n, k) = (self.link.code.n as f64, self.link.code.k as f64);
        let nats = (k + self.target.parity_bits() as f64).min(n - 0.5) * LN_2;
        let score = gaussian::inverse_tail(self.target.tep().min(0.5));
        let surplus = |db: f64| {
            let channel =
                self.level_at(db).ok().and_then(|level| self.link.model.channel(level, k / n).ok());
            channel.map(|channel| channel.information()).map_or(f64::NAN, |information| {
                n * information.capacity - score * (n * information.dispersion).sqrt() - nats
            })
        };
        (solve::root(surplus, RANGE[0], RANGE[1], 1e-6).unwrap_or(RANGE[1]) * 10.0).round() / 10.0
    }
}

/// A choice among a ladder's rungs, and where to confirm it.
struct Pick {
    rung: usize,
    start: Vec<f64>,
    frames: u64,
}

/// The simulations that the detectors of one search share.
struct Bench<'a, 'b> {
    experiment: &'b SnrThreshold,
    lab: &'b Lab<'a>,
    rig: Rig,
    ladders: Vec<Ladder>,
    samplers: HashMap<(&'static str, u64), Sampler<'a, Chain>>,
}

impl<'a, 'b> Bench<'a, 'b> {
    fn new(
        experiment: &'b SnrThreshold,
        detectors: &[DetectorSpec],
        lab: &'b Lab<'a>,
    ) -> Result<Self, ExperimentError> {
        experiment.link.validate(detectors)?;
        if experiment.link.signal != Signal::Own {
            return Err(ExperimentError::Incompatible("a threshold needs the code's own signal"));
        }
        match experiment.effort {
            Effort::Precision { half_width, max_frames: 1.. } if half_width > 0.0 => {}
            Effort::FramesEach(1..) => {}
            _ => return Err(ExperimentError::Stop),
        }
        let parity_bits = experiment.link.code.parity_bits();
        let ladders = detectors.iter().map(|&spec| Ladder::new(spec, parity_bits)).collect();
        Ok(Self {
            experiment,
            lab,
            rig: Rig::new(&experiment.link, &experiment.code()?.code),
            ladders,
            samplers: HashMap::new(),
        })
    }

    fn pick(&mut self, part: usize) -> Result<Option<Pick>, ExperimentError> {
        // Starting on a common grid makes the searches of all detectors visit the same levels.
        let start = vec![(2.0 * self.experiment.predicted_db()).ceil() / 2.0];
        let rungs = self.ladders[part].rungs.len();
        if rungs == 1 {
            return Ok(Some(Pick { rung: 0, start, frames: 0 }));
        }
        let mut effort = self.experiment.effort;
        if let Effort::Precision { half_width, max_frames } = &mut effort {
            // A misplaced threshold costs what it is misplaced by; a few splits are easier to tell apart.
            *half_width *= if matches!(self.ladders[part].rungs[0], Detector::SplitCrc { .. }) {
                2.0
            } else {
                1.0
            };
            *max_frames /= 2;
        }
        let outcome = self.search("pick", part, 0..rungs, start, effort)?;
        Ok(outcome.and_then(|outcome| {
            let crossing = outcome.crossing?;
            Some(Pick {
                rung: crossing.candidate,
                start: crossing.bracket.to_vec(),
                frames: outcome.frames,
            })
        }))
    }

    fn threshold(&mut self, part: usize) -> Result<Option<Threshold>, ExperimentError> {
        let Some(pick) = self.pick(part)? else { return Ok(None) };
        let mut effort = self.experiment.effort;
        if let Effort::Precision { max_frames, .. } = &mut effort {
            *max_frames -= pick.frames;
        }
        let outcome = self.search("confirm", part, pick.rung..pick.rung + 1, pick.start, effort)?;
        let Some(Outcome { crossing: Some(crossing), frames, .. }) = outcome else {
            return Ok(None);
        };

        let is_short = matches!(effort, Effort::FramesEach(each) if each < Trust::of(&self.experiment.link).min_frames);
        let level = self.experiment.level_at(crossing.x.value)?;
        let (one, other) =
            (self.experiment.level_at(crossing.x.low)?, self.experiment.level_at(crossing.x.high)?);
        Ok(Some(Threshold {
            detector: self.ladders[part].rungs[pick.rung],
            level,
            estimate: Estimate {
                value: level.get(),
                low: one.get().min(other.get()),
                high: one.get().max(other.get()),
            },
            tep: crossing.rates[0],
            uep: crossing.rates[1],
            frames: pick.frames + frames,
            precise: crossing.precise,
            trusted: crossing.resolved && !is_short,
        }))
    }

    /// `None` if even a run without errors could not show that the target is met.
    fn search(
        &mut self,
        purpose: &'static str,
        part: usize,
        rungs: Range<usize>,
        start: Vec<f64>,
        effort: Effort,
    ) -> Result<Option<Outcome>, ExperimentError> {
        let (link, trust) = (&self.experiment.link, Trust::of(&self.experiment.link));
        let targets = [self.experiment.target.tep(), self.experiment.target.uep()];
        if let Effort::Precision { max_frames: frames, .. } | Effort::FramesEach(frames) = effort
            && !link.is_weighted()
            && Estimate::binomial(0, frames).high > targets[0].min(targets[1])
        {
            return Ok(None);
        }
        let measure = |db: f64, frames: u64| {
            let sampler = match self.samplers.entry((purpose, db.to_bits())) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(self.rig.sampler(
                    self.experiment.level_at(db)?,
                    purpose,
                    self.ladders.clone(),
                    self.lab,
                )?),
            };
            let errors = self.ladders[part].errors(sampler.tally(part, frames)?);
            Ok(errors[rungs.clone()]
                .iter()
                .map(|cells| cells.map(|cell| trust.estimate(cell, frames)))
                .collect())
        };
        let mut search = Search::new(targets, RANGE, effort);
        (search.start, search.min_frames, search.loosest) =
            (start, trust.min_frames, trust.loosest);
        search.run(self.lab.context.progress, measure).map(Some)
    }
}
