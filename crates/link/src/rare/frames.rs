//! Frames as points for splitting, and the sums that they add to.

use channels::fill_gaussian;
use montecarlo::FrameRng;
use montecarlo::splitting::Landscape;
use polar_core::{Bits, FrameDecoder, List};
use rand::{Rng, SeedableRng};

use super::Setup;
use super::guide::Guide;
use crate::LinkError;
use crate::mixture::{Draws, LANES};
use crate::source::Sent;

/// The LLR that stands for a certain bit in a score.
const CERTAIN: f32 = 8.0;

/// What became of a frame.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// The thresholds that accept it.
    passed: usize,
    /// Whether the most likely valid word is missing or is not the sent one.
    is_wrong: bool,
    /// Whether it is another one, no further from the sent one than the census of light words reaches.
    is_light: bool,
    bit_errors: f64,
}

/// The weighted sums of one replicate.
#[derive(Clone)]
pub(super) struct Sums {
    /// By the thresholds passed, the frames whose word is right, and those whose word is wrong.
    pub(super) right: Vec<f64>,
    pub(super) wrong: Vec<f64>,
    pub(super) bit_errors: f64,
    /// The frames whose word is wrong and light.
    pub(super) light: f64,
}

/// A failure that waits for its weight under the mixture.
#[derive(Clone, Copy)]
enum Pending {
    /// With one over the number of frames that are drawn.
    Drawn(Outcome, f64),
    /// With its weight.
    Retired(Outcome, f64),
}

/// The working memory of one thread.
pub(crate) struct Frames {
    setup: Setup,
    /// The run at hand.
    pub(super) guide: Guide,
    /// For wrong and for erased words, the largest weight at which the mixture holds a failure.
    pub(super) limits: [f64; 2],
    pub(super) sums: Sums,
    decoder: FrameDecoder,
    /// Where LLRs can be infinite, scores come from a second decoding with finite ones.
    scorer: Option<FrameDecoder>,
    /// The frame of each label of the batch, and one more for a retired point.
    sent: Vec<(Option<u64>, Sent)>,
    llrs: Vec<f32>,
    finite: Vec<f32>,
    least: Vec<f64>,
    scratch: [Bits; 2],
    draws: Draws,
    pending: Vec<Pending>,
}

impl Frames {
    pub(super) fn new(setup: &Setup, guide: Guide) -> Result<Self, LinkError> {
        let code = &setup.code;
        let build = |needs| FrameDecoder::new(code, &*setup.decoder, needs);
        let (decoder, scorer) = if setup.latent.has_certainties() {
            (build(setup.needs)?, Some(build(setup.needs.with_leads())?))
        } else {
            (build(setup.needs.with_leads())?, None)
        };
        let (frames, counts) = (decoder.batch_size(), vec![0.0; setup.grid.thresholds.len() + 1]);
        Ok(Self {
            setup: setup.clone(),
            guide,
            limits: [0.0; 2],
            sums: Sums { right: counts.clone(), wrong: counts, bit_errors: 0.0, light: 0.0 },
            llrs: vec![0.0; frames * decoder.frame_length()],
            decoder,
            scorer,
            sent: vec![(None, Sent::new(code)); frames + 1],
            finite: Vec::new(),
            least: Vec::with_capacity(frames),
            scratch: Default::default(),
            draws: Draws::new(if setup.proposal.is_some() { code.n() } else { 0 }),
            pending: Vec::with_capacity(LANES),
        })
    }

    pub(super) fn clear(&mut self) {
        let Sums { right, wrong, bit_errors, light } = &mut self.sums;
        right.fill(0.0);
        wrong.fill(0.0);
        (*bit_errors, *light) = (0.0, 0.0);
    }

    /// Makes a slot hold the message of a label.
    fn recall(&mut self, slot: usize, label: u64) {
        let (known, sent) = &mut self.sent[slot];
        if known.replace(label) != Some(label) {
            sent.draw(&self.setup.code, &mut FrameRng::seed_from_u64(label));
        }
    }

    /// Adds the failures that the mixture holds, from `count` of its frames. Without a mixture,
    /// nothing is held.
    pub(super) fn sample_mixture(
        &mut self,
        count: usize,
        rng: &mut FrameRng,
    ) -> Result<(), LinkError> {
        let Some(proposal) = self.setup.proposal.clone() else { return Ok(()) };
        let (dimension, batch_size) = (self.dimension(), self.batch_size());
        let (mut points, mut labels, mut scores) =
            (vec![0.0; batch_size * dimension], Vec::new(), Vec::new());
        for first in (0..count).step_by(batch_size) {
            labels.clear();
            labels.resize_with(batch_size.min(count - first), || rng.next_u64());
            let points = &mut points[..labels.len() * dimension];
            for (slot, (&label, point)) in
                labels.iter().zip(points.chunks_exact_mut(dimension)).enumerate()
            {
                self.recall(slot, label);
                proposal.draw(self.sent[slot].1.frame.words(), rng, point, &mut self.draws);
            }
            scores.clear();
            self.score(&labels, points, &mut scores)?;
            for (slot, (point, &(_, outcome))) in
                points.chunks_exact(dimension).zip(&scores).enumerate()
            {
                if self.is_failure(&outcome) {
                    self.queue(slot, point, Pending::Drawn(outcome, 1.0 / count as f64));
                }
            }
        }
        self.flush();
        Ok(())
    }

