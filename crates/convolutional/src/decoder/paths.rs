//! The paths through the trellis, in the order of their metrics.
//!
//! Traced back from its final state, a path follows the survivors except at its *detours*, where it takes the branch
//! that lost. A detour adds the difference of the two merging paths' metrics. Each path is thus its *parent* with one
//! more detour, earlier in time than the parent's own, as in Soong and Huang's tree-trellis algorithm.
//!
//! The heap does not hold every detour of a path, but only the best of each *stretch* of it. Taking a detour cuts its
//! stretch in two and adds the new path's stretch, so L paths need a heap of 2L entries whatever the length of the code.
//!
//! Ties are broken by a hash of the frame's hard decisions, so that no word is favoured, not even the all-zero one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use codes::{Bits, BlockCode};

use super::viterbi::Survivors;

/// The most bytes that each path adds to the memory.
pub(super) const BYTES_OF_PATH: usize = size_of::<Path>() + 2 * size_of::<Detour>();

/// The parent of the survivor of a final state.
const NO_PARENT: u32 = u32::MAX;

/// Most frames need few of the final states. Those more than so many nats behind the best wait outside the heap until
/// the search gets that far.
const NEAR: f64 = 6.0;

/// A state after some number of steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    time: u16,
    state: u16,
}

#[derive(Clone, Copy)]
pub(super) struct Path {
    pub(super) metric: f64,
    parent: u32,
    /// The time of the earliest detour, if there is a parent.
    detour: u16,
    start: u16,
    pub(super) end: u16,
}

impl Path {
    /// Whether the path is a word of the convolutional code, which it is if it ends in the state in which it starts.
    pub(super) fn is_codeword(&self) -> bool {
        self.start == self.end
    }
}

/// The best detour from a stretch of a path. Without a parent it stands for the survivor of the final state `at`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Detour {
    /// The bits of the new path's metric, which have the order of its value.
    metric: u64,
    tie: u16,
    parent: u32,
    at: Node,
    /// The stretch follows the survivors from this node back to the time `until`, at which it has no detour.
    from: Node,
    until: u16,
}

#[derive(Default)]
pub(super) struct Paths {
    /// The paths so far, best first.
    pub(super) found: Vec<Path>,
    heap: BinaryHeap<Reverse<Detour>>,
    /// The final states with a higher metric are not yet on the heap.
    admitted: f64,
    seed: u64,
}

impl Paths {
    /// Makes room for so many paths through a trellis of so many states.
    pub(super) fn reserve(&mut self, paths: usize, states: usize) {
        self.found.reserve(paths);
        self.heap.reserve(2 * paths + states);
    }

    /// Starts a frame.
    pub(super) fn start(&mut self, survivors: Survivors<'_>, llrs: &[f32]) {
        let sign = |&llr: &f32| u64::from(llr < 0.0) + 2 * u64::from(llr == 0.0);
        let signs =
            llrs.chunks(32).map(|llrs| llrs.iter().fold(0, |all, llr| all << 2 | sign(llr)));
        self.seed = signs.fold(1, |seed, signs| hash(seed ^ signs));
        self.found.clear();
        self.heap.clear();
        self.admitted = -1.0;
        let best = survivors.metrics.iter().map(|metric| metric.to_bits()).min().unwrap_or(0);
        self.admit(survivors, (f64::from_bits(best) + NEAR).min(f64::MAX));
    }

    /// Puts the waiting final states with metrics up to `most` on the heap.
    fn admit(&mut self, survivors: Survivors<'_>, most: f64) {
        let (seed, least) = (self.seed, std::mem::replace(&mut self.admitted, most));
        let ends = (0..).zip(survivors.metrics).filter(|&(_, &own)| least < own && own <= most);
        self.heap.extend(ends.map(|(state, metric)| {
            let at = Node { time: survivors.code.steps() as u16, state };
            let (metric, tie) = (metric.to_bits(), tie(seed, NO_PARENT, at));
            Reverse(Detour { metric, tie, parent: NO_PARENT, at, from: at, until: 0 })
        }));
    }

