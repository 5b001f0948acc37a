//! Inter-frame SIMD for the decoders that give a single word: SC-flip, SCAN and BP.
//!
//! Each of the 32 lanes of a vector holds a different frame. This module loads the frames into the lanes, and turns the
//! decisions into lists.

mod floats;

use cpu::Simd;

use self::floats::FloatDecoder;
use crate::decoder::preprocess::Preprocessor;
use crate::decoder::scoring::score;
use crate::decoder::simd::finish::Finisher;
use crate::decoder::simd::lanes::{LANES, Lanes, Row, on_lanes};
use crate::decoder::simd::node_kinds::{self, NodeKind, WORD};
use crate::decoder::simd::quantise::{Quantiser, RESOLVED, Scaling};
use crate::decoder::simd::spread::{PADDING, spread};
use crate::transform::polar_transform;
use crate::{Bits, DecodeError, InputError, List, Needs, PolarCode, Precoding};

/// The LLR of a frozen bit.
pub(super) const CERTAIN: Row = Row([i16::MAX as u16; LANES]);

/// A batch of up to 32 frames, one in each lane, with their LLRs and their decided inputs.
pub(super) struct InterFrameBatch {
    pub(super) simd: Simd,
    pub(super) preprocessor: Preprocessor,
    pub(super) kinds: Vec<NodeKind>,
    /// The LLRs of the frames' mother codes.
    pub(super) llrs: Vec<f32>,
    /// The quantised LLRs, frame after frame.
    levels: Vec<u16>,
    quantiser: Quantiser,
    pub(super) scalings: [Scaling; LANES],
    /// The quantised LLRs again, with one row for each position.
    pub(super) root: Vec<Row>,
    /// The decided inputs, packed.
    pub(super) inputs: Vec<Row>,
    pub(super) finisher: Finisher,
    /// Whether SCAN or BP must give [`List::posteriors`].
    gives_posteriors: bool,
    /// A list of one word, whose shape every output list is given.
    one_word_list: List,
    word: Bits,
    pub(super) floats: FloatDecoder,
}

impl InterFrameBatch {
    pub(super) fn new(code: &PolarCode, simd: Simd) -> Self {
        let n = code.mother_length();
        Self {
            simd,
            preprocessor: Preprocessor::new(code, LANES, simd),
            kinds: node_kinds::kinds(code),
            llrs: Vec::with_capacity(LANES * n),
            levels: vec![0; LANES * (n + PADDING)],
            quantiser: Quantiser::new(code),
            scalings: [Scaling::UNIT; LANES],
            root: vec![Row::ZERO; n],
            inputs: vec![Row::ZERO; n.div_ceil(WORD)],
            finisher: Finisher::new(code, 1, 1),
            gives_posteriors: false,
            one_word_list: List::new(1, n),
            word: Bits::zeros(n),
            floats: FloatDecoder::new(code),
        }
    }

    /// A batch for a message-passing decoder, which needs every frozen input to be zero. `name` is for the error.
    pub(super) fn without_precoding(
        code: &PolarCode,
        needs: Needs,
        name: &str,
    ) -> Result<Self, DecodeError> {
        if code.steps().is_empty() {
            Ok(Self { gives_posteriors: needs.posteriors, ..Self::new(code, needs.simd) })
        } else {
            Err(DecodeError::Other(format!(
                "{name} needs frozen bits that are zero, so no precoder, no constraints and no parity-check bits"
            )))
        }
    }

    /// Checks and quantises the LLRs of `frames` frames, and puts each frame in its lane.
    pub(super) fn load(&mut self, llrs: &[f32], frames: usize) -> Result<(), InputError> {
        InputError::check_length(
            "LLRs",
            frames.min(LANES) * self.preprocessor.code.n(),
            llrs.len(),
        )?;
        self.preprocessor.prepare(llrs, None)?.clone_into(&mut self.llrs);
        on_lanes!(self.simd, |s| self.spread(s));
        Ok(())
    }

    fn spread<S: Lanes>(&mut self, s: S) {
        let n = self.root.len();
        let scalings = &mut self.scalings[..self.llrs.len() / n];
        cpu::kernel!(s.proof(), || {
            self.quantiser.quantise_batch(s, &self.llrs, n, &mut self.levels, scalings);
        });
        cpu::kernel!(s.proof(), || spread::<S, 1>(s, &self.levels, &mut self.root));
    }

    fn is_systematic(&self) -> bool {
        self.preprocessor.code.blueprint().precoding == Precoding::Systematic
    }

