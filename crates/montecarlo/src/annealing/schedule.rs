//! The stages of an annealing run, and the pilot run that finds them.

use numerics::solve;

use super::chains::{CHAINS, Population, SAMPLES};
use super::{MOVES, Tempered};
use crate::FrameRng;

/// The effective sample size that reweighting should leave. Smaller changes of the excess need more stages, and
/// larger ones make the mean weight skewed.
const EFFECTIVE_SHARE: f64 = 0.6;

/// A run starts at the weakest noise whose failures are at least this likely. Counting then costs about as much as
/// three stages, and unlike them it cannot lose a kind of failure.
const START_PROBABILITY: f64 = 1.0 / (3 * LEAST_INTERVAL * SAMPLES) as f64;

/// A pilot run starts where this share of [`TRIAL_POINTS`] points fails, which leaves it a dozen to begin with.
const TRIAL_SHARE: f64 = 0.05;
const TRIAL_POINTS: usize = 4 * CHAINS;

/// The largest excess in decibels. It reaches from the highest SNR that a channel accepts to below capacity.
const LARGEST_EXCESS: f64 = 128.0;

/// A pilot run gives up below this probability, which no target comes near, or after this many stages.
const DEEPEST: f64 = 1e-30;
const MOST_STAGES: usize = 400;

/// The steps between two samples of a chain, in a pilot run and in a run of few stages. That makes 40 steps in all. With
/// 10, replicates are so skewed that a dozen of them read a third too low.
const LEAST_INTERVAL: usize = 2;

/// A longer run takes one more step between samples for so many stages, since the errors of its stages multiply. For
/// the (1024, 512) code at a TEP of 6e-12, which has 20 stages, the median replicate is then near the mean.
const STAGES_FOR_STEP: usize = 3;

/// No run takes more steps between samples, since by then resampling adds more variance than the chains do.
const LARGEST_INTERVAL: usize = 7;

/// Nor does a stage take more than this over the square of its main step. A kept step of size s renews a share s² of a
/// point's variance, so the chains then renew it about once, and longer ones would add little.
const RENEWAL: f32 = 0.3;

#[derive(Debug, Clone, Copy, PartialEq)]
struct Stage {
    excess: f64,
    steps: [f32; MOVES],
}

/// The stages of a run. They are fixed before it, which keeps it unbiased.
#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    /// The excess at which independent points are drawn, and the probability that one fails.
    start: [f64; 2],
    stages: Vec<Stage>,
    probability: f64,
}

impl Schedule {
    /// Finds the stages, and retires the failures that it ends with. `None` if no excess makes points fail, or if the
    /// failures are too rare to be followed down to the true noise.
    pub fn pilot<T: Tempered>(
        family: &mut T,
        rng: &mut FrameRng,
    ) -> Result<Option<Self>, T::Error> {
        let Some(excess) = trial_excess(family, rng)? else { return Ok(None) };
        let mut population = Population::draw(family, excess, 4 * TRIAL_POINTS, rng)?;
        let (mut start, mut stages) = ([excess, population.probability()], Vec::new());
        let mut steps = [0.5; MOVES];
        while population.excess > 0.0 {
            if population.probability() < DEEPEST || stages.len() == MOST_STAGES {
                return Ok(None);
            }
            let excess = next_excess(family, &population);
            population.reweight(family, excess);
            population = population.moved(family, LEAST_INTERVAL, &mut steps, true, rng)?;
            if population.probability() >= START_PROBABILITY {
                start = [excess, population.probability().min(1.0)];
                stages.clear();
            } else {
                stages.push(Stage { excess, steps });
            }
        }
        let probability = retire(family, &population);
        Ok((probability > 0.0).then_some(Self { start, stages, probability }))
    }

    /// One replicate. Returns its estimate of the probability of failure.
    pub fn run<T: Tempered>(&self, family: &mut T, rng: &mut FrameRng) -> Result<f64, T::Error> {
        let mut population = Population::draw(family, self.start[0], self.first_points(), rng)?;
        for stage @ Stage { excess, mut steps } in self.stages.iter().copied() {
            population.reweight(family, excess);
            population = population.moved(family, self.interval(stage), &mut steps, false, rng)?;
        }
        Ok(retire(family, &population))
    }

    fn interval(&self, stage: Stage) -> usize {
        let renewing = (RENEWAL / (stage.steps[0] * stage.steps[0])).ceil() as usize;
        let wanted = self.stages.len().div_ceil(STAGES_FOR_STEP).min(renewing);
        wanted.clamp(LEAST_INTERVAL, LARGEST_INTERVAL)
    }

