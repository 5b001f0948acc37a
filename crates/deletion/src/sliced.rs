//! The paper's decoder, on a batch of candidates.

use channels::Symbol;
use polar_core::{Bits, PolarCode, Simd};

use crate::batch::{Batch, Slice};
use crate::ternary::{Rule, Ternary, Tree};

/// An erased bit is decided as 0, and a contradiction counts as an erasure.
struct GuessZero {
    inputs: Vec<Slice>,
}

impl Rule for GuessZero {
    type Word = Slice;
    type Sum = Slice;

    #[inline(always)]
    fn g(a: Ternary<Slice>, b: Ternary<Slice>, sum: Slice) -> Ternary<Slice> {
        let other = Ternary { known: a.known, value: a.value ^ sum };
        let both = b.or(other);
        Ternary { known: both.known & !b.conflicts(other), value: both.value }
    }

    #[inline(always)]
    fn add(a: Slice, b: Slice) -> Slice {
        a ^ b
    }

    #[inline(always)]
    fn frozen(&mut self, _: Ternary<Slice>) -> Slice {
        Slice::default()
    }

    #[inline(always)]
    fn decide(&mut self, input: usize, symbol: Ternary<Slice>) -> Slice {
        self.inputs[input] = symbol.known & symbol.value;
        self.inputs[input]
    }
}

/// Decodes every candidate of a batch as the paper does.
pub(crate) struct SlicedDecoder {
    code: PolarCode,
    tree: Tree<Slice, Slice>,
    rule: GuessZero,
    /// For each parity check, the indices of the inputs that it involves.
    checks: Vec<Vec<usize>>,
    input: Bits,
}

impl SlicedDecoder {
    pub(crate) fn new(code: &PolarCode, simd: Simd) -> Self {
        let members = |check: &Bits| {
            code.info_set().iter().copied().filter(|&input| check.get(input)).collect()
        };
        Self {
            code: code.clone(),
            tree: Tree::new(code, simd),
            rule: GuessZero { inputs: vec![Slice::default(); code.n()] },
            checks: code.checks().iter().map(members).collect(),
            input: Bits::zeros(code.n()),
        }
    }

    /// Hands each distinct input that passes the outer code to `survivor`.
    pub(crate) fn decode(
        &mut self,
        batch: &mut Batch,
        received: &[Symbol],
        mut survivor: impl FnMut(&Bits),
    ) {
        batch.load(received, &mut self.tree);
        self.tree.walk(&mut self.rule);
        let inputs = &self.rule.inputs;
        cpu::kernel!(batch.simd, || {
            let mut valid = batch.used;
            for check in &self.checks {
                if valid == Slice::default() {
                    break;
                }
                let mut failed = Slice::default();
                for &input in check {
                    failed = failed ^ inputs[input];
                }
                valid = valid & !failed;
            }
            while let Some(lane) = valid.first() {
                let mut different = Slice::default();
                for &input in self.code.info_set() {
                    let bit = inputs[input].get(lane);
                    self.input.set(input, bit);
                    different = different | inputs[input] ^ Slice::splat(bit);
                }
                valid = valid & different;
                survivor(&self.input);
            }
        });
    }
}
