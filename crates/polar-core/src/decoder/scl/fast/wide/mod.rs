//! The recursion for lists of more than 32 paths, where one LLR of every path spans several vectors.
//!
//! A *column* is 32 paths, which share a vector. A node's LLRs are stored column after column, and only the columns
//! that hold a path are touched. Codewords are stored packed word after packed word. As in the [narrow](super::narrow)
//! decoder, a subtree returns the origin of its survivors, no path is copied, and Rate-0 and Rate-1 nodes have
//! shortcuts.

mod gather;
mod paths;

use self::gather::Gather;
pub(super) use self::paths::Paths;
use self::paths::least;
use super::dropped::DroppedMass;
use super::saturation::Saturation;
use crate::code::Steps;
use crate::decoder::simd::dynamic_frozen;
use crate::decoder::simd::lanes::{Lanes, Row};
use crate::decoder::simd::node_kinds::{NodeKind, RENORMALISE_EVERY, WORD, inputs};

pub(super) struct Tree<'a, S> {
    pub(super) simd: S,
    pub(super) kinds: &'a [NodeKind],
    /// The number of columns of a full list.
    pub(super) width: usize,
    pub(super) paths: &'a mut Paths,
    /// The dropped mass, if the soft output is requested.
    pub(super) dropped: Option<&'a mut DroppedMass>,
    /// The steps of the dynamic frozen bits.
    pub(super) steps: &'a Steps,
    /// Each path's [margin](crate::List::margins); empty unless margins are requested.
    pub(super) margins: &'a mut Vec<Row>,
    /// The limits of fixed-point arithmetic, if that is in use.
    pub(super) saturation: Option<Saturation>,
}

/// The rows that the nodes of a tree of `n` leaves need below its root, for each column.
pub(super) fn scratch_rows(n: usize) -> usize {
    n + n / WORD + 4 * n.ilog2() as usize + 2
}

