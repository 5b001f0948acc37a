//! The forward pass of the Viterbi algorithm.
//!
//! Metrics are sums of |LLR| in `f64`. They are never negative, so a huge or infinite LLR changes only the metrics of
//! the paths that contradict it, and equally likely paths on the BSC tie exactly.

use cpu::Simd;

use super::aligned::Aligned;
use super::butterflies::Butterflies;
use crate::ConvolutionalCode;

/// The survivors of one frame.
#[derive(Clone, Copy)]
pub(super) struct Survivors<'a> {
    pub(super) code: &'a ConvolutionalCode,
    /// For each step and each state after it, the metric of the best path from the odd state minus that from the even
    /// one. It is NaN where the channel rules out both.
    pub(super) differences: &'a [f64],
    /// The metrics of the final states at which a path may end, from state 0 on.
    pub(super) metrics: &'a [f64],
}

pub(super) struct Viterbi<const N: usize> {
    simd: Simd,
    butterflies: Butterflies<N>,
    /// For each output of the encoder, the metrics of a 0 and of a 1.
    bit_metrics: Vec<[f64; 2]>,
    /// For each step, the metric of each label.
    pub(super) branch_metrics: Vec<f64>,
    differences: Aligned,
    metrics: Aligned,
    next: Aligned,
}

impl<const N: usize> Viterbi<N> {
    pub(super) fn new(code: &ConvolutionalCode, simd: Simd) -> Self {
        let (trellis, steps) = (&code.trellis, code.steps());
        Self {
            simd,
            butterflies: Butterflies::new(trellis),
            bit_metrics: vec![[0.0; 2]; steps * trellis.generators.len()],
            branch_metrics: vec![0.0; steps * trellis.outputs.len()],
            differences: Aligned::zeros(steps * trellis.states()),
            metrics: Aligned::zeros(trellis.states()),
            next: Aligned::zeros(trellis.states()),
        }
    }

    /// Finds the survivors. Those of a tail-biting code may start in any state.
    pub(super) fn run(&mut self, code: &ConvolutionalCode, llrs: &[f32]) {
        self.find_branch_metrics(code, llrs);
        self.metrics.fill(f64::INFINITY);
        self.metrics[..code.start_states()].fill(0.0);
        let (states, labels) = (code.trellis.states(), code.trellis.outputs.len());
        let Self { butterflies, branch_metrics, differences, metrics, next, .. } = self;
        let steps = branch_metrics.chunks_exact(labels).zip(differences.chunks_exact_mut(states));
        cpu::kernel!(self.simd, || {
            for (branch_metrics, differences) in steps {
                butterflies.load(branch_metrics);
                let halves =
                    next.chunks_exact_mut(states / 2).zip(differences.chunks_exact_mut(states / 2));
                for (input, (next, differences)) in halves.enumerate() {
                    let nodes = next.iter_mut().zip(differences);
                    for ((metric, difference), paths) in
                        nodes.zip(butterflies.merging(metrics, input))
                    {
                        let (even, odd) = (paths[0].0 + paths[0].1, paths[1].0 + paths[1].1);
                        *metric = if even < odd { even } else { odd };
                        *difference = odd - even;
                    }
                }
                std::mem::swap(metrics, next);
            }
        });
    }

    /// The survivors that the latest run found.
    pub(super) fn survivors<'a>(&'a self, code: &'a ConvolutionalCode) -> Survivors<'a> {
        Survivors {
            code,
            differences: &self.differences,
            metrics: &self.metrics[..code.start_states()],
        }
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
