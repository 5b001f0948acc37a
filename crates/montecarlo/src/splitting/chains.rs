//! One stage of splitting: Markov chains that are confined to scores at or below a level.

use rand::{Rng, RngExt};

use super::Landscape;
use crate::FrameRng;

/// The acceptance rate to which a pilot run tunes the step size. Such chains mix fastest at 0.3 to 0.5 (Zuev, Beck, Au
/// and Katafygiotis, 2012).
const ACCEPTANCE: f32 = 0.35;

/// A state of a chain, with the number of steps for which the chain stayed in it.
#[derive(Clone)]
pub(super) struct Particle<O> {
    pub(super) label: u64,
    pub(super) point: Vec<f32>,
    pub(super) score: f64,
    pub(super) outcome: O,
    pub(super) multiplicity: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stage {
    /// The highest score allowed; infinite at first, where samples are independent.
    pub(super) level: f64,
    /// The step size s: a proposal is √(1 − s²) times the old point plus s times fresh noise.
    pub(super) step: f32,
    /// The number of steps of each chain.
    pub(super) length: usize,
}

impl Stage {
    /// Runs `chains` chains from copies of `parents`, and calls `visit` with each state when its chain leaves it or
    /// ends. If `adapts` is true, the step size adapts along the way. That biases the estimate, so only a pilot run may
    /// do it.
    pub(super) fn run<L: Landscape>(
        &mut self,
        landscape: &mut L,
        (parents, chains, adapts): (&[Particle<L::Outcome>], usize, bool),
        rng: &mut FrameRng,
        mut visit: impl FnMut(&mut L, &Particle<L::Outcome>),
    ) -> Result<(), L::Error> {
        let (dimension, batch_size) = (landscape.dimension(), landscape.batch_size());
        let (mut proposals, mut scores) = (vec![0.0; batch_size * dimension], Vec::new());
        let seeds = resample(parents, chains, rng);
        for first in (0..chains).step_by(batch_size) {
            let count = batch_size.min(chains - first);
            let copy = |&parent: &&Particle<_>| Particle { multiplicity: 0, ..parent.clone() };
            let mut states: Vec<_> = seeds.iter().skip(first).take(count).map(copy).collect();
            let mut labels: Vec<u64> = states.iter().map(|state| state.label).collect();
            for _ in 0..self.length {
                let proposals = &mut proposals[..count * dimension];
                for (chain, proposal) in proposals.chunks_exact_mut(dimension).enumerate() {
                    if parents.is_empty() {
                        landscape.fill_normal(rng, proposal);
                    } else {
                        landscape.propose(rng, self.step, &states[chain].point, proposal);
                    }
                }
                if parents.is_empty() {
                    labels.clear();
                    labels.resize_with(count, || rng.next_u64());
                }
                scores.clear();
                landscape.score(&labels, proposals, &mut scores)?;

                for (chain, (point, &(score, outcome))) in
                    proposals.chunks_exact(dimension).zip(&scores).enumerate()
                {
                    let (label, is_accepted) = (labels[chain], score <= self.level);
                    let Some(state) = states.get_mut(chain) else {
                        states.push(Particle {
                            label,
                            point: point.to_vec(),
                            score,
                            outcome,
                            multiplicity: 1,
                        });
                        continue;
                    };
                    if is_accepted {
                        if state.multiplicity > 0 {
                            visit(landscape, state);
                        }
                        state.point.copy_from_slice(point);
                        (state.label, state.score, state.outcome, state.multiplicity) =
                            (label, score, outcome, 0);
                    }
                    state.multiplicity += 1;
                    if adapts && !parents.is_empty() {
                        let surplus = f32::from(u8::from(is_accepted)) - ACCEPTANCE;
                        self.step = (self.step * (1.0 + 0.02 * surplus)).clamp(0.01, 1.0);
                    }
                }
            }
            states.iter().for_each(|state| visit(landscape, state));
        }
        Ok(())
    }
}

/// The number of samples that `particles` represent, one for each step that a chain stayed in them.
pub(super) fn samples<O>(particles: &[Particle<O>]) -> usize {
    particles.iter().map(|particle| particle.multiplicity).sum()
}

/// Systematic resampling: evenly spaced samples from a random start.
fn resample<'a, O>(
    parents: &'a [Particle<O>],
    count: usize,
    rng: &mut FrameRng,
) -> Vec<&'a Particle<O>> {
    let total = samples(parents) as u64;
    let (mut next, mut end, mut seeds) =
        (rng.random_range(0..total.max(1)), 0, Vec::with_capacity(count));
    for parent in parents {
        end += (parent.multiplicity * count) as u64;
        while next < end {
            seeds.push(parent);
            next += total;
        }
    }
    seeds
}
