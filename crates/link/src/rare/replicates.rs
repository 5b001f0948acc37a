//! Independent replicates of the rare-event methods, and the intervals that they give.

use std::ops::Range;
use std::sync::Arc;

use codes::DecodingAlgorithm;
use montecarlo::annealing::Schedule;
use montecarlo::splitting::Plan;
use montecarlo::{Cell, Estimate, FrameRng, Part, Simulation, Stream, Tally};

use super::annealing::{Annealed, Target};
use super::frames::FrameEvaluator;
use super::phase_jumps::PhaseJumps;
use super::scoring::Scoring;
use super::splitting::Scored;
use super::{Setup, outliers};
use crate::{LinkError, Method};

/// The cells of a tally are, in order: the bit errors; the wrong words of the weights at which the search missed
/// codewords; the first threshold's total and undetected errors that low-weight codewords cause; the final probability
/// of each run; and the total and undetected errors of each threshold.
const BIT_ERRORS: usize = 0;
const MISSED_WEIGHT_ERRORS: usize = 1;
const LOW_WEIGHT: usize = 2;
const RUNS: usize = 4;

/// The union bound is used below a rate of 1e-6. There, overlapping error events made it too high by at most this
/// factor for the codes of the calibration study.
const UNION_SLACK: f64 = 1.25;

/// One run of a replicate.
pub(super) enum Run {
    Splitting(Scoring, Plan),
    Annealing(Target, Schedule),
}

impl Run {
    /// The pilot run's rough probability of this run's final set.
    pub(super) fn probability(&self) -> f64 {
        match self {
            Self::Splitting(_, plan) => plan.probability(),
            Self::Annealing(_, schedule) => schedule.probability(),
        }
    }

    /// That probability, or zero if the final set does not consist of failures.
    pub(super) fn probability_of_failure(&self) -> f64 {
        match self {
            Self::Splitting(_, plan) if !plan.reaches_zero() => 0.0,
            _ => self.probability(),
        }
    }

    /// The largest number of independent failures that the run can be equivalent to.
    fn worth(&self) -> f64 {
        match self {
            Self::Splitting(_, plan) => plan.worth(),
            Self::Annealing(_, schedule) => schedule.worth(),
        }
    }

    pub(super) fn cost(&self) -> u64 {
        match self {
            Self::Splitting(_, plan) => plan.cost(),
            Self::Annealing(_, schedule) => schedule.cost(),
        }
    }

    /// The index of the most permissive threshold to whose errors the run adds.
    fn first_threshold(&self) -> usize {
        match self {
            Self::Splitting(..) => 0,
            Self::Annealing(target, _) => target.start.unwrap_or(0),
        }
    }
}

/// A method for the failures that importance sampling at low-weight codewords does not cover.
pub(super) struct Remainder {
    /// The runs of one replicate. The run for wrong words comes first.
    pub(super) runs: Vec<Run>,
    /// For splitting, the decoder whose lists give the scores.
    pub(super) scorer: Option<Arc<dyn DecodingAlgorithm>>,
    /// For splitting with a joint receiver, the sampler of the phase jumps, which the scores do not predict.
    pub(super) jumps: Option<PhaseJumps>,
    /// The pilot run's rough probability of a wrong word that a phase jump causes.
    pub(super) jumps_probability: f64,
}

impl Remainder {
    /// The pilot run's rough probability of a wrong word.
    pub(super) fn probability_of_wrong(&self) -> f64 {
        self.runs[0].probability_of_failure().max(self.jumps_probability)
    }

    /// Adds one replicate to the sums of `frames`. Returns the probability of each run's final set, less that of the
    /// failures that importance sampling covers.
    fn run(&self, frames: &mut FrameEvaluator, rng: &mut FrameRng) -> Result<Vec<f64>, LinkError> {
        let jumps = self.jumps.as_ref();
        jumps.into_iter().try_for_each(|jumps| jumps.run(frames, rng))?;
        let run = |run: &Run| {
            frames.sums.left_out = 0.0;
            let end = match run {
                Run::Splitting(scoring, plan) => {
                    plan.run(&mut Scored { frames, scoring: *scoring, jumps }, rng)?
                }
                Run::Annealing(target, schedule) => {
                    schedule.run(&mut Annealed::new(frames, *target), rng)?
                }
            };
            Ok(end - frames.sums.left_out)
        };
        self.runs.iter().map(run).collect()
    }
}

