//! SC-flip, SCAN and BP on one frame in floating point, for the rare frames whose LLRs do not fit 16 bits.

use crate::decoder::node_rules::{MinSum, Rule};
use crate::decoder::scoring::score;
use crate::transform::polar_transform;
use crate::{Bits, List, PolarCode, Precoding};

/// The LLR of a known bit. It exceeds any sum of finite LLRs, but is finite so that contradictions cancel.
const CERTAIN: f64 = 1e150;

fn f(a: f64, b: f64) -> f64 {
    MinSum::f(a, b)
}

fn sum(a: f64, b: f64) -> f64 {
    (a + b).clamp(-CERTAIN, CERTAIN)
}

/// A floating-point decoder. It holds N messages for each stage of the encoder's graph, from the inputs to the code
/// bits.
pub(crate) struct FloatDecoder {
    code: PolarCode,
    /// The messages that flow from the channel, called α in SC and SCAN, and L in BP.
    leftward: Vec<f64>,
    /// The messages that flow from the frozen bits, called β or R. In SC they are the partial sums, as ±1.
    rightward: Vec<f64>,
    /// The state of the dynamic frozen bits, in SC.
    state: Vec<u16>,
    input: Bits,
    word: Bits,
}

impl FloatDecoder {
    pub(crate) fn new(code: &PolarCode) -> Self {
        let n = code.mother_length();
        let size = n * (n.ilog2() as usize + 1);
        Self {
            code: code.clone(),
            leftward: vec![0.0; size],
            rightward: vec![0.0; size],
            state: vec![0; code.steps().words()],
            input: Bits::zeros(n),
            word: Bits::zeros(n),
        }
    }

    /// The LLR of each input.
    pub(crate) fn leaves(&self) -> &[f64] {
        &self.leftward[..self.input.len()]
    }

    /// The extrinsic LLR of each code bit, after SCAN or BP.
    pub(crate) fn extrinsic(&self) -> &[f64] {
        &self.rightward[self.last()..]
    }

    /// The index at which the messages of the code bits start.
    fn last(&self) -> usize {
        self.leftward.len() - self.input.len()
    }

    fn stages(&self) -> usize {
        self.input.len().ilog2() as usize
    }

    fn start(&mut self, llrs: &[f32]) {
        let last = self.last();
        for (message, &llr) in self.leftward[last..].iter_mut().zip(llrs) {
            *message = sum(llr.into(), 0.0);
        }
    }

    fn start_from_frozen_bits(&mut self, llrs: &[f32]) {
        self.leftward.fill(0.0);
        self.rightward.fill(0.0);
        self.start(llrs);
        for (message, is_free) in self.rightward.iter_mut().zip(self.code.info_mask().iter()) {
            *message = if is_free { 0.0 } else { CERTAIN };
        }
    }

    /// Makes `input` the only word of `list`.
    fn write_list(&mut self, llrs: &[f32], list: &mut List) {
        list.inputs.copy_from_slice(self.input.words());
        list.syndromes[0] = self.code.syndrome(self.input.words());
        score(list, llrs, &mut self.word);
    }

    /// Decodes by SC, but flips the decisions on the `reversed` inputs.
    pub(crate) fn decode_sc(&mut self, llrs: &[f32], reversed: &[usize], list: &mut List) {
        self.start(llrs);
        self.state.fill(0);
        self.decode_sc_node(self.stages(), 0, reversed);
        self.write_list(llrs, list);
    }

    /// Decodes the node that has 2^`stage` inputs, starting at input `first`.
    fn decode_sc_node(&mut self, stage: usize, first: usize, reversed: &[usize]) {
        if stage == 0 {
            let bit = if self.code.info_mask().get(first) {
                (self.leftward[first] < 0.0) != reversed.contains(&first)
            } else {
                self.code.steps().expected(first, &self.state)
            };
            self.code.steps().advance(first, &mut self.state, bit);
            self.rightward[first] = if bit { -1.0 } else { 1.0 };
            return self.input.set(first, bit);
        }
        let (n, half) = (self.input.len(), 1 << (stage - 1));
        let places = (stage - 1) * n + first..(stage - 1) * n + first + half;
        for at in places.clone() {
            self.leftward[at] = f(self.leftward[n + at], self.leftward[n + at + half]);
        }
        self.decode_sc_node(stage - 1, first, reversed);
        for at in places.clone() {
            self.leftward[at + half] =
                self.leftward[n + at + half] + self.rightward[at] * self.leftward[n + at];
        }
        self.decode_sc_node(stage - 1, first + half, reversed);
        for at in places {
            self.rightward[n + at] = self.rightward[at] * self.rightward[at + half];
            self.rightward[n + at + half] = self.rightward[at + half];
        }
    }

