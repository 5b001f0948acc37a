//! A weighted population of failing points, and the steps of sequential Monte Carlo on it: drawing, reweighting,
//! resampling and Markov moves.

use rand::{Rng, RngExt};

use super::{MOVES, Tempered};
use crate::FrameRng;

/// The number of Markov chains in a run, which take their steps together. Fewer would leave SIMD lanes of a batched
/// decoder empty. More make the distribution of a replicate far more skewed than the same effort spent on longer chains
/// does.
pub(super) const CHAINS: usize = 64;

/// The number of evenly spaced states that are kept from each chain. States closer together are strongly correlated,
/// and would only take memory.
pub(super) const SAMPLES: usize = 20;

/// The kinds of move, in the order in which a chain takes them.
const ORDER: [usize; 5] = [0, 1, 0, 2, 0];

/// The acceptance rate to which a pilot run tunes the step sizes. A random walk in many dimensions mixes fastest near a
/// quarter, and the optimum is flat.
const ACCEPTANCE: f32 = 0.3;

/// A failing point, weighted by the probability mass that it represents.
#[derive(Clone)]
pub(super) struct Particle<F> {
    pub(super) label: u64,
    pub(super) point: Vec<f32>,
    pub(super) failure: F,
    pub(super) weight: f64,
}

/// Failures whose weights add up to an estimate of the probability of failure at `excess`.
pub(super) struct Population<F> {
    pub(super) excess: f64,
    pub(super) particles: Vec<Particle<F>>,
}

impl<F: Copy> Population<F> {
    /// Draws `count` independent points and keeps those that fail.
    pub(super) fn draw<T: Tempered<Failure = F>>(
        family: &mut T,
        excess: f64,
        count: usize,
        rng: &mut FrameRng,
    ) -> Result<Self, T::Error> {
        let dimension = family.dimension();
        let (mut points, mut labels) = (vec![0.0; CHAINS * dimension], Vec::new());
        let (mut failures, mut particles) = (Vec::new(), Vec::new());
        for first in (0..count).step_by(CHAINS) {
            labels.clear();
            labels.resize_with(CHAINS.min(count - first), || rng.next_u64());
            let points = &mut points[..labels.len() * dimension];
            points.chunks_exact_mut(dimension).for_each(|point| family.draw(excess, rng, point));
            failures.clear();
            family.test(&labels, points, &mut failures)?;
            let tested = labels.iter().zip(points.chunks_exact(dimension)).zip(&failures);
            particles.extend(tested.filter_map(|((&label, point), &failure)| {
                let weight = (count as f64).recip();
                Some(Particle { label, failure: failure?, point: point.to_vec(), weight })
            }));
        }
        Ok(Self { excess, particles })
    }

    pub(super) fn probability(&self) -> f64 {
        self.particles.iter().map(|particle| particle.weight).sum()
    }

    /// The sufficient statistic of each particle.
    pub(super) fn statistics(&self, family: &impl Tempered) -> Vec<f64> {
        self.particles.iter().map(|particle| family.sufficient_statistic(&particle.point)).collect()
    }

    /// Weights the particles for the distribution at another excess.
    pub(super) fn reweight(&mut self, family: &impl Tempered, excess: f64) {
        for particle in &mut self.particles {
            let statistic = family.sufficient_statistic(&particle.point);
            let ln_ratio =
                family.ln_density(excess, statistic) - family.ln_density(self.excess, statistic);
            particle.weight *= ln_ratio.exp();
        }
        self.excess = excess;
    }

    /// Systematic resampling: `count` evenly spaced samples from a random start.
    fn resample(&self, count: usize, rng: &mut FrameRng) -> Vec<&Particle<F>> {
        let (spacing, start) = (self.probability() / count as f64, rng.random::<f64>());
        let (mut end, mut chosen) = (0.0, Vec::with_capacity(count));
        for particle in &self.particles {
            end += particle.weight;
            while chosen.len() < count && (start + chosen.len() as f64) * spacing < end {
                chosen.push(particle);
            }
        }
        chosen
    }

    /// Runs Markov chains from resampled particles, and returns every `interval`-th state. If `adapts` is true, the
    /// step sizes adapt along the way. That biases the estimate, so only a pilot run may do it.
    pub(super) fn moved<T: Tempered<Failure = F>>(
        &self,
        family: &mut T,
        interval: usize,
        steps: &mut [f32; MOVES],
        adapts: bool,
        rng: &mut FrameRng,
    ) -> Result<Self, T::Error> {
        let weight = self.probability() / (CHAINS * SAMPLES) as f64;
        let copy = |parent: &Particle<F>| Particle { weight, ..parent.clone() };
        let mut states: Vec<_> = self.resample(CHAINS, rng).into_iter().map(copy).collect();
        let labels: Vec<u64> = states.iter().map(|state| state.label).collect();
        let dimension = family.dimension();
        let mut proposals = vec![0.0; states.len() * dimension];
        let (mut failures, mut particles) = (Vec::new(), Vec::new());
        let length = if states.is_empty() { 0 } else { SAMPLES * interval };
        for (taken, kind) in (1..=length).zip(ORDER.into_iter().cycle()) {
            for (state, proposal) in states.iter().zip(proposals.chunks_exact_mut(dimension)) {
                family.propose(self.excess, kind, steps[kind], rng, &state.point, proposal);
            }
            failures.clear();
            family.test(&labels, &proposals, &mut failures)?;
            let tested = proposals.chunks_exact(dimension).zip(&failures);
            for (state, (proposal, &failure)) in states.iter_mut().zip(tested) {
                if let Some(failure) = failure {
                    state.point.copy_from_slice(proposal);
                    state.failure = failure;
                }
            }
            if adapts {
                let kept = failures.iter().flatten().count() as f32 / states.len() as f32;
                steps[kind] = (steps[kind] * (kept - ACCEPTANCE).exp()).clamp(1e-3, 1.0);
            }
            if taken.is_multiple_of(interval) {
                particles.extend_from_slice(&states);
            }
        }
        Ok(Self { excess: self.excess, particles })
    }
}
