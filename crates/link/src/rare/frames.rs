//! Decodes frames that are given as normal variables, and reports the outcome of each.

use std::collections::HashMap;
use std::sync::Arc;

use codes::{Bits, Codec, CodecDecoder, DecodingAlgorithm, InputError, List, Needs};
use detect::{ListSummary, RejectionCause};
use montecarlo::FrameRng;
use rand::SeedableRng;

use super::Setup;
use super::outcome::{Outcome, Rival};
use super::rotation::is_rotated;
use super::scoring::Scoring;
use super::sums::Sums;
use crate::retransmission::Buffers;
use crate::source::Sent;
use crate::{LinkError, Transmitter};

/// The most frames that are decoded in one call. They fill two vectors of the decoders that use inter-frame SIMD.
pub(super) const BATCH: usize = 64;

/// Infinite LLRs are clipped to this value when scores are computed. Any value ranks the paths alike, and this one is
/// well above the ln 2 that an erasure adds to a path metric.
const CLIPPED_LLR: f32 = 8.0;

/// One thread's cache of the cumulative distributions of tilted noise, by the tilt and by the entry of the LLR table.
#[derive(Default)]
pub(super) struct Cumulatives(pub(super) HashMap<(usize, usize), Vec<f64>>);

/// Transmits and decodes frames for one thread, and holds its working memory and its sums.
pub(crate) struct FrameEvaluator {
    pub(super) setup: Setup,
    pub(super) sums: Sums,
    decoder: CodecDecoder,
    /// The decoder whose lists give the scores, unless those of `decoder` do.
    scorer: Option<CodecDecoder>,
    /// The frame in each slot of the batch, with its *label*, which is the seed of its message.
    sent: Vec<(Option<u64>, Sent)>,
    llrs: Vec<f32>,
    scratch: Vec<f32>,
    least: Vec<f64>,
    difference: Difference,
    cumulatives: Cumulatives,
    /// The working memory for an event of hybrid ARQ.
    rounds: Option<Buffers>,
}

impl FrameEvaluator {
    /// Creates an evaluator whose scores come from the lists of `scorer`. Without one, it gives no scores.
    pub(super) fn new(
        setup: &Setup,
        scorer: Option<&Arc<dyn DecodingAlgorithm>>,
    ) -> Result<Self, LinkError> {
        let Setup { codec, .. } = setup;
        let build = |decoder: &Arc<dyn DecodingAlgorithm>, needs| {
            Codec::unchecked(codec.code().clone(), Arc::clone(decoder)).decoder(needs)
        };
        // Where LLRs can be infinite, scores come from a second decoding with finite ones.
        let is_own = scorer.is_some_and(|scorer| scorer == codec.algorithm())
            && !setup.latent.has_infinite_llrs();
        let decoder =
            codec.decoder(if is_own { setup.needs.with_margins() } else { setup.needs })?;
        let needs = Needs::new(setup.needs.simd, false).with_margins();
        Ok(Self {
            setup: setup.clone(),
            sums: Sums::new(setup.grid.thresholds.len()),
            llrs: vec![0.0; BATCH * decoder.frame_length()],
            decoder,
            scorer: scorer.filter(|_| !is_own).map(|scorer| build(scorer, needs)).transpose()?,
            sent: vec![(None, Sent::new(setup.codec.code())); BATCH],
            scratch: Vec::new(),
            least: Vec::with_capacity(BATCH),
            difference: Difference::default(),
            cumulatives: Cumulatives::default(),
            rounds: setup.event.as_ref().map(|event| event.buffers()).transpose()?,
        })
    }

    /// Loads a slot with the message that `label` seeds.
    pub(super) fn load_message(&mut self, slot: usize, label: u64) {
        let (known, sent) = &mut self.sent[slot];
        if known.replace(label) != Some(label) {
            sent.start(&mut FrameRng::seed_from_u64(label));
        }
    }

    /// Loads the first slots with the messages that `labels` seed.
    pub(super) fn load_messages(&mut self, labels: &[u64]) {
        labels.iter().enumerate().for_each(|(slot, &label)| self.load_message(slot, label));
    }