pub(crate) struct Replicates {
    pub(super) setup: Setup,
    pub(super) remainder: Remainder,
    /// A second opinion leaves out the failures that low-weight words cause.
    pub(super) is_second_opinion: bool,
    /// The union bound over the low-weight words that the search missed.
    pub(super) union_of_missing: f64,
    pub(super) stream: Stream,
    pub(super) key: String,
}

/// The estimates from a number of replicates.
pub(crate) struct Findings {
    /// The TEP and the UEP of each threshold.
    pub(crate) rates: Vec<[Estimate; 2]>,
    pub(crate) ber: Estimate,
    /// The part of the first threshold's rates that low-weight words cause. A second opinion leaves it out of `rates`.
    pub(crate) low_weight: [Estimate; 2],
}

impl Replicates {
    fn low_weight(&self) -> Option<&super::LowWeight> {
        self.setup.low_weight.as_deref().filter(|_| !self.is_second_opinion)
    }

    pub(crate) fn method(&self) -> Method {
        match (self.remainder.scorer.is_some(), self.low_weight().is_some()) {
            (true, true) => Method::MixtureAndSplitting,
            (true, false) => Method::Splitting,
            (false, true) => Method::MixtureAndAnnealing,
            (false, false) => Method::Annealing,
        }
    }

    /// The pilot run's rough probability of any failure.
    pub(crate) fn probability(&self) -> f64 {
        let low_weight = self.low_weight().map_or(0.0, |method| method.probability);
        let least = low_weight.max(self.remainder.jumps_probability);
        self.remainder.runs.iter().map(Run::probability).fold(least, f64::max)
    }

    /// The probability that is stored as 1 in a cell. The scaling is needed because cells hold only values from 1e-17
    /// to 4e9.
    fn unit(&self) -> f64 {
        let least = self.remainder.runs.iter().map(Run::probability).fold(1.0, f64::min);
        1e6 * least.max(1e-12 * self.probability())
    }

    /// The excess over the mean of a large replicate of annealing that the `count` in `cell` may not include. A second
    /// opinion gets no allowance for the next record, since a wider interval would make it less likely to object.
    fn outlier(&self, cell: Cell, count: u64) -> f64 {
        if self.remainder.scorer.is_some() {
            return 0.0;
        }
        let has_gains = !self.setup.latent.gains.is_empty();
        let fading = if has_gains { outliers::with_fading(cell, count) } else { 0.0 };
        if self.is_second_opinion { fading } else { fading.max(outliers::next_record(cell, count)) }
    }

