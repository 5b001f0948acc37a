//! The list of paths: splitting, pruning, the soft output and the path-metric margins.

use std::f64::consts::LN_2;

use codes::{
    BatchDecoder, DecodeError, DecodingAlgorithm, InputError, List, Needs, Observation,
    ObservationKind,
};
use numerics::log_domain::ln_add;
use numerics::signs::bit;
use polar_core::PolarCode;

use super::Trellis;
use super::constraints::{Constraints, FreeBit, Placement, add};
use super::tree::Tree;

/// The state of every path, one after another in each field.
#[derive(Default)]
struct Paths {
    /// The words of [`Constraints`]. Each has the bits decided so far, and after them any values that the code allows.
    words: Vec<u64>,
    /// The slots of [`Tree::advance`].
    slots: Vec<usize>,
    margins: Vec<f64>,
}

/// A continuation of a path by one free bit.
struct Child {
    metric: f64,
    parent: usize,
    /// Whether the bit differs from the one in the parent's word.
    is_flipped: bool,
}

pub(crate) struct ListDecoder {
    code: PolarCode,
    observation: ObservationKind,
    list_size: usize,
    needs: Needs,
    constraints: Constraints,
    tree: Tree,
    paths: Paths,
    /// The memory in which the next paths are assembled.
    spare: Paths,
    children: Vec<Child>,
}

impl ListDecoder {
    pub(crate) fn new(
        algorithm: Trellis,
        code: &PolarCode,
        needs: Needs,
    ) -> Result<Self, DecodeError> {
        algorithm.check(code.n().max(code.mother_length()))?;
        let placement = Placement::of(code);
        let constraints = Constraints::new(code, &placement)?;
        let list_size = algorithm.list_size.min(1 << constraints.free_bits.len().min(30));
        Ok(Self {
            code: code.clone(),
            observation: algorithm.observation(),
            list_size,
            needs,
            constraints,
            tree: Tree::new(algorithm, &placement.leaves, list_size, needs.simd),
            paths: Paths::default(),
            spare: Paths::default(),
            children: Vec::new(),
        })
    }

    /// Overwrites `list` with the surviving words that the channel can have turned into this observation. If there is
    /// none, the list has one word with an infinite metric, which is only a best guess.
    pub(crate) fn decode(
        &mut self,
        observation: Observation<'_>,
        list: &mut List,
    ) -> Result<(), DecodeError> {
        let Paths { words, slots, margins } = &mut self.paths;
        words.clone_from(&self.constraints.start);
        slots.clear();
        slots.resize(self.tree.levels(), 0);
        margins.clear();
        margins.push(f64::INFINITY);

        let mut ln_dropped = f64::NEG_INFINITY;
        let is_alive = self.tree.load(observation)?
            && (0..self.constraints.free_bits.len()).all(|free| self.split(free, &mut ln_dropped));
        list.clear();
        if is_alive {
            self.finish(list)?;
        }
        if list.is_empty() {
            let Constraints { start, input_offset, .. } = &self.constraints;
            let input = &self.paths.words[*input_offset..start.len()];
            list.push(input, f64::INFINITY, self.code.syndrome(input))?;
            list.set_margins(self.needs.leads.then_some(0.0));
        }
        if self.needs.soft_output {
            list.set_unlisted_metric(self.code.outer().parity_bits() as f64 * LN_2 - ln_dropped);
        }
        Ok(())
    }

    /// Continues every path by both values of a free bit, and keeps the most likely. Of equally likely ones, those of
    /// the better parent and then the value 0 come first. Returns false if the channel rules out all of them.
    ///
    /// `ln_dropped` sums the likelihoods of the pruned paths, each halved for every frozen bit that is still to come.
    fn split(&mut self, free: usize, ln_dropped: &mut f64) -> bool {
        let Self { constraints, tree, paths, spare, children, .. } = self;
        let FreeBit { index, row, later_checks } = &constraints.free_bits[free];
        let (stride, levels) = (row.len(), tree.levels());
        tree.advance(*index, &paths.words, &mut paths.slots);
        children.clear();
        for (parent, word) in paths.words.chunks_exact(stride).enumerate() {
            let likelihoods = tree.likelihoods(parent);
            let child = |value: bool| Child {
                metric: likelihoods.metric(value),
                parent,
                is_flipped: value != bit(word, *index),
            };
            children
                .extend([false, true].map(child).into_iter().filter(|own| own.metric.is_finite()));
        }
        if children.is_empty() {
            return false;
        }
        children.sort_by(|a, b| a.metric.total_cmp(&b.metric));
        let (kept, pruned) = children.split_at(children.len().min(self.list_size));
        for child in pruned.iter().filter(|_| self.needs.soft_output) {
            *ln_dropped = ln_add(*ln_dropped, -child.metric - *later_checks as f64 * LN_2);
        }
        let best_pruned = pruned.first().map_or(f64::INFINITY, |child| child.metric);
        spare.words.clear();
        spare.slots.clear();
        spare.margins.clear();
        for (path, &Child { metric, parent, is_flipped }) in kept.iter().enumerate() {
            spare.words.extend_from_slice(&paths.words[parent * stride..][..stride]);
            if is_flipped {
                add(&mut spare.words[path * stride..], row);
            }
            spare.slots.extend_from_slice(&paths.slots[parent * levels..][..levels]);
            spare.margins.push(paths.margins[parent].min(best_pruned - metric));
        }
        std::mem::swap(paths, spare);
        true
    }

    /// Lists the paths with the likelihoods of their whole words.
    fn finish(&mut self, list: &mut List) -> Result<(), InputError> {
        let Self { constraints, tree, paths, spare, .. } = self;
        let last = tree.length() - 1;
        tree.advance(last, &paths.words, &mut paths.slots);
        spare.margins.clear();
        for (path, word) in paths.words.chunks_exact(constraints.start.len()).enumerate() {
            let root = paths.slots[(path + 1) * tree.levels() - 1];
            let metric = tree.likelihoods(root).metric(bit(word, last));
            if metric.is_finite() {
                let input = &word[constraints.input_offset..];
                list.push(input, metric, self.code.syndrome(input))?;
                spare.margins.push(paths.margins[path]);
            }
        }
        list.set_margins(spare.margins.iter().copied().filter(|_| self.needs.leads));
        Ok(())
    }
}

impl BatchDecoder for ListDecoder {
    fn decode_into(&mut self, frames: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let length = self.observation.frame_length(self.code.n());
        InputError::check_length("values", lists.len() * length, frames.len())?;
        for (frame, list) in frames.chunks_exact(length).zip(lists) {
            if let Some(position) = frame.iter().position(|value| value.is_nan()) {
                return Err(InputError::NotANumber(position).into());
            }
            self.decode(self.observation.read(frame), list)?;
        }
        Ok(())
    }
}
