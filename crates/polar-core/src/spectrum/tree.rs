//! A depth-first search for the codewords of one weight.
//!
//! Give every code bit an LLR equal to the number of times it is sent. The min-sum path metric of a prefix of the input
//! is then the least weight of any word with that prefix. So successive cancellation can drop each prefix whose metric
//! exceeds the wanted weight without losing a word. The outer code's checks act as dynamic frozen bits, unless the
//! code's [symmetry](super::orbit) is used.

use super::orbit::{self, Shift};
use crate::{PolarCode, Precoding};

/// A callback that receives the positions of the ones of a mother codeword, and returns whether it wants more words.
pub(super) type Collector<'a> = &'a mut dyn FnMut(&[u16]) -> bool;

/// The effort of entering a node, in addition to one unit for every two of its LLRs.
const NODE_EFFORT: u64 = 14;

/// A prefix of the input.
#[derive(Clone, Copy, Default)]
struct Path {
    /// The length of the prefix.
    position: usize,
    metric: i32,
    syndrome: u64,
    /// The number of its state in [`Tree::states`].
    state: usize,
    /// The first nonzero input of the prefix.
    first: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Node {
    Rate0,
    Rate1,
    /// The last input of the parity check with this number, which therefore determines it.
    Check(u32),
    /// A dynamic frozen input.
    Dynamic,
    Mixed,
}

/// The state of the search. Each table has a row for each level of the tree, from the leaves up, in which a node
/// occupies the indices of its inputs. Nothing before a path's position is overwritten, so backtracking needs no copy.
pub(super) struct Tree {
    code: PolarCode,
    nodes: Vec<Vec<Node>>,
    llrs: Vec<Vec<i32>>,
    partial_sums: Vec<Vec<bool>>,
    /// What a one at each place adds to the syndrome.
    columns: Vec<Vec<u64>>,
    /// The state of the dynamic frozen bits after each number of inputs.
    states: Vec<u16>,
    is_symmetric: bool,
    /// The weight to count next. Every codeword of a lower weight has been counted.
    weight: i32,
    /// The least metric above `weight` that was dropped.
    next: i32,
    effort: u64,
}

impl Tree {
    pub(super) fn new(code: &PolarCode, effort: u64) -> Self {
        let (length, blueprint) = (code.mother_length(), code.blueprint());
        let mut copies = vec![i32::from(blueprint.sent.is_none()); length];
        blueprint.sent.iter().flatten().for_each(|&position| copies[position] += 1);
        blueprint.shortened.iter().for_each(|&position| copies[position] = code.n() as i32 + 1);
        let is_symmetric =
            copies.iter().all(|&count| count == copies[0]) && orbit::is_decreasing(code);

        let (columns, ends) = reduced_checks(code);
        let leaf = |input: usize| match ends.iter().position(|&end| end == input) {
            Some(check) if !is_symmetric => Node::Check(check as u32),
            _ if code.info_mask().get(input) => Node::Rate1,
            _ if code.steps().is_dynamic(input) => Node::Dynamic,
            _ => Node::Rate0,
        };
        let (mut nodes, mut columns) =
            (vec![(0..length).map(leaf).collect::<Vec<_>>()], vec![columns]);
        for level in 0..length.ilog2() as usize {
            let parent = |place: usize| match [place, place ^ 1 << level].map(|at| nodes[level][at])
            {
                [Node::Rate0, Node::Rate0] => Node::Rate0,
                [Node::Rate1, Node::Rate1] if code.steps().is_empty() => Node::Rate1,
                _ => Node::Mixed,
            };
            nodes.push((0..length).map(parent).collect());
            let column = |place: usize| {
                let left =
                    if place >> level & 1 == 1 { columns[level][place ^ 1 << level] } else { 0 };
                columns[level][place] ^ left
            };
            columns.push((0..length).map(column).collect());
        }
        Self {
            code: code.clone(),
            llrs: vec![copies; nodes.len()],
            partial_sums: vec![vec![false; length]; nodes.len()],
            nodes,
            columns,
            states: vec![0; (length + 1) * code.steps().words()],
            is_symmetric,
            weight: 0,
            next: 0,
            effort,
        }
    }

    /// The weight below which every word is counted; `None` once all are.
    pub(super) fn exact_below(&self) -> Option<usize> {
        Some(self.weight as usize).filter(|&weight| weight <= self.code.n())
    }

