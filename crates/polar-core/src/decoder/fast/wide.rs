//! The recursion for lists of more than 32 paths, where one LLR of every path spans several vectors.
//!
//! A fork leaves most paths in their lanes. So g runs on whole vectors as if none had moved, and
//! then redoes the lanes that did. The shortcuts are those of the narrow decoder.

use bytemuck::{cast_slice, cast_slice_mut};

use super::dropped::Dropped;
use super::dynamic;
use super::lanes::{LANES, Lanes, Row};
use super::shape::{Kind, RENORMALISE_EVERY, WORD, inputs};
use crate::code::Step;
use crate::decoder::survivors::{Move, Survivors};

/// The paths of one frame, and working memory.
pub(super) struct Paths {
    list_size: usize,
    count: usize,
    metrics: Vec<Row>,
    /// One spare value for each path.
    spare: Vec<Row>,
    survivors: Survivors<u16>,
    /// For a precoded code.
    states: Vec<Row>,
}

/// The survivors of a subtree that are not in the lane in which they entered it, and where they were.
pub(super) type Moves = Vec<Move>;

impl Paths {
    pub(super) fn new(list_size: usize) -> Self {
        let rows = vec![Row::ZERO; list_size.div_ceil(LANES)];
        Self {
            list_size,
            count: 1,
            metrics: rows.clone(),
            spare: rows.clone(),
            states: rows,
            survivors: Survivors::new(list_size),
        }
    }

    pub(super) fn reset(&mut self) {
        self.count = 1;
        self.metrics.fill(Row::ZERO);
        self.states.fill(Row::ZERO);
    }

    #[inline(always)]
    fn renormalise(&mut self) -> u16 {
        let metrics: &mut [u16] = &mut cast_slice_mut(&mut self.metrics)[..self.count];
        let best = metrics.iter().fold(u16::MAX, |best, &metric| best.min(metric));
        metrics.iter_mut().for_each(|metric| *metric -= best);
        best
    }

    /// How far the best path that pays its cost in `spare` is behind the worst that does not pay.
    /// Leaves the paid metrics in `spare`.
    #[inline(always)]
    fn margin(&mut self) -> i32 {
        let (mut worst, mut best) = (0, u16::MAX);
        let metrics: &[u16] = &cast_slice(&self.metrics)[..self.count];
        for (paid, &metric) in cast_slice_mut::<_, u16>(&mut self.spare).iter_mut().zip(metrics) {
            *paid = paid.saturating_add(metric);
            (worst, best) = (worst.max(metric), best.min(*paid));
        }
        if self.count < self.list_size { -1 } else { i32::from(best) - i32::from(worst) }
    }

    /// Applies `moves` to one value of every path.
    #[inline(always)]
    fn carry(&mut self, moves: &[Move], values: &mut [Row]) {
        self.spare.copy_from_slice(values);
        let (before, after): (&[u16], &mut [u16]) =
            (cast_slice(&self.spare), cast_slice_mut(values));
        moves.iter().for_each(|step| after[step.place] = before[step.parent]);
    }

    /// Turns `first` into the effect of `first` followed by `second`.
    #[inline(always)]
    fn compose(&mut self, first: &mut Moves, second: &mut Moves) {
        let origins: &mut [u16] = &mut cast_slice_mut(&mut self.spare)[..self.count];
        origins.iter_mut().enumerate().for_each(|(place, origin)| *origin = place as u16);
        first.iter().for_each(|step| origins[step.place] = step.parent as u16);
        second.iter_mut().for_each(|step| step.parent = origins[step.parent].into());
        second.iter().for_each(|step| origins[step.place] = step.place as u16);
        first.retain(|step| usize::from(origins[step.place]) != step.place);
        first.append(second);
    }
}

pub(super) struct Tree<'a, S> {
    pub(super) simd: S,
    pub(super) kinds: &'a [Kind],
    pub(super) paths: &'a mut Paths,
    /// For the soft output.
    pub(super) dropped: Option<&'a mut Dropped>,
    /// For a precoded code.
    pub(super) steps: &'a [Step],
    /// Each path's [lead](crate::List::leads); empty unless they are wanted.
    pub(super) leads: &'a mut [Row],
}

/// The memory below a node: LLRs, and a list of moves and a row of short codewords for each level.
pub(super) struct Scratch<'a> {
    pub(super) llrs: &'a mut [Row],
    pub(super) moves: &'a mut [Moves],
    pub(super) bits: &'a mut [Row],
}

