//! The words of low weight, by a search of the trellis.
//!
//! A tail-biting word either first passes through the zero state at some time, its *origin*, or never does. Read from
//! its origin round to the same time, it is a path from the zero state to the zero state. So T passes through a trellis
//! of T steps cover these words, rather than one for each of the 2^ν start states. A backward pass gives the least weight
//! that a path has yet to gain, and the search follows only the paths that can stay within a given weight.

use codes::{BlockCode, Supports};

use crate::ConvolutionalCode;

/// The effort of a node of the depth-first search. A node of a backward pass has an effort of 1.
const NODE_EFFORT: u64 = 3;

/// The weight of a path that does not exist. Adding the weights of a whole codeword to it cannot overflow.
const IMPOSSIBLE: u32 = u32::MAX / 4;

impl ConvolutionalCode {
    /// The first `terms` pairs (w, A_w) of the weight spectrum, with the outer code and the puncturing, and the weight
    /// below which every word is counted.
    ///
    /// `effort` limits the search, in steps of a few nanoseconds. If it runs out there may be fewer terms, and the last
    /// may be at the returned weight, in which case its count is a lower bound.
    pub fn spectrum(&self, terms: usize, effort: u64) -> (Vec<(usize, u128)>, usize) {
        let mut search = Search::new(self, true, effort);
        let exact_below = search.run(|search| search.terms.len() >= terms);
        (search.terms, exact_below)
    }

    /// See [`BlockCode::inner_spectrum`].
    pub(crate) fn spectrum_without_checks(&self, terms: usize, effort: u64) -> Vec<(usize, u128)> {
        let mut search = Search::new(self, false, effort);
        let exact_below = search.run(|search| search.terms.len() >= terms);
        search.terms.retain(|term| term.0 < exact_below);
        search.terms
    }

    /// See [`BlockCode::low_weight_codewords`].
    pub(crate) fn lowest_words(&self, valid: bool, count: usize, effort: u64) -> (Supports, usize) {
        let mut search = Search { most_words: Some(count), ..Search::new(self, valid, effort) };
        let exact_below = search.run(|search| search.words.len() >= count);
        (search.words, exact_below)
    }
}

/// A class of words that one backward pass serves.
#[derive(Clone, Copy, PartialEq)]
enum Class {
    /// Those that are first in the zero state at this time.
    Origin(usize),
    /// The tail-biting words that are never in the zero state.
    NeverZero,
}

/// A path of the depth-first search.
#[derive(Clone, Copy)]
struct Node {
    depth: usize,
    state: usize,
    weight: u32,
    syndrome: u64,
}

struct Search<'a> {
    code: &'a ConvolutionalCode,
    /// Whether words must pass an outer code.
    is_checked: bool,
    effort: u64,
    /// The number of words to list, if they are not just counted.
    most_words: Option<usize>,
    terms: Vec<(usize, u128)>,
    words: Supports,
    /// For each step, the weight of each label.
    branch_weights: Vec<u32>,
    /// For each depth and state, a lower bound on the weight from there to the end.
    remaining: Vec<u32>,
    /// The weight whose words are sought, their count so far, and a lower bound on the next weight.
    weight: u32,
    count: u128,
    next_weight: u32,
}

impl<'a> Search<'a> {
    fn new(code: &'a ConvolutionalCode, valid: bool, effort: u64) -> Self {
        Self {
            code,
            is_checked: valid && code.outer().parity_bits() > 0,
            effort,
            most_words: None,
            terms: Vec::new(),
            words: Vec::new(),
            branch_weights: Vec::new(),
            remaining: Vec::new(),
            weight: 1,
            count: 0,
            next_weight: IMPOSSIBLE,
        }
    }

    /// Takes the weights in turn until the search `is_done`, and returns the weight below which no word is missing.
    fn run(&mut self, is_done: impl Fn(&Self) -> bool) -> usize {
        let code = self.code;
        if self.find_branch_weights().is_none() {
            return 1;
        }
        let origins = if code.is_tail_biting() { code.steps() } else { 1 };
        let classes = (0..origins).map(Class::Origin);
        let classes = classes.chain(code.is_tail_biting().then_some(Class::NeverZero));
        while self.weight as usize <= code.n() && !is_done(self) {
            (self.count, self.next_weight) = (0, code.n() as u32 + 1);
            let outcome = classes.clone().try_for_each(|class| self.search(class));
            if self.count > 0 {
                self.terms.push((self.weight as usize, self.count));
            }
            if outcome.is_none() {
                break;
            }
            self.weight = self.next_weight;
        }
        self.weight as usize
    }

    /// Here and below, `None` means that the effort has run out, or that no more words are wanted.
    fn spend(&mut self, effort: u64) -> Option<()> {
        self.effort = self.effort.checked_sub(effort)?;
        Some(())
    }

    fn find_branch_weights(&mut self) -> Option<()> {
        let (code, outputs) = (self.code, &self.code.trellis.outputs);
        self.spend((code.n() * outputs.len()) as u64)?;
        self.branch_weights = vec![0; code.steps() * outputs.len()];
        let count = code.trellis.generators.len();
        for index in code.sent.iter().map(|&index| index as usize) {
            let weights = &mut self.branch_weights[index / count * outputs.len()..];
            for (weight, output) in weights.iter_mut().zip(outputs) {
                *weight += (output >> (index % count) & 1) as u32;
            }
        }
        Some(())
    }