    /// Decodes by SCAN.
    pub(crate) fn scan(&mut self, llrs: &[f32], iterations: u32, list: &mut List) {
        self.start_from_frozen_bits(llrs);
        // A node whose inputs are all frozen is certain before it is first visited.
        let n = self.input.len();
        for at in 0..self.last() {
            let is_certain =
                [at, at ^ 1 << (at / n)].iter().all(|&at| self.rightward[at] == CERTAIN);
            self.rightward[n + at] = if is_certain { CERTAIN } else { 0.0 };
        }
        (0..iterations).for_each(|_| self.scan_node(self.stages(), 0));
        self.decide_inputs();
        self.write_soft_decisions(llrs, list);
    }

    fn scan_node(&mut self, stage: usize, first: usize) {
        if stage == 0 {
            return;
        }
        let (n, half) = (self.input.len(), 1 << (stage - 1));
        let places = (stage - 1) * n + first..(stage - 1) * n + first + half;
        for at in places.clone() {
            let (a, b) = (self.leftward[n + at], self.leftward[n + at + half]);
            self.leftward[at] = f(a, sum(b, self.rightward[at + half]));
        }
        self.scan_node(stage - 1, first);
        for at in places.clone() {
            let (a, b) = (self.leftward[n + at], self.leftward[n + at + half]);
            self.leftward[at + half] = sum(b, f(a, self.rightward[at]));
        }
        self.scan_node(stage - 1, first + half);
        for at in places {
            let (a, b) = (self.leftward[n + at], self.leftward[n + at + half]);
            let (left, right) = (self.rightward[at], self.rightward[at + half]);
            self.rightward[n + at] = f(left, sum(right, b));
            self.rightward[n + at + half] = sum(right, f(left, a));
        }
    }

    /// Decodes by belief propagation, and sets the list's work to the number of iterations.
    pub(crate) fn propagate(&mut self, llrs: &[f32], iterations: u32, list: &mut List) {
        self.start_from_frozen_bits(llrs);
        let (n, last) = (self.input.len(), self.last());
        for iteration in 0..=iterations {
            for start in (0..if iteration == 0 { 0 } else { last }).step_by(n).rev() {
                let (onward, along) = self.leftward[start..].split_at_mut(n);
                stage(1 << (start / n), along, &self.rightward[start..], onward);
            }
            for start in (0..last).step_by(n) {
                let (along, onward) = self.rightward[start..].split_at_mut(n);
                stage(1 << (start / n), along, &self.leftward[start + n..], &mut onward[..n]);
            }
            self.decide_inputs();
            self.word.assign(self.input.words());
            polar_transform(self.word.words_mut());
            list.work = iteration;
            if iteration > 0 && (0..n).all(|at| self.word.get(at) == self.code_bit(at)) {
                break;
            }
        }
        self.write_soft_decisions(llrs, list);
    }

    fn code_bit(&self, at: usize) -> bool {
        self.leftward[self.last() + at] + self.rightward[self.last() + at] < 0.0
    }

    fn decide_inputs(&mut self) {
        self.input.assign(&[]);
        self.code.info_set().iter().for_each(|&at| self.input.set(at, self.leftward[at] < 0.0));
    }

    fn write_soft_decisions(&mut self, llrs: &[f32], list: &mut List) {
        if self.code.blueprint().precoding == Precoding::Systematic {
            for (at, &llr) in llrs.iter().enumerate() {
                let is_tie = self.leftward[self.last() + at] == -self.rightward[self.last() + at];
                self.input.set(at, if is_tie { llr < 0.0 } else { self.code_bit(at) });
            }
            self.code.precode(&mut self.input);
        }
        self.write_list(llrs, list);
    }
}

/// Updates one stage of BP's butterflies, with min-sum scaled by 15/16.
fn stage(half: usize, along: &[f64], against: &[f64], onward: &mut [f64]) {
    let check_node = |a, b| f(a, b) * (15.0 / 16.0);
    let blocks = along.chunks_exact(2 * half).zip(against.chunks_exact(2 * half));
    for (onward, (along, against)) in onward.chunks_exact_mut(2 * half).zip(blocks) {
        for at in 0..half {
            onward[at] = check_node(along[at], sum(along[half + at], against[half + at]));
            onward[half + at] = sum(along[half + at], check_node(along[at], against[at]));
        }
    }
}