    pub(crate) fn findings(&self, tally: &Tally) -> Findings {
        let (cells, count, runs) = (&tally.cells, tally.frames, &self.remainder.runs);
        // Failures come in correlated *families*, each the descendants of one frame. The upper limit allows for one
        // more family of a kind that has not been seen.
        let jump = self.remainder.jumps.as_ref().map_or(0.0, PhaseJumps::largest_weight);
        let family = |(run, cell): (&Run, &Cell)| {
            cell.dispersion(count).max((run.probability() / run.worth()).max(jump) / self.unit())
        };
        let families: Vec<f64> = runs.iter().zip(&cells[RUNS..]).map(family).collect();
        let estimate = |cell: Cell, unseen: f64| {
            let unseen = unseen.max(self.outlier(cell, count));
            Estimate::of_replicates(cell, count, unseen).scaled(self.unit()).at_most(1.0)
        };
        let (union, found) =
            (self.union_of_missing, estimate(cells[MISSED_WEIGHT_ERRORS], families[0]));
        let missed = if UNION_SLACK * found.high < union { union - found.value } else { 0.0 };

        // By Chernoff's bound, a rival that must win by T nats does so e^(T/2) times less often.
        let margin = |index: usize| self.setup.margin(index);
        let needs_acceptance = self.setup.event.as_ref().is_none_or(|event| event.is_acknowledged);
        let accepted = if needs_acceptance { (-margin(0).max(0.0) / 2.0).exp() } else { 1.0 };
        let missed = [if self.setup.aims_at_acceptance() { accepted } else { 1.0 }, accepted]
            .map(|share| missed * share);
        // The scores of a proxy decoder do not show whether the real one will deliver a wrong word or erase the frame, so
        // undetected errors come in few and large families. The largest excess of any replicate could have been one.
        let has_proxy =
            self.remainder.scorer.as_ref().is_some_and(|own| own != self.setup.codec.algorithm());
        let largest_excess = outliers::largest_excess(cells[RUNS], count);
        let undetected_family =
            if has_proxy { families[0].max(largest_excess) } else { families[0] };
        let threshold = |(index, cells): (usize, &[Cell])| {
            let own = runs.iter().zip(&families).filter(|(run, _)| run.first_threshold() <= index);
            // A grid only serves to choose a threshold, so the same bound may scale down the allowance for unseen
            // failures.
            let unseen = [
                own.map(|(_, &family)| family).fold(0.0, f64::max),
                undetected_family * ((margin(0) - margin(index)) / 2.0).exp(),
            ];
            let [tep, uep] = [0, 1].map(|rate| {
                let found = estimate(cells[rate], unseen[rate]);
                Estimate { high: found.high + missed[rate], ..found }
            });
            [tep.at_most(1.0), uep.at_most(tep.high.min(1.0))]
        };
        let thresholds = &cells[RUNS + runs.len()..];
        let wrong_bits = (cells[BIT_ERRORS].sum() / thresholds[0].sum()).min(0.5);
        let mut unseen_bits = families[0] * if wrong_bits > 0.0 { wrong_bits } else { 0.5 };
        if matches!(&runs[0], Run::Splitting(scoring, _) if scoring.aims_at_acceptance) {
            // The families of that run's final set are far smaller than those of all wrong words.
            unseen_bits = unseen_bits.max(cells[BIT_ERRORS].dispersion(count));
        }
        Findings {
            rates: thresholds.chunks_exact(2).enumerate().map(threshold).collect(),
            ber: estimate(cells[BIT_ERRORS], unseen_bits),
            low_weight: [0, 1].map(|rate| estimate(cells[LOW_WEIGHT + rate], 0.0)),
        }
    }
}

impl Simulation for Replicates {
    type Worker = FrameEvaluator;
    type Error = LinkError;

    fn parts(&self) -> Vec<Part> {
        let cells = RUNS + self.remainder.runs.len() + 2 * self.setup.grid.thresholds.len();
        vec![Part { key: self.key.clone(), cells }]
    }

    fn cost(&self) -> u64 {
        self.remainder.runs.iter().map(Run::cost).sum::<u64>()
            + self.remainder.jumps.as_ref().map_or(0, |jumps| jumps.frames as u64)
            + self.low_weight().map_or(0, |method| method.cost())
    }

    fn worker(&self) -> Result<FrameEvaluator, LinkError> {
        FrameEvaluator::new(&self.setup, self.remainder.scorer.as_ref())
    }

    fn run(
        &self,
        frames: &mut FrameEvaluator,
        replicates: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), LinkError> {
        let unit = self.unit();
        for replicate in replicates {
            let mut rng = self.stream.rng(replicate);
            frames.sums.clear();
            self.low_weight().into_iter().try_for_each(|method| method.run(frames, &mut rng))?;
            let low_weight = frames.sums.errors()[0];
            // Importance sampling meets only words that the search found, so its failures are no evidence of the missed
            // ones.
            frames.sums.missed_weight_errors = 0.0;
            let ends = self.remainder.run(frames, &mut rng)?;

            let (sums, errors) = (&frames.sums, frames.sums.errors());
            let low_weight = if self.is_second_opinion { sums.low_weight } else { low_weight };
            let first = [sums.bit_errors, sums.missed_weight_errors, low_weight[0], low_weight[1]];
            let values = first.iter().chain(&ends).chain(errors.as_flattened());
            for (cell, probability) in tallies[0].cells.iter_mut().zip(values) {
                if *probability > 0.0 {
                    cell.record((probability / unit).min(4e9));
                }
            }
        }
        Ok(())
    }
}