impl<S: Lanes> Tree<'_, S> {
    /// Decodes the subtree at `node` into `bits` and `moves`.
    pub(super) fn subtree(
        &mut self,
        node: usize,
        llrs: &[Row],
        scratch: Scratch<'_>,
        bits: &mut [Row],
        moves: &mut Moves,
    ) {
        moves.clear();
        self.simd.enter(
            #[inline(always)]
            || match self.kinds[node] {
                Kind::Rate0 => self.rate0(llrs, bits),
                Kind::Mixed => self.split(node, llrs, scratch, bits, moves),
                Kind::Dynamic => self.dynamic(node, llrs, scratch.llrs, bits),
                Kind::Rate1 => {
                    let (margin, size) =
                        (self.hard_decisions(llrs, bits), llrs.len() / self.paths.metrics.len());
                    if size > 1 && margin <= 0 {
                        return self.split(node, llrs, scratch, bits, moves);
                    } else if margin < 0 {
                        self.fork(llrs, bits, moves);
                    } else {
                        self.note_pruned(self.paths.count, &[]);
                        if let Some(dropped) = &mut self.dropped {
                            dropped.pass(self.simd, llrs, false, Some(&self.paths.metrics));
                        }
                    }
                    self.advance_states(node, size, bits);
                }
            },
        );
    }

    /// The dropped mass, once the next fork will not fit the list.
    #[inline(always)]
    fn dropping(&mut self) -> Option<&mut Dropped> {
        self.dropped.as_deref_mut().filter(|_| 2 * self.paths.count > self.paths.list_size)
    }

    #[inline(always)]
    pub(super) fn renormalise(&mut self) {
        let (s, best) = (self.simd, self.paths.renormalise());
        if let Some(dropped) = self.dropping() {
            dropped.renormalise(s, s.splat(best));
        }
    }

    /// Moves the leads, and lowers them to those over the best of the first `pruned` spare metrics.
    #[inline(always)]
    fn note_pruned(&mut self, pruned: usize, moves: &[Move]) {
        if self.leads.is_empty() {
            return;
        }
        let (s, pruned) = (self.simd, &cast_slice::<_, u16>(&self.paths.spare)[..pruned]);
        let best = s.splat(pruned.iter().fold(u16::MAX, |best, &metric| best.min(metric)));
        self.paths.carry(moves, self.leads);
        for (leads, metrics) in self.leads.iter_mut().zip(&self.paths.metrics) {
            *leads = s.store(s.min_u(s.load(leads), s.saturating_sub_u(best, s.load(metrics))));
        }
    }

    #[inline(always)]
    fn advance_states(&mut self, node: usize, size: usize, bits: &[Row]) {
        let s = self.simd;
        for (states, bits) in
            self.paths.states.iter_mut().zip(bits).filter(|_| !self.steps.is_empty())
        {
            *states = s.store(dynamic::after_codeword(
                s,
                &self.steps[inputs(node, size, self.steps.len())],
                s.load(states),
                s.load(bits),
            ));
        }
    }

    /// A frozen leaf whose value each path's state gives.
    #[inline(always)]
    fn dynamic(&mut self, node: usize, llrs: &[Row], scratch: &mut [Row], bits: &mut [Row]) {
        let (s, step, turned) =
            (self.simd, self.steps[node - self.steps.len()], &mut scratch[..llrs.len()]);
        for (((bits, states), llrs), turned) in
            bits.iter_mut().zip(&self.paths.states).zip(llrs).zip(turned.iter_mut())
        {
            *bits = s.store(dynamic::expected(s, step, s.load(states)));
            *turned = s.store(dynamic::against(s, s.load(llrs), s.load(bits)));
        }
        self.rate0(turned, &mut []);
        self.advance_states(node, 1, bits);
    }

    #[inline(always)]
    fn split(
        &mut self,
        node: usize,
        llrs: &[Row],
        scratch: Scratch<'_>,
        bits: &mut [Row],
        moves: &mut Moves,
    ) {
        let (s, width) = (self.simd, self.paths.metrics.len());
        let half = llrs.len() / 2 / width;
        let (a, b) = llrs.split_at(half * width);
        let (child, llrs) = scratch.llrs.split_at_mut(half * width);
        let (right_moves, deeper_moves) = scratch.moves.split_at_mut(1);
        let (short, deeper_bits) = scratch.bits.split_at_mut(width);
        let (left, right) =
            if half < WORD { (bits, short) } else { bits.split_at_mut(half / WORD * width) };
        let lone = self.paths.count == 1;

        for ((child, a), b) in child.iter_mut().zip(a).zip(b) {
            *child = s.store(s.f(s.load(a), s.load(b)));
        }
        self.subtree(
            2 * node,
            child,
            Scratch { llrs, moves: deeper_moves, bits: deeper_bits },
            left,
            moves,
        );

        let rows =
            child.chunks_exact_mut(width).zip(a.chunks_exact(width)).zip(b.chunks_exact(width));
        for (position, ((child, a), b)) in rows.enumerate() {
            let (left, shift) =
                (&left[position / WORD * width..][..width], (WORD - 1 - position % WORD) as u32);
            for (((child, a), b), left) in child.iter_mut().zip(a).zip(b).zip(left) {
                *child = s.store(s.g(s.load(a), s.load(b), s.shl(s.load(left), shift)));
            }
            // With one path, all lanes hold the same LLRs.
            if !lone {
                let (child, left): (&mut [i16], &[i16]) = (cast_slice_mut(child), cast_slice(left));
                let (a, b): (&[i16], &[i16]) = (cast_slice(a), cast_slice(b));
                for step in moves.iter() {
                    let negate = left[step.place] << shift >> 15;
                    child[step.place] = b[step.parent]
                        .saturating_add((a[step.parent] ^ negate).saturating_sub(negate));
                }
            }
        }
        let right_moves = &mut right_moves[0];
        self.subtree(
            2 * node + 1,
            child,
            Scratch { llrs, moves: deeper_moves, bits: deeper_bits },
            right,
            right_moves,
        );

        if !right_moves.is_empty() {
            left.chunks_exact_mut(width).for_each(|left| self.paths.carry(right_moves, left));
            self.paths.compose(moves, right_moves);
        }
        for (left, right) in left.iter_mut().zip(right.iter()) {
            let right = s.load(right);
            let spread = if half < WORD { s.or(right, s.shl(right, half as u32)) } else { right };
            *left = s.store(s.xor(s.load(left), spread));
        }
        if 2 * half == RENORMALISE_EVERY {
            self.renormalise();
        }
    }

    #[inline(always)]
    fn rate0(&mut self, llrs: &[Row], bits: &mut [Row]) {
        let s = self.simd;
        bits.fill(Row::ZERO);
        if self.paths.count == 1 {
            return;
        }
        for (position, llrs) in llrs.chunks_exact(self.paths.metrics.len()).enumerate() {
            for (metrics, llrs) in self.paths.metrics.iter_mut().zip(llrs) {
                *metrics = s.store(s.penalise(s.load(metrics), s.load(llrs)));
            }
            if let Some(dropped) = self.dropping() {
                dropped.pass(s, llrs, true, None);
            }
            if (position + 1) % RENORMALISE_EVERY == 0 {
                self.renormalise();
            }
        }
    }

    /// Writes the signs of `llrs` to `bits`, and returns the margin of flipping the weakest.
    #[inline(always)]
    fn hard_decisions(&mut self, llrs: &[Row], bits: &mut [Row]) -> i32 {
        let (s, width) = (self.simd, self.paths.metrics.len());
        bits.fill(Row::ZERO);
        self.paths.spare.fill(Row([u16::MAX; LANES]));
        for (position, llrs) in llrs.chunks_exact(width).enumerate() {
            let bits = &mut bits[position / WORD * width..];
            for ((llrs, bits), weakest) in llrs.iter().zip(bits).zip(&mut self.paths.spare) {
                let llrs = s.load(llrs);
                *weakest = s.store(s.min_u(s.load(weakest), s.abs(llrs)));
                *bits =
                    s.store(s.or(s.load(bits), s.shl(s.shr(llrs, 15), (position % WORD) as u32)));
            }
        }
        self.paths.margin()
    }

    /// Lets flipped children in, after [`Self::hard_decisions`] has left their metrics in `spare`.
    #[inline(always)]
    fn fork(&mut self, llrs: &[Row], bits: &mut [Row], moves: &mut Moves) {
        let Paths { list_size, count, metrics, spare, survivors, .. } = &mut *self.paths;
        let (metrics, flipped): (&mut [u16], &mut [u16]) =
            (cast_slice_mut(metrics), cast_slice_mut(spare));
        let (bits, llrs): (&mut [u16], &[i16]) = (cast_slice_mut(bits), cast_slice(llrs));
        moves.extend_from_slice(survivors.select(&metrics[..*count], &flipped[..*count]));
        for step in moves.iter() {
            // This leaves in `flipped` the metric of every child that is dropped.
            let replaced = if step.place < *count { metrics[step.place] } else { u16::MAX };
            metrics[step.place] = std::mem::replace(&mut flipped[step.parent], replaced);
            bits[step.place] = u16::from(llrs[step.parent] >= 0);
        }
        if let Some(dropped) = self.dropped.as_deref_mut().filter(|_| 2 * *count > *list_size) {
            flipped[*count..].fill(u16::MAX);
            dropped.pass(self.simd, cast_slice(llrs), false, None);
            dropped.add(self.simd, spare);
        }
        let parents = *count;
        *count = (2 * parents).min(*list_size);
        if 2 * parents > *list_size {
            self.note_pruned(parents, moves);
        }
        if !self.steps.is_empty() {
            let mut states = std::mem::take(&mut self.paths.states);
            self.paths.carry(moves, &mut states);
            self.paths.states = states;
        }
    }
}
