//! The likelihood of all the rivals of the decoded word together, by the forward algorithm.
//!
//! This is Raghavan and Baum's reliability output, with one pass for each start state of a tail-biting code as in
//! Williamson, Marshall and Wesel. The decoded path is kept out of the sums, and enters them only through the branches
//! that leave it, so a sum of 1e-100 is as precise as one of 1. Likelihoods are relative to that path's.

use codes::BlockCode;
use cpu::Simd;
use numerics::log_domain::ln_add;

use super::aligned::Aligned;
use super::butterflies::Butterflies;
use crate::ConvolutionalCode;

/// The exact sum may visit so many nodes for each frame. With an outer code the estimate is better, since it has the
/// valid words of the list to go by, so the exact sum gives way sooner.
const MOST_NODES: u128 = 1 << 23;
const MOST_NODES_WITH_CHECKS: u128 = 1 << 20;

/// If a branch of the decoded path has a larger metric, a rival whose likelihood has underflowed might catch up later,
/// so the sums take logarithms. True LLRs are almost never so wrong.
const LARGEST_SAFE_METRIC: f64 = 30.0;

/// A way to represent likelihoods.
pub(super) trait Domain {
    const ZERO: f64;
    const ONE: f64;
    fn of_metric(metric: f64) -> f64;
    fn metric(value: f64) -> f64;
    fn times(a: f64, b: f64) -> f64;
    fn plus(a: f64, b: f64) -> f64;
}

/// Likelihoods as they are, which is fast.
struct Linear;

impl Domain for Linear {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    fn of_metric(metric: f64) -> f64 {
        (-metric).exp()
    }

    fn metric(value: f64) -> f64 {
        -value.ln()
    }

    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        a * b
    }

    #[inline(always)]
    fn plus(a: f64, b: f64) -> f64 {
        a + b
    }
}

/// The logarithms of likelihoods, which neither overflow nor underflow.
struct Logarithmic;

impl Domain for Logarithmic {
    const ZERO: f64 = f64::NEG_INFINITY;
    const ONE: f64 = 0.0;

    fn of_metric(metric: f64) -> f64 {
        -metric
    }

    fn metric(value: f64) -> f64 {
        -value
    }

    fn times(a: f64, b: f64) -> f64 {
        a + b
    }

    fn plus(a: f64, b: f64) -> f64 {
        // The smaller term is then below the rounding error of the larger.
        if (a - b).abs() > 40.0 { a.max(b) } else { ln_add(a, b) }
    }
}

/// Sums over the paths other than the decoded one. Each is given as −ln of its ratio to that path's likelihood.
pub(super) enum Sum {
    /// Over all valid words.
    Exact(f64),
    /// Without the checks of the outer code.
    Unchecked {
        /// Over the codewords that start in the same state as the decoded one.
        same_state: f64,
        /// Over the paths that end in another state, wherever they start.
        other_states: f64,
    },
}

pub(super) struct Sums<const N: usize> {
    simd: Simd,
    butterflies: Butterflies<N>,
    is_exact: bool,
    /// The likelihood of each label at one step.
    likelihoods: Vec<f64>,
    /// The value of each state in each *layer*. The exact sum has a layer for each start state and each partial
    /// syndrome. The other has one layer for each part of [`Sum::Unchecked`].
    values: Aligned,
    next: Aligned,
}

/// Whether the sum over all valid words is cheap enough.
pub(super) fn is_exact(code: &ConvolutionalCode) -> bool {
    let checks = code.outer().parity_bits();
    let nodes = ((code.steps() * code.start_states() * code.trellis.states()) as u128) << checks;
    let is_one_pass = checks == 0 && !code.is_tail_biting();
    is_one_pass || nodes <= if checks == 0 { MOST_NODES } else { MOST_NODES_WITH_CHECKS }
}

