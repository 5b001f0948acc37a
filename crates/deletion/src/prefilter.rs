//! A quick pass that spares the maximum-likelihood decoder most candidates.

use channels::Symbol;
use polar_core::{PolarCode, Simd};

use crate::batch::{Batch, Slice};
use crate::ternary::{Rule, Ternary, Tree};

/// Never guesses: an erased bit stays unknown, so a contradiction proves a candidate impossible.
struct Deducing {
    alive: Slice,
}

impl Rule for Deducing {
    type Word = Slice;
    type Sum = Ternary<Slice>;

    #[inline(always)]
    fn g(a: Ternary<Slice>, b: Ternary<Slice>, sum: Ternary<Slice>) -> Ternary<Slice> {
        b.or(a.plus(sum))
    }

    #[inline(always)]
    fn add(a: Ternary<Slice>, b: Ternary<Slice>) -> Ternary<Slice> {
        a.plus(b)
    }

    #[inline(always)]
    fn frozen(&mut self, symbol: Ternary<Slice>) -> Ternary<Slice> {
        let zero = Ternary { known: Slice::splat(true), value: Slice::default() };
        self.alive = self.alive & !symbol.conflicts(zero);
        zero
    }

    #[inline(always)]
    fn decide(&mut self, _: usize, symbol: Ternary<Slice>) -> Ternary<Slice> {
        symbol
    }

    #[inline(always)]
    fn is_settled(&self) -> bool {
        self.alive == Slice::default()
    }
}

/// Drops the candidates that contradict a frozen bit outright, which is nearly all wrong ones.
pub(crate) struct Prefilter(Tree<Slice, Ternary<Slice>>);

impl Prefilter {
    pub(crate) fn new(code: &PolarCode, simd: Simd) -> Self {
        Self(Tree::new(code, simd))
    }

    /// The inserted positions of each candidate that is left.
    pub(crate) fn pass<'a>(
        &mut self,
        batch: &'a mut Batch,
        received: &[Symbol],
    ) -> impl Iterator<Item = &'a [usize]> + use<'a> {
        batch.load(received, &mut self.0);
        let mut rule = Deducing { alive: batch.used };
        self.0.walk(&mut rule);
        batch.positions(rule.alive)
    }
}
