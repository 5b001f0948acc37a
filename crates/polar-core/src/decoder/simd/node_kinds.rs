//! The Rate-0 and Rate-1 nodes of a code (Alamdar-Yazdi and Kschischang, 2011).

use crate::PolarCode;

/// The kind of a node of the decoding tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeKind {
    /// Every leaf is frozen to zero.
    Rate0,
    /// Every leaf is an information bit.
    Rate1,
    /// A frozen leaf whose value depends on earlier inputs.
    Dynamic,
    /// Any other node. The decoder must descend into it.
    Mixed,
}

/// The kind of every node, numbered as in a heap: the root is 1, and node i has children 2i and 2i + 1.
pub(crate) fn kinds(code: &PolarCode) -> Vec<NodeKind> {
    kinds_with_dynamic_leaves(code, code.mother_length())
}

/// As [`kinds`], but every frozen leaf from input `first` on counts as dynamic, so that a decoder visits each.
pub(crate) fn kinds_with_dynamic_leaves(code: &PolarCode, first: usize) -> Vec<NodeKind> {
    let n = code.mother_length();
    let mut kinds = vec![NodeKind::Rate0; 2 * n];
    let dynamic = (0..n).filter(|&input| input >= first || code.steps().is_dynamic(input));
    dynamic.for_each(|input| kinds[n + input] = NodeKind::Dynamic);
    code.info_set().iter().for_each(|&index| kinds[n + index] = NodeKind::Rate1);
    for node in (1..n).rev() {
        // The precoder state is updated one packed word at a time, which limits the size of a Rate-1 node.
        let is_short = code.steps().is_empty() || node >= n / WORD;
        kinds[node] = match (kinds[2 * node], kinds[2 * node + 1]) {
            (NodeKind::Rate0, NodeKind::Rate0) => NodeKind::Rate0,
            (NodeKind::Rate1, NodeKind::Rate1) if is_short => NodeKind::Rate1,
            _ => NodeKind::Mixed,
        };
    }
    kinds
}

/// The number of decisions that are packed into one lane.
pub(crate) const WORD: usize = 16;

/// The best metric is subtracted from all metrics after this many leaves, so that 16 bits suffice at any length.
pub(crate) const RENORMALISE_EVERY: usize = 32;

/// The inputs under a node of `size` leaves, in a tree of `n`.
pub(crate) fn inputs(node: usize, size: usize, n: usize) -> std::ops::Range<usize> {
    node * size - n..(node + 1) * size - n
}
