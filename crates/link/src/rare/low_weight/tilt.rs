//! The distribution of a frame, exponentially tilted toward one rival.
//!
//! With S the rival's margin, the sum of the LLRs toward the sent bits over the positions where the rival differs, the
//! tilted density is p·e^(−s·S)/Z. It is a product over the groups of dimensions that share a channel state, and given
//! the state and the labels, a product over the dimensions. So the state is drawn first, then the labels, then the
//! noise.
//!
//! The best s is the same in every state if the LLRs are matched to the channel. A phase error makes them
//! overconfident, and a common s would then spend its frames on the largest phase errors, so in that case each state
//! has its own s.

use std::sync::OnceLock;

use montecarlo::FrameRng;
use rand::RngExt;

use super::geometry::{Geometry, KnownChannel, Unit};
use super::message::Choices;
use super::table::Table;
use crate::rare::frames::Cumulatives;

/// The tilt s is a multiple of 1/`STEPS` in [0, 1). That puts the mean margin within half a standard deviation of its
/// target for any error rate above 1e-20.
pub(super) const STEPS: usize = 20;

/// A tilt toward margins of at most `edge`.
#[derive(Clone, Copy)]
pub(super) struct Tilt {
    /// s times [`STEPS`].
    pub(super) step: usize,
    pub(super) edge: f64,
}

impl Tilt {
    pub(super) fn strength(self) -> f64 {
        self.step as f64 / STEPS as f64
    }
}

/// The moment-generating function E(e^(−s·Σℓ)) of one dimension, at one value of s.
struct Moments {
    /// Its value for each bin of states, mask and label.
    of_labels: Vec<f64>,
    /// Its value for each bin and mask, averaged over uniform labels.
    means: Vec<f64>,
    /// With a phase error, by bin, the logarithms for a unit that is alone in its symbol and for one of a pair.
    ln_of_units: Vec<[f64; 2]>,
}

/// The tilts of one channel at one noise level.
pub(super) struct Tilts {
    table: Table,
    pub(super) varies_by_state: bool,
    masks: usize,
    moments: [OnceLock<Moments>; STEPS],
}

impl Tilts {
    pub(super) fn new(table: Table, known: KnownChannel) -> Self {
        let (varies_by_state, masks) = (known == KnownChannel::PhaseError, table.labels.max(2));
        Self { table, varies_by_state, masks, moments: Default::default() }
    }

    fn moments(&self, step: usize) -> &Moments {
        let (table, labels, masks) = (&self.table, self.table.labels, self.masks);
        self.moments[step].get_or_init(|| {
            let moment = |index: usize| -> f64 {
                let (bin, mask, label) =
                    (index / labels / masks, index / labels % masks, index % labels);
                let strength = step as f64 / STEPS as f64;
                if mask == 0 { 1.0 } else { table.tilted(strength, bin, label, mask).sum() }
            };
            let of_labels: Vec<f64> =
                (0..table.priors.len() * masks * labels).map(moment).collect();
            let mean = |each: &[f64]| each.iter().sum::<f64>() / labels as f64;
            let means: Vec<f64> = of_labels.chunks(labels).map(mean).collect();
            let ln_of_units = |bin: usize| {
                // Whatever the label, one unit of a pair has each of the two moments that occur.
                let (index, by_label) = (bin * masks + 1, &of_labels[(bin * masks + 1) * labels..]);
                [means[index], by_label[0].sqrt() * by_label[1].sqrt()]
                    .map(|moment| moment.clamp(f64::MIN_POSITIVE, f64::MAX).ln())
            };
            let bins = if self.varies_by_state { table.priors.len() } else { 0 };
            Moments { ln_of_units: (0..bins).map(ln_of_units).collect(), of_labels, means }
        })
    }

    /// For each bin of states, the step of its tilt and its term in the normaliser of a group of units.
    fn of_states(&self, tilt: Tilt, group: &[Unit]) -> impl Iterator<Item = (usize, f64)> {
        let paired = group.iter().filter(|unit| unit.is_paired).count() as f64;
        self.table.priors.iter().enumerate().map(move |(bin, prior)| {
            if !self.varies_by_state {
                let means = &self.moments(tilt.step).means[bin * self.masks..];
                return (
                    tilt.step,
                    prior * group.iter().map(|unit| means[unit.mask]).product::<f64>(),
                );
            }
            let ln_bound = |step: usize| {
                let [alone, of_pair] = self.moments(step).ln_of_units[bin];
                let shift = (Tilt { step, ..tilt }.strength() - tilt.strength()) * tilt.edge;
                (step, (group.len() as f64 - paired) * alone + paired * of_pair + shift)
            };
            let least = (0..STEPS).map(ln_bound).min_by(|a, b| a.1.total_cmp(&b.1));
            least.map_or((0, *prior), |(step, ln_bound)| (step, prior * ln_bound.exp()))
        })
    }

