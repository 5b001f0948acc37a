//! Rare errors, by multilevel splitting and the mixture together.
//!
//! The mixture is precise where it shifts and blind elsewhere. Splitting needs no list of failures,
//! but is slow to find a few light codewords. So the noise is cut in two by its weight under the
//! mixture. Where that is small the mixture *holds* a failure, and estimates it from bounded
//! weights; splitting estimates the rest. Both parts are unbiased, and so is their sum.
//!
//! A *replicate* is one splitting run for each [`Guide`] and some frames of the mixture. It is the
//! unit for intervals, threads, ranks and the journal.
//!
//! Both methods could miss light codewords that the mixture does not hold. The weight spectrum says
//! how many errors those cause, and what the replicates lack of that is added to the upper ends.

mod frames;
mod guide;
mod pilot;

use std::ops::Range;
use std::sync::Arc;

use montecarlo::splitting::Plan;
use montecarlo::{Cell, Estimate, Part, Simulation, Stream, Tally};
use polar_core::{Algorithm, Needs, Segmented};

use self::frames::Frames;
use self::guide::Guide;
use crate::LinkError;
use crate::ThresholdGrid;
use crate::latent::Latent;
use crate::mixture::Proposal;

/// Raised by every change that alters what a replicate adds to a tally.
pub(crate) const METHOD: u32 = 1;

/// The cells: the bit errors, the wrong words that are light, each run's last level, and then the
/// total and the undetected errors of each threshold.
const BIT_ERRORS: usize = 0;
const LIGHT: usize = 1;
const LAST_LEVELS: usize = 2;
const THRESHOLDS: usize = 4;

/// Overlaps make the union bound this much too high at most, where it is used.
const UNION_SLACK: f64 = 1.25;

/// A link at one noise level, with a grid of detectors.
#[derive(Clone)]
pub(crate) struct Setup {
    pub(crate) code: Segmented,
    pub(crate) latent: Latent,
    pub(crate) proposal: Option<Arc<Proposal>>,
    pub(crate) decoder: Arc<dyn Algorithm>,
    pub(crate) needs: Needs,
    pub(crate) grid: ThresholdGrid,
    /// The heaviest weight that counts as light.
    pub(crate) light_weight: usize,
}

struct Run {
    guide: Guide,
    plan: Plan,
    /// The probability of its failures, by the mixture's pilot run.
    seen: f64,
}

impl Run {
    /// By whichever method's pilot run saw more.
    fn probability(&self) -> f64 {
        self.plan.probability().max(self.seen)
    }
}

pub(crate) struct Replicates {
    setup: Setup,
    runs: Vec<Run>,
    /// The union bound over the light words, and over those of them that the mixture does not hold.
    union: [f64; 2],
    stream: Stream,
    key: String,
}

/// What a number of replicates have shown.
pub(crate) struct Findings {
    /// The TEP and the UEP of each threshold.
    pub(crate) rates: Vec<[Estimate; 2]>,
    pub(crate) ber: Estimate,
}

impl Replicates {
    pub(crate) fn has_mixture(&self) -> bool {
        self.setup.proposal.is_some()
    }

    /// The pilot's rough probabilities of a wrong word, and of any failure.
    pub(crate) fn probabilities(&self) -> [f64; 2] {
        let wrong = &self.runs[0];
        // A pilot run that could not lower the score says nothing of how common errors are.
        let wrong = if wrong.plan.reaches_zero() { wrong.probability() } else { wrong.seen };
        [wrong, self.runs.iter().map(Run::probability).fold(0.0, f64::max)]
    }

    fn splitting_frames(&self) -> u64 {
        self.runs.iter().map(|run| run.plan.cost()).sum()
    }

    /// A few suffice for a few light words. More pay only if the mixture sees much of the whole.
    fn mixture_frames(&self) -> u64 {
        let is_apt = self.runs.iter().any(|run| run.seen > 0.3 * run.plan.probability());
        u64::from(self.has_mixture()) * self.splitting_frames() / if is_apt { 2 } else { 8 }
    }

    /// The probability that a cell counts as 1. Cells hold 1e-17 to 4e9.
    fn unit(&self) -> f64 {
        1e6 * self.runs.iter().map(Run::probability).fold(1.0, f64::min)
    }

