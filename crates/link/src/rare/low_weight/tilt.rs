//! The distribution of a frame, tilted toward one rival.
//!
//! With S the rival's margin, the sum of the LLRs toward the sent bits over the ones of the difference, the tilted
//! density is p·e^(−s·S)/Z. It is a product over the groups of dimensions that share a channel state, and given the
//! state and the labels, a product over the dimensions. So the state is drawn first, then the labels, then the noise.

use std::collections::HashMap;

use montecarlo::FrameRng;
use rand::RngExt;

use super::geometry::{Geometry, Unit};
use super::message::Choices;
use super::table::Table;

/// The cumulative sums of [`Table::tilted`] that one thread has needed so far, by their arguments.
#[derive(Default)]
pub(in crate::rare) struct Cumulatives(HashMap<(u64, usize), Vec<f64>>);

pub(super) struct Tilt {
    /// s.
    pub(super) strength: f64,
    masks: usize,
    labels: usize,
    /// E e^(−s·Σℓ) of one dimension, by bin of states, mask and label.
    moments: Vec<f64>,
    /// The same by bin and mask, over uniform labels.
    means: Vec<f64>,
}

impl Tilt {
    pub(super) fn new(table: &Table, strength: f64) -> Self {
        let (labels, masks) = (table.labels, table.labels.max(2));
        let moment = |index: usize| -> f64 {
            let (bin, mask, label) =
                (index / labels / masks, index / labels % masks, index % labels);
            if mask == 0 { 1.0 } else { table.tilted(strength, bin, label, mask).sum() }
        };
        let moments: Vec<f64> = (0..table.priors.len() * masks * labels).map(moment).collect();
        let means =
            moments.chunks(labels).map(|each| each.iter().sum::<f64>() / labels as f64).collect();
        Self { strength, masks, labels, moments, means }
    }

    /// For each bin of states, its probability times the moments of the units.
    fn of_states(&self, table: &Table, group: &[Unit]) -> impl Iterator<Item = f64> {
        table.priors.iter().enumerate().map(move |(bin, prior)| {
            let moment = |unit: &Unit| {
                let index = bin * self.masks + unit.mask;
                // Whatever the label, one unit of a pair has each of the two moments that occur.
                let by_label = &self.moments[index * self.labels..];
                if unit.is_paired { (by_label[0] * by_label[1]).sqrt() } else { self.means[index] }
            };
            prior * group.iter().map(moment).product::<f64>()
        })
    }

    /// Z, which times e^(s·x) is Chernoff's bound on the probability that the margin is at most x.
    pub(super) fn normaliser(&self, table: &Table, geometry: &Geometry, units: &[Unit]) -> f64 {
        geometry.groups(units).map(|group| self.of_states(table, group).sum::<f64>()).product()
    }

    /// Redraws those variables of `point` on which the margin depends, and makes the `choices` of the bits that it
    /// depends on. Without `choices` the frame has `codeword`. Returns the frame's true density over the one that it
    /// was drawn from.
    pub(super) fn draw(
        &self,
        (table, geometry, units): (&Table, &Geometry, &[Unit]),
        (mut choices, codeword): (Option<&mut Choices<'_>>, &[u64]),
        cumulatives: &mut Cumulatives,
        rng: &mut FrameRng,
        point: &mut [f32],
    ) -> f64 {
        let mut weight = 1.0;
        for group in geometry.groups(units) {
            let (bin, chance) = choose(&accumulated(self.of_states(table, group)), rng);
            let state = geometry.dimensions[group[0].dimension].gain;
            weight *= table.states.draw(state, bin, rng, point) / chance;
            for unit in group {
                let first = (bin * self.masks + unit.mask) * self.labels;
                let positions = &geometry.dimensions[unit.dimension].positions;
                let mut label = 0;
                for (bit, &position) in positions.iter().enumerate().filter(|_| self.labels > 1) {
                    let choose = || {
                        let moments = &self.moments[first..][..self.labels];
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
                    cumulatives.0.entry((self.strength.to_bits(), first + label)).or_insert_with(
                        || accumulated(table.tilted(self.strength, bin, label, unit.mask)),
                    );
                let (cell, chance) = choose(cumulative, rng);
                let (noise, density) = table.draw_noise(cell, rng);
                point[unit.dimension] = noise;
                weight *= density / chance;
            }
        }
        // A sum of moments that underflows stands for frames that are too unlikely to count.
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

/// An index that is drawn in proportion to the steps of `cumulative`, and its probability.
pub(super) fn choose(cumulative: &[f64], rng: &mut FrameRng) -> (usize, f64) {
    let last = cumulative.len() - 1;
    let drawn = cumulative[last] * rng.random::<f64>();
    let index = cumulative.partition_point(|&sum| sum <= drawn).min(last);
    let before = index.checked_sub(1).map_or(0.0, |before| cumulative[before]);
    (index, (cumulative[index] - before) / cumulative[last])
}