    /// The normaliser Z. Z·e^(s·edge) is the Chernoff bound on the probability that the margin is at most the edge.
    pub(super) fn normaliser(&self, tilt: Tilt, geometry: &Geometry, units: &[Unit]) -> f64 {
        let sum = |group| self.of_states(tilt, group).map(|(_, part)| part).sum::<f64>();
        geometry.groups(units).map(sum).product()
    }

    /// Redraws those variables of `point` on which the margin depends, and makes the `choices` of the bits that it
    /// depends on. Without `choices` the frame has `codeword`. Returns the frame's true density over the one that it
    /// was drawn from.
    pub(super) fn draw(
        &self,
        (tilt, geometry, units): (Tilt, &Geometry, &[Unit]),
        (mut choices, codeword): (Option<&mut Choices<'_>>, &[u64]),
        cumulatives: &mut Cumulatives,
        rng: &mut FrameRng,
        point: &mut [f32],
    ) -> f64 {
        let (table, labels, mut weight) = (&self.table, self.table.labels, 1.0);
        for group in geometry.groups(units) {
            let (steps, parts): (Vec<usize>, Vec<f64>) = self.of_states(tilt, group).unzip();
            let (bin, chance) = choose(&accumulated(parts.into_iter()), rng);
            let tilt = Tilt { step: steps[bin], ..tilt };
            let state = geometry.dimensions[group[0].dimension].gain;
            weight *= table.states.draw(state, bin, rng, point) / chance;
            for unit in group {
                let first = (bin * self.masks + unit.mask) * labels;
                let positions = &geometry.dimensions[unit.dimension].positions;
                let mut label = 0;
                for (bit, &position) in positions.iter().enumerate().filter(|_| labels > 1) {
                    let choose = || {
                        let moments = &self.moments(tilt.step).of_labels[first..][..labels];
                        let one =
                            if unit.is_paired { 0.5 } else { share_of_one(moments, label, bit) };
                        let is_one = rng.random::<f64>() < one;
                        weight *= 0.5 / if is_one { one } else { 1.0 - one };
                        is_one
                    };
                    let is_one = match &mut choices {
                        Some(choices) => choices.bit(position, choose),
                        None => numerics::signs::bit(codeword, position),
                    };
                    label |= usize::from(is_one) << bit;
                }
                let cumulative =
                    cumulatives.0.entry((tilt.step, first + label)).or_insert_with(|| {
                        accumulated(table.tilted(tilt.strength(), bin, label, unit.mask))
                    });
                let (cell, chance) = choose(cumulative, rng);
                let (noise, density) = table.draw_noise(cell, rng);
                point[unit.dimension] = noise;
                weight *= density / chance;
            }
        }
        // If a sum of moments underflows, the frame is too improbable to count.
        if weight.is_finite() { weight } else { 0.0 }
    }
}

/// The share of `moments` that has a one at `bit`, among the labels whose lower bits are those of `label`.
fn share_of_one(moments: &[f64], label: usize, bit: usize) -> f64 {
    let sum = |first: usize| moments.iter().skip(first).step_by(2 << bit).sum::<f64>();
    let (zero, one) = (sum(label), sum(label | 1 << bit));
    if zero + one > 0.0 { one / (zero + one) } else { 0.5 }
}

pub(super) fn accumulated(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, value: f64| {
        *sum += value;
        Some(*sum)
    };
    values.scan(0.0, add).collect()
}

/// Draws an index in proportion to the increments of `cumulative`, and returns it with its probability.
pub(super) fn choose(cumulative: &[f64], rng: &mut FrameRng) -> (usize, f64) {
    let last = cumulative.len() - 1;
    let drawn = cumulative[last] * rng.random::<f64>();
    let index = cumulative.partition_point(|&sum| sum <= drawn).min(last);
    let before = index.checked_sub(1).map_or(0.0, |before| cumulative[before]);
    (index, (cumulative[index] - before) / cumulative[last])
}
