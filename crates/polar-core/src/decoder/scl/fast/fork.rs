//! The metrics of up to 32 paths in one vector, and the choice of survivors among their children.
//!
//! The vector holds one group of `G` lanes for each frame, and a path's *place* is its lane within the group. The
//! outcome is always that of [`Survivors`], which is also called in the rare cases that do not fit 16-bit sort keys.

use crate::decoder::scl::survivors::Survivors;
use crate::decoder::simd::lanes::{LANES, Lanes, Row};

/// The result of decoding a subtree of at most 16 leaves.
#[derive(Clone, Copy)]
pub(super) struct Decided<V> {
    /// Each survivor's codeword, position i in bit i.
    pub(super) bits: V,
    pub(super) origin: Origin<V>,
}

/// The place that each survivor had on entering a subtree. An `Option` would be copied as
/// misaligned bytes, which stalls the loads that follow.
#[derive(Clone, Copy)]
pub(super) struct Origin<V> {
    pub(super) places: V,
    /// Whether any path moved. If none did, `places` holds each lane's own place.
    pub(super) moved: bool,
}

impl<V> Origin<V> {
    #[inline(always)]
    pub(super) fn moved(places: V) -> Self {
        Self { places, moved: true }
    }
}

/// The path metrics of the frames in one vector.
pub(super) struct Paths<'a, S: Lanes, const G: usize> {
    simd: S,
    pub(super) metrics: S::Vector,
    /// The mask of the lanes that hold no path.
    pub(super) vacant: S::Vector,
    /// The number of paths in each group so far.
    pub(super) count: usize,
    pub(super) list_size: usize,
    survivors: &'a mut Survivors<u16>,
}

/// Calls `$body` with `$step` = 1, 2, 4, … below `$limit`, unrolled so that each is a constant.
macro_rules! for_each_step {
    ($step:ident < $limit:expr, $body:block) => {
        for_each_step!(@ $step, $limit, $body, 1 2 4 8 16)
    };
    (@ $step:ident, $limit:expr, $body:block, $($value:literal)*) => {{
        $(if $value < $limit {
            const $step: usize = $value;
            $body
        })*
    }};
}

impl<'a, S: Lanes, const G: usize> Paths<'a, S, G> {
    /// A sort key holds, from the top: a metric difference, a place, and a decision.
    const PLACE_BITS: u32 = G.ilog2();
    const MAX_DIFFERENCE: u16 = u16::MAX >> (Self::PLACE_BITS + 1);
    pub(super) const PLACES: Row = Row::places(G);

    #[inline(always)]
    pub(super) fn new(
        simd: S,
        list_size: usize,
        count: usize,
        metrics: &Row,
        survivors: &'a mut Survivors<u16>,
    ) -> Self {
        let mut paths = Self {
            simd,
            metrics: simd.load(metrics),
            vacant: simd.zero(),
            count: 0,
            list_size,
            survivors,
        };
        paths.set_count(if G == 1 { 1 } else { count });
        paths
    }

    #[inline(always)]
    fn set_count(&mut self, count: usize) {
        self.count = count;
        self.vacant =
            self.simd.greater(self.simd.load(&Self::PLACES), self.simd.splat(count as u16 - 1));
    }

    /// The origin of paths that stay where they are.
    #[inline(always)]
    pub(super) fn unmoved(&self) -> Origin<S::Vector> {
        Origin { places: self.simd.load(&Self::PLACES), moved: false }
    }

    /// The result of deciding `bits` without moving any path.
    #[inline(always)]
    pub(super) fn in_place(&self, bits: S::Vector) -> Decided<S::Vector> {
        Decided { bits, origin: self.unmoved() }
    }

    /// The largest unsigned value of each group, in all its lanes.
    #[inline(always)]
    pub(super) fn group_max(&self, mut values: S::Vector) -> S::Vector {
        if G == LANES {
            return self.simd.max_of_all(values);
        }
        for_each_step!(STEP < G, {
            values = self.simd.max_u(values, self.simd.swap(values, STEP));
        });
        values
    }

    /// The smallest unsigned value of each group, in all its lanes.
    #[inline(always)]
    pub(super) fn group_min(&self, values: S::Vector) -> S::Vector {
        let (s, ones) = (self.simd, self.simd.splat(u16::MAX));
        s.xor(self.group_max(s.xor(values, ones)), ones)
    }

