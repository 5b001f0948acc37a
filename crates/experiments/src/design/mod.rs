//! The search for the code with the lowest threshold.
//!
//! Each generation proposes codes, keeps those with the fewest light words among their like, and
//! races them by simulation: the worse half drops out, and the rest get more frames. The first
//! generation covers design SNRs, CRC lengths and precoding; later ones vary the leaders. The winner
//! is measured on fresh frames, so its threshold is free of the luck that made it win.

mod proposals;

use std::time::{Duration, Instant};

use channels::{Level, Model};
use montecarlo::search::Effort;
use montecarlo::{Estimate, Stream};
use polar_core::OuterCode;

use self::proposals::Proposer;
use crate::{
    CodeSpec, DetectorSpec, ExperimentError, Lab, Link, Profile, SnrThreshold, Target, Threshold,
};
use link::max_weight;

/// Frames for each code in the first heat of a race; each later heat has twice as many.
const FIRST_HEAT: u64 = 2000;
const LEADERS: usize = 3;

/// What to design a code for.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// Code bits.
    pub n: usize,
    /// Message bits.
    pub k: usize,
    /// The channel.
    pub model: Model,
    /// The decoder's list size, in fast arithmetic.
    pub list_size: usize,
    /// The error probabilities to meet.
    pub target: Target,
    /// The soft output with its best threshold by default.
    pub detector: DetectorSpec,
    /// The time for the search, a minute by default; the confirmation comes on top. How far the
    /// search gets depends on the machine, so its outcome may too.
    pub budget: Duration,
    /// For the confirmation.
    pub effort: Effort,
}

/// The winner.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Designed {
    /// The code, with its information set spelt out.
    pub code: CodeSpec,
    /// Its threshold on fresh frames; `None` if it could not be shown to meet the target.
    pub threshold: Option<Threshold>,
    /// How many codes were simulated.
    pub simulated: usize,
}

impl Design {
    /// With the defaults.
    pub fn new(n: usize, k: usize, model: Model, list_size: usize, target: Target) -> Self {
        let effort =
            Effort::Precision { half_width: 0.03, max_frames: SnrThreshold::DEFAULT_MAX_FRAMES };
        Self {
            n,
            k,
            model,
            list_size,
            target,
            detector: DetectorSpec::BestSoftOutput,
            budget: Duration::from_secs(60),
            effort,
        }
    }

    /// Searches. After each generation `report` gets the leader and an estimate of its threshold.
    pub fn run(
        &self,
        lab: &Lab<'_>,
        mut report: impl FnMut(&CodeSpec, Level),
    ) -> Result<Designed, ExperimentError> {
        let plain = self.experiment(CodeSpec::new(
            self.n,
            self.k,
            OuterCode::None,
            Profile::Gaussian(None),
        ));
        plain.link.validate(&[self.detector])?;
        let (started, mut db) = (Instant::now(), plain.predicted_db());
        let is_late = |share: f64| started.elapsed() > self.budget.mul_f64(share);
        let mut proposer = Proposer::new(&plain, db, Stream::new(lab.seed(), "design").rng(0))?;
        let (mut leaders, mut simulated): (Vec<CodeSpec>, _) = (Vec::new(), 0);
        for generation in 0.. {
            let mut field = leaders.clone();
            field.extend(if leaders.is_empty() {
                proposer.spread(|| is_late(0.2))?
            } else {
                proposer.vary(&leaders, || is_late(1.0))?
            });
            simulated += field.len() - leaders.len();
            let ranked = self.race(field, plain.level_at(db)?, generation, lab, || is_late(1.0))?;
            // Error rates of short codes fall by about e³ for each dB, which is enough to steer by.
            db = (db
                + (ranked[0].0 / (3.0 * (self.n as f64 / 128.0).sqrt().max(1.0))).clamp(-0.5, 1.0))
            .clamp(-10.0, 30.0);
            leaders = ranked.into_iter().take(LEADERS).map(|(_, code)| code).collect();
            report(&leaders[0], plain.level_at(db)?);
            if is_late(1.0) {
                break;
            }
        }
        let threshold = self.experiment(leaders[0].clone()).run(&[self.detector], lab)?.remove(0);
        Ok(Designed { code: leaders.remove(0), threshold, simulated })
    }

    fn experiment(&self, code: CodeSpec) -> SnrThreshold {
        let link = Link::new(code, self.model, self.list_size).weighted();
        SnrThreshold { link, target: self.target, effort: self.effort }
    }

    /// The last codes standing, best first, each with ln of the factor by which it misses the target.
    /// A heat that time cuts short counts only if it is the first.
    fn race(
        &self,
        field: Vec<CodeSpec>,
        level: Level,
        generation: usize,
        lab: &Lab<'_>,
        is_late: impl Fn() -> bool,
    ) -> Result<Vec<(f64, CodeSpec)>, ExperimentError> {
        let mut runners = Vec::new();
        for code in field {
            let link = self.experiment(code.clone()).link;
            let grid = link.grid(self.detector);
            let sampler = link.simulator(&code.build(None)?.code, None)?.sampler(
                level,
                &format!("design {generation}"),
                vec![grid.clone()],
                true,
                lab,
            )?;
            runners.push((0.0, link, grid, sampler));
            if is_late() {
                break;
            }
        }
        let (mut frames, mut standings) = (FIRST_HEAT << (generation / 2).min(3), Vec::new());
        loop {
            let mut finished = 0;
            for (excess, link, grid, sampler) in &mut runners {
                if finished > 0 && is_late() {
                    break;
                }
                // The middle of an interval, so that a short run that saw little does not look good.
                let missed = |cell, target: f64| {
                    let Estimate { value, low, high } = Estimate::mean(cell, frames);
                    let high = if value == 0.0 { high * max_weight(link.model) } else { high };
                    ((low + high.min(1.0)) / 2.0 / target).ln()
                };
                let thresholds = grid.errors(sampler.tally(0, frames)?);
                *excess = thresholds
                    .into_iter()
                    .map(|[tep, uep]| {
                        missed(tep, self.target.tep()).max(missed(uep, self.target.uep()))
                    })
                    .fold(f64::INFINITY, f64::min);
                finished += 1;
            }
            if finished < runners.len() && !standings.is_empty() {
                return Ok(standings);
            }
            runners.truncate(finished);
            runners.sort_by(|a, b| a.0.total_cmp(&b.0));
            standings =
                runners.iter().map(|(excess, link, ..)| (*excess, link.code.clone())).collect();
            if runners.len() <= LEADERS || is_late() {
                return Ok(standings);
            }
            runners.truncate((runners.len() / 2).max(LEADERS));
            frames *= 2;
        }
    }
}