    /// The next weight that a word might have, and the number of words found with it. `None` if no
    /// weight or no effort is left.
    pub(super) fn next_weight(
        &mut self,
        mut collector: Option<Collector<'_>>,
    ) -> Option<(usize, u128)> {
        let weight = self.exact_below().filter(|_| self.effort > 0)?;
        let (root, mut count, mut branches) = (self.nodes.len() - 1, 0_u128, Vec::new());
        let mut start = Some((Path::default(), root));
        self.next = i32::MAX;
        loop {
            if let Some((path, level)) = start
                && let Some(Path { first: Some(first), metric, .. }) =
                    self.walk(path, level, &mut branches)
                && metric == self.weight
            {
                count = count.saturating_add(self.count_word(first, &mut collector));
            }
            if self.effort == 0 {
                return Some((weight, count));
            }
            let Some((mut path, bit)) = branches.pop() else { break };
            self.decide(&mut path, bit);
            start = Some((path, self.climb(path.position - 1, 0)));
        }
        self.weight = self.next;
        Some((weight, count))
    }

    /// Whether a metric is at most the wanted weight. If not, it is a candidate for the next weight.
    fn is_within_weight(&mut self, metric: i32) -> bool {
        if metric > self.weight {
            self.next = self.next.min(metric);
        }
        metric <= self.weight
    }

    /// Follows the hard decisions from the node at `level`, whose LLRs are ready. Each opposite decision that stays
    /// within the weight is pushed onto `branches`. Returns `None` if the path exceeds the weight.
    fn walk(
        &mut self,
        mut path: Path,
        mut level: usize,
        branches: &mut Vec<(Path, bool)>,
    ) -> Option<Path> {
        while path.position < self.code.mother_length() {
            let (start, size) = (path.position, 1 << level);
            self.effort = self.effort.saturating_sub(NODE_EFFORT + size as u64 / 2);
            let is_shift = self.is_symmetric
                && path.first.is_some_and(|first| Shift::may_reach(first, start, level));
            let llrs = &self.llrs[level][start..][..size];
            match self.nodes[level][start] {
                Node::Rate0 => {
                    path.metric =
                        llrs.iter().fold(path.metric, |sum, &llr| sum.saturating_sub(llr.min(0)));
                    self.partial_sums[level][start..][..size].fill(false);
                    path.position += size;
                }
                node if level == 0 => {
                    let llr = llrs[0];
                    let bit = match node {
                        Node::Check(check) => path.syndrome >> check & 1 == 1,
                        Node::Dynamic => {
                            let steps = self.code.steps();
                            steps.expected(start, &self.states[path.state * steps.words()..])
                        }
                        _ if is_shift => false,
                        _ => {
                            if self
                                .is_within_weight(path.metric.saturating_add(llr.saturating_abs()))
                            {
                                branches.push((path, llr >= 0));
                            }
                            llr < 0
                        }
                    };
                    self.decide(&mut path, bit);
                }
                node => {
                    let weakest = (node == Node::Rate1 && !is_shift).then(|| {
                        llrs.iter().fold(i32::MAX, |least, llr| least.min(llr.saturating_abs()))
                    });
                    if weakest.is_none_or(|weakest| {
                        self.is_within_weight(path.metric.saturating_add(weakest))
                    }) {
                        level -= 1;
                        self.descend(level, start, false);
                        continue;
                    }
                    for place in start..start + size {
                        let bit = self.llrs[level][place] < 0;
                        self.partial_sums[level][place] = bit;
                        path.syndrome ^= if bit { self.columns[level][place] } else { 0 };
                    }
                    path.position += size;
                }
            }
            if !self.is_within_weight(path.metric) {
                return None;
            }
            level = self.climb(start, level);
        }
        Some(path)
    }

    /// Appends an input to a path.
    fn decide(&mut self, path: &mut Path, bit: bool) {
        let (input, llr) = (path.position, self.llrs[0][path.position]);
        self.partial_sums[0][input] = bit;
        path.metric =
            path.metric.saturating_add(if bit == (llr < 0) { 0 } else { llr.saturating_abs() });
        path.syndrome ^= if bit { self.columns[0][input] } else { 0 };
        self.code.steps().advance_in_table(input, &mut self.states, path.state, bit);
        path.state = input + 1;
        path.first = path.first.or(bit.then_some(input));
        path.position += 1;
    }

