//! The forward pass of the Viterbi algorithm.
//!
//! Metrics are sums of |LLR| in `f64`. They are never negative, so a huge or infinite LLR changes only the metrics of
//! the paths that contradict it, and equally likely paths on the BSC tie exactly.

use cpu::Simd;

use super::butterflies::{Butterflies, combine};
use crate::ConvolutionalCode;

pub(super) struct Viterbi<const N: usize> {
    simd: Simd,
    butterflies: Butterflies<N>,
    /// For each output of the encoder, the metrics of a 0 and of a 1.
    bit_metrics: Vec<[f64; 2]>,
    /// For each step, the metric of each label.
    pub(super) branch_metrics: Vec<f64>,
    /// For each step and each state after it, the metric of the best path from the odd state minus that from the even
    /// one. It is NaN where the channel rules out both.
    pub(super) differences: Vec<f64>,
    /// The metric of the survivor of each final state.
    pub(super) metrics: Vec<f64>,
    next: Vec<f64>,
}

impl<const N: usize> Viterbi<N> {
    pub(super) fn new(code: &ConvolutionalCode, simd: Simd) -> Self {
        let (trellis, steps) = (&code.trellis, code.steps());
        Self {
            simd,
            butterflies: Butterflies::new(trellis),
            bit_metrics: vec![[0.0; 2]; steps * trellis.generators.len()],
            branch_metrics: vec![0.0; steps * trellis.outputs.len()],
            differences: vec![0.0; steps * trellis.states()],
            metrics: vec![0.0; trellis.states()],
            next: vec![0.0; trellis.states()],
        }
    }

    /// Finds the survivors. Those of a tail-biting code may start in any state.
    pub(super) fn run(&mut self, code: &ConvolutionalCode, llrs: &[f32]) {
        self.find_branch_metrics(code, llrs);
        self.metrics.fill(if code.is_tail_biting() { 0.0 } else { f64::INFINITY });
        self.metrics[0] = 0.0;
        let (states, labels) = (code.trellis.states(), code.trellis.outputs.len());
        let Self { butterflies, branch_metrics, differences, metrics, next, .. } = self;
        let steps = branch_metrics.chunks_exact(labels).zip(differences.chunks_exact_mut(states));
        cpu::kernel!(self.simd, || {
            for (branch_metrics, differences) in steps {
                butterflies.load(|label| branch_metrics[label]);
                let (new, differences) = (next.as_chunks_mut().0, differences.as_chunks_mut().0);
                butterflies.sweep(
                    metrics,
                    |metric, branch| metric + branch,
                    #[inline(always)]
                    |input, index, even, odd| {
                        let index = input * (states / 2 / N) + index;
                        new[index] = combine(even, odd, |a, b| if a < b { a } else { b });
                        differences[index] = combine(even, odd, |even, odd| odd - even);
                    },
                );
                std::mem::swap(metrics, next);
            }
        });
    }

    fn find_branch_metrics(&mut self, code: &ConvolutionalCode, llrs: &[f32]) {
        self.bit_metrics.fill([0.0; 2]);
        for (&index, &llr) in code.sent.iter().zip(llrs) {
            self.bit_metrics[index as usize][usize::from(llr > 0.0)] += f64::from(llr.abs());
        }
        let outputs = &code.trellis.outputs;
        let steps = self.bit_metrics.chunks_exact(code.trellis.generators.len());
        for (bits, metrics) in steps.zip(self.branch_metrics.chunks_exact_mut(outputs.len())) {
            for (metric, output) in metrics.iter_mut().zip(outputs) {
                let bits = bits.iter().enumerate();
                *metric = bits.map(|(index, bit)| bit[(output >> index & 1) as usize]).sum();
            }
        }
    }
}
