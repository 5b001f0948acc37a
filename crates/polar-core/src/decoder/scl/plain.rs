//! List decoding in floating point by the textbook recursion, without shortcuts: f, left child, g, right child,
//! combine.
//!
//! In the papers' notation the LLRs are α, the partial sums β and the path metric PM (Arıkan, 2009;
//! Balatsoukas-Stimming, Bastani Parizi and Burg, 2015).
//!
//! Arrays hold one row for each position and one column for each path. Paths are never copied: a
//! subtree reports the *origin* of each survivor, the column that it had on entering the subtree.

use std::f64::consts::LN_2;
use std::marker::PhantomData;

use numerics::log_domain::{ln_add, ln_sum};

use super::starts::Starts;
use super::survivors::{LONGEST_IN_PLACE, Survivors};
use crate::decoder::node_rules::Rule;
use crate::transform::polar_transform;
use crate::{Bits, List, PolarCode};

/// The LLR of the second bit once the sum of the two is decided.
fn g(a: f64, b: f64, sum: bool) -> f64 {
    let llr = if sum { b - a } else { b + a };
    // Two certainties that contradict each other: the path is already impossible.
    if llr.is_nan() { 0.0 } else { llr }
}

/// The list at a leaf that has just been decided.
pub(crate) struct Leaf<'a> {
    pub(crate) index: usize,
    /// The LLR of each path that reached the leaf.
    pub(crate) llrs: &'a [f64],
    /// At an information bit, the metric of the child that was pruned in favour of each path's flipped one, or of that
    /// one itself.
    pub(crate) pruned: &'a [f64],
    /// The parent, the decision and the metric of each survivor.
    pub(crate) parents: &'a [usize],
    pub(crate) bits: &'a [bool],
    pub(crate) metrics: &'a mut [f64],
}

/// The steps in which fixed-point numbers differ from floating-point ones. The default methods change nothing.
pub(crate) trait NumberFormat {
    /// The LLR that is stored for a sum of two.
    fn llr(&self, sum: f64) -> f64 {
        sum
    }

    /// The path metric that is stored for the sum of a metric and a penalty.
    fn metric(&self, sum: f64) -> f64 {
        sum
    }

    fn finish_leaf(&mut self, _leaf: Leaf<'_>) {}
}

pub(crate) struct Doubles;

impl NumberFormat for Doubles {}

pub(crate) struct PlainDecoder<R, F = Doubles> {
    paths: Paths<R, F>,
    llrs: Vec<f64>,
    partial_sums: Vec<bool>,
    origins: Vec<usize>,
}

/// The state that the recursion carries from leaf to leaf.
struct Paths<R, F> {
    code: PolarCode,
    columns: usize,
    metrics: Vec<f64>,
    flipped: Vec<f64>,
    survivors: Survivors<f64>,
    leaf_llrs: Vec<f64>,
    row: Vec<bool>,
    /// Each survivor's parent, whether it is flipped, and its metric.
    children: Vec<(usize, bool, f64)>,
    /// Each path's state of the dynamic frozen bits, and a copy to fork from.
    states: [Vec<u16>; 2],
    /// ln of the probability of the dropped paths, each halved for every frozen bit since.
    ln_dropped: Option<f64>,
    /// The shortened inputs. They do not halve the dropped probability, since every word that the channel allows has
    /// the right value there.
    shortened: Bits,
    /// Each path's [margin](List::margins), and a copy to fork from; empty unless margins are requested.
    margins: [Vec<f64>; 2],
    rule: PhantomData<R>,
    format: F,
}

impl<R: Rule> PlainDecoder<R> {
    pub(crate) fn new(code: &PolarCode, list_size: usize, tracks_drops: bool) -> Self {
        Self::with_format(code, list_size, tracks_drops, Doubles)
    }
}

impl<R: Rule, F: NumberFormat> PlainDecoder<R, F> {
    pub(crate) fn with_format(
        code: &PolarCode,
        list_size: usize,
        tracks_drops: bool,
        format: F,
    ) -> Self {
        let n = code.mother_length();
        Self {
            paths: Paths {
                code: code.clone(),
                columns: list_size,
                metrics: Vec::with_capacity(list_size),
                flipped: Vec::with_capacity(list_size),
                survivors: Survivors::new(list_size),
                leaf_llrs: vec![0.0; n],
                row: vec![false; list_size],
                children: Vec::with_capacity(list_size),
                states: [(); 2].map(|()| vec![0; list_size * code.steps().words()]),
                ln_dropped: tracks_drops.then_some(f64::NEG_INFINITY),
                shortened: code.shortened_inputs(),
                margins: [(); 2].map(|()| Vec::with_capacity(list_size)),
                rule: PhantomData,
                format,
            },
            llrs: vec![0.0; 2 * n * list_size],
            partial_sums: vec![false; n * list_size],
            origins: vec![0; (n.ilog2() as usize + 1) * list_size],
        }
    }