impl<const N: usize> Sums<N> {
    pub(super) fn new(code: &ConvolutionalCode, simd: Simd, is_exact: bool) -> Self {
        let layers = match is_exact {
            true => code.start_states() << code.outer().parity_bits(),
            false => code.start_states().min(2),
        };
        Self {
            simd,
            butterflies: Butterflies::new(&code.trellis),
            is_exact,
            likelihoods: vec![0.0; code.trellis.outputs.len()],
            values: Aligned::zeros(layers * code.trellis.states()),
            next: Aligned::zeros(layers * code.trellis.states()),
        }
    }

    /// The sum for a decoded word with this packed input and a finite metric.
    pub(super) fn of(
        &mut self,
        code: &ConvolutionalCode,
        branch_metrics: &[f64],
        input: &[u64],
    ) -> Sum {
        let steps = branch_metrics.chunks_exact(self.likelihoods.len()).zip(code.branches(input));
        let mut own = steps.map(|(metrics, branch)| metrics[code.trellis.label(branch)]);
        if own.all(|metric| metric <= LARGEST_SAFE_METRIC) {
            let sum = self.in_domain::<Linear>(code, branch_metrics, input);
            if self.values.iter().all(|value| value.is_finite()) {
                return sum;
            }
        }
        self.in_domain::<Logarithmic>(code, branch_metrics, input)
    }

    fn in_domain<D: Domain>(
        &mut self,
        code: &ConvolutionalCode,
        branch_metrics: &[f64],
        input: &[u64],
    ) -> Sum {
        let states = code.trellis.states();
        let start = code.branches(input).next().unwrap_or(0) % states;
        self.values.fill(D::ZERO);
        if self.is_exact {
            let layer = |start: usize| start << code.outer().parity_bits();
            let ends = (0..code.start_states()).map(|start| layer(start) * states + start);
            ends.clone().for_each(|index| self.values[index] = D::ONE);
            self.values[layer(start) * states + start] = D::ZERO;
            self.forward::<D>(code, branch_metrics, input, layer(start));
            Sum::Exact(D::metric(ends.map(|index| self.values[index]).fold(D::ZERO, D::plus)))
        } else {
            self.values[states..].fill(D::ONE);
            self.forward::<D>(code, branch_metrics, input, 0);
            let others = self.values[states..].iter().enumerate().filter(|&(end, _)| end != start);
            Sum::Unchecked {
                same_state: D::metric(self.values[start]),
                other_states: D::metric(others.map(|(_, &value)| value).fold(D::ZERO, D::plus)),
            }
        }
    }

    /// Carries the values to the end of the trellis. The decoded path starts in the layer `own_layer`.
    fn forward<D: Domain>(
        &mut self,
        code: &ConvolutionalCode,
        branch_metrics: &[f64],
        input: &[u64],
        mut own_layer: usize,
    ) {
        let (trellis, states) = (&code.trellis, code.trellis.states());
        let Self { butterflies, likelihoods, values, next, .. } = self;
        let steps = branch_metrics.chunks_exact(likelihoods.len()).zip(code.branches(input));
        for ((metrics, own), &checks) in steps.zip(&code.checks) {
            for (likelihood, metric) in likelihoods.iter_mut().zip(metrics) {
                *likelihood = D::of_metric(metric - metrics[trellis.label(own)]);
            }
            // An input of 1 changes the partial syndrome, and so the layer.
            let toggled = if self.is_exact { checks as usize } else { 0 };
            cpu::kernel!(self.simd, || {
                butterflies.load(likelihoods);
                for (layer, old) in values.chunks_exact(states).enumerate() {
                    for (input, layer) in [(0, layer), (1, layer ^ toggled)] {
                        let new = &mut next[layer * states + input * states / 2..];
                        for (value, [even, odd]) in
                            new.iter_mut().zip(butterflies.merging(old, input))
                        {
                            *value = D::plus(D::times(even.0, even.1), D::times(odd.0, odd.1));
                        }
                    }
                }
            });
            let layer_after =
                |branch| if branch < states { own_layer } else { own_layer ^ toggled };
            let leaving = own ^ states;
            let entered = &mut next[layer_after(leaving) * states + leaving / 2];
            *entered = D::plus(*entered, likelihoods[trellis.label(leaving)]);
            own_layer = layer_after(own);
            std::mem::swap(values, next);
        }
    }
}