    fn is_failure(&self, outcome: &Outcome) -> bool {
        outcome.is_wrong || outcome.passed < self.setup.grid.thresholds.len()
    }

    fn queue(&mut self, slot: usize, point: &[f32], pending: Pending) {
        if let Some(proposal) = &self.setup.proposal {
            proposal.note(
                self.sent[slot].1.frame.words(),
                point,
                &mut self.draws,
                self.pending.len(),
            );
        }
        self.pending.push(pending);
        if self.pending.len() == LANES {
            self.flush();
        }
    }

    /// Gives each waiting failure to the one method that answers for it.
    pub(super) fn flush(&mut self) {
        let proposal = self.setup.proposal.as_ref().filter(|_| !self.pending.is_empty());
        let weights =
            proposal.map_or([f64::INFINITY; LANES], |proposal| proposal.weigh(&mut self.draws));
        for (pending, under_mixture) in self.pending.drain(..).zip(weights) {
            let (Pending::Drawn(outcome, _) | Pending::Retired(outcome, _)) = pending;
            let is_held = under_mixture <= self.limits[usize::from(!outcome.is_wrong)];
            let weight = match pending {
                Pending::Drawn(_, share) if is_held => share * under_mixture,
                Pending::Retired(_, weight) if !is_held => weight,
                _ => continue,
            };
            let sums = if outcome.is_wrong { &mut self.sums.wrong } else { &mut self.sums.right };
            sums[outcome.passed] += weight;
            self.sums.bit_errors += weight * outcome.bit_errors;
            self.sums.light += if outcome.is_light { weight } else { 0.0 };
        }
    }
}

impl Landscape for Frames {
    type Outcome = Outcome;
    type Error = LinkError;

    fn dimension(&self) -> usize {
        self.setup.latent.dimension
    }

    fn batch_size(&self) -> usize {
        self.sent.len() - 1
    }

    fn fill_normal(&self, rng: &mut FrameRng, point: &mut [f32]) {
        fill_gaussian(self.setup.latent.simd, rng, point);
    }

    fn propose(&self, rng: &mut FrameRng, step: f32, old: &[f32], new: &mut [f32]) {
        self.setup.latent.propose(rng, step, old, new);
    }

    fn score(
        &mut self,
        labels: &[u64],
        points: &[f32],
        scores: &mut Vec<(f64, Outcome)>,
    ) -> Result<(), LinkError> {
        labels.iter().enumerate().for_each(|(slot, &label)| self.recall(slot, label));
        let (dimension, guide, Setup { code, latent, grid, .. }) =
            (self.dimension(), self.guide, &self.setup);
        let length = self.decoder.frame_length();
        let llrs = &mut self.llrs[..labels.len() * length];
        let frames = || self.sent.iter().map(|(_, sent)| sent).zip(points.chunks_exact(dimension));

        for ((sent, point), llrs) in frames().zip(llrs.chunks_exact_mut(length)) {
            latent.channel.transmit_normals(sent.frame.words(), point, llrs);
        }
        self.least.clear();
        if let Some(scorer) = &mut self.scorer {
            self.finite.clear();
            self.finite.extend(llrs.iter().map(|llr| llr.clamp(-CERTAIN, CERTAIN)));
            let lists = scorer.decode_batch(&self.finite)?.zip(frames());
            self.least.extend(lists.map(|(lists, (sent, _))| least_score(guide, lists, sent)));
        }
        for (slot, (lists, (sent, _))) in self.decoder.decode_batch(llrs)?.zip(frames()).enumerate()
        {
            let least = self
                .least
                .get(slot)
                .copied()
                .unwrap_or_else(|| least_score(guide, lists.clone(), sent));
            let Some((reading, wrong_bits)) = sent.compare(code, lists.clone()) else { continue };
            let is_wrong = wrong_bits > 0 || reading.best_valid().is_none();
            let bit_errors = f64::from(wrong_bits) / code.k() as f64;
            let value = grid.value(&reading, lists.clone(), &llrs[slot * length..][..code.n()]);
            let is_light = wrong_bits > 0
                && reading.best_valid().is_some()
                && sent.distance(code, lists, &mut self.scratch) <= self.setup.light_weight;
            let outcome = Outcome { passed: grid.passed(value), is_wrong, is_light, bit_errors };
            scores.push((latent.round(guide.of_frame(least, value, is_wrong)), outcome));
        }
        Ok(())
    }

    fn retire(&mut self, label: u64, point: &[f32], outcome: &Outcome, weight: f64) {
        let counts =
            if outcome.is_wrong { self.guide.counts_wrong } else { self.guide.counts_erased };
        if counts && self.is_failure(outcome) {
            self.recall(self.batch_size(), label);
            self.queue(self.batch_size(), point, Pending::Retired(*outcome, weight));
        }
    }
}

fn least_score<'a>(guide: Guide, lists: impl Iterator<Item = &'a List>, sent: &Sent) -> f64 {
    let blocks = lists.zip(&sent.inputs).map(|(list, input)| guide.of_block(list, input.words()));
    blocks.fold(f64::INFINITY, f64::min)
}
