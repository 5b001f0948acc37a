//! The pairs of positions in the basis, in one table, so that the last two flips of a pattern are screened in a single
//! long loop.

use super::reliable_basis::ReliableBasis;

/// The largest k that gets a table. Beyond it a single flip already fills many vectors.
const LARGEST_DIMENSION: usize = 256;

/// The number of pairs that are screened at once.
pub(super) const PAIR_LANES: usize = 64;

/// The screen counts the errors in so many groups of the most reliable positions outside the basis, and charges each the
/// lowest reliability of its group. A group has a quarter of those positions, and at most 16.
const GROUPS: usize = 3;

/// The charge for an error in the first group, in the unit of all charges. The sum for any pattern then fits 16 bits.
const LARGEST_CHARGE: f32 = 1024.0;

/// All pairs i < j of indices into the basis, in lexicographic order.
pub(super) struct Pairs {
    pub(super) indices: Vec<[u8; 2]>,
    /// For each i, the number of the first pair that starts with it or with a later index.
    pub(super) starts: Vec<usize>,
    /// The sums of the two reliabilities, and of the two parity patterns in each group. Pairs of infinite cost follow the
    /// last.
    costs: Vec<f32>,
    screens: [Vec<u16>; GROUPS],
    group_size: usize,
    /// The charge for an error in each group, rounded down, and its unit in nats.
    charges: [u16; GROUPS],
    unit: f32,
    /// The parity pattern of each position of the basis, in one group.
    singles: Vec<u16>,
}

impl Pairs {
    /// The table for a basis of `k` positions, with so many `others` outside it. `None` if k is too large.
    pub(super) fn new(k: usize, others: usize) -> Option<Self> {
        (k <= LARGEST_DIMENSION).then(|| {
            let pairs = (0..k).flat_map(|i| (i + 1..k).map(move |j| [i as u8, j as u8]));
            let indices: Vec<[u8; 2]> = pairs.collect();
            let start = |i: usize| indices.partition_point(|pair| usize::from(pair[0]) < i);
            Self {
                starts: (0..=k).map(start).collect(),
                costs: vec![f32::INFINITY; indices.len() + PAIR_LANES],
                screens: [(); GROUPS].map(|()| vec![0; indices.len() + PAIR_LANES]),
                group_size: (others / 4).min(16),
                charges: [0; GROUPS],
                unit: 0.0,
                singles: vec![0; k],
                indices,
            }
        })
    }

    /// The bits of one group, from the first word of a parity pattern.
    #[inline(always)]
    fn group(size: usize, group: usize, pattern: u64) -> u16 {
        (pattern >> (group * size) & ((1 << size) - 1)) as u16
    }

    /// Fills the table from a frame's basis, and from the reliabilities inside and outside it.
    #[inline(always)]
    pub(super) fn fill(&mut self, basis: &ReliableBasis, costs: &[f32], other_costs: &[f32]) {
        let ranges = || self.starts.windows(2).map(|ends| ends[0]..ends[1]).enumerate();
        for (i, range) in ranges() {
            let sums = self.costs[range].iter_mut().zip(&costs[i + 1..]);
            sums.for_each(|(sum, cost)| *sum = costs[i] + cost);
        }
        let size = self.group_size;
        let lowest =
            |group: usize| other_costs[..(group + 1) * size].last().copied().unwrap_or(0.0);
        self.unit = (lowest(0) / LARGEST_CHARGE).max(f32::MIN_POSITIVE);
        for (group, screens) in self.screens.iter_mut().enumerate() {
            self.charges[group] = (lowest(group) / self.unit).min(LARGEST_CHARGE) as u16;
            for (single, flip) in self.singles.iter_mut().zip(basis.flips.chunks_exact(basis.width))
            {
                *single = Self::group(size, group, flip[0]);
            }
            for (i, range) in ranges() {
                let sums = screens[range].iter_mut().zip(&self.singles[i + 1..]);
                sums.for_each(|(sum, single)| *sum = self.singles[i] ^ single);
            }
        }
    }

    /// For the pairs from number `start` on, 1 if a lower bound on the metric that the pair adds is under `budget`.
    /// `errors` is the first word of the parity pattern without the pair.
    #[inline(always)]
    pub(super) fn screen(&self, start: usize, errors: u64, budget: f32) -> [u8; PAIR_LANES] {
        let mut charged = [0_u16; PAIR_LANES];
        for (group, (screens, charge)) in self.screens.iter().zip(self.charges).enumerate() {
            let errors = Self::group(self.group_size, group, errors);
            for (sum, own) in charged.iter_mut().zip(&screens[start..][..PAIR_LANES]) {
                *sum = sum.wrapping_add(((errors ^ own).count_ones() as u16).wrapping_mul(charge));
            }
        }
        let (costs, mut passes) = (&self.costs[start..][..PAIR_LANES], [0; PAIR_LANES]);
        for ((passes, cost), charged) in passes.iter_mut().zip(costs).zip(charged) {
            *passes = u8::from(cost + f32::from(charged) * self.unit < budget);
        }
        passes
    }
}
