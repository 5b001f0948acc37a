//! The recursion for lists of up to 32 paths: one vector holds one LLR of every path.
//!
//! Paths are never copied. A subtree returns the *origin* of each survivor, the place that it had on entering the
//! subtree, and g applies that permutation with a lane shuffle. There are two shortcuts, and both give the list that
//! the leaf-by-leaf recursion gives. A Rate-0 node adds one sum of penalties. A Rate-1 node takes its hard decisions if
//! no path would survive flipping its least reliable bit.

mod extras;
mod single_path;

use super::dropped::DroppedMass;
use super::fork::{Decided, Origin, Paths};
use super::saturation::Saturation;
use crate::code::Steps;
use crate::decoder::simd::lanes::{Lanes, Row};
use crate::decoder::simd::node_kinds::{NodeKind, RENORMALISE_EVERY, WORD, inputs};

pub(super) struct Tree<'a, S: Lanes, const G: usize> {
    pub(super) simd: S,
    pub(super) kinds: &'a [NodeKind],
    pub(super) paths: Paths<'a, S, G>,
    /// The dropped mass, if the soft output is requested.
    pub(super) dropped: Option<&'a mut DroppedMass>,
    /// The steps of the dynamic frozen bits, and a row for each word of the paths' states.
    pub(super) steps: &'a Steps,
    pub(super) states: &'a mut [Row],
    /// Each path's [margin](crate::List::margins), if margins are requested.
    pub(super) margins: Option<&'a mut Row>,
    /// The limits of fixed-point arithmetic, if that is in use.
    pub(super) saturation: Option<Saturation>,
    /// Whether the soft output, precoding, margins or saturating metrics are in use.
    pub(super) has_extras: bool,
}

/// Defines a subtree of a fixed size, whose codewords fit one vector and whose loops unroll.
macro_rules! small_subtree {
    ($name:ident, $size:literal, $child:ident) => {
        #[inline(always)]
        fn $name(&mut self, node: usize, llrs: &[Row]) -> Decided<S::Vector> {
            let llrs: &[Row; $size] = &llrs.as_chunks().0[0];
            if self.kinds[node] == NodeKind::Rate0 {
                self.rate0(node, llrs);
                return self.paths.in_place(self.simd.zero());
            }
            cpu::kernel!(self.simd.proof(), move || {
                let (s, count) = (self.simd, self.paths.count);
                if self.kinds[node] == NodeKind::Rate1 && !self.simd.any(self.might_fork(llrs)) {
                    let bits = self.hard_decisions(node, llrs);
                    return self.paths.in_place(bits);
                }
                let ((a, b), mut child) = (llrs.split_at($size / 2), [Row::ZERO; $size / 2]);
                let mut non_forking = None;
                self.save_non_forking_frames(node, llrs, &mut non_forking);
                self.f(a, b, &mut child);
                let left = self.$child(2 * node, &child);
                self.g::<{ $size / 2 }>(
                    a,
                    b,
                    &[s.store(left.bits)],
                    left.origin,
                    count,
                    &mut child,
                );
                let right = self.$child(2 * node + 1, &child);
                self.restore_non_forking_frames(&non_forking);
                self.combine(left, right, $size / 2)
            })
        }
    };
}

