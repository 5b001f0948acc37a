//! The levels of a splitting run, and the pilot run that finds them.

use super::Landscape;
use super::chains::{Particle, Stage, samples};
use crate::FrameRng;

/// The fraction p of samples that should pass each level. For independent samples, the variance at a given cost is
/// least where ln p = 2·(p − 1), at p = 0.203, and is flat from 0.1 to 0.3 (Zuev, Beck, Au and Katafygiotis, 2012).
const PASSING: f64 = 0.2;

/// The number of steps of a chain, unless ties in the score leave few samples that pass. On average more than two
/// samples of each chain then pass, and the next stage needs only one for each chain, so a stage seldom ends with none.
const LENGTH: usize = 12;

/// The largest number of steps of a chain. It suffices for a level that, because of ties in the score, only one sample
/// in a hundred passes.
const LONGEST: usize = 16 * LENGTH;

/// The number of chains in a pilot run. About 150 of their samples pass a level, which fixes its passing probability to
/// within a fifth. A misplaced level costs time, but causes no bias.
const PILOT_CHAINS: usize = 64;

/// A pilot run adds no more levels below this probability, which is far below any target. That ends it on a channel
/// without errors.
const SMALLEST_PROBABILITY: f64 = 1e-30;

/// The stages of a splitting run. They are fixed before the run, which keeps its estimate unbiased.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    stages: Vec<Stage>,
    probability: f64,
    /// The relative variance of a run with one chain, if its samples were independent.
    variance: f64,
}

impl Plan {
    /// Finds the levels by a pilot run, down to zero or as far as the score can be made to fall.
    ///
    /// # Errors
    /// Returns the first error of [`Landscape::score`].
    ///
    /// # Panics
    /// If [`Landscape::dimension`] or [`Landscape::batch_size`] is 0.
    pub fn pilot<L: Landscape>(landscape: &mut L, rng: &mut FrameRng) -> Result<Self, L::Error> {
        let mut plan = Self { stages: Vec::new(), probability: 1.0, variance: 0.0 };
        let (mut stage, mut parents) =
            (Stage { level: f64::INFINITY, step: 1.0, length: LENGTH }, Vec::new());
        loop {
            let (level, mut lower) = (stage.level, Vec::new());
            stage.run(landscape, (&parents, PILOT_CHAINS, true), rng, |_, particle| {
                if particle.score < level && level > 0.0 {
                    lower.push(particle.clone());
                }
            })?;
            if level > 0.0 && samples(&lower) < PILOT_CHAINS / 4 && stage.length < LONGEST {
                stage.length *= 4;
                continue;
            }
            let total = PILOT_CHAINS * stage.length;
            let Some(next) =
                next_level(&mut lower, total).filter(|_| plan.probability > SMALLEST_PROBABILITY)
            else {
                plan.stages.push(Stage { length: LENGTH, ..stage });
                return Ok(plan);
            };
            lower.retain(|particle| particle.score <= next);
            let passing = samples(&lower) as f64 / total as f64;
            let length =
                ((0.75 * PASSING / passing * LENGTH as f64) as usize).clamp(LENGTH, LONGEST);
            plan.stages.push(Stage { length, ..stage });
            plan.probability *= passing;
            plan.variance += (1.0 - passing) / (passing * length as f64);
            (stage, parents) = (Stage { level: next, length: LENGTH, ..stage }, lower);
        }
    }

    /// Runs one independent replicate, and returns its estimate of the probability of reaching the last level.
    ///
    /// # Errors
    /// Returns the first error of [`Landscape::score`].
    ///
    /// # Panics
    /// If [`Landscape::dimension`] or [`Landscape::batch_size`] is 0.
    pub fn run<L: Landscape>(
        &self,
        landscape: &mut L,
        rng: &mut FrameRng,
    ) -> Result<f64, L::Error> {
        let (mut probability, mut parents) = (1.0, Vec::new());
        for (index, mut stage) in self.stages.iter().copied().enumerate() {
            let next = self.stages.get(index + 1).map(|next| next.level);
            let (weight, mut passed) =
                (probability / (self.chains() * stage.length) as f64, Vec::new());
            stage.run(
                landscape,
                (&parents, self.chains(), false),
                rng,
                |landscape, particle| {
                    let Particle { label, point, score, outcome, multiplicity } = particle;
                    if next.is_some_and(|next| *score <= next) {
                        passed.push(particle.clone());
                    } else {
                        landscape.retire(*label, point, outcome, weight * *multiplicity as f64);
                    }
                },
            )?;
            if next.is_some() {
                probability = weight * samples(&passed) as f64;
            }
            if passed.is_empty() {
                break;
            }
            parents = passed;
        }
        Ok(probability)
    }

    /// The number of chains in each stage. It grows with the number of stages, so that the variance of a replicate
    /// stays moderate.
    fn chains(&self) -> usize {
        32 * self.stages.len().div_ceil(6)
    }

    /// The number of points that one replicate scores, unless it ends early because no sample passes a level.
    pub fn cost(&self) -> u64 {
        self.stages.iter().map(|stage| (self.chains() * stage.length) as u64).sum()
    }

    /// The pilot run's rough estimate of the probability of reaching the last level.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// Whether the last level is the event itself.
    pub fn reaches_zero(&self) -> bool {
        self.stages.last().is_some_and(|stage| stage.level <= 0.0)
    }

    /// Roughly the number of independent events that would give the relative variance of one replicate.
    pub fn worth(&self) -> f64 {
        // The samples of one chain are correlated, which makes the variance about five times as large.
        (self.chains() as f64 / (5.0 * self.variance)).min((self.chains() * LENGTH) as f64)
    }

    /// The whole plan as a list of numbers, for [`Context::remember`](crate::Context::remember).
    pub fn to_numbers(&self) -> Vec<f64> {
        let stages = self
            .stages
            .iter()
            .flat_map(|stage| [stage.level, stage.step.into(), stage.length as f64]);
        [self.probability, self.variance].into_iter().chain(stages).collect()
    }

    /// The inverse of [`Plan::to_numbers`]; `None` if the list has a length that no plan gives.
    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let (&[probability, variance], rest) = numbers.split_first_chunk()?;
        let (stages, []) = rest.as_chunks() else { return None };
        let stage = |&[level, step, length]: &[f64; 3]| Stage {
            level,
            step: step as f32,
            length: length as usize,
        };
        (!stages.is_empty()).then(|| Self {
            stages: stages.iter().map(stage).collect(),
            probability,
            variance,
        })
    }
}

/// The level that a fraction of about [`PASSING`] of `total` samples passes. `lower` holds the samples that score below
/// the current level.
fn next_level<O>(lower: &mut [Particle<O>], total: usize) -> Option<f64> {
    lower.sort_by(|a, b| a.score.total_cmp(&b.score));
    let (mut level, mut passing) = (None, 0.0);
    for tied in lower.chunk_by(|a, b| a.score == b.score) {
        let more = passing + samples(tied) as f64 / total as f64;
        // A level that most samples pass would waste a stage, so a large group of tied scores is left above it.
        if passing >= PASSING || more > 0.6 && passing > 0.02 {
            break;
        }
        (level, passing) = (Some(tied[0].score.max(0.0)), more);
    }
    level
}