    /// Enough for about half as many failures as there are chains.
    fn first_points(&self) -> usize {
        ((CHAINS as f64 / 2.0 / self.start[1]) as usize).next_multiple_of(CHAINS)
    }

    /// The points that one replicate tests, unless it dies out.
    pub fn cost(&self) -> u64 {
        let intervals: usize = self.stages.iter().map(|&stage| self.interval(stage)).sum();
        (self.first_points() + CHAINS * SAMPLES * intervals) as u64
    }

    /// The pilot's rough value of the probability of failure.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The most independent failures that one replicate can be worth: those that it starts from, less what
    /// reweighting loses even if the chains mix perfectly.
    pub fn worth(&self) -> f64 {
        let lost = self.stages.len() as f64 * (EFFECTIVE_SHARE.recip() - 1.0);
        CHAINS as f64 / (2.0 + lost)
    }

    /// Everything about the schedule, for [`Context::remember`](crate::Context::remember).
    pub fn to_numbers(&self) -> Vec<f64> {
        let stage = |&Stage { excess, steps: [first, second, third] }| {
            [excess, first.into(), second.into(), third.into()]
        };
        let head = [self.start[0], self.start[1], self.probability];
        head.into_iter().chain(self.stages.iter().flat_map(stage)).collect()
    }

    /// `None` unless the numbers are those of [`Schedule::to_numbers`].
    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let ([excess, share, probability], stages) = numbers.split_first_chunk()?;
        let (stages, []) = stages.as_chunks() else { return None };
        let stage = |&[excess, steps @ ..]: &[f64; MOVES + 1]| Stage {
            excess,
            steps: steps.map(|step| step as f32),
        };
        let stages = stages.iter().map(stage).collect();
        Some(Self { start: [*excess, *share], stages, probability: *probability })
    }
}

fn retire<T: Tempered>(family: &mut T, population: &Population<T::Failure>) -> f64 {
    for particle in &population.particles {
        family.retire(particle.label, &particle.point, &particle.failure, particle.weight);
    }
    population.probability()
}

/// About the least excess at which [`TRIAL_SHARE`] of the points fail.
fn trial_excess<T: Tempered>(family: &mut T, rng: &mut FrameRng) -> Result<Option<f64>, T::Error> {
    let mut share =
        |excess| Population::draw(family, excess, TRIAL_POINTS, rng).map(|all| all.probability());
    let (mut low, mut high) = (0.0, 0.0);
    let mut failing = share(high)?;
    while failing < TRIAL_SHARE {
        if high >= LARGEST_EXCESS {
            return Ok(None);
        }
        (low, high) = (high, (2.0 * high).max(1.0));
        failing = share(high)?;
    }
    // Each halving costs a tenth of a stage, and spares those that would start where most points fail.
    while failing > 3.0 * TRIAL_SHARE && high - low > 1e-3 {
        let middle = (low + high) / 2.0;
        match share(middle)? {
            found if found < TRIAL_SHARE => low = middle,
            found => (high, failing) = (middle, found),
        }
    }
    Ok(Some(high))
}

/// The least excess to which the population can be reweighted with [`EFFECTIVE_SHARE`] left.
fn next_excess<T: Tempered>(family: &T, population: &Population<T::Failure>) -> f64 {
    let statistics = population.statistics(family);
    let is_effective = |excess: f64| {
        let ln_ratio = |&statistic: &f64| {
            family.ln_density(excess, statistic) - family.ln_density(population.excess, statistic)
        };
        let largest = statistics.iter().map(ln_ratio).fold(f64::NEG_INFINITY, f64::max);
        let (mut sum, mut squares) = (0.0, 0.0);
        for (particle, statistic) in population.particles.iter().zip(&statistics) {
            let ratio = (ln_ratio(statistic) - largest).exp();
            sum += particle.weight * ratio;
            squares += particle.weight * ratio * ratio;
        }
        // Samples that are all alike would allow any step, so the probability may fall by at most a factor of ten.
        let mean = sum / population.probability();
        mean * sum >= EFFECTIVE_SHARE * squares && mean.ln() + largest >= -std::f64::consts::LN_10
    };
    if is_effective(0.0) {
        0.0
    } else {
        solve::boundary(is_effective, 0.0, population.excess, 1e-5)
    }
}