impl<S: Lanes, const G: usize> Tree<'_, S, G> {
    /// Leaves the survivors' codewords in `bits`.
    #[inline(always)]
    pub(super) fn decode(&mut self, llrs: &[Row], scratch: &mut [Row], bits: &mut [Row]) {
        bits[0] = self.simd.store(match llrs.len() {
            2 => self.two(1, llrs).bits,
            4 => self.four(1, llrs).bits,
            8 => self.eight(1, llrs).bits,
            _ => {
                self.subtree(1, llrs, scratch, bits);
                return;
            }
        });
    }

    /// Decodes 16 leaves or more into `bits`, and returns the origin of the survivors.
    #[inline(always)]
    fn subtree(
        &mut self,
        node: usize,
        llrs: &[Row],
        scratch: &mut [Row],
        bits: &mut [Row],
    ) -> Origin<S::Vector> {
        if llrs.len() == WORD {
            let decided = self.sixteen(node, llrs);
            bits[0] = self.simd.store(decided.bits);
            return decided.origin;
        }
        cpu::kernel!(self.simd.proof(), move || match self.kinds[node] {
            NodeKind::Rate0 => {
                self.rate0(node, llrs);
                bits.fill(Row::ZERO);
                self.paths.unmoved()
            }
            NodeKind::Rate1 if !self.simd.any(self.might_fork(llrs)) => {
                for (bits, llrs) in bits.iter_mut().zip(llrs.chunks_exact(WORD)) {
                    *bits = self.simd.store(self.hard_decisions(node, llrs));
                }
                self.paths.unmoved()
            }
            _ => self.split(node, llrs, scratch, bits),
        })
    }

    #[inline(always)]
    fn split(
        &mut self,
        node: usize,
        llrs: &[Row],
        scratch: &mut [Row],
        bits: &mut [Row],
    ) -> Origin<S::Vector> {
        let (count, half) = (self.paths.count, llrs.len() / 2);
        let (a, b) = llrs.split_at(half);
        let (child, scratch) = scratch.split_at_mut(half);
        let (left, right) = bits.split_at_mut(half / WORD);

        let mut non_forking = None;
        self.save_non_forking_frames(node, llrs, &mut non_forking);
        if self.keeps_metrics() || self.kinds[2 * node] != NodeKind::Rate0 {
            self.f(a, b, child);
        }
        let first = self.subtree(2 * node, child, scratch, left);
        self.g::<WORD>(a, b, left, first, count, child);
        let second = self.subtree(2 * node + 1, child, scratch, right);
        self.restore_non_forking_frames(&non_forking);
        self.join(node, bits, first, second)
    }

    /// Joins two subtrees of 16 leaves or more, whose codewords are the halves of `bits`.
    #[inline(always)]
    fn join(
        &mut self,
        node: usize,
        bits: &mut [Row],
        mut first: Origin<S::Vector>,
        second: Origin<S::Vector>,
    ) -> Origin<S::Vector> {
        let (s, (left, right)) = (self.simd, bits.split_at_mut(bits.len() / 2));
        if G > 1 && second.moved {
            let shuffle = s.shuffle::<G>(second.places);
            for left in left.iter_mut() {
                *left = s.store(s.permute::<G>(s.load(left), &shuffle));
            }
            first = Origin::moved(s.permute::<G>(first.places, &shuffle));
        }
        for (left, right) in left.iter_mut().zip(right.iter()) {
            *left = s.store(s.xor(s.load(left), s.load(right)));
        }
        // A Rate-1 node does not raise the best metric, and whether it is entered depends on other frames.
        if bits.len() * WORD == RENORMALISE_EVERY && self.kinds[node] != NodeKind::Rate1 {
            self.renormalise();
        }
        first
    }

    small_subtree!(sixteen, 16, eight);
    small_subtree!(eight, 8, four);
    small_subtree!(four, 4, two);

    #[inline(always)]
    fn two(&mut self, node: usize, llrs: &[Row]) -> Decided<S::Vector> {
        let (s, mut child) = (self.simd, [Row::ZERO]);
        let (a, b) = llrs[..2].split_at(1);
        let left = self.leaf(2 * node, s.f(s.load(&a[0]), s.load(&b[0])));
        self.g::<1>(a, b, &[s.store(left.bits)], left.origin, G, &mut child);
        let right = self.leaf(2 * node + 1, s.load(&child[0]));
        self.combine(left, right, 1)
    }

    #[inline(always)]
    fn leaf(&mut self, node: usize, llrs: S::Vector) -> Decided<S::Vector> {
        if self.has_extras && self.kinds[node] != NodeKind::Rate0 {
            return self.leaf_with_extras(node, &llrs);
        } else if self.kinds[node] == NodeKind::Rate1 {
            return self.paths.fork(llrs);
        }
        self.rate0(node, &[self.simd.store(llrs)]);
        self.paths.in_place(self.simd.zero())
    }

    #[inline(always)]
    fn f(&self, a: &[Row], b: &[Row], child: &mut [Row]) {
        let s = self.simd;
        for ((child, a), b) in child.iter_mut().zip(a).zip(b) {
            *child = s.store(s.f(s.load(a), s.load(b)));
        }
    }

    /// Computes the LLRs of the right child. `a` and `b` were computed for `count` paths, so their lanes repeat with
    /// that period. Each row of `left` has the partial sums of `BITS` positions.
    #[inline(always)]
    fn g<const BITS: usize>(
        &self,
        a: &[Row],
        b: &[Row],
        left: &[Row],
        origin: Origin<S::Vector>,
        count: usize,
        child: &mut [Row],
    ) {
        let (s, Origin { places, moved }) = (self.simd, origin);
        if G == 1 || !moved {
            self.g_within::<BITS, 1>(a, b, left, places, child);
        } else if G > 8 && BITS >= 8 && count <= 8 {
            self.g_within::<BITS, 8>(a, b, left, s.and(places, s.splat(7)), child);
        } else {
            self.g_within::<BITS, G>(a, b, left, places, child);
        }
        if let Some(saturation) = self.saturation {
            saturation.limit_llrs(s, child);
        }
    }

    /// As [`Self::g`], when every lane's origin lies in its own group of `REACH` lanes.
    #[inline(always)]
    fn g_within<const BITS: usize, const REACH: usize>(
        &self,
        a: &[Row],
        b: &[Row],
        left: &[Row],
        origin: S::Vector,
        child: &mut [Row],
    ) {
        let s = self.simd;
        let shuffle = s.shuffle::<REACH>(origin);
        let inputs = a.as_chunks::<BITS>().0.iter().zip(b.as_chunks::<BITS>().0);
        for ((child, (a, b)), left) in
            child.as_chunks_mut::<BITS>().0.iter_mut().zip(inputs).zip(left)
        {
            // Going downward, doubling brings each position's bit to the top in turn.
            let mut sums = s.shl(s.load(left), (WORD - BITS) as u32);
            for position in (0..BITS).rev() {
                let (mut a, mut b) = (s.load(&a[position]), s.load(&b[position]));
                if REACH > 1 {
                    (a, b) = (s.permute::<REACH>(a, &shuffle), s.permute::<REACH>(b, &shuffle));
                }
                child[position] = s.store(s.g(a, b, sums));
                sums = s.add(sums, sums);
            }
        }
    }

    /// Joins two subtrees of `half` leaves each, at most eight.
    #[inline(always)]
    fn combine(
        &self,
        left: Decided<S::Vector>,
        right: Decided<S::Vector>,
        half: u32,
    ) -> Decided<S::Vector> {
        let s = self.simd;
        let spread = s.or(right.bits, s.shl(right.bits, half));
        if G == 1 || !right.origin.moved {
            return Decided { bits: s.xor(left.bits, spread), origin: left.origin };
        }
        // The left bits are packed below the left origins, so that one shuffle moves both.
        let (first, second) = (left.origin.places, right.origin.places);
        let moved = s.permute::<G>(s.or(s.shl(first, 8), left.bits), &s.shuffle::<G>(second));
        Decided {
            bits: s.xor(s.and(moved, s.splat(0xFF)), spread),
            origin: Origin::moved(s.shr(moved, 8)),
        }
    }

    #[inline(always)]
    fn rate0(&mut self, node: usize, llrs: &[Row]) {
        if !self.keeps_metrics() {
            return;
        }
        let size = llrs.len();
        for (part, llrs) in llrs.chunks(RENORMALISE_EVERY).enumerate() {
            let mut metrics = self.paths.metrics;
            for row in llrs {
                metrics = self.simd.penalise(metrics, self.simd.load(row));
            }
            self.paths.metrics = metrics;
            if self.dropped.is_some() {
                let first = inputs(node, size, self.kinds.len() / 2).start;
                self.note_frozen(first + part * RENORMALISE_EVERY, llrs);
            }
            if llrs.len() == RENORMALISE_EVERY {
                self.renormalise();
            }
        }
    }

    /// Whether path metrics are needed. That of a single path matters only relative to the paths that it has dropped.
    #[inline(always)]
    fn keeps_metrics(&self) -> bool {
        if G == 1 { self.dropped.is_some() } else { self.paths.count > 1 }
    }

    #[inline(always)]
    pub(super) fn renormalise(&mut self) {
        if self.keeps_metrics() {
            let (s, best) = (self.simd, self.paths.renormalise());
            if let Some(dropped) = self.dropping() {
                dropped.renormalise(s, best);
            }
        }
    }

    /// Returns a nonzero lane for each path that might fork in a Rate-1 node.
    #[inline(always)]
    fn might_fork(&self, llrs: &[Row]) -> S::Vector {
        self.paths.might_survive(self.simd.least_magnitude(llrs))
    }

    /// The hard decisions on up to 16 LLRs.
    #[inline(always)]
    fn hard_decisions(&mut self, node: usize, llrs: &[Row]) -> S::Vector {
        let signs = self.simd.packed_signs(llrs);
        if self.has_extras {
            self.note_hard_decisions(node, llrs, &signs);
        }
        signs
    }
}
