//! The metrics of more than 32 paths, and the choice of survivors among their children.
//!
//! Nothing is sorted. Bisection on the number of children up to a metric finds the metric of the worst survivor, and a
//! table then lists the children up to that metric. The outcome is that of
//! [`Survivors`](crate::decoder::scl::survivors::Survivors) in tree order.

use bytemuck::cast_slice_mut;

use super::gather::Gather;
use crate::decoder::scl::fast::saturation::Saturation;
use crate::decoder::simd::lanes::{LANES, Lanes, Row};

/// The survivors of four parents. The low four bits of the index say which kept children survive, and the high four
/// which flipped ones. An entry lists each survivor as twice its parent's number, plus one if it is flipped.
static CHILDREN: [[u16; 8]; 256] = {
    let (mut table, mut entry) = ([[0; 8]; 256], 0);
    while entry < 256 {
        let (mut child, mut count) = (0, 0);
        while child < 8 {
            if entry >> (child / 2 + 4 * (child % 2)) & 1 == 1 {
                table[entry][count] = child as u16;
                count += 1;
            }
            child += 1;
        }
        entry += 1;
    }
    table
};

/// The state of a long list. Every array has one row for each *column* of 32 paths.
pub(in crate::decoder::scl::fast) struct Paths {
    pub(super) list_size: usize,
    pub(super) count: usize,
    /// The path metrics. The vacant lanes of the last column in use hold `u16::MAX`.
    pub(in crate::decoder::scl::fast) metrics: Vec<Row>,
    /// The metrics of the flipped children.
    pub(super) flipped: Vec<Row>,
    /// Each word of the states of the dynamic frozen bits.
    pub(super) states: Vec<Vec<Row>>,
    /// Which kept and which flipped children survive, a bit for each lane.
    pub(super) survivors: Vec<[u32; 2]>,
    ties: Vec<[u32; 2]>,
    children: Vec<Row>,
    spare: Vec<Row>,
}

impl Paths {
    pub(in crate::decoder::scl::fast) fn new(list_size: usize, state_words: usize) -> Self {
        let width = list_size.div_ceil(LANES);
        let rows = vec![Row::ZERO; width];
        Self {
            list_size,
            count: 1,
            metrics: rows.clone(),
            flipped: rows.clone(),
            states: vec![rows.clone(); state_words],
            survivors: vec![[0; 2]; width],
            ties: vec![[0; 2]; width],
            children: vec![Row::ZERO; width + 2],
            spare: rows,
        }
    }

    /// Starts one path for each of `metrics`.
    pub(in crate::decoder::scl::fast) fn reset(&mut self, metrics: &[u16]) {
        (self.count, self.metrics[0]) = (metrics.len(), Row([u16::MAX; LANES]));
        self.states.iter_mut().for_each(|words| words[0] = Row::ZERO);
        self.metrics[0].0[..metrics.len()].copy_from_slice(metrics);
    }

    /// The columns that hold a path.
    #[inline(always)]
    pub(super) fn columns(&self) -> usize {
        self.count.div_ceil(LANES)
    }

    /// A bit for each lane of a column that holds a path.
    #[inline(always)]
    fn occupied(&self, column: usize) -> u32 {
        ((1_u64 << (self.count - column * LANES).min(LANES)) - 1) as u32
    }

    #[inline(always)]
    fn mark_vacant<S: Lanes>(&mut self, s: S) {
        let last = self.columns() - 1;
        self.metrics[last] =
            s.store(s.or(s.load(&self.metrics[last]), s.mask_of(!self.occupied(last))));
    }

    #[inline(always)]
    pub(super) fn limit_metrics<S: Lanes>(&mut self, s: S, saturation: Saturation) {
        let columns = self.columns();
        for metrics in &mut self.metrics[..columns] {
            *metrics = s.store(saturation.limit_metrics(s, s.load(metrics)));
        }
        self.mark_vacant(s);
    }

    /// Subtracts the best metric, and returns it.
    #[inline(always)]
    pub(super) fn renormalise<S: Lanes>(&mut self, s: S) -> S::Vector {
        let columns = self.columns();
        let best = least(s, &self.metrics[..columns]);
        for metrics in &mut self.metrics[..columns] {
            *metrics = s.store(s.sub(s.load(metrics), best));
        }
        self.mark_vacant(s);
        best
    }

    /// The metrics of the best flipped child and of the worst path.
    #[inline(always)]
    pub(super) fn range<S: Lanes>(&self, s: S) -> (u16, u16) {
        let last = self.columns() - 1;
        let mut worst = s.and(s.load(&self.metrics[last]), s.mask_of(self.occupied(last)));
        for metrics in &self.metrics[..last] {
            worst = s.max_u(worst, s.load(metrics));
        }
        (s.store(least(s, &self.flipped[..=last])).0[0], s.store(s.max_of_all(worst)).0[0])
    }