    pub(crate) fn format(&mut self) -> &mut F {
        &mut self.paths.format
    }

    pub(crate) fn decode(&mut self, channel: &[f32], list: &mut List) {
        self.decode_to_path_metrics(channel, list);
        self.score(channel, &mut list.metrics);
    }

    /// Decodes a frame, and gives the words the metrics that their paths ended with.
    pub(crate) fn decode_to_path_metrics(&mut self, channel: &[f32], list: &mut List) {
        self.paths.metrics.clear();
        self.paths.metrics.push(0.0);
        // Path metrics are relative to the total probability, and a list's metrics are relative to the hard decisions.
        self.search(channel, list, |_| Self::hard_decision_metric(channel));
        list.metrics.copy_from_slice(&self.paths.metrics);
    }

    /// Decodes one frame from several starting paths.
    pub(crate) fn decode_from(&mut self, starts: Starts<'_>, list: &mut List) {
        let llrs = starts.llrs.chunks(self.paths.leaf_llrs.len());
        let metrics = starts
            .offsets
            .iter()
            .zip(llrs)
            .map(|(&offset, llrs)| f64::from(offset) - Self::hard_decision_metric(llrs));
        let least = metrics.clone().fold(f64::INFINITY, f64::min);
        self.paths.metrics.clear();
        self.paths.metrics.extend(metrics.map(|metric| metric - least));
        self.search(starts.llrs, list, |metrics| {
            metrics.iter().copied().fold(f64::INFINITY, f64::min)
        });
        self.score(starts.axes[0], &mut list.metrics);
        self.score(starts.axes[1], starts.across);
    }

    /// The path metric of the hard decisions.
    fn hard_decision_metric(llrs: &[f32]) -> f64 {
        llrs.iter().map(|llr| R::penalty(llr.abs().into())).sum()
    }

    /// Decodes with N of `llrs` for each starting path. From the final path metrics, `zero` gives the one to which the
    /// unlisted metric is relative.
    fn search(&mut self, llrs: &[f32], list: &mut List, zero: impl Fn(&[f64]) -> f64) {
        let (n, columns) = (self.paths.leaf_llrs.len(), self.paths.columns);
        let (root, scratch) = self.llrs.split_at_mut(n * columns);
        for (path, llrs) in llrs.chunks(n).enumerate() {
            root.chunks_exact_mut(columns).zip(llrs).for_each(|(row, &llr)| row[path] = llr.into());
        }
        self.paths.states[0].fill(0);
        self.paths.ln_dropped = self.paths.ln_dropped.map(|_| f64::NEG_INFINITY);
        list.margins.fill(f64::INFINITY);
        self.paths.margins.iter_mut().for_each(|margins| margins.clone_from(&list.margins));
        self.paths.subtree(0, root, scratch, &mut self.partial_sums, &mut self.origins);
        list.margins.copy_from_slice(&self.paths.margins[0]);

        if let Some(ln_dropped) = self.paths.ln_dropped {
            list.unlisted_metric = Some(
                self.paths.code.checks().len() as f64 * LN_2
                    - ln_dropped
                    - zero(&self.paths.metrics),
            );
        }
        for (path, word) in list.inputs.chunks_exact_mut(list.stride).enumerate() {
            word.fill(0);
            for position in 0..n {
                word[position / 64] |=
                    u64::from(self.partial_sums[position * columns + path]) << (position % 64);
            }
            polar_transform(word);
            list.syndromes[path] = self.paths.code.syndrome(word);
        }
    }