    /// Replaces `inputs` by those of the systematic codewords that have the posteriors' signs on the information set.
    /// Encoding the decided inputs instead would spread each wrong one over many message bits. Returns the
    /// smallest magnitude among those posteriors.
    fn decide_by_posteriors<S: Lanes>(&mut self, s: S, extrinsic: &[Row], frames: usize) -> Row {
        let code = &self.preprocessor.code;
        let [differences, weakest] = cpu::kernel!(s.proof(), || {
            self.finisher.transform(s, &mut self.inputs);
            let (mut differences, mut weakest) = (s.zero(), s.splat(u16::MAX));
            for &at in code.info_set() {
                let posteriors = s.saturating_add(s.load(&self.root[at]), s.load(&extrinsic[at]));
                let (word, place) = (s.load(&self.inputs[at / WORD]), 1 << (at % WORD));
                // On the BSC, min-sum often cancels the channel LLR exactly. The channel's sign is then the better
                // guess.
                let tie = s.and(s.greater(s.zero(), s.load(&self.root[at])), s.splat(1));
                let wrong = s.and(s.xor(word, s.greater(tie, posteriors)), s.splat(place));
                self.inputs[at / WORD] = s.store(s.xor(word, wrong));
                differences = s.or(differences, wrong);
                weakest = s.min_u(weakest, s.abs(posteriors));
            }
            [s.store(differences), s.store(weakest)]
        });
        // The other lanes hold codewords already.
        for lane in (0..frames).filter(|&lane| differences.0[lane] != 0) {
            for (word, rows) in self.word.words_mut().iter_mut().zip(self.inputs.chunks(64 / WORD))
            {
                *word =
                    rows.iter().rev().fold(0, |word, row| word << WORD | u64::from(row.0[lane]));
            }
            code.precode(&mut self.word);
            polar_transform(self.word.words_mut());
            set_lane(&mut self.inputs, lane, &self.word);
        }
        cpu::kernel!(s.proof(), || self.finisher.transform(s, &mut self.inputs));
        weakest
    }

    /// Makes each frame's list from `inputs`.
    pub(super) fn finish<S: Lanes>(&mut self, s: S, lists: &mut [List]) {
        lists
            .iter_mut()
            .filter(|list| !list.has_shape_of(&self.one_word_list))
            .for_each(|list| list.copy_from(&self.one_word_list));
        cpu::kernel!(s.proof(), || {
            self.finisher.transform(s, &mut self.inputs);
            self.finisher.finish(s, &self.llrs, &mut self.inputs, lists);
        });
        let frames = self.llrs.chunks_exact(self.root.len()).zip(&self.scalings);
        for (list, (llrs, _)) in
            lists.iter_mut().zip(frames).filter(|(_, frame)| frame.1.is_extreme)
        {
            score(list, llrs, &mut self.word);
        }
    }

    /// Makes the lists after SCAN or BP, given each frame's `extrinsic` LLRs and the `weakest` LLR of an information
    /// bit. `again` decodes a frame in floating point.
    ///
    /// These decoders do not feed their decisions back, so a decision can depend on LLRs that are too small for the
    /// quantisation step, even if no decision of SC does. Such a frame is decoded again, unless its noise is well above
    /// the step. That shows as a position where the channel LLR and the extrinsic LLR are both large and disagree in
    /// sign.
    pub(super) fn finish_message_passing<S: Lanes>(
        &mut self,
        s: S,
        extrinsic: &[Row],
        weakest: Row,
        lists: &mut [List],
        again: impl Fn(&mut FloatDecoder, &[f32], &mut List),
    ) {
        let weakest = if self.is_systematic() {
            self.decide_by_posteriors(s, extrinsic, lists.len())
        } else {
            weakest
        };
        self.finish(s, lists);
        let agreements = cpu::kernel!(s.proof(), || {
            let mut least = s.zero();
            for (channel, code) in self.root.iter().zip(extrinsic) {
                least = s.min(least, s.f(s.load(channel), s.load(code)));
            }
            s.store(least)
        });
        let frames = lists.iter_mut().zip(self.llrs.chunks_exact(self.root.len()));
        for (lane, (list, llrs)) in frames.enumerate() {
            let (scaling, conflict) =
                (self.scalings[lane], (agreements.0[lane] as i16).unsigned_abs());
            let needs_floats = !scaling.is_reliable_for(list)
                || weakest.0[lane] < RESOLVED
                    && conflict < 2 * RESOLVED
                    && scaling.has_unresolved(llrs);
            if needs_floats {
                again(&mut self.floats, llrs, list);
            }
            if self.gives_posteriors {
                let code = &self.preprocessor.code;
                let posterior = |at: usize| {
                    let units = f64::from(extrinsic[at].0[lane] as i16);
                    let nats = if needs_floats {
                        self.floats.extrinsic()[at]
                    } else {
                        units / scaling.scale
                    };
                    llrs[at] + (nats as f32).clamp(f32::MIN, f32::MAX)
                };
                list.posteriors.clear();
                list.posteriors
                    .extend((0..code.n()).map(|bit| posterior(code.mother_position(bit))));
            }
        }
    }
}

/// Adds the decision on one input, 0 or 1 in each lane, to packed inputs.
#[inline(always)]
pub(super) fn decide<S: Lanes>(s: S, inputs: &mut [Row], index: usize, bits: S::Vector) {
    inputs[index / WORD] =
        s.store(s.or(s.load(&inputs[index / WORD]), s.shl(bits, (index % WORD) as u32)));
}

/// Writes a word to one lane of packed rows.
fn set_lane(rows: &mut [Row], lane: usize, word: &Bits) {
    for (index, row) in rows.iter_mut().enumerate() {
        row.0[lane] = (word.words()[index * WORD / 64] >> (index * WORD % 64)) as u16;
    }
}
