//! Decoding up to the first information bit, for a frame that has the vector to itself.
//!
//! Until that bit the list has a single path, so each LLR is stored once rather than in every lane. The LLRs of the
//! largest subtrees then never fill the cache.

use super::Tree;
use crate::decoder::scl::fast::fork::Origin;
use crate::decoder::simd::lanes::{Lanes, Row};
use crate::decoder::simd::node_kinds::{NodeKind, WORD};

impl<S: Lanes, const G: usize> Tree<'_, S, G> {
    /// As [`Tree::subtree`], for a single path with the quantised LLRs `levels`. `spare` is as long as `levels`, and
    /// `scratch` has two rows for each LLR.
    pub(in crate::decoder::scl::fast) fn single_path(
        &mut self,
        node: usize,
        levels: &[i16],
        spare: &mut [i16],
        scratch: &mut [Row],
        bits: &mut [Row],
    ) -> Origin<S::Vector> {
        cpu::kernel!(self.simd.proof(), move || {
            let (s, half) = (self.simd, levels.len() / 2);
            if self.kinds[node] == NodeKind::Rate0 {
                bits.fill(Row::ZERO);
                return self.paths.unmoved();
            } else if self.kinds[node] == NodeKind::Rate1 || levels.len() == WORD {
                let (rows, scratch) = scratch.split_at_mut(levels.len());
                for (row, &level) in rows.iter_mut().zip(levels) {
                    *row = s.store(s.splat(level as u16));
                }
                return self.subtree(node, rows, scratch, bits);
            }
            let ((a, b), (child, spare)) = (levels.split_at(half), spare.split_at_mut(half));
            let (left, right) = bits.split_at_mut(half / WORD);
            if self.kinds[2 * node] == NodeKind::Rate0 {
                for ((child, &a), &b) in child.iter_mut().zip(a).zip(b) {
                    *child = b.saturating_add(a);
                }
                left.fill(Row::ZERO);
                let second = self.single_path(2 * node + 1, child, spare, scratch, right);
                return self.join(node, bits, self.paths.unmoved(), second);
            }
            for ((child, &a), &b) in child.iter_mut().zip(a).zip(b) {
                *child = a.min(b).max(a.max(b).saturating_neg());
            }
            let first = self.single_path(2 * node, child, spare, scratch, left);

            // Every survivor descends from the one path, so nothing needs to be moved.
            let (rows, scratch) = scratch.split_at_mut(half);
            let inputs = a.as_chunks::<WORD>().0.iter().zip(b.as_chunks::<WORD>().0);
            for ((rows, (a, b)), left) in
                rows.as_chunks_mut::<WORD>().0.iter_mut().zip(inputs).zip(&*left)
            {
                let mut sums = s.load(left);
                for position in (0..WORD).rev() {
                    let [a, b] = [a[position], b[position]];
                    rows[position] = s.store(s.g(s.splat(a as u16), s.splat(b as u16), sums));
                    sums = s.add(sums, sums);
                }
            }
            let second = self.subtree(2 * node + 1, rows, scratch, right);
            self.join(node, bits, first, second)
        })
    }
}
