//! One stage: Markov chains that stay under a level.

use rand::{Rng, RngExt};

use super::Landscape;
use crate::FrameRng;

/// The share of steps that a pilot run aims to keep. Chains under a level mix fastest at 0.3 to 0.5 (Zuev, Beck, Au and
/// Katafygiotis, 2012).
const ACCEPTANCE: f32 = 0.35;

/// A point, and for how many steps a chain stood on it.
#[derive(Clone)]
pub(super) struct Particle<O> {
    pub(super) label: u64,
    pub(super) point: Vec<f32>,
    pub(super) score: f64,
    pub(super) outcome: O,
    pub(super) stay: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stage {
    /// The highest score allowed; infinite at first, where samples are independent.
    pub(super) level: f64,
    /// s, the share of fresh noise in a step.
    pub(super) step: f32,
    /// The steps of each chain.
    pub(super) length: usize,
}

impl Stage {
    /// Runs `chains` chains from copies of `parents`, and shows `visit` each state as it is left.
    /// With `tunes`, the step adapts on the way, which only a pilot run may allow.
    pub(super) fn run<L: Landscape>(
        &mut self,
        landscape: &mut L,
        (parents, chains, tunes): (&[Particle<L::Outcome>], usize, bool),
        rng: &mut FrameRng,
        mut visit: impl FnMut(&mut L, &Particle<L::Outcome>),
    ) -> Result<(), L::Error> {
        let (dimension, batch_size) = (landscape.dimension(), landscape.batch_size());
        let (mut proposals, mut scores) = (vec![0.0; batch_size * dimension], Vec::new());
        let seeds = resample(parents, chains, rng);
        for first in (0..chains).step_by(batch_size) {
            let count = batch_size.min(chains - first);
            let copy = |&parent: &&Particle<_>| Particle { stay: 0, ..parent.clone() };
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
                    let (label, is_kept) = (labels[chain], score <= self.level);
                    let Some(state) = states.get_mut(chain) else {
                        states.push(Particle {
                            label,
                            point: point.to_vec(),
                            score,
                            outcome,
                            stay: 1,
                        });
                        continue;
                    };
                    if is_kept {
                        if state.stay > 0 {
                            visit(landscape, state);
                        }
                        state.point.copy_from_slice(point);
                        (state.label, state.score, state.outcome, state.stay) =
                            (label, score, outcome, 0);
                    }
                    state.stay += 1;
                    if tunes && !parents.is_empty() {
                        let surplus = f32::from(u8::from(is_kept)) - ACCEPTANCE;
                        self.step = (self.step * (1.0 + 0.02 * surplus)).clamp(0.01, 1.0);
                    }
                }
            }
            states.iter().for_each(|state| visit(landscape, state));
        }
        Ok(())
    }
}

/// The samples that particles stand for.
pub(super) fn samples<O>(particles: &[Particle<O>]) -> usize {
    particles.iter().map(|particle| particle.stay).sum()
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
        end += (parent.stay * count) as u64;
        while next < end {
            seeds.push(parent);
            next += total;
        }
    }
    seeds
}
