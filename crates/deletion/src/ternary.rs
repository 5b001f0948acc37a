//! Successive cancellation on symbols that are 0, 1 or erased, many at once in the bits of a word.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use polar_core::{PolarCode, Simd};

/// Something that holds many bits and has the bitwise operators.
pub(crate) trait Word:
    Copy
    + Default
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
{
}

impl Word for u64 {}

/// In each bit: whether the symbol is known, and if so its value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ternary<W> {
    pub(crate) known: W,
    pub(crate) value: W,
}

impl<W: Word> Ternary<W> {
    /// The sum of two symbols.
    #[inline(always)]
    pub(crate) fn plus(self, other: Self) -> Self {
        Self { known: self.known & other.known, value: self.value ^ other.value }
    }

    /// Combines two observations of one symbol. Where both are known, `self` takes precedence.
    #[inline(always)]
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            known: self.known | other.known,
            value: self.value & self.known | other.value & !self.known,
        }
    }

    /// The bits in which two observations of one symbol contradict each other.
    #[inline(always)]
    pub(crate) fn conflicts(self, other: Self) -> W {
        self.known & other.known & (self.value ^ other.value)
    }
}

/// The operations in which the decoders that share the successive-cancellation recursion differ.
pub(crate) trait Rule {
    type Word: Word;
    /// A decided bit, or a sum of such bits.
    type Sum: Copy + Default;

    /// The g function of successive cancellation: it combines `b` with `a` ⊕ `sum`, where `sum` is the partial sum from
    /// the left subtree.
    fn g(a: Ternary<Self::Word>, b: Ternary<Self::Word>, sum: Self::Sum) -> Ternary<Self::Word>;
    fn add(a: Self::Sum, b: Self::Sum) -> Self::Sum;
    /// Handles a symbol of an all-frozen subtree, whose true value is zero, and returns its partial sum.
    fn frozen(&mut self, symbol: Ternary<Self::Word>) -> Self::Sum;
    fn decide(&mut self, input: usize, symbol: Ternary<Self::Word>) -> Self::Sum;
    /// Whether the rest of the tree can be skipped.
    fn can_stop(&self) -> bool {
        false
    }
}

/// The decoding tree of a code, with the working memory of successive cancellation.
pub(crate) struct Tree<W, S> {
    /// For each index, the number of non-frozen inputs below it.
    unfrozen_below: Vec<usize>,
    /// The codeword position of each sent position.
    natural: Vec<usize>,
    symbols: Vec<Ternary<W>>,
    sums: Vec<S>,
    simd: Simd,
}

impl<W: Word, S: Copy + Default> Tree<W, S> {
    pub(crate) fn new(code: &PolarCode, simd: Simd) -> Self {
        let n = code.n();
        Self {
            unfrozen_below: (0..=n)
                .map(|index| code.info_set().partition_point(|&free| free < index))
                .collect(),
            natural: code.blueprint().sent.clone().unwrap_or_else(|| (0..n).collect()),
            symbols: vec![Ternary::default(); 2 * n],
            sums: vec![S::default(); n],
            simd,
        }
    }

    /// Sets the symbol that was sent at `position`.
    #[inline(always)]
    pub(crate) fn set(&mut self, position: usize, symbol: Ternary<W>) {
        self.symbols[self.natural[position]] = symbol;
    }

    pub(crate) fn walk<R: Rule<Word = W, Sum = S>>(&mut self, rule: &mut R) {
        let (root, scratch) = self.symbols.split_at_mut(self.sums.len());
        Walk { unfrozen_below: &self.unfrozen_below, simd: self.simd, rule }.subtree(
            0,
            root,
            scratch,
            &mut self.sums,
        );
    }
}

struct Walk<'a, R> {
    unfrozen_below: &'a [usize],
    simd: Simd,
    rule: &'a mut R,
}

impl<R: Rule> Walk<'_, R> {
    fn subtree(
        &mut self,
        first: usize,
        symbols: &[Ternary<R::Word>],
        scratch: &mut [Ternary<R::Word>],
        sums: &mut [R::Sum],
    ) {
        cpu::kernel!(self.simd, || {
            let half = symbols.len() / 2;
            let (a, b) = symbols.split_at(half);
            let (child, scratch) = scratch.split_at_mut(half);
            let (left, right) = sums.split_at_mut(half);
            for ((child, &a), &b) in child.iter_mut().zip(a).zip(b) {
                *child = a.plus(b);
            }
            self.child(first, child, scratch, left);
            if self.rule.can_stop() {
                return;
            }
            for (((child, &a), &b), &sum) in child.iter_mut().zip(a).zip(b).zip(left.iter()) {
                *child = R::g(a, b, sum);
            }
            self.child(first + half, child, scratch, right);
            for (left, &right) in left.iter_mut().zip(right.iter()) {
                *left = R::add(*left, right);
            }
        });
    }

    #[inline(always)]
    fn child(
        &mut self,
        first: usize,
        symbols: &[Ternary<R::Word>],
        scratch: &mut [Ternary<R::Word>],
        sums: &mut [R::Sum],
    ) {
        if self.unfrozen_below[first] == self.unfrozen_below[first + symbols.len()] {
            for (sum, &symbol) in sums.iter_mut().zip(symbols) {
                *sum = self.rule.frozen(symbol);
            }
        } else if let [symbol] = *symbols {
            sums[0] = self.rule.decide(first, symbol);
        } else {
            self.subtree(first, symbols, scratch, sums);
        }
    }
}