impl<S: Lanes> Tree<'_, S> {
    /// Leaves the survivors' codewords in `bits`. Only the first column of `llrs` is read.
    #[inline(always)]
    pub(super) fn decode(&mut self, n: usize, llrs: &[Row], scratch: &mut [Row], bits: &mut [Row]) {
        let (origins, scratch) = scratch.split_at_mut(self.width);
        self.subtree(1, n, llrs, scratch, bits, origins);
        self.renormalise();
    }

    /// Decodes `size` leaves into `bits`. Returns whether any path moved, and only then writes `origins`.
    #[inline(always)]
    fn child(
        &mut self,
        node: usize,
        size: usize,
        llrs: &[Row],
        scratch: &mut [Row],
        bits: &mut [Row],
        origins: &mut [Row],
    ) -> bool {
        match self.kinds[node] {
            NodeKind::Rate0 => {
                self.rate0(node, size, llrs);
                bits.fill(Row::ZERO);
                false
            }
            _ if size == 1 => self.leaf(node, llrs, scratch, bits, origins),
            _ => self.subtree(node, size, llrs, scratch, bits, origins),
        }
    }

    fn subtree(
        &mut self,
        node: usize,
        size: usize,
        llrs: &[Row],
        scratch: &mut [Row],
        bits: &mut [Row],
        origins: &mut [Row],
    ) -> bool {
        cpu::kernel!(self.simd.proof(), move || {
            if self.kinds[node] == NodeKind::Rate1 && self.paths.count == self.paths.list_size {
                let (best_flipped, worst) = self.set_flipped_metrics(size, llrs);
                if best_flipped > worst {
                    self.hard_decisions(node, size, llrs, bits, best_flipped);
                    return false;
                }
            }
            self.split(node, size / 2, llrs, scratch, bits, origins)
        })
    }

    #[inline(always)]
    fn split(
        &mut self,
        node: usize,
        half: usize,
        llrs: &[Row],
        scratch: &mut [Row],
        bits: &mut [Row],
        origins: &mut [Row],
    ) -> bool {
        let (s, width, words) = (self.simd, self.width, half.div_ceil(WORD));
        let (child, scratch) = scratch.split_at_mut(half * width);
        let (left, scratch) = scratch.split_at_mut(words * width);
        let (first, scratch) = scratch.split_at_mut(width);
        let (second, scratch) = scratch.split_at_mut(width);
        let (short, scratch) = scratch.split_at_mut(width);

        if self.paths.count > 1 || self.kinds[2 * node] != NodeKind::Rate0 {
            for column in 0..self.paths.columns() {
                let (a, b) = halves(llrs, column, half);
                for ((child, a), b) in child[column * half..][..half].iter_mut().zip(a).zip(b) {
                    *child = s.store(s.f(s.load(a), s.load(b)));
                }
            }
        }
        let left_moved = self.child(2 * node, half, child, scratch, left, first);
        self.g(half, llrs, left, left_moved.then_some(first), child);
        if let Some(saturation) = self.saturation {
            saturation.limit_llrs(s, &mut child[..half * self.paths.columns()]);
        }
        let (sums, right) =
            if half < WORD { (bits, short) } else { bits.split_at_mut(words * width) };
        let right_moved = self.child(2 * node + 1, half, child, scratch, right, second);

        for column in 0..self.paths.columns() {
            let gather = Gather::new(s, &second[column]);
            for at in (0..words).map(|word| word * width) {
                let left =
                    if right_moved { gather.of(&left[at..]) } else { s.load(&left[at + column]) };
                let right = s.load(&right[at + column]);
                let spread =
                    if half < WORD { s.or(right, s.shl(right, half as u32)) } else { right };
                sums[at + column] = s.store(s.xor(left, spread));
            }
            origins[column] = match (left_moved, right_moved) {
                (true, true) => s.store(gather.of(first)),
                (true, false) => first[column],
                (false, _) => second[column],
            };
        }
        if 2 * half == RENORMALISE_EVERY {
            self.renormalise();
        }
        left_moved || right_moved
    }

    #[inline(always)]
    fn g(
        &self,
        half: usize,
        llrs: &[Row],
        left: &[Row],
        origins: Option<&[Row]>,
        child: &mut [Row],
    ) {
        let s = self.simd;
        for column in 0..self.paths.columns() {
            let child = &mut child[column * half..][..half];
            // Shifting brings each position's bit to the top.
            macro_rules! sums {
                ($position:expr) => {
                    s.shl(
                        s.load(&left[$position / WORD * self.width + column]),
                        (WORD - 1 - $position % WORD) as u32,
                    )
                };
            }
            let Some(origins) = origins else {
                let (a, b) = halves(llrs, column, half);
                for position in 0..half {
                    child[position] =
                        s.store(s.g(s.load(&a[position]), s.load(&b[position]), sums!(position)));
                }
                continue;
            };
            let gather = Gather::new(s, &origins[column]);
            let mut source = gather.first;
            while source <= gather.last {
                let ((a, b), (next_a, next_b)) =
                    (halves(llrs, source, half), halves(llrs, gather.partner(source), half));
                let reaches = gather.reaches(source);
                for position in 0..half {
                    let (a, b) = (
                        gather.of_pair(&a[position], &next_a[position]),
                        gather.of_pair(&b[position], &next_b[position]),
                    );
                    child[position] = s.store(s.select(
                        reaches,
                        s.g(a, b, sums!(position)),
                        s.load(&child[position]),
                    ));
                }
                source += 2;
            }
        }
    }

    fn leaf(
        &mut self,
        node: usize,
        llrs: &[Row],
        scratch: &mut [Row],
        bits: &mut [Row],
        origins: &mut [Row],
    ) -> bool {
        cpu::kernel!(self.simd.proof(), move || {
            if self.kinds[node] == NodeKind::Dynamic {
                if self.steps.is_empty() {
                    self.rate0(node, 1, llrs);
                    bits.fill(Row::ZERO);
                } else {
                    self.dynamic(node, llrs, scratch, bits);
                }
                if let Some(saturation) = self.saturation {
                    self.paths.limit_metrics(self.simd, saturation);
                    self.renormalise();
                }
                return false;
            }
            let (range, is_full) =
                (self.set_flipped_metrics(1, llrs), self.paths.count == self.paths.list_size);
            if is_full && range.0 >= range.1 {
                self.hard_decisions(node, 1, llrs, bits, range.0);
                return false;
            }
            self.paths.select(self.simd, if is_full { range } else { (0, u16::MAX) });
            let best_pruned = self.prune(llrs);
            self.paths.advance(self.simd, llrs, bits, origins);
            if let Some(saturation) = self.saturation {
                self.paths.limit_metrics(self.simd, saturation);
            }
            if !self.margins.is_empty() {
                self.paths.carry(self.simd, origins, self.margins);
                if let Some(best) = best_pruned {
                    self.lower_margins(best);
                }
            }
            if !self.steps.is_empty() {
                let mut states = std::mem::take(&mut self.paths.states);
                for words in &mut states {
                    self.paths.carry(self.simd, origins, words);
                }
                self.paths.states = states;
                self.advance_states(node, 1, bits);
            }
            true
        })
    }

    /// Sets the metric of each path's flipped child, which flips the least reliable LLR, and returns [`Paths::range`].
    #[inline(always)]
    fn set_flipped_metrics(&mut self, size: usize, llrs: &[Row]) -> (u16, u16) {
        let (s, saturation) = (self.simd, self.saturation.unwrap_or(Saturation::OF_LANES));
        for column in 0..self.paths.columns() {
            let weakest = s.least_magnitude(&llrs[column * size..][..size]);
            self.paths.flipped[column] =
                s.store(saturation.add(s, s.load(&self.paths.metrics[column]), weakest));
        }
        self.paths.range(s)
    }

    /// Decodes a Rate-1 node in which no path of a full list forks.
    #[inline(always)]
    fn hard_decisions(
        &mut self,
        node: usize,
        size: usize,
        llrs: &[Row],
        bits: &mut [Row],
        best_flipped: u16,
    ) {
        let s = self.simd;
        for column in 0..self.width {
            let llrs = &llrs[column * size..][..size];
            for (word, llrs) in llrs.chunks(WORD).enumerate() {
                bits[word * self.width + column] = s.store(s.packed_signs(llrs));
            }
            if let Some(dropped) = &mut self.dropped {
                dropped.pass_information(s, column, llrs, Some(&self.paths.metrics[column]));
            }
        }
        self.lower_margins(s.splat(best_flipped));
        self.advance_states(node, size, bits);
    }

    /// Drops the children that were not selected. Returns the best of their metrics, unless none is dropped or neither
    /// the soft output nor margins are requested.
    #[inline(always)]
    fn prune(&mut self, llrs: &[Row]) -> Option<S::Vector> {
        let (s, paths, mut best) = (self.simd, &*self.paths, self.simd.splat(u16::MAX));
        if 2 * paths.count <= paths.list_size || self.dropped.is_none() && self.margins.is_empty() {
            return None;
        }
        for column in 0..paths.columns() {
            let kept = s.or(s.load(&paths.metrics[column]), s.mask_of(paths.survivors[column][0]));
            let flipped =
                s.or(s.load(&paths.flipped[column]), s.mask_of(paths.survivors[column][1]));
            best = s.min_u(best, s.min_u(kept, flipped));
            if let Some(dropped) = &mut self.dropped {
                dropped.pass_information(s, column, &llrs[column..=column], None);
                dropped.add(s, column, flipped);
                dropped.add(s, column, kept);
            }
        }
        Some(least(s, &[s.store(best)]))
    }

    #[inline(always)]
    fn lower_margins(&mut self, best_pruned: S::Vector) {
        let s = self.simd;
        for (margins, metrics) in self.margins.iter_mut().zip(&self.paths.metrics) {
            *margins =
                s.store(s.min_u(s.load(margins), s.saturating_sub_u(best_pruned, s.load(metrics))));
        }
    }

    #[inline(always)]
    fn advance_states(&mut self, node: usize, size: usize, bits: &[Row]) {
        let (s, columns) = (self.simd, self.paths.columns());
        for (word, rows) in self.paths.states.iter_mut().enumerate() {
            for (row, bits) in rows[..columns].iter_mut().zip(bits) {
                let (range, steps) = (inputs(node, size, self.kinds.len() / 2), (self.steps, word));
                *row = s.store(dynamic_frozen::after_codeword(
                    s,
                    steps,
                    range,
                    s.load(row),
                    s.load(bits),
                ));
            }
        }
    }

    /// Decodes a dynamic frozen bit, whose value follows from one word of each path's state.
    #[inline(always)]
    fn dynamic(&mut self, node: usize, llrs: &[Row], signed_llrs: &mut [Row], bits: &mut [Row]) {
        let (s, steps) = (self.simd, self.steps.at(node - self.kinds.len() / 2));
        let word = steps.iter().position(|step| step.read != 0).unwrap_or(0);
        for column in 0..self.paths.columns() {
            let (step, words) = (steps[word], s.load(&self.paths.states[word][column]));
            let inputs = dynamic_frozen::read(s, step, words);
            (bits[column], signed_llrs[column]) = (
                s.store(inputs),
                s.store(dynamic_frozen::against(s, s.load(&llrs[column]), inputs)),
            );
            self.paths.states[word][column] =
                s.store(dynamic_frozen::after(s, step, words, inputs));
        }
        self.rate0(node, 1, signed_llrs);
    }

    #[inline(always)]
    fn rate0(&mut self, node: usize, size: usize, llrs: &[Row]) {
        let first = inputs(node, size, self.kinds.len() / 2).start;
        let (s, part) = (self.simd, size.min(RENORMALISE_EVERY));
        let mut start = if self.paths.count == 1 { size } else { 0 };
        while start < size {
            for column in 0..self.paths.columns() {
                let (llrs, mut metrics) =
                    (&llrs[column * size + start..][..part], s.load(&self.paths.metrics[column]));
                for llrs in llrs {
                    metrics = s.penalise(metrics, s.load(llrs));
                }
                self.paths.metrics[column] = s.store(metrics);
                if let Some(dropped) = self.dropping() {
                    dropped.pass_frozen(s, column, first + start, llrs);
                }
            }
            if part == RENORMALISE_EVERY {
                self.renormalise();
            }
            start += part;
        }
    }

    /// The dropped mass, if it is tracked and the children of the next fork will not all fit the list.
    #[inline(always)]
    fn dropping(&mut self) -> Option<&mut DroppedMass> {
        self.dropped.as_deref_mut().filter(|_| 2 * self.paths.count > self.paths.list_size)
    }

    #[inline(always)]
    fn renormalise(&mut self) {
        let (s, best) = (self.simd, self.paths.renormalise(self.simd));
        if let Some(dropped) = self.dropping() {
            dropped.renormalise(s, best);
        }
    }
}

/// The two halves of a column of a node's LLRs.
#[inline(always)]
fn halves(llrs: &[Row], column: usize, half: usize) -> (&[Row], &[Row]) {
    (&llrs[2 * column * half..][..half], &llrs[(2 * column + 1) * half..][..half])
}
