//! SC-flip (Afisiadis, Balatsoukas-Stimming and Burg, 2014) and dynamic SC-flip (Chandesris, Savin and Declercq,
//! "Dynamic-SCFlip Decoding of Polar Codes", 2018).

use crate::code::Steps;
use crate::decoder::inter_frame::{InterFrameBatch, decide};
use crate::decoder::retry::{fails, regrouping_batch};
use crate::decoder::simd::dynamic_frozen;
use crate::decoder::simd::lanes::{LANES, Lanes, Row, on_lanes};
use crate::decoder::simd::node_kinds::NodeKind;
use crate::decoder::simd::quantise::Resolution;
use crate::{BatchDecoder, DecodeError, InputError, List, Needs, PolarAlgorithm, PolarCode};

/// The α of the dynamic metric, for LLRs in nats, as its authors choose it.
pub(super) const ALPHA: f32 = 0.3;

/// SC-flip decodes by SC, and then runs further trials with some decisions flipped, until a word passes the outer code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ScFlip {
    /// The largest number of trials after the first.
    pub flips: u32,
    /// Whether to use dynamic SC-flip, whose trials flip sets of decisions. Each set extends that of an earlier trial,
    /// and the sets are tried in the order of their probability of success. Otherwise each trial flips one decision,
    /// the least reliable first.
    pub dynamic: bool,
}

impl PolarAlgorithm for ScFlip {
    fn key(&self) -> String {
        format!("sc-flip {}, dynamic {}", self.flips, self.dynamic)
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let rows = vec![Row::ZERO; code.mother_length()];
        Ok(Box::new(Decoder {
            settings: *self,
            frames: InterFrameBatch::new(code, needs.simd),
            states: vec![Row::ZERO; code.steps().words()],
            memory: [(); 3].map(|()| rows.clone()),
            reversed: vec![0; rows.len()],
            trials: vec![Trials::default(); regrouping_batch(code)],
            pending: Vec::with_capacity(regrouping_batch(code)),
            flipped: Vec::with_capacity(self.flips as usize),
            needs_floats: vec![false; regrouping_batch(code)],
            llrs: Vec::new(),
            lists: vec![List::default(); LANES],
        }))
    }

    fn gives_rivals(&self) -> bool {
        false
    }

    fn needs_true_llrs(&self) -> bool {
        self.dynamic
    }

    fn work(&self) -> Option<&'static str> {
        Some("mean_trials")
    }

    /// In the calibration study, a short run of dynamic SC-Flip on 256-QAM had a UEP that was off by a factor of 2.
    fn is_calibrated(&self) -> bool {
        !self.dynamic
    }
}

/// An SC trial after the first. It flips the decisions that its parent flips, and then that on `input`.
#[derive(Clone, Copy)]
struct Trial {
    /// Lower for a more promising trial.
    metric: f32,
    /// The parent's index among the trials that were made, unless the parent is SC itself.
    parent: Option<usize>,
    input: usize,
}

/// The trials of one frame.
#[derive(Clone, Default)]
struct Trials {
    made: Vec<Trial>,
    /// The most promising one is last.
    queue: Vec<Trial>,
}

impl Trials {
    /// The inputs whose decisions the latest trial flips, in descending order.
    fn flipped(&self) -> impl Iterator<Item = usize> {
        let parent = |trial: &&Trial| trial.parent.map(|index| &self.made[index]);
        std::iter::successors(self.made.last(), parent).map(|trial| trial.input)
    }
}

struct Decoder {
    settings: ScFlip,
    frames: InterFrameBatch,
    /// The LLRs α below the root, the partial sums β, and the LLRs of the leaves.
    memory: [Vec<Row>; 3],
    /// The state of the dynamic frozen bits.
    states: Vec<Row>,
    /// For each input, a bit for each lane that flips its decision.
    reversed: Vec<u32>,
    trials: Vec<Trials>,
    /// The frames that have another trial to make.
    pending: Vec<usize>,
    /// [`Trials::flipped`] of the frame that is being examined.
    flipped: Vec<usize>,
    /// For each frame, whether its trials are repeated in floating point.
    needs_floats: Vec<bool>,
    llrs: Vec<f32>,
    lists: Vec<List>,
}