    /// The metric of the next path. It is infinite if the channel rules out all that remain.
    pub(super) fn next_metric(&self) -> f64 {
        self.heap.peek().map_or(f64::INFINITY, |detour| f64::from_bits(detour.0.metric))
    }

    /// Finds the best of the remaining paths that the channel does not rule out.
    pub(super) fn advance(&mut self, survivors: Survivors<'_>) -> Option<Path> {
        let Reverse(Detour { metric, parent, at, from, until, .. }) = self.heap.pop()?;
        let (mut first, mut end) = (at, at.state);
        if let Some(&Path { metric, end: shared, .. }) = self.found.get(parent as usize) {
            let (survivor, _) = self.back(survivors, at);
            self.push_best(survivors, parent, metric, from, at.time);
            self.push_best(survivors, parent, metric, survivor, until);
            (first, end) = (Node { state: survivor.state ^ 1, ..survivor }, shared);
        }
        let metric = f64::from_bits(metric);
        let start = self.push_best(survivors, self.found.len() as u32, metric, first, 0).state;
        let path = Path { metric, parent, detour: at.time, start, end };
        self.found.push(path);
        if self.next_metric() > self.admitted {
            self.admit(survivors, f64::MAX);
        }
        Some(path)
    }

    /// Overwrites `input` with the encoder's input on a path.
    pub(super) fn trace(&self, survivors: Survivors<'_>, path: Path, input: &mut Bits) {
        // The input first holds a one at the step of each detour.
        let code = survivors.code;
        input.reset(code.steps());
        let mut ancestor = path;
        while let Some(&parent) = self.found.get(ancestor.parent as usize) {
            input.set(usize::from(ancestor.detour) - 1, true);
            ancestor = parent;
        }
        let mut node = Node { time: code.steps() as u16, state: path.end };
        for (index, word) in input.words_mut().iter_mut().enumerate().rev() {
            let detours = std::mem::take(word);
            for bit in (0..usize::from(node.time) - 64 * index).rev() {
                *word |= u64::from(node.state >> (code.memory() - 1)) << bit;
                node = self.back(survivors, node).0;
                node.state ^= (detours >> bit & 1) as u16;
            }
        }
        input.truncate(code.input_length());
    }

    /// The node before this one on its survivor, and what the other branch would add to the metric.
    #[inline(always)]
    fn back(&self, survivors: Survivors<'_>, node: Node) -> (Node, f64) {
        let (memory, time) = (survivors.code.memory(), node.time - 1);
        let index = usize::from(time) << memory | usize::from(node.state);
        let difference = survivors.differences[index];
        let mut is_odd = difference.is_sign_negative();
        if difference == 0.0 {
            is_odd = hash(self.seed ^ index as u64) & 1 == 1;
        }
        let state = (node.state << 1 | u16::from(is_odd)) & ((1 << memory) - 1);
        (Node { time, state }, difference.abs())
    }

    /// Puts the best detour of a stretch of a path on the heap, and returns the node at which the stretch stops.
    #[inline(always)]
    fn push_best(
        &mut self,
        survivors: Survivors<'_>,
        parent: u32,
        metric: f64,
        from: Node,
        until: u16,
    ) -> Node {
        // The bits of numbers that are not negative have their order, and integers are compared without a branch.
        let (mut node, mut at, mut least) = (from, from, f64::INFINITY.to_bits());
        while node.time > until {
            let (earlier, added) = self.back(survivors, node);
            at = std::hint::select_unpredictable(added.to_bits() < least, node, at);
            (node, least) = (earlier, least.min(added.to_bits()));
        }
        let metric = metric + f64::from_bits(least);
        if metric.is_finite() {
            let tie = tie(self.seed, parent, at);
            self.heap.push(Reverse(Detour {
                metric: metric.to_bits(),
                tie,
                parent,
                at,
                from,
                until,
            }));
        }
        node
    }
}

/// The rank of a detour among those of the same metric.
fn tie(seed: u64, parent: u32, at: Node) -> u16 {
    hash(!seed ^ u64::from(parent) << 32 ^ u64::from(at.time) << 16 ^ u64::from(at.state)) as u16
}

/// The output function of the generator SplitMix64 (Steele, Lea and Flood, 2014).
fn hash(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ value >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ value >> 31
}