    pub(crate) fn findings(&self, tally: &Tally) -> Findings {
        let (cells, count) = (&tally.cells, tally.frames);
        // Failures come in families, the copies of one point. One family of another kind may be unseen.
        let family = |(run, cell): (&Run, &Cell)| {
            let least = run.probability() / self.unit() / run.plan.worth();
            cell.dispersion(count).max(least)
        };
        let families: Vec<f64> = self.runs.iter().zip(&cells[LAST_LEVELS..]).map(family).collect();
        let unseen = [families.iter().copied().fold(0.0, f64::max), families[0]];
        let estimate = |cell, unseen| {
            Estimate::of_replicates(cell, count, unseen).scaled(self.unit()).at_most(1.0)
        };
        let ([all, not_held], light) = (self.union, estimate(cells[LIGHT], families[0]));
        let missed =
            if UNION_SLACK * light.high < all { not_held.min(all - light.value) } else { 0.0 };
        // By Chernoff's bound, a rival that must win by T nats does so e^(T/2) times less often.
        let missed = [missed, missed * (-self.runs[0].guide.margin().max(0.0) / 2.0).exp()];
        let threshold = |(cells, stricter): (&[Cell], f64)| {
            let unseen = [unseen[0], unseen[1] * (-stricter / 2.0).exp()];
            let [tep, uep] = [0, 1].map(|rate| {
                let found = estimate(cells[rate], unseen[rate]);
                Estimate { high: found.high + missed[rate], ..found }
            });
            [tep.at_most(1.0), uep.at_most(tep.high.min(1.0))]
        };
        // A grid only serves to pick a threshold, so the same bound may thin what is unseen.
        let guide = self.runs[0].guide;
        let stricter =
            self.setup.grid.thresholds.iter().map(|&at| guide.margin_at(at) - guide.margin());
        let wrong_bits = (cells[BIT_ERRORS].sum() / cells[LAST_LEVELS].sum()).min(0.5);
        Findings {
            rates: cells[THRESHOLDS..].chunks_exact(2).zip(stricter).map(threshold).collect(),
            ber: estimate(
                cells[BIT_ERRORS],
                families[0] * if wrong_bits > 0.0 { wrong_bits } else { 0.5 },
            ),
        }
    }
}

impl Simulation for Replicates {
    type Worker = Frames;
    type Error = LinkError;

    fn parts(&self) -> Vec<Part> {
        vec![Part {
            key: self.key.clone(),
            cells: THRESHOLDS + 2 * self.setup.grid.thresholds.len(),
        }]
    }

    fn cost(&self) -> u64 {
        self.splitting_frames() + self.mixture_frames()
    }

    fn worker(&self) -> Result<Frames, LinkError> {
        let mut frames = Frames::new(&self.setup, self.runs[0].guide)?;
        // A frame of the mixture may count for as much as a family of splitting.
        let limit = |run: &Run| run.probability() / run.plan.worth() * self.mixture_frames() as f64;
        frames.limits = [0, self.runs.len() - 1].map(|run| limit(&self.runs[run]));
        Ok(frames)
    }

    fn run(
        &self,
        frames: &mut Frames,
        replicates: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), LinkError> {
        let (cells, unit) = (&mut tallies[0].cells, self.unit());
        let mut record = |cell: usize, probability: f64| {
            if probability > 0.0 {
                cells[cell].record((probability / unit).min(4e9));
            }
        };
        for replicate in replicates {
            let mut rng = self.stream.rng(replicate);
            frames.clear();
            for (index, run) in self.runs.iter().enumerate() {
                frames.guide = run.guide;
                record(LAST_LEVELS + index, run.plan.run(frames, &mut rng)?);
            }
            frames.flush();
            frames.sample_mixture(self.mixture_frames() as usize, &mut rng)?;

            let sums = &frames.sums;
            record(BIT_ERRORS, sums.bit_errors);
            record(LIGHT, sums.light);
            let (thresholds, mut total, mut undetected) =
                (0..self.setup.grid.thresholds.len(), sums.wrong.iter().sum(), 0.0);
            for threshold in thresholds.clone() {
                total += sums.right[threshold];
                record(THRESHOLDS + 2 * threshold, total);
            }
            for threshold in thresholds.rev() {
                undetected += sums.wrong[threshold + 1];
                record(THRESHOLDS + 2 * threshold + 1, undetected);
            }
        }
        Ok(())
    }
}
