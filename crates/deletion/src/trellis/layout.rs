//! Where the entries of the matrices are stored, for one received length.
//!
//! A *node* of level λ stands for a run of 2^λ leaves, and has a matrix for each of its two values. Its rows are the
//! states before the run and its columns the states after it. A short run changes the drift little, so its matrices are
//! banded. They are cut into *panels* of [`LANES`] columns, and a panel stores only the rows that meet the band.

use std::ops::Range;

use super::constraints::Leaf;

/// The number of columns of a panel.
pub(super) const LANES: usize = 8;

/// One row of a panel, for each of the two values of its node. Columns past the matrix's last one are zero.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Row(pub(super) [[f64; LANES]; 2]);

pub(super) struct Panel {
    /// The rows that are stored, counted from the first state before the node.
    pub(super) rows: Range<usize>,
    /// The place of the first of them among the rows of the level.
    pub(super) offset: usize,
}

impl Panel {
    /// The places of some of the stored rows.
    #[inline(always)]
    pub(super) fn places(&self, rows: &Range<usize>) -> Range<usize> {
        let first = self.offset + (rows.start - self.rows.start);
        first..first + rows.len()
    }
}

pub(super) struct Node {
    /// The first state before the node, and the states after it.
    pub(super) first_before: usize,
    pub(super) after: Range<usize>,
    panels: Range<usize>,
    /// The places of all its rows.
    pub(super) places: Range<usize>,
}

/// The nodes of one level, in the order of transmission.
#[derive(Default)]
pub(super) struct Level {
    pub(super) nodes: Vec<Node>,
    panels: Vec<Panel>,
    /// The number of rows of all nodes together.
    pub(super) size: usize,
}

impl Level {
    #[inline(always)]
    pub(super) fn panels(&self, node: usize) -> &[Panel] {
        &self.panels[self.nodes[node].panels.clone()]
    }

    /// Appends a node between these states, whose bits produce a number of symbols in `band`.
    fn push(&mut self, before: &Range<usize>, after: &Range<usize>, band: &Range<usize>) {
        let (first_panel, first_place) = (self.panels.len(), self.size);
        for column in after.clone().step_by(LANES) {
            let first = (column + 1).saturating_sub(band.end).clamp(before.start, before.end);
            let end = after.end.min(column + LANES).saturating_sub(band.start);
            let rows = first - before.start..end.clamp(first, before.end) - before.start;
            let offset = self.size;
            self.size += rows.len();
            self.panels.push(Panel { rows, offset });
        }
        self.nodes.push(Node {
            first_before: before.start,
            after: after.clone(),
            panels: first_panel..self.panels.len(),
            places: first_place..self.size,
        });
    }
}

/// The levels from the leaves to the root, whose one node has one entry.
pub(super) struct Layout(pub(super) Vec<Level>);

impl Layout {
    /// Lays out the matrices of `leaves`, given the window of every number of sent bits.
    pub(super) fn new(leaves: &[Leaf], windows: &[Range<usize>]) -> Self {
        let mut sent = vec![0];
        for (index, &leaf) in leaves.iter().enumerate() {
            sent.push(sent[index] + usize::from(leaf == Leaf::Sent));
        }
        let level = |depth: u32| {
            let mut level = Level::default();
            for first in (0..leaves.len()).step_by(1 << depth) {
                let (start, end) = (sent[first], sent[first + (1 << depth)]);
                level.push(&windows[start], &windows[end], &windows[end - start]);
            }
            level
        };
        Self((0..=leaves.len().ilog2()).map(level).collect())
    }

    /// The bytes that the matrices take for a list of `paths`. The leaves are shared by all paths.
    pub(super) fn memory(&self, paths: usize) -> u64 {
        let inner: u64 = self.0[1..].iter().map(|level| level.size as u64).sum();
        (self.0[0].size as u64 + paths as u64 * inner) * size_of::<Row>() as u64
    }

    /// The number of panels, which measures the memory of the layout itself.
    pub(super) fn panel_count(&self) -> usize {
        self.0.iter().map(|level| level.panels.len()).sum()
    }
}
