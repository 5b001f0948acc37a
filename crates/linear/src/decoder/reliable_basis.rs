//! The generator matrix in systematic form on the most reliable basis, which is the first k independent positions in
//! descending order of reliability.

use numerics::signs::bit;

use super::systematic::{Frame, Systematic};
use crate::matrix::transpose;

/// Loops over columns run in blocks of this many, so that they fill vectors.
const BLOCK: usize = 32;

/// Up to this length, counting the larger values sorts faster than comparisons do.
const SORTED_BY_COUNTING: usize = 256;

/// The systematic form of one frame, with the memory to compute it.
pub(super) struct ReliableBasis {
    /// The positions of the basis, least reliable first.
    pub(super) basis: Vec<usize>,
    /// The other positions, most reliable first. A *parity pattern* has a bit for each of them, in `width` words.
    pub(super) others: Vec<usize>,
    pub(super) width: usize,
    /// For each position of the basis, the parity pattern by which flipping it changes the word.
    pub(super) flips: Vec<u64>,
    /// The parity pattern of the errors in the word that agrees with the hard decisions on the whole basis.
    pub(super) errors: Vec<u64>,
    /// The columns of the generator matrix, as one plane of `stride` words for every 64 rows: in the code's order, and
    /// in descending order of reliability.
    original: Vec<u64>,
    columns: Vec<u64>,
    stride: usize,
    order: Vec<usize>,
    keys: Vec<u64>,
    /// For each position of the basis its row, and for each other position its sorted column.
    rows: Vec<usize>,
    other_columns: Vec<usize>,
    /// For each row, its index in the basis.
    ranks: Vec<usize>,
    /// Packed flags of the rows: those without a pivot, and those whose pivot has the hard decision 1.
    unused: Vec<u64>,
    decisions: Vec<u64>,
}

impl ReliableBasis {
    pub(super) fn new(code: &Systematic) -> Self {
        let (n, k) = (code.n, code.k());
        let (stride, planes, width) = (n + BLOCK, k.div_ceil(64), (n - k).div_ceil(64).max(1));
        let mut original = vec![0; planes * stride];
        for (index, row) in code.generator.rows.iter().enumerate() {
            let plane = &mut original[index / 64 * stride..];
            row.iter().zip(plane).for_each(|(bit, word)| *word |= u64::from(bit) << (index % 64));
        }
        Self {
            basis: vec![0; k],
            others: vec![0; n - k],
            width,
            flips: vec![0; k * width],
            errors: vec![0; width],
            columns: original.clone(),
            original,
            stride,
            order: vec![0; n],
            keys: vec![0; n],
            rows: vec![0; k],
            other_columns: vec![0; n - k],
            ranks: vec![0; k],
            unused: vec![0; planes],
            decisions: vec![0; planes],
        }
    }

    #[inline(always)]
    pub(super) fn find(&mut self, frame: &Frame) {
        self.sort(&frame.reliabilities);
        self.eliminate();
        self.gather(frame);
    }

    /// Puts the columns in descending order of reliability. Of equally reliable ones, the later position comes first.
    #[inline(always)]
    fn sort(&mut self, reliabilities: &[f32]) {
        if reliabilities.len() <= SORTED_BY_COUNTING {
            // Each key counts the positions so far that have so many more reliable ones.
            self.keys.fill(0);
            for (position, own) in reliabilities.iter().enumerate().rev() {
                let larger = reliabilities
                    .iter()
                    .map(|other| u32::from(other > own))
                    .fold(0, u32::wrapping_add);
                let ties = &mut self.keys[larger as usize];
                self.order[larger as usize + *ties as usize] = position;
                *ties += 1;
            }
        } else {
            for (position, (key, own)) in self.keys.iter_mut().zip(reliabilities).enumerate() {
                *key = u64::from(own.to_bits()) << 32 | position as u64;
            }
            self.keys.sort_unstable();
            let positions = self.keys.iter().rev().map(|&key| key as u32 as usize);
            self.order.iter_mut().zip(positions).for_each(|(own, position)| *own = position);
        }
        for (plane, original) in
            self.columns.chunks_mut(self.stride).zip(self.original.chunks(self.stride))
        {
            plane
                .iter_mut()
                .zip(&self.order)
                .for_each(|(word, &position)| *word = original[position]);
        }
    }

    /// Gauss–Jordan elimination. A column without a pivot is zero in the rows of all later pivots, so each step changes
    /// only the columns after its own.
    #[inline(always)]
    fn eliminate(&mut self) {
        let (n, k, stride) = (self.order.len(), self.basis.len(), self.stride);
        for (plane, unused) in self.unused.iter_mut().enumerate() {
            *unused = u64::MAX >> (64 * plane + 64).saturating_sub(k);
        }
        let (mut missing, mut others) = (k, 0);
        for column in 0..n {
            let free = |plane: usize| self.columns[plane * stride + column] & self.unused[plane];
            let Some(own) = (0..self.unused.len()).find(|&plane| free(plane) != 0) else {
                (self.others[others], self.other_columns[others]) = (self.order[column], column);
                others += 1;
                continue;
            };
            let pivot = free(own) & free(own).wrapping_neg();
            let row = 64 * own + pivot.trailing_zeros() as usize;
            missing -= 1;
            (self.basis[missing], self.rows[missing], self.ranks[row]) =
                (self.order[column], row, missing);
            self.unused[own] ^= pivot;
            // Blocks start at fixed columns, so that each load meets one earlier store. Columns before this one are zero
            // in the pivot's row, or are pivots themselves and are not read again.
            let span = column / BLOCK * BLOCK..n.next_multiple_of(BLOCK);
            let (before, rest) = self.columns.split_at_mut(own * stride);
            let (plane, after) = rest.split_at_mut(stride);
            for other in before.chunks_mut(stride).chain(after.chunks_mut(stride)) {
                let change = other[column];
                for (word, own) in other[span.clone()].iter_mut().zip(&plane[span.clone()]) {
                    *word ^= if own & pivot != 0 { change } else { 0 };
                }
            }
            let change = plane[column] ^ pivot;
            for word in &mut plane[span] {
                *word ^= if *word & pivot != 0 { change } else { 0 };
            }
        }
    }

    /// Turns the columns outside the basis into parity patterns.
    #[inline(always)]
    fn gather(&mut self, frame: &Frame) {
        self.decisions.fill(0);
        for (&position, &row) in self.basis.iter().zip(&self.rows) {
            self.decisions[row / 64] |= u64::from(bit(&frame.decisions, position)) << (row % 64);
        }
        let words = self.other_columns.chunks(64).zip(self.others.chunks(64));
        for (word, (columns, positions)) in words.enumerate() {
            let decisions = positions.iter().map(|&position| bit(&frame.decisions, position));
            let mut errors = decisions.rev().fold(0, |bits, bit| bits << 1 | u64::from(bit));
            let planes = self.columns.chunks(self.stride).zip(self.ranks.chunks(64));
            for ((plane, ranks), decisions) in planes.zip(&self.decisions) {
                let mut block = [0; 64];
                block.iter_mut().zip(columns).for_each(|(own, &column)| *own = plane[column]);
                transpose(&mut block);
                for (row, (&rank, &flip)) in ranks.iter().zip(&block).enumerate() {
                    self.flips[rank * self.width + word] = flip;
                    errors ^= flip & (decisions >> row & 1).wrapping_neg();
                }
            }
            self.errors[word] = errors;
        }
    }
}