    /// Loads a slot with this message.
    pub(super) fn set_message(&mut self, slot: usize, message: &Bits) -> Result<(), InputError> {
        let ((label, sent), code) = (&mut self.sent[slot], self.setup.codec.code());
        let mut bits = message.iter();
        for (input, block) in sent.inputs.iter_mut().zip(code.blocks()) {
            *input = block.input_of(&bits.by_ref().take(block.k()).collect())?;
        }
        (*label, sent.frame) = (None, code.encode(message)?);
        Ok(())
    }

    /// The codeword of a slot, and this thread's tables for drawing tilted noise.
    pub(super) fn for_tilting(&mut self, slot: usize) -> (&[u64], &mut Cumulatives) {
        (self.sent[slot].1.frame.words(), &mut self.cumulatives)
    }

    /// Whether the frame is an error at the strictest threshold.
    pub(super) fn is_failure(&self, outcome: &Outcome) -> bool {
        outcome.is_wrong || outcome.passed < self.setup.grid.thresholds.len()
    }

    /// Whether importance sampling at low-weight codewords covers this failure.
    pub(super) fn is_low_weight(&self, outcome: &Outcome) -> bool {
        let method = self.setup.low_weight.as_ref();
        method.zip(outcome.rival).is_some_and(|(method, rival)| method.covers(rival))
    }

    /// Sends the first slots' frames with the noise of `points`, and appends the score and the outcome of each. The
    /// scores are zero without `scoring`.
    pub(super) fn decode(
        &mut self,
        points: &[f32],
        scoring: Option<Scoring>,
        outcomes: &mut Vec<(f64, Outcome)>,
    ) -> Result<(), LinkError> {
        let Setup { codec, latent, grid, rivals, event, .. } = &self.setup;
        let (mut event, first) = (event.as_ref().zip(self.rounds.as_mut()), outcomes.len());
        let (code, length) = (codec.code(), self.decoder.frame_length());
        let observation = self.decoder.observation();
        let llrs = &mut self.llrs[..points.len() / latent.dimension * length];
        let frames =
            || self.sent.iter().map(|(_, sent)| sent).zip(points.chunks_exact(latent.dimension));
        for ((sent, point), llrs) in frames().zip(llrs.chunks_exact_mut(length)) {
            match &mut event {
                Some((event, buffers)) => {
                    event.transmit(sent.frame.words(), point, buffers, llrs)?
                }
                None => latent.transmit(sent.frame.words(), point, &mut self.scratch, llrs),
            }
        }
        self.least.clear();
        if let (Some(scorer), Some(scoring)) = (&mut self.scorer, scoring) {
            let limit = if latent.has_infinite_llrs() { CLIPPED_LLR } else { f32::INFINITY };
            self.scratch.clear();
            self.scratch.extend(llrs.iter().map(|llr| llr.clamp(-limit, limit)));
            let mut frames = frames();
            for batch in self.scratch.chunks(scorer.batch_size() * length) {
                let lists = scorer.decode_batch(batch)?.zip(&mut frames);
                self.least
                    .extend(lists.map(|(lists, (sent, _))| least_score(scoring, lists, sent)));
            }
        }
        let mut frames = frames().zip(llrs.chunks_exact(length)).enumerate();
        for batch in llrs.chunks(self.decoder.batch_size() * length) {
            for (lists, (slot, ((sent, point), llrs))) in
                self.decoder.decode_batch(batch)?.zip(&mut frames)
            {
                let Some((summary, wrong_bits)) = sent.compare(lists.clone()) else {
                    continue;
                };
                let value = grid.value(&summary, lists.clone(), observation.read(llrs).llrs());
                let is_wrong = wrong_bits > 0 || summary.best_valid().is_none();
                let mut outcome = Outcome {
                    passed: grid.passed(value),
                    is_wrong,
                    has_missed_weight: false,
                    is_rotated: false,
                    is_in_target_set: false,
                    bit_errors: f64::from(wrong_bits) / code.k() as f64,
                    rival: None,
                };
                if let Some((event, _)) = &event {
                    outcome = outcome.for_event(event);
                }
                if (rivals.is_some() || latent.joint.is_some())
                    && (outcome.is_wrong || outcome.passed < grid.thresholds.len())
                {
                    let ones = self.difference.of_rival(
                        &self.setup,
                        lists.clone(),
                        sent,
                        outcome.is_wrong,
                    );
                    outcome.is_rotated =
                        latent.joint.is_some() && is_rotated(ones, sent.frame.words(), code.n());
                    if let Some(rivals) = rivals {
                        outcome.has_missed_weight = outcome.is_wrong
                            && summary.best_valid().is_some()
                            && rivals.missing.contains_key(&ones.len());
                        outcome.rival = rivals.number_of(ones).map(|word| Rival {
                            word,
                            margin: latent.margin(ones, sent.frame.words(), point, llrs),
                        });
                    }
                }
                let score = scoring.map_or(0.0, |scoring| {
                    let least = self.least.get(slot).copied();
                    let least = least.unwrap_or_else(|| least_score(scoring, lists, sent));
                    latent.round(scoring.of_frame(least, value, is_wrong))
                });
                outcomes.push((score, Outcome { is_in_target_set: score <= 0.0, ..outcome }));
            }
        }
        let (Some((event, buffers)), outcomes) = (event, &mut outcomes[first..]) else {
            return Ok(());
        };
        let is_in_event = |slot: &usize| outcomes[*slot].1.is_wrong && outcomes[*slot].1.passed > 0;
        let slots: Vec<usize> = (0..outcomes.len()).filter(is_in_event).collect();
        let frames = (|slot: usize| &self.sent[slot].1, points);
        event.stopped_earlier(&slots, frames, buffers, |slot| outcomes[slot].1.passed = 0)
    }
}