impl Decoder {
    fn decode_sc<S: Lanes>(&mut self, simd: S, frames: usize) {
        let (InterFrameBatch { preprocessor, kinds, root, inputs, .. }, [scratch, sums, leaves]) =
            (&mut self.frames, &mut self.memory);
        inputs.fill(Row::ZERO);
        self.states.fill(Row::ZERO);
        Pass {
            simd,
            kinds,
            steps: preprocessor.code.steps(),
            states: &mut self.states,
            reversed: &self.reversed,
            leaves,
            inputs,
        }
        .node(1, root, scratch, sums);
        self.frames.finish(simd, &mut self.lists[..frames]);
    }

    /// Repeats a trial in floating point if saturation could have changed its result or the order of the later trials.
    fn revise(&mut self, frame: usize, lane: usize) {
        let (InterFrameBatch { floats, llrs, root, scalings, .. }, list) =
            (&mut self.frames, &mut self.lists[lane]);
        if self.flipped.is_empty() {
            let is_refined = scalings[lane].resolution == Resolution::Refined;
            self.needs_floats[frame] = !scalings[lane].is_reliable_for(list)
                || is_refined && self.settings.flips > 0 && fails(list);
        }
        if self.needs_floats[frame] {
            floats.decode_sc(&llrs[lane * root.len()..][..root.len()], &self.flipped, list);
        }
    }

    /// Queues the trials that extend the failed trial in `lane`, and keeps the `room` most promising ones.
    fn plan(&mut self, frame: usize, lane: usize, room: usize) {
        let Trials { made, queue } = &mut self.trials[frame];
        let (nats, mut common) = (self.frames.scalings[lane].scale.recip() as f32, 0.0);
        for &input in self.frames.preprocessor.code.info_set() {
            let magnitude = if self.needs_floats[frame] {
                self.frames.floats.leaves()[input].abs() as f32
            } else {
                f32::from((self.memory[2][input].0[lane] as i16).unsigned_abs()) * nats
            };
            if self.settings.dynamic {
                common += (-ALPHA * magnitude).exp().ln_1p() / ALPHA
                    + if self.flipped.contains(&input) { magnitude } else { 0.0 };
            }
            let metric = common + magnitude;
            if self.flipped.first() < Some(&input)
                && (queue.len() < room || queue.first().is_some_and(|worst| metric < worst.metric))
            {
                if queue.len() >= room {
                    queue.remove(0);
                }
                queue.insert(
                    queue.partition_point(|other| other.metric > metric),
                    Trial { metric, parent: made.len().checked_sub(1), input },
                );
            }
        }
    }

    /// Makes the next trial of each of `frames`, in the round after so many earlier trials.
    fn try_frames(
        &mut self,
        round: usize,
        frames: &[usize],
        llrs: &[f32],
        lists: &mut [List],
    ) -> Result<(), InputError> {
        let (n, flips) = (self.frames.preprocessor.code.n(), self.settings.flips as usize);
        self.llrs.clear();
        self.reversed.fill(0);
        for (lane, &frame) in frames.iter().enumerate() {
            let trials = &mut self.trials[frame];
            trials.made.extend(trials.queue.pop());
            trials.flipped().for_each(|input| self.reversed[input] |= 1 << lane);
            self.llrs.extend_from_slice(&llrs[frame * n..][..n]);
        }
        self.frames.load(&self.llrs, frames.len())?;
        on_lanes!(self.frames.simd, |lanes| self.decode_sc(lanes, frames.len()));
        for (lane, &frame) in frames.iter().enumerate() {
            self.flipped.clear();
            self.flipped.extend(self.trials[frame].flipped());
            self.revise(frame, lane);
            // If every trial fails, SC's word is the best guess.
            let has_failed = fails(&self.lists[lane]);
            if round == 0 || !has_failed {
                lists[frame].copy_from(&self.lists[lane]);
            }
            lists[frame].work = round as u32 + 1;
            if !has_failed {
                self.trials[frame].queue.clear();
            } else if round < flips && (round == 0 || self.settings.dynamic) {
                self.plan(frame, lane, flips - round);
            }
        }
        Ok(())
    }
}