    fn search(&mut self, class: Class) -> Option<()> {
        self.find_remaining(class)?;
        match class {
            Class::Origin(origin) if !self.is_checked && self.most_words.is_none() => {
                self.count_paths(origin)
            }
            Class::Origin(origin) => self.list_paths(origin, 0),
            Class::NeverZero => {
                (1..self.code.trellis.states()).try_for_each(|start| self.list_paths(0, start))
            }
        }
    }

    /// The backward pass. It leaves the final state free for the words that are never in the zero state.
    fn find_remaining(&mut self, class: Class) -> Option<()> {
        let (trellis, steps) = (&self.code.trellis, self.code.steps());
        let (states, labels) = (trellis.states(), trellis.outputs.len());
        self.spend((steps * states) as u64)?;
        self.remaining.resize((steps + 1) * states, 0);
        let (origin, nonzero_from, ends) = match class {
            Class::Origin(origin) => (origin, steps - origin, [0, IMPOSSIBLE]),
            Class::NeverZero => (0, 0, [IMPOSSIBLE, 0]),
        };
        self.remaining[steps * states..].fill(ends[1]);
        self.remaining[steps * states] = ends[0];
        for depth in (0..steps).rev() {
            let weights = &self.branch_weights[(origin + depth) % steps * labels..][..labels];
            let (row, later) = self.remaining[depth * states..].split_at_mut(states);
            for (state, least) in row.iter_mut().enumerate() {
                let by = |branch: usize| weights[trellis.label(branch)] + later[branch / 2];
                *least = by(state).min(by(state + states));
            }
            if depth >= nonzero_from {
                row[0] = IMPOSSIBLE;
            }
        }
        Some(())
    }

    /// The path after one more input, if it can still end within the weight that is sought.
    #[inline(always)]
    fn extend(&mut self, node: Node, step: usize, input: bool) -> Option<Node> {
        let trellis = &self.code.trellis;
        let (branch, depth) = (trellis.branch(node.state, input), node.depth + 1);
        let weight =
            node.weight + self.branch_weights[step * trellis.outputs.len() + trellis.label(branch)];
        let least = weight + self.remaining[depth * trellis.states() + branch / 2];
        if least > self.weight {
            self.next_weight = self.next_weight.min(least);
            return None;
        }
        let syndrome = node.syndrome ^ if input { self.code.checks[step] } else { 0 };
        Some(Node { depth, state: branch / 2, weight, syndrome })
    }

    /// Counts the words of one origin without listing them, by the number of paths to each state with each weight.
    fn count_paths(&mut self, origin: usize) -> Option<()> {
        let steps = self.code.steps();
        let mut paths = vec![(Node { depth: 0, state: 0, weight: 0, syndrome: 0 }, 1_u128)];
        let mut longer = Vec::new();
        for step in (origin..steps).chain(0..origin) {
            self.spend(4 * NODE_EFFORT * paths.len() as u64)?;
            // The paths are sorted by their state, so the extended ones are nearly so.
            for input in [false, true] {
                for &(node, count) in &paths {
                    longer.extend(self.extend(node, step, input).map(|node| (node, count)));
                }
            }
            longer.sort_by_key(|(node, _)| (node.state, node.weight));
            paths.clear();
            for (node, count) in longer.drain(..) {
                match paths.last_mut() {
                    Some((last, sum)) if (last.state, last.weight) == (node.state, node.weight) => {
                        *sum = sum.checked_add(count)?;
                    }
                    _ => paths.push((node, count)),
                }
            }
        }
        let found = paths.iter().find(|(node, _)| node.weight == self.weight);
        self.count = self.count.checked_add(found.map_or(0, |&(_, count)| count))?;
        Some(())
    }

    /// Visits each path from the state `start` at the time `origin` round to the same node.
    fn list_paths(&mut self, origin: usize, start: usize) -> Option<()> {
        let (code, steps, memory) = (self.code, self.code.steps(), self.code.memory());
        let wrapped =
            |depth: usize| origin + depth - if origin + depth < steps { 0 } else { steps };
        let mut stack = vec![Node { depth: 0, state: start, weight: 0, syndrome: 0 }];
        // The state at each depth of the present path.
        let mut states = vec![0_u16; steps + 1];
        while let Some(node) = stack.pop() {
            self.spend(NODE_EFFORT)?;
            states[node.depth] = node.state as u16;
            if node.depth < steps {
                for input in [false, true] {
                    // The last ν inputs are the bits of the start state.
                    let place = (node.depth + memory).checked_sub(steps);
                    if place.is_none_or(|place| input == (start >> place & 1 == 1)) {
                        stack.extend(self.extend(node, wrapped(node.depth), input));
                    }
                }
            } else if node.weight == self.weight && (node.syndrome == 0 || !self.is_checked) {
                self.count += 1;
                if self.most_words == Some(self.words.len()) {
                    return None;
                } else if self.most_words.is_some() {
                    let mut input = codes::Bits::zeros(steps);
                    for (depth, state) in states[1..].iter().enumerate() {
                        input.set(wrapped(depth), state >> (memory - 1) == 1);
                    }
                    self.words.push(support(code, input.words()));
                    self.spend(code.n() as u64)?;
                }
            }
        }
        Some(())
    }
}

/// The positions of the ones in the codeword of a packed input.
fn support(code: &ConvolutionalCode, input: &[u64]) -> Vec<u32> {
    let mut codeword = codes::Bits::default();
    code.encode_input(input, &mut codeword);
    (0..).zip(codeword.iter()).filter(|&(_, bit)| bit).map(|(position, _)| position).collect()
}