    fn score(&self, llrs: &[f32], metrics: &mut [f64]) {
        for (path, metric) in metrics.iter_mut().enumerate() {
            let bits = self.partial_sums[path..].iter().step_by(self.paths.columns);
            *metric = bits.zip(llrs).fold(0.0, |sum, (&bit, &llr)| {
                sum + if bit == (llr < 0.0) { 0.0 } else { f64::from(llr.abs()) }
            });
        }
    }

    /// The leaf LLRs of the first column, which are those of the one path in SC.
    pub(crate) fn leaf_llrs(&self) -> &[f64] {
        &self.paths.leaf_llrs
    }
}

impl<R: Rule, F: NumberFormat> Paths<R, F> {
    /// Decodes the inputs from `first` on that `llrs` covers. Writes each survivor's codeword to
    /// `partial_sums` and its origin to the first row of `origins`.
    fn subtree(
        &mut self,
        first: usize,
        llrs: &[f64],
        scratch: &mut [f64],
        partial_sums: &mut [bool],
        origins: &mut [usize],
    ) {
        let columns = self.columns;
        let (origin, deeper) = origins.split_at_mut(columns);
        if llrs.len() == columns {
            return self.leaf(first, llrs, partial_sums, origin);
        }
        let half = llrs.len() / 2;
        let (a, b) = llrs.split_at(half);
        let (child, scratch) = scratch.split_at_mut(half);
        let (left, right) = partial_sums.split_at_mut(half);
        let rows = (0..half).step_by(columns);

        // f: α_left = f(α_a, α_b).
        for row in rows.clone() {
            for at in row..row + self.metrics.len() {
                child[at] = R::f(a[at], b[at]);
            }
        }
        self.subtree(first, child, scratch, left, deeper);
        origin.copy_from_slice(&deeper[..columns]);

        // g: α_right = α_b + (1 − 2β_left)·α_a.
        for row in rows.clone() {
            for (path, &from) in origin[..self.metrics.len()].iter().enumerate() {
                child[row + path] =
                    self.format.llr(g(a[row + from], b[row + from], left[row + path]));
            }
        }
        self.subtree(first + half / columns, child, scratch, right, deeper);

        // Combine: β = (β_left ⊕ β_right, β_right).
        let right_origin = &mut deeper[..self.metrics.len()];
        for row in rows {
            self.row.copy_from_slice(&left[row..row + columns]);
            for (path, &from) in right_origin.iter().enumerate() {
                left[row + path] = self.row[from] ^ right[row + path];
            }
        }
        right_origin.iter_mut().for_each(|from| *from = origin[*from]);
        origin[..right_origin.len()].copy_from_slice(right_origin);
    }

    /// Sorts the survivors by their parents' places, a kept child before its flipped sibling.
    fn take_tree_order(&mut self, llrs: &[f64], partial_sums: &mut [bool], origin: &mut [usize]) {
        self.children.clear();
        for ((&metric, &parent), &bit) in self.metrics.iter().zip(&*origin).zip(&*partial_sums) {
            self.children.push((parent, bit != (llrs[parent] < 0.0), metric));
        }
        self.children.sort_unstable_by_key(|&(parent, is_flipped, _)| (parent, is_flipped));
        for (path, &(parent, is_flipped, metric)) in self.children.iter().enumerate() {
            (origin[path], partial_sums[path], self.metrics[path]) =
                (parent, is_flipped != (llrs[parent] < 0.0), metric);
        }
    }

