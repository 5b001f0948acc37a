//! The stages of an annealing run, and the pilot run that finds them.

use numerics::solve;

use super::chains::{CHAINS, Population, SAMPLES};
use super::{MOVES, Tempered};
use crate::FrameRng;

/// The effective sample size that reweighting should leave, as a fraction of the samples. Smaller changes of the excess
/// need more stages, and larger ones make the distribution of the mean weight skewed.
const EFFECTIVE_SHARE: f64 = 0.6;

/// A run starts at the weakest noise whose failures are at least this likely. Plain Monte Carlo then costs about as
/// much as three stages, and unlike them it cannot lose a mode of the failure distribution.
const START_PROBABILITY: f64 = 1.0 / (3 * LEAST_INTERVAL * SAMPLES) as f64;

/// A pilot run starts at the excess where this fraction of [`TRIAL_POINTS`] points fails, which is about a dozen
/// points.
const TRIAL_SHARE: f64 = 0.05;
const TRIAL_POINTS: usize = 4 * CHAINS;

/// The largest excess in decibels. It is enough to go from the highest SNR that a channel accepts to an SNR at which
/// the rate exceeds capacity.
const LARGEST_EXCESS: f64 = 128.0;

/// A pilot run gives up below this probability, which is far below any target, or after [`MOST_STAGES`] stages.
const SMALLEST_PROBABILITY: f64 = 1e-30;
const MOST_STAGES: usize = 400;

/// The number of steps between two samples of a chain, in a pilot run and in a run of few stages. A chain then takes 40
/// steps. With 10, the replicates are so skewed that the mean of a dozen is a third too low.
const LEAST_INTERVAL: usize = 2;

/// The number of steps between samples grows by one for every so many stages, since the errors of the stages multiply.
/// For the (1024, 512) code at a TEP of 6e-12, which has 20 stages, the median replicate is then near the mean.
const STAGES_FOR_STEP: usize = 3;

/// The largest number of steps between samples. Beyond it, resampling adds more variance than the correlation within
/// the chains does.
const LARGEST_INTERVAL: usize = 7;

/// The number of steps between samples is also limited to this constant over s², where s is the size of the most
/// frequent move. An accepted step replaces a fraction s² of a point's variance with fresh noise, so a chain then
/// replaces all of it about once, and a longer chain would add little.
const RENEWAL: f32 = 0.3;

#[derive(Debug, Clone, Copy, PartialEq)]
struct Stage {
    excess: f64,
    steps: [f32; MOVES],
}

/// The stages of an annealing run. They are fixed before the run, which keeps its estimate unbiased.
#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    /// The excess at which independent points are drawn, and the probability that one fails.
    start: [f64; 2],
    stages: Vec<Stage>,
    probability: f64,
}

impl Schedule {
    /// Finds the stages by a pilot run, and passes its final failures to [`Tempered::retire`]. `None` if no excess
    /// makes points fail, or if the failures are too rare to be followed down to the true noise.
    ///
    /// # Errors
    /// Returns the first error of [`Tempered::test`].
    ///
    /// # Panics
    /// If [`Tempered::dimension`] is 0.
    pub fn pilot<T: Tempered>(
        family: &mut T,
        rng: &mut FrameRng,
    ) -> Result<Option<Self>, T::Error> {
        let Some(excess) = trial_excess(family, rng)? else { return Ok(None) };
        let mut population = Population::draw(family, excess, 4 * TRIAL_POINTS, rng)?;
        let (mut start, mut stages) = ([excess, population.probability()], Vec::new());
        let mut steps = [0.5; MOVES];
        while population.excess > 0.0 {
            if population.probability() < SMALLEST_PROBABILITY || stages.len() == MOST_STAGES {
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

    /// Runs one independent replicate, and returns its estimate of the probability of failure.
    ///
    /// # Errors
    /// Returns the first error of [`Tempered::test`].
    ///
    /// # Panics
    /// If [`Tempered::dimension`] is 0.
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

    /// The number of independent points that a run starts with, which gives about half as many failures as there are
    /// chains.
    fn first_points(&self) -> usize {
        ((CHAINS as f64 / 2.0 / self.start[1]) as usize).next_multiple_of(CHAINS)
    }

    /// The number of points that one replicate tests, unless it ends early because no failure is left.
    pub fn cost(&self) -> u64 {
        let intervals: usize = self.stages.iter().map(|&stage| self.interval(stage)).sum();
        (self.first_points() + CHAINS * SAMPLES * intervals) as u64
    }

    /// The pilot run's rough estimate of the probability of failure.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// An upper limit on the effective number of independent failures in one replicate: the failures that it starts
    /// from, reduced by what reweighting loses even if the chains mix perfectly.
    pub fn worth(&self) -> f64 {
        let lost = self.stages.len() as f64 * (EFFECTIVE_SHARE.recip() - 1.0);
        CHAINS as f64 / (2.0 + lost)
    }

    /// The whole schedule as a list of numbers, for [`Context::remember`](crate::Context::remember).
    pub fn to_numbers(&self) -> Vec<f64> {
        let stage = |&Stage { excess, steps: [first, second, third] }| {
            [excess, first.into(), second.into(), third.into()]
        };
        let head = [self.start[0], self.start[1], self.probability];
        head.into_iter().chain(self.stages.iter().flat_map(stage)).collect()
    }

    /// The inverse of [`Schedule::to_numbers`]; `None` if the list has a length that no schedule gives.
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

/// Roughly the smallest excess at which a fraction [`TRIAL_SHARE`] of the points fails.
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
    // Each bisection step costs a tenth of a stage, and saves the stages of a run that would start where most points
    // fail.
    while failing > 3.0 * TRIAL_SHARE && high - low > 1e-3 {
        let middle = (low + high) / 2.0;
        match share(middle)? {
            found if found < TRIAL_SHARE => low = middle,
            found => (high, failing) = (middle, found),
        }
    }
    Ok(Some(high))
}

/// The smallest excess to which the population can be reweighted while a fraction [`EFFECTIVE_SHARE`] of its effective
/// sample size remains.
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
        // Identical samples would pass the first test for any change of the excess, so the probability may also fall by
        // at most a factor of ten.
        let mean = sum / population.probability();
        mean * sum >= EFFECTIVE_SHARE * squares && mean.ln() + largest >= -std::f64::consts::LN_10
    };
    if is_effective(0.0) {
        0.0
    } else {
        solve::boundary(is_effective, 0.0, population.excess, 1e-5)
    }
}