    /// Computes the LLRs of a child, at `level`, of the node at `start`: by f for the left child and by g for the
    /// right.
    fn descend(&mut self, level: usize, start: usize, is_right: bool) {
        let (half, (below, above)) = (1 << level, self.llrs.split_at_mut(level + 1));
        let (a, b) = above[0][start..][..2 * half].split_at(half);
        let children = below[level][start + if is_right { half } else { 0 }..].iter_mut();
        let inputs = children.zip(a.iter().zip(b));
        if is_right {
            for ((child, (&a, &b)), &sum) in inputs.zip(&self.partial_sums[level][start..]) {
                *child = if sum { b.saturating_sub(a) } else { b.saturating_add(a) };
            }
        } else {
            inputs.for_each(|(child, (&a, &b))| *child = a.min(b).max(a.max(b).saturating_neg()));
        }
    }

    /// Combines the partial sums upward from a finished node, computes the LLRs of the next node, and returns its
    /// level.
    fn climb(&mut self, mut start: usize, mut level: usize) -> usize {
        while start >> level & 1 == 1 {
            let (half, (below, above)) = (1 << level, self.partial_sums.split_at_mut(level + 1));
            (start, level) = (start - half, level + 1);
            let (left, right) = above[0][start..][..2 * half].split_at_mut(half);
            let (first, second) = below[level - 1][start..][..2 * half].split_at(half);
            right.copy_from_slice(second);
            left.iter_mut().zip(first.iter().zip(second)).for_each(|(sum, (a, b))| *sum = a ^ b);
        }
        if level + 1 < self.nodes.len() {
            self.descend(level, start, true);
        }
        level
    }

    /// The number of valid codewords in the orbit of the finished word.
    fn count_word(&mut self, first: usize, collector: &mut Option<Collector<'_>>) -> u128 {
        let (root, length) = (self.nodes.len() - 1, self.code.mother_length());
        let shifts: Vec<Shift> = Shift::all(first, length).filter(|_| self.is_symmetric).collect();
        if collector.is_none() && (!self.is_symmetric || self.code.checks().is_empty()) {
            return 1 << shifts.len();
        }
        let is_one = |position: &usize| self.partial_sums[root][*position];
        let mut ones: Vec<u16> =
            (0..length).filter(is_one).map(|position| position as u16).collect();
        let mut count = 0;
        // The shifts commute, so a Gray code visits the whole orbit.
        for step in 1..=1_u128 << shifts.len() {
            self.effort = self.effort.saturating_sub(8 + ones.len() as u64 / 2);
            if ones.iter().fold(0, |sum, &one| sum ^ self.columns[root][usize::from(one)]) == 0 {
                count += 1;
                if collector.as_mut().is_some_and(|collector| !collector(&ones)) {
                    self.effort = 0;
                }
            }
            match shifts.get(step.trailing_zeros() as usize) {
                Some(shift) if self.effort > 0 => shift.apply(&mut ones),
                _ => break,
            }
        }
        count
    }
}

/// Row-reduces the outer code's checks so that each ends at a different input. Returns the checks that each input takes
/// part in, and the last input of each check.
fn reduced_checks(code: &PolarCode) -> (Vec<u64>, Vec<usize>) {
    // Only a convolution lets a frozen input take part in a check.
    let is_convolved = matches!(code.blueprint().precoding, Precoding::Convolution(_));
    let column = |input: usize| {
        let counts = is_convolved || code.info_mask().get(input);
        code.checks()
            .iter()
            .rev()
            .fold(0, |column, check| column << 1 | u64::from(counts && check.get(input)))
    };
    let mut columns: Vec<u64> = (0..code.mother_length()).map(column).collect();
    let (mut ends, mut open) = (vec![0; code.checks().len()], u64::MAX);
    for input in (0..columns.len()).rev() {
        let ending = columns[input] & open;
        if ending != 0 {
            let check = ending.trailing_zeros();
            (ends[check as usize], open) = (input, open ^ 1 << check);
            let others = ending ^ 1 << check;
            columns
                .iter_mut()
                .filter(|column| **column >> check & 1 == 1)
                .for_each(|column| *column ^= others);
        }
    }
    (columns, ends)
}