    fn leaf(
        &mut self,
        index: usize,
        llrs: &[f64],
        partial_sums: &mut [bool],
        origin: &mut [usize],
    ) {
        self.leaf_llrs[index] = llrs[0];
        let (free, words) = (self.code.info_mask().get(index), self.code.steps().words());
        // The PM update. Deciding against the LLR costs |α| more than deciding with it.
        self.flipped.clear();
        for (path, (metric, &llr)) in self.metrics.iter_mut().zip(llrs).enumerate() {
            origin[path] = path;
            partial_sums[path] = if free {
                llr < 0.0
            } else {
                self.code.steps().expected(index, &self.states[0][path * words..])
            };
            let penalty = R::penalty(if partial_sums[path] { -llr } else { llr });
            *metric = self.format.metric(*metric + penalty);
            self.flipped.push(self.format.metric(*metric + llr.abs()));
        }
        // Path splitting and pruning: of the 2L children, the L with the lowest PM survive.
        if free {
            let moves = self.survivors.select(&self.metrics, &self.flipped);
            self.metrics.resize((2 * self.metrics.len()).min(self.columns), f64::INFINITY);
            for step in moves {
                origin[step.place] = step.parent;
                partial_sums[step.place] = llrs[step.parent] >= 0.0;
                // The swap leaves in `flipped` the metric of every child that is dropped.
                std::mem::swap(&mut self.metrics[step.place], &mut self.flipped[step.parent]);
            }
            if self.columns > LONGEST_IN_PLACE {
                self.take_tree_order(llrs, partial_sums, origin);
            }
            self.margins.swap(0, 1);
            let [margins, before] = &mut self.margins;
            let best_pruned = self.flipped.iter().copied().fold(f64::INFINITY, f64::min);
            for ((margin, metric), &from) in margins.iter_mut().zip(&self.metrics).zip(&*origin) {
                *margin = before[from].min(best_pruned - metric);
            }
        }
        if let Some(total) = self.ln_dropped.as_mut().filter(|_| !self.shortened.get(index)) {
            *total = if free {
                ln_add(*total, ln_sum(self.flipped.iter().map(|metric| -metric)))
            } else {
                *total - LN_2
            };
        }
        self.states.swap(0, 1);
        let [states, before] = &mut self.states;
        for (path, state) in states.chunks_mut(words.max(1)).enumerate().take(self.metrics.len()) {
            state.copy_from_slice(&before[origin[path] * words..][..words]);
            self.code.steps().advance(index, state, partial_sums[path]);
        }
        self.format.finish_leaf(Leaf {
            index,
            llrs: &llrs[..self.flipped.len()],
            pruned: &self.flipped,
            parents: origin,
            bits: partial_sums,
            metrics: &mut self.metrics,
        });
    }
}

#[cfg(test)]
mod tests {
    use numerics::log_domain::softplus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::decoder::node_rules::SumProduct;
    use crate::{Construction, OuterCode};

    #[test]
    fn f_matches_the_tanh_rule_and_its_limits() {
        for (a, b) in [(1e-9_f64, -3e-7_f64), (0.3, 2.0), (-5.0, -9.0), (12.0, 55.0)] {
            let plain = 2.0 * ((a / 2.0).tanh() * (b / 2.0).tanh()).atanh();
            assert!((SumProduct::f(a, b) / plain - 1.0).abs() < 1e-10);
        }
        assert!((SumProduct::f(900.0, 900.0) - 900.0 + 2_f64.ln()).abs() < 1e-12);
        assert_eq!(SumProduct::f(f64::INFINITY, f64::NEG_INFINITY), f64::NEG_INFINITY);
        assert_eq!(SumProduct::f(f64::INFINITY, 0.0), 0.0);
    }

    /// The chain rule: the leaf penalties of a path add up to −ln P(x | y).
    #[test]
    fn path_metrics_are_posterior_probabilities() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        let code = PolarCode::new(64, 30, OuterCode::None, &Construction::Nr).unwrap();
        let llrs: Vec<f32> = (0..64).map(|_| rng.random_range(-4.0..8.0)).collect();
        let (mut decoder, mut list) =
            (PlainDecoder::<SumProduct>::new(&code, 12, false), List::new(12, 64));
        decoder.decode(&llrs, &mut list);
        let constant: f64 = llrs.iter().map(|llr| softplus(-f64::from(llr.abs()))).sum();
        for (tree, word) in decoder.paths.metrics.iter().zip(list.metrics()) {
            assert!((tree - constant - word).abs() < 1e-10);
        }
    }
}
