//! Bit-sliced batches of 256 candidates, one in each bit (lane) of a vector.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use channels::Symbol;
use polar_core::Simd;

use crate::Candidates;
use crate::ternary::{Ternary, Tree, Word};

const WORDS: usize = 4;
const LANES: usize = 64 * WORDS;

/// One bit of each candidate of a batch.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(32))]
pub(crate) struct Slice([u64; WORDS]);

macro_rules! bitwise {
    ($($operator:ident::$method:ident),*) => {$(
        impl $operator for Slice {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, other: Self) -> Self {
                for word in 0..WORDS {
                    self.0[word] = self.0[word].$method(other.0[word]);
                }
                self
            }
        }
    )*};
}

bitwise!(BitAnd::bitand, BitOr::bitor, BitXor::bitxor);

impl Not for Slice {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::splat(true)
    }
}

impl Word for Slice {}

impl Slice {
    #[inline(always)]
    pub(crate) fn splat(bit: bool) -> Self {
        Self([u64::from(bit).wrapping_neg(); WORDS])
    }

    #[inline(always)]
    pub(crate) fn get(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    fn set(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    pub(crate) fn first(self) -> Option<usize> {
        self.0
            .iter()
            .enumerate()
            .find(|&(_, &word)| word != 0)
            .map(|(index, word)| 64 * index + word.trailing_zeros() as usize)
    }
}

/// Up to 256 consecutive candidates of one received word.
pub(crate) struct Batch {
    deletions: usize,
    /// The positions of the inserted erasures, lane after lane.
    positions: Vec<usize>,
    pub(crate) used: Slice,
    /// For each position, the lanes that have an inserted erasure there.
    inserted: Vec<Slice>,
    /// For each count c, the lanes that have c inserted erasures before the current position.
    shifted: Vec<Slice>,
    pub(crate) simd: Simd,
}

impl Batch {
    pub(crate) fn new(n: usize, deletions: usize, simd: Simd) -> Self {
        let none = Slice::default();
        let positions = Vec::with_capacity(LANES * deletions);
        Self {
            deletions,
            positions,
            used: none,
            inserted: vec![none; n],
            shifted: vec![none; deletions + 1],
            simd,
        }
    }

    /// The inserted positions of each candidate in `lanes`.
    pub(crate) fn positions(&self, lanes: Slice) -> impl Iterator<Item = &[usize]> {
        (0..LANES)
            .filter(move |&lane| lanes.get(lane))
            .map(|lane| &self.positions[lane * self.deletions..][..self.deletions])
    }

    /// Loads the next candidates, as many as fit; false if none was left.
    pub(crate) fn refill(&mut self, candidates: &mut Candidates) -> bool {
        self.positions.drain(..).for_each(|position| self.inserted[position] = Slice::default());
        self.used = Slice::default();
        for lane in 0..LANES {
            let Some(positions) = candidates.next_positions() else { break };
            self.used.set(lane);
            positions.iter().for_each(|&position| self.inserted[position].set(lane));
            self.positions.extend_from_slice(positions);
        }
        self.used != Slice::default()
    }

    pub(crate) fn load<S: Copy + Default>(
        &mut self,
        received: &[Symbol],
        tree: &mut Tree<Slice, S>,
    ) {
        self.shifted.fill(Slice::default());
        self.shifted[0] = self.used;
        cpu::kernel!(self.simd, || {
            for (position, &inserted) in self.inserted.iter().enumerate() {
                let (mut symbol, mut moving) = (Ternary::<Slice>::default(), Slice::default());
                for (shift, lanes) in self.shifted.iter_mut().enumerate() {
                    let (staying, source) = (
                        *lanes & !inserted,
                        received.get(position.wrapping_sub(shift)).copied().flatten(),
                    );
                    symbol.known = symbol.known | staying & Slice::splat(source.is_some());
                    symbol.value = symbol.value | staying & Slice::splat(source == Some(true));
                    (*lanes, moving) = (staying | moving, *lanes & inserted);
                }
                tree.set(position, symbol);
            }
        });
    }
}