    /// The wrapping sum of each group, in all its lanes.
    #[inline(always)]
    pub(super) fn group_sum(&self, mut values: S::Vector) -> S::Vector {
        for_each_step!(STEP < G, {
            values = self.simd.add(values, self.simd.swap(values, STEP));
        });
        values
    }

    /// Subtracts each group's best metric, and returns it.
    #[inline(always)]
    pub(super) fn renormalise(&mut self) -> S::Vector {
        let s = self.simd;
        let best = self.group_min(s.or(self.metrics, self.vacant));
        self.metrics = s.saturating_sub_u(self.metrics, best);
        best
    }

    /// Each group's worst metric, and zero in the vacant lanes.
    #[inline(always)]
    fn worst(&self) -> S::Vector {
        let s = self.simd;
        s.saturating_sub_u(
            self.group_max(s.saturating_sub_u(self.metrics, self.vacant)),
            self.vacant,
        )
    }

    /// Returns a nonzero lane for each path whose metric plus `cost` might still be good enough for the list.
    #[inline(always)]
    pub(super) fn might_survive(&self, cost: S::Vector) -> S::Vector {
        let s = self.simd;
        let (limit, paid) = if G == 1 {
            (s.splat(1), cost)
        } else {
            // A tie might survive, even one between saturated metrics.
            let paid = s.min_u(s.saturating_add_u(self.metrics, cost), s.splat(u16::MAX - 1));
            (s.saturating_add_u(self.worst(), s.splat(1)), paid)
        };
        if self.count == self.list_size {
            s.saturating_sub_u(limit, s.or(paid, self.vacant))
        } else {
            s.splat(1)
        }
    }

    /// Decides an information bit.
    #[inline(always)]
    pub(super) fn fork(&mut self, llrs: S::Vector) -> Decided<S::Vector> {
        let s = self.simd;
        self.fork_with(s.shr(llrs, 15), s.saturating_add_u(self.metrics, s.abs(llrs)))
    }

    /// Decides an information bit, given each path's hard decision and the metric of its flipped child.
    #[inline(always)]
    pub(super) fn fork_with(&mut self, hard: S::Vector, flipped: S::Vector) -> Decided<S::Vector> {
        let s = self.simd;
        if G == 1 {
            return self.in_place(hard);
        } else if 2 * self.count <= self.list_size {
            return self.duplicate(hard, flipped);
        }
        if self.count == self.list_size {
            let worst = self.worst();
            // The amount by which each flipped child's metric is below that of the worst kept child.
            let margin = s.saturating_sub_u(worst, flipped);
            if !s.any(margin) {
                return self.in_place(hard);
            }
            if !s.any(s.saturating_sub_u(margin, s.splat(Self::MAX_DIFFERENCE - 1))) {
                let [bits, origin] = self.replace_worst(&[hard, worst, margin]);
                return Decided { bits, origin: Origin::moved(origin) };
            }
        }
        let rows = [s.store(self.metrics), s.store(flipped), s.store(hard)];
        let [metrics, bits, origin] = select_by_sorting::<G>(self.survivors, self.count, rows);
        self.metrics = s.load(&metrics);
        self.set_count(self.list_size);
        Decided { bits: s.load(&bits), origin: Origin::moved(s.load(&origin)) }
    }

    /// Forks while both children of every path survive. Until the list is full, the lanes of a group repeat with the
    /// period `count`, so each child's lane already holds a copy of its parent and nothing moves.
    #[inline(always)]
    fn duplicate(&mut self, hard: S::Vector, flipped: S::Vector) -> Decided<S::Vector> {
        let s = self.simd;
        let flips = s.greater(s.and(s.load(&Self::PLACES), s.splat(self.count as u16)), s.zero());
        self.metrics = s.select(flips, flipped, self.metrics);
        self.set_count(2 * self.count);
        self.in_place(s.xor(hard, s.shr(flips, 15)))
    }

    /// Compares the r-th worst kept child with the r-th best flipped child, and gives the lane to the better one.
    /// Returns the bits and the origins. It is not inlined, so that one copy of this long sorting network stays in the
    /// instruction cache.
    #[inline(never)]
    fn replace_worst(&mut self, hard_worst_margin: &[S::Vector; 3]) -> [S::Vector; 2] {
        cpu::kernel!(self.simd.proof(), move || self.select_survivors(hard_worst_margin),)
    }