impl BatchDecoder for Decoder {
    fn batch_size(&self) -> usize {
        self.trials.len()
    }

    fn preallocate(&mut self, _: &mut [List]) -> Result<(), DecodeError> {
        let lists = self.trials.iter_mut().flat_map(|own| [&mut own.made, &mut own.queue]);
        lists.for_each(|trials| trials.reserve(self.settings.flips as usize));
        Ok(())
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let n = self.frames.preprocessor.code.n();
        InputError::check_length("LLRs", lists.len().min(self.trials.len()) * n, llrs.len())?;
        let mut pending = std::mem::take(&mut self.pending);
        pending.clear();
        pending.extend(0..lists.len().min(self.trials.len()));
        for Trials { made, queue } in &mut self.trials[..pending.len()] {
            made.clear();
            queue.clear();
        }
        let (mut round, mut outcome) = (0, Ok(()));
        while !pending.is_empty() && outcome.is_ok() {
            outcome =
                pending.chunks(LANES).try_for_each(|own| self.try_frames(round, own, llrs, lists));
            pending.retain(|&frame| {
                round < self.settings.flips as usize && !self.trials[frame].queue.is_empty()
            });
            round += 1;
        }
        self.pending = pending;
        Ok(outcome?)
    }
}

/// One pass of min-sum SC that records the LLRs of its leaves.
struct Pass<'a, S> {
    simd: S,
    kinds: &'a [NodeKind],
    steps: &'a Steps,
    states: &'a mut [Row],
    reversed: &'a [u32],
    leaves: &'a mut [Row],
    inputs: &'a mut [Row],
}

impl<S: Lanes> Pass<'_, S> {
    /// Decodes a node, and leaves each partial sum in the top bit of its lane in `sums`.
    fn node(&mut self, node: usize, llrs: &[Row], scratch: &mut [Row], sums: &mut [Row]) {
        cpu::kernel!(self.simd.proof(), move || {
            let (s, half) = (self.simd, llrs.len() / 2);
            let ((a, b), (child, scratch), (left, right)) =
                (llrs.split_at(half), scratch.split_at_mut(half), sums.split_at_mut(half));
            for at in 0..if self.kinds[2 * node] == NodeKind::Rate0 { 0 } else { half } {
                child[at] = s.store(s.f(s.load(&a[at]), s.load(&b[at])));
            }
            self.child(2 * node, child, scratch, left);
            for at in 0..half {
                child[at] = s.store(s.g(s.load(&a[at]), s.load(&b[at]), s.load(&left[at])));
            }
            self.child(2 * node + 1, child, scratch, right);
            for (left, right) in left.iter_mut().zip(right) {
                *left = s.store(s.xor(s.load(left), s.load(right)));
            }
        });
    }

    #[inline(always)]
    fn child(&mut self, node: usize, llrs: &[Row], scratch: &mut [Row], sums: &mut [Row]) {
        if self.kinds[node] == NodeKind::Rate0 {
            return sums.fill(Row::ZERO);
        } else if llrs.len() > 1 {
            return self.node(node, llrs, scratch, sums);
        }
        let (s, input) = (self.simd, node - self.leaves.len());
        let bits = match self.kinds[node] {
            NodeKind::Dynamic => dynamic_frozen::expected(s, self.steps.at(input), self.states),
            _ => s.shr(s.xor(s.load(&llrs[0]), s.mask_of(self.reversed[input])), 15),
        };
        dynamic_frozen::advance(s, self.steps.at(input), self.states, bits);
        decide(s, self.inputs, input, bits);
        (self.leaves[input], sums[0]) = (llrs[0], s.store(s.shl(bits, 15)));
    }
}
