//! The pairs of positions in the basis, in one table, so that the last two flips of a pattern are screened in a single
//! long loop.

/// The largest k that gets a table. Beyond it a single flip already fills many vectors.
const LARGEST_DIMENSION: usize = 256;

/// All pairs i < j of indices into the basis, in lexicographic order.
pub(super) struct Pairs {
    pub(super) indices: Vec<[u8; 2]>,
    /// For each i, the number of the first pair that starts with it or with a later index.
    pub(super) starts: Vec<usize>,
    /// The sums of the two reliabilities and of the two screened patterns. Pairs of infinite cost follow the last.
    pub(super) costs: Vec<f32>,
    pub(super) screens: Vec<u32>,
}

impl Pairs {
    /// The table for a basis of `k` positions, with so many entries of `padding`. `None` if k is too large.
    pub(super) fn new(k: usize, padding: usize) -> Option<Self> {
        (k <= LARGEST_DIMENSION).then(|| {
            let pairs = (0..k).flat_map(|i| (i + 1..k).map(move |j| [i as u8, j as u8]));
            let indices: Vec<[u8; 2]> = pairs.collect();
            let start = |i: usize| indices.partition_point(|pair| usize::from(pair[0]) < i);
            Self {
                starts: (0..=k).map(start).collect(),
                costs: vec![f32::INFINITY; indices.len() + padding],
                screens: vec![0; indices.len() + padding],
                indices,
            }
        })
    }

    /// Fills the table from the reliabilities and the screened patterns of a frame's basis.
    #[inline(always)]
    pub(super) fn fill(&mut self, costs: &[f32], screens: &[u32]) {
        for (i, range) in self.starts.windows(2).map(|ends| ends[0]..ends[1]).enumerate() {
            let sums = self.costs[range.clone()].iter_mut().zip(&costs[i + 1..]);
            sums.for_each(|(sum, cost)| *sum = costs[i] + cost);
            let sums = self.screens[range].iter_mut().zip(&screens[i + 1..]);
            sums.for_each(|(sum, screen)| *sum = screens[i] ^ screen);
        }
    }
}
