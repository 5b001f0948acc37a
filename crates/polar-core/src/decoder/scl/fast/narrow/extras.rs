//! The optional parts of the decoder for up to 32 paths: soft output, precoding, path-metric margins and saturating
//! metrics. They are not inlined, so that decoding without them costs only one branch.

use super::Tree;
use crate::decoder::scl::fast::dropped::DroppedMass;
use crate::decoder::scl::fast::fork::{Decided, Paths};
use crate::decoder::scl::fast::saturation::Saturation;
use crate::decoder::simd::dynamic_frozen;
use crate::decoder::simd::lanes::{LANES, Lanes, Row};
use crate::decoder::simd::node_kinds::{NodeKind, inputs};

impl<S: Lanes, const G: usize> Tree<'_, S, G> {
    /// The dropped mass, if it is tracked and the children of the next fork will not all fit the list.
    #[inline(always)]
    pub(super) fn dropping(&mut self) -> Option<&mut DroppedMass> {
        self.dropped.as_deref_mut().filter(|_| 2 * self.paths.count > self.paths.list_size)
    }

    #[inline(never)]
    pub(super) fn note_frozen(&mut self, first: usize, llrs: &[Row]) {
        let s = self.simd;
        if let Some(dropped) = self.dropping() {
            cpu::kernel!(s.proof(), move || dropped.pass_frozen(s, 0, first, llrs));
        }
    }

    #[inline(never)]
    pub(super) fn note_hard_decisions(&mut self, node: usize, llrs: &[Row], bits: &S::Vector) {
        cpu::kernel!(self.simd.proof(), move || {
            let (s, metrics) = (self.simd, self.simd.store(self.paths.metrics));
            if let Some(dropped) = self.dropping() {
                dropped.pass_information(s, 0, llrs, Some(&metrics));
            }
            if self.margins.is_some() {
                let kept = s.or(self.paths.metrics, self.paths.vacant);
                self.note_pruned(s.saturating_add_u(kept, s.least_magnitude(llrs)));
            }
            for (word, row) in self.states.iter_mut().enumerate() {
                let (range, steps) =
                    (inputs(node, llrs.len(), self.kinds.len() / 2), (self.steps, word));
                *row = s.store(dynamic_frozen::after_codeword(s, steps, range, s.load(row), *bits));
            }
        });
    }

    /// Finds the lanes of the frames that cannot fork in a Rate-1 node, and the dropped masses that the shortcut gives
    /// them.
    ///
    /// The decoder descends into the node if any frame of the batch might fork in it. The shortcut and the descent
    /// estimate the dropped mass differently, and a frame's result must not depend on its batch, so these masses are
    /// restored afterwards.
    #[inline(always)]
    pub(super) fn save_non_forking_frames(
        &mut self,
        node: usize,
        llrs: &[Row],
        non_forking: &mut Option<[Row; 2]>,
    ) {
        if G < LANES && self.dropped.is_some() && self.kinds[node] == NodeKind::Rate1 {
            *non_forking = self.non_forking_frames(llrs);
        }
    }

    #[inline(never)]
    fn non_forking_frames(&mut self, llrs: &[Row]) -> Option<[Row; 2]> {
        cpu::kernel!(self.simd.proof(), move || {
            let (s, metrics) = (self.simd, self.simd.store(self.paths.metrics));
            let lanes = s.greater(
                s.splat(1),
                s.min_u(self.paths.group_max(self.might_fork(llrs)), s.splat(1)),
            );
            let dropped = self.dropping().filter(|_| s.any(lanes))?;
            let before = *dropped.masses();
            dropped.pass_information(s, 0, llrs, Some(&metrics));
            Some([s.store(lanes), std::mem::replace(dropped.masses(), before)])
        })
    }

    #[inline(always)]
    pub(super) fn restore_non_forking_frames(&mut self, non_forking: &Option<[Row; 2]>) {
        if let (Some([lanes, masses]), Some(dropped)) = (non_forking, &mut self.dropped) {
            let s = self.simd;
            *dropped.masses() =
                s.store(s.select(s.load(lanes), s.load(masses), s.load(dropped.masses())));
        }
    }

    #[inline(never)]
    pub(super) fn leaf_with_extras(&mut self, node: usize, llrs: &S::Vector) -> Decided<S::Vector> {
        cpu::kernel!(self.simd.proof(), move || {
            let (s, steps) = (self.simd, self.steps.at(node - self.kinds.len() / 2));
            let decided = if self.kinds[node] == NodeKind::Dynamic {
                let bits = dynamic_frozen::expected(s, steps, self.states);
                self.rate0(node, &[s.store(dynamic_frozen::against(s, *llrs, bits))]);
                if let Some(saturation) = self.saturation {
                    self.paths.metrics = saturation.limit_metrics(s, self.paths.metrics);
                    self.renormalise();
                }
                self.paths.in_place(bits)
            } else {
                self.fork_and_drop(*llrs)
            };
            if decided.origin.moved && !steps.is_empty() {
                let shuffle = s.shuffle::<G>(decided.origin.places);
                for row in self.states.iter_mut() {
                    *row = s.store(s.permute::<G>(s.load(row), &shuffle));
                }
            }
            dynamic_frozen::advance(s, steps, self.states, decided.bits);
            decided
        })
    }

    /// Lowers each path's margin to its distance from the best of the `pruned` metrics, if that is smaller.
    #[inline(always)]
    fn note_pruned(&mut self, pruned: S::Vector) {
        let s = self.simd;
        if let Some(margins) = &mut self.margins {
            let margin = s.saturating_sub_u(self.paths.group_min(pruned), self.paths.metrics);
            **margins = s.store(s.min_u(s.load(margins), margin));
        }
    }

    /// Decides an information bit, and accounts for the pruned children in the dropped mass and the margins.
    #[inline(always)]
    fn fork_and_drop(&mut self, llrs: S::Vector) -> Decided<S::Vector> {
        let (s, prunes) = (self.simd, 2 * self.paths.count > self.paths.list_size);
        let kept = s.or(self.paths.metrics, self.paths.vacant);
        let saturation = self.saturation.unwrap_or(Saturation::OF_LANES);
        let flipped = saturation.add(s, self.paths.metrics, s.abs(llrs));
        let vacant = self.paths.vacant;
        let decided = self.paths.fork_with(s.shr(llrs, 15), flipped);
        if !prunes || self.dropped.is_none() && self.margins.is_none() {
            return decided;
        }
        let flipped = s.or(flipped, vacant);
        if !decided.origin.moved {
            self.note_pruned(flipped);
            if let Some(dropped) = &mut self.dropped {
                dropped.pass_information(s, 0, &[s.store(llrs)], Some(&s.store(kept)));
            }
            return decided;
        }
        // A flipped child survived if it is no worse than the worst one that took a lane.
        let replaced =
            s.greater(s.xor(decided.origin.places, s.load(&Paths::<S, G>::PLACES)), s.zero());
        let cut = self.paths.group_max(s.and(self.paths.metrics, replaced));
        let survived = s.greater(s.splat(1), s.min_u(s.saturating_sub_u(flipped, cut), s.splat(1)));
        // If no path of a frame moved, none of its flipped children survived.
        let survived = s.and(survived, self.paths.group_max(replaced));
        let pruned = [s.or(flipped, survived), s.select(replaced, kept, s.splat(u16::MAX))];
        if let Some(dropped) = &mut self.dropped {
            dropped.pass_information(s, 0, &[s.store(llrs)], None);
            dropped.add(s, 0, pruned[0]);
            dropped.add(s, 0, pruned[1]);
        }
        if let Some(margins) = &mut self.margins {
            **margins =
                s.store(s.permute::<G>(s.load(margins), &s.shuffle::<G>(decided.origin.places)));
            // If more flipped children are as good as `cut` than took a lane, one that ties with `cut` was pruned.
            let is_tied = s.greater(self.paths.group_sum(s.sub(replaced, survived)), s.zero());
            self.note_pruned(s.select(is_tied, cut, s.min_u(pruned[0], pruned[1])));
        }
        decided
    }
}