    /// Finds the survivors, the worst of which has a metric within `range`.
    #[inline(always)]
    pub(super) fn select<S: Lanes>(&mut self, s: S, (mut low, mut high): (u16, u16)) {
        let (columns, goal) = (self.columns(), self.list_size as u32);
        if 2 * self.count <= self.list_size {
            return (0..columns)
                .for_each(|column| self.survivors[column] = [self.occupied(column); 2]);
        }
        let children = || self.metrics[..columns].iter().zip(&self.flipped[..columns]);
        while low < high {
            let (middle, mut count) = (low.midpoint(high), 0);
            for (kept, flipped) in children() {
                let [kept, flipped] = [
                    s.at_most_u(s.load(kept), s.splat(middle)),
                    s.at_most_u(s.load(flipped), s.splat(middle)),
                ];
                count += kept.count_ones() + flipped.count_ones();
            }
            (low, high) =
                std::hint::select_unpredictable(count >= goal, (low, middle), (middle + 1, high));
        }
        let (cut, mut room, mut kept_ties) = (s.splat(low), goal, 0);
        for (column, (kept, flipped)) in children().enumerate() {
            let (kept, flipped, occupied) = (s.load(kept), s.load(flipped), self.occupied(column));
            let below = [!s.at_most_u(cut, kept), !s.at_most_u(cut, flipped)];
            let ties = [
                s.at_most_u(kept, cut) & occupied ^ below[0],
                s.at_most_u(flipped, cut) & occupied ^ below[1],
            ];
            (self.survivors[column], self.ties[column]) = (below, ties);
            (room, kept_ties) = (
                room - below[0].count_ones() - below[1].count_ones(),
                kept_ties + ties[0].count_ones(),
            );
        }
        // Among the children that tie at the cut, either the first kept ones are dropped or the first flipped ones
        // survive.
        let (mut leaving, mut entering) =
            (kept_ties.saturating_sub(room), room.saturating_sub(kept_ties));
        for (survivors, &[kept, flipped]) in self.survivors[..columns].iter_mut().zip(&self.ties) {
            let (leave, enter) =
                (leaving.min(kept.count_ones()), entering.min(flipped.count_ones()));
            survivors[0] |= kept ^ s.lowest_ones(kept, leave);
            survivors[1] |= s.lowest_ones(flipped, enter);
            (leaving, entering) = (leaving - leave, entering - enter);
        }
    }

    /// Makes the survivors the paths, and writes their decisions and their origins.
    #[inline(always)]
    pub(super) fn advance<S: Lanes>(
        &mut self,
        s: S,
        llrs: &[Row],
        bits: &mut [Row],
        origins: &mut [Row],
    ) {
        let (columns, mut count, mut first) = (self.columns(), 0, [0_u16; 8]);
        let children: &mut [u16] = cast_slice_mut(&mut self.children);
        for &[kept, flipped] in &self.survivors[..columns] {
            // Each byte has the two nibbles of four parents.
            let even = kept & 0x0F0F_0F0F | (flipped & 0x0F0F_0F0F) << 4;
            let odd = (kept & 0xF0F0_F0F0) >> 4 | flipped & 0xF0F0_F0F0;
            let (room, mut added) = (&mut children[count..][..2 * LANES], 0);
            for four in 0..LANES / 4 {
                let entry = ((if four % 2 == 0 { even } else { odd }) >> (four / 2 * 8)) as u8;
                let offsets = &CHILDREN[usize::from(entry)];
                room[added..][..8].copy_from_slice(&std::array::from_fn::<_, 8, _>(|child| {
                    offsets[child].wrapping_add(first[child])
                }));
                (added, first) =
                    (added + entry.count_ones() as usize, first.map(|first| first.wrapping_add(8)));
            }
            count += added;
        }
        if !count.is_multiple_of(LANES) {
            let last = children[count - 1];
            children[count..][..LANES].fill(last);
        }
        self.count = count;
        let columns = self.columns();
        for (((children, origins), bits), metrics) in
            self.children[..columns].iter().zip(origins).zip(bits).zip(&mut self.spare)
        {
            *origins = s.store(s.shr(s.load(children), 1));
            let (gather, flips) = (Gather::new(s, origins), s.and(s.load(children), s.splat(1)));
            let llrs = gather.of(llrs);
            *metrics = s.store(s.saturating_add_u(
                gather.of(&self.metrics),
                s.and(s.abs(llrs), s.sub(s.zero(), flips)),
            ));
            *bits = s.store(s.xor(s.shr(llrs, 15), flips));
        }
        std::mem::swap(&mut self.metrics, &mut self.spare);
        self.mark_vacant(s);
    }

    /// Moves one value of every path to its survivors.
    #[inline(always)]
    pub(super) fn carry<S: Lanes>(&mut self, s: S, origins: &[Row], values: &mut Vec<Row>) {
        for (moved, origins) in self.spare.iter_mut().zip(&origins[..self.count.div_ceil(LANES)]) {
            *moved = s.store(Gather::new(s, origins).of(values));
        }
        std::mem::swap(values, &mut self.spare);
    }
}

/// The least unsigned value of some rows, in every lane.
#[inline(always)]
pub(super) fn least<S: Lanes>(s: S, rows: &[Row]) -> S::Vector {
    let (ones, mut least) = (s.splat(u16::MAX), s.splat(u16::MAX));
    for row in rows {
        least = s.min_u(least, s.load(row));
    }
    s.xor(s.max_of_all(s.xor(least, ones)), ones)
}