fn least_score<'a>(scoring: Scoring, lists: impl Iterator<Item = &'a List>, sent: &Sent) -> f64 {
    let blocks = lists.zip(&sent.inputs).map(|(list, input)| scoring.of_block(list, input.words()));
    blocks.fold(f64::INFINITY, f64::min)
}

/// The memory to find the positions at which a rival differs from the sent word.
#[derive(Default)]
struct Difference {
    input: Vec<u64>,
    word: Bits,
    ones: Vec<u32>,
}

impl Difference {
    /// The positions at which the rival differs from the sent word. The rival of a wrongly decoded frame is its best
    /// guess. That of a correctly decoded one is the most likely other word that the detector considers; if there is
    /// none, no position differs.
    fn of_rival<'a>(
        &mut self,
        setup: &Setup,
        lists: impl Iterator<Item = &'a List> + Clone,
        sent: &Sent,
        is_wrong: bool,
    ) -> &[u32] {
        let checked = match setup.grid.statistic.rejection_cause() {
            RejectionCause::Pruning => (0..setup.pruning_checks()).fold(0, |mask, _| mask << 1 | 1),
            _ => u64::MAX,
        };
        let runner_up = |(block, list): (usize, &List)| {
            let best = ListSummary::of(list).best_guess();
            let others =
                (0..list.len()).filter(|&at| at != best && list.syndromes()[at] & checked == 0);
            let gaps = others.map(|at| (list.metrics()[at] - list.metrics()[best], block, at));
            gaps.min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let nearest = lists.clone().enumerate().filter(|_| !is_wrong).filter_map(runner_up);
        let nearest = nearest.min_by(|a, b| a.0.total_cmp(&b.0));
        self.ones.clear();
        let mut start = 0;
        for (index, (list, block)) in lists.zip(setup.codec.code().blocks()).enumerate() {
            let rival = match nearest {
                Some((_, own, at)) if own == index => at,
                _ => ListSummary::of(list).best_guess(),
            };
            let inputs = list.candidate(rival).input.iter().zip(sent.inputs[index].words());
            self.input.clear();
            self.input.extend(inputs.map(|(rival, sent)| rival ^ sent));
            block.encode_input(&self.input, &mut self.word);
            for (first, mut word) in (start..).step_by(64).zip(self.word.words().iter().copied()) {
                while word != 0 {
                    self.ones.push(first + word.trailing_zeros());
                    word &= word - 1;
                }
            }
            start += block.n() as u32;
        }
        &self.ones
    }
}
