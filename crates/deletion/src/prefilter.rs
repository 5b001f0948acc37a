//! A fast first pass that rules out most candidates before maximum-likelihood decoding.

use channels::Symbol;
use polar_core::{PolarCode, Simd};

use crate::batch::{Batch, Slice};
use crate::ternary::{Rule, Ternary, Tree};

/// Successive cancellation that never guesses: an erased bit stays unknown, so a contradiction proves a candidate
/// impossible.
struct NeverGuess {
    alive: Slice,
}

impl Rule for NeverGuess {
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
    fn can_stop(&self) -> bool {
        self.alive == Slice::default()
    }
}

/// Drops the candidates that contradict a frozen bit outright, which is nearly all wrong ones.
pub(crate) struct Prefilter(Tree<Slice, Ternary<Slice>>);

impl Prefilter {
    pub(crate) fn new(code: &PolarCode, simd: Simd) -> Self {
        Self(Tree::new(code, simd))
    }

    /// Returns the positions of the inserted erasures of each candidate that is not ruled out.
    pub(crate) fn pass<'a>(
        &mut self,
        batch: &'a mut Batch,
        received: &[Symbol],
    ) -> impl Iterator<Item = &'a [usize]> + use<'a> {
        batch.load(received, &mut self.0);
        let mut rule = NeverGuess { alive: batch.used };
        self.0.walk(&mut rule);
        batch.positions(rule.alive)
    }
}