    #[inline(always)]
    fn select_survivors(&mut self, &[hard, worst, margin]: &[S::Vector; 3]) -> [S::Vector; 2] {
        let s = self.simd;
        let (places, most) = (s.load(&Self::PLACES), s.splat(Self::MAX_DIFFERENCE));
        let place_field = s.add(places, places);
        // A kept child that is better than every flipped child survives, so its margin may be clipped.
        let kept_margin = s.min_u(s.or(s.sub(worst, self.metrics), self.vacant), most);
        let ranks = self.ranks(s.or(s.shl(kept_margin, Self::PLACE_BITS + 1), place_field));
        let sorted = self
            .sort(s.or(s.shl(s.xor(margin, most), Self::PLACE_BITS + 1), s.or(place_field, hard)));

        let challenger = s.permute::<G>(sorted, &s.shuffle::<G>(ranks));
        let challenger_margin = s.xor(s.shr(challenger, Self::PLACE_BITS + 1), most);
        let wins = s.greater(challenger_margin, kept_margin);
        self.metrics = s.select(wins, s.sub(worst, challenger_margin), self.metrics);
        let chosen = s.select(wins, s.xor(challenger, s.splat(1)), s.or(place_field, hard));
        [s.and(chosen, s.splat(1)), s.and(s.shr(chosen, 1), s.splat(G as u16 - 1))]
    }

    /// For each lane, how many unsigned keys of its group are smaller.
    #[inline(always)]
    fn ranks(&self, keys: S::Vector) -> S::Vector {
        let s = self.simd;
        let keys = s.xor(keys, s.splat(0x8000));
        let mut ranks = s.zero();
        if G == LANES {
            // Pairs of keys can be broadcast from memory without a shuffle. Each lane then sees one key of each pair,
            // and the swapped copy sees the other.
            let (stored, swapped, mut others) = (s.store(keys), s.swap(keys, 1), s.zero());
            for &pair in bytemuck::cast_ref::<_, [u32; LANES / 2]>(std::hint::black_box(&stored)) {
                ranks = s.sub(ranks, s.greater(keys, s.splat_pair(pair)));
                others = s.sub(others, s.greater(swapped, s.splat_pair(pair)));
            }
            return s.add(ranks, s.swap(others, 1));
        }
        macro_rules! count {
            ($($within:literal)*) => {$(
                count!(@ $within, 0 8);
            )*};
            (@ $within:literal, $($block:literal)*) => {
                let rivals = s.swap(keys, $within);
                $(if (1..G).contains(&($within + $block)) {
                    ranks = s.sub(ranks, s.greater(keys, s.swap(rivals, $block)));
                })*
            };
        }
        count!(0 1 2 3 4 5 6 7);
        ranks
    }

    /// Sorts the unsigned keys of each group upward, with a bitonic network.
    #[inline(always)]
    fn sort(&self, mut keys: S::Vector) -> S::Vector {
        for_each_step!(RUN < G, {
            // Merge runs in pairs: compare mirror images, then halve the distance.
            keys = self.exchange::<RUN>(keys, 2 * RUN - 1);
            macro_rules! halve {
                ($($distance:literal)*) => {$(
                    if $distance < RUN {
                        keys = self.exchange::<$distance>(keys, $distance);
                    }
                )*};
            }
            halve!(8 4 2 1);
        });
        keys
    }

    /// Compares lanes i and i ^ `pattern`; the one whose number has bit `UPPER` gets the larger key.
    #[inline(always)]
    fn exchange<const UPPER: usize>(&self, keys: S::Vector, pattern: usize) -> S::Vector {
        let s = self.simd;
        let partners = s.swap(keys, pattern);
        s.select(
            s.load(&const { Row::lanes_with(UPPER) }),
            s.max_u(keys, partners),
            s.min_u(keys, partners),
        )
    }
}

/// Selects the survivors with scalar code. From the kept metrics, the flipped metrics and the hard decisions, it
/// returns the new metrics, bits and origins.
#[inline(never)]
fn select_by_sorting<const G: usize>(
    survivors: &mut Survivors<u16>,
    count: usize,
    rows: [Row; 3],
) -> [Row; 3] {
    let [kept, flipped, hard] = rows;
    let (mut metrics, mut bits, mut origin) = (kept, hard, Row::places(G));
    for group in (0..LANES).step_by(G) {
        for step in survivors.select(&kept.0[group..][..count], &flipped.0[group..][..count]) {
            metrics.0[group + step.place] = flipped.0[group + step.parent];
            bits.0[group + step.place] = hard.0[group + step.parent] ^ 1;
            origin.0[group + step.place] = step.parent as u16;
        }
    }
    [metrics, bits, origin]
}
