//! Multilevel splitting of frames, with scores from the path metrics of a list decoder.

use channels::fill_gaussian;
use codes::Codec;
use montecarlo::FrameRng;
use montecarlo::splitting::Landscape;

use super::Setup;
use super::frames::{BATCH, FrameEvaluator};
use super::outcome::Outcome;
use super::phase_jumps::PhaseJumps;
use super::scoring::Scoring;
use crate::LinkError;

/// The list sizes above 1 that the proxy for a decoder without path metrics may have. Each fails a few times less often
/// than the one before it, and longer lists would cost far more than the decoders that they represent.
const PROXY_LIST_SIZES: [usize; 4] = [2, 4, 8, 32];

/// The proxy's path metrics predict a decoder's failures if the proxy with a list of 1 also fails on this share of
/// them. For example, SC fails on every failure of SC-Flip and of adaptive SCL. A decoder with many failures of its
/// own, as BP has where it does not converge, stays far below this share.
const CLOSE_SHARE: f64 = 0.9;

/// The frames of one run of splitting.
pub(super) struct Scored<'a> {
    pub(super) frames: &'a mut FrameEvaluator,
    pub(super) scoring: Scoring,
    /// The phase jumps that are sampled separately. Splitting does not count the failures that they cover.
    pub(super) jumps: Option<&'a PhaseJumps>,
}

impl Landscape for Scored<'_> {
    type Outcome = Outcome;
    type Error = LinkError;

    fn dimension(&self) -> usize {
        self.frames.setup.latent.dimension
    }

    fn batch_size(&self) -> usize {
        BATCH
    }

    fn fill_normal(&self, rng: &mut FrameRng, point: &mut [f32]) {
        fill_gaussian(self.frames.setup.latent.simd, rng, point);
    }

    fn propose(&self, rng: &mut FrameRng, step: f32, old: &[f32], new: &mut [f32]) {
        self.frames.setup.latent.propose(rng, step, old, new);
    }

    fn score(
        &mut self,
        labels: &[u64],
        points: &[f32],
        scores: &mut Vec<(f64, Outcome)>,
    ) -> Result<(), LinkError> {
        self.frames.load_messages(labels);
        self.frames.decode(points, Some(self.scoring), scores)
    }

    fn retire(&mut self, _: u64, point: &[f32], outcome: &Outcome, weight: f64) {
        let counts =
            if outcome.is_wrong { self.scoring.counts_wrong } else { self.scoring.counts_erased };
        let is_low_weight = self.frames.is_low_weight(outcome);
        if is_low_weight || self.jumps.is_some_and(|jumps| jumps.covers(point, outcome)) {
            self.frames.sums.leave_out(outcome, weight, is_low_weight && counts);
        } else if counts && self.frames.is_failure(outcome) {
            self.frames.sums.add(outcome, weight);
        }
    }
}

/// The choice of a proxy decoder: a list decoder whose path metrics direct splitting toward the failures of a decoder
/// that has none.
#[derive(Clone, Copy)]
pub(super) struct ProxyChoice {
    pub(super) list_size: usize,
    /// Whether the proxy predicts so many of the failures that splitting gives the estimate, and annealing only the
    /// second opinion.
    pub(super) is_close: bool,
}

impl ProxyChoice {
    /// Chooses the longest list that also fails on at least half of these frames, which the link's own decoder gets
    /// wrong. The final set of splitting with that list then holds those failures, and few other frames.
    pub(super) fn of(setup: &Setup, labels: &[u64], points: &[f32]) -> Result<Self, LinkError> {
        let share = |list_size: usize| -> Result<f64, LinkError> {
            let Some(proxy) = setup.codec.algorithm().proxy(list_size) else { return Ok(0.0) };
            let codec = Codec::unchecked(setup.codec.code().clone(), proxy);
            let listed = Setup { codec, rivals: None, ..setup.clone() };
            let (mut frames, mut outcomes) = (FrameEvaluator::new(&listed, None)?, Vec::new());
            frames.load_messages(labels);
            frames.decode(points, None, &mut outcomes)?;
            let wrong = outcomes.iter().filter(|(_, outcome)| outcome.is_wrong).count();
            Ok(wrong as f64 / labels.len() as f64)
        };
        let mut found = Self { list_size: 1, is_close: share(1)? >= CLOSE_SHARE };
        for list_size in PROXY_LIST_SIZES {
            if share(list_size)? < 0.5 {
                break;
            }
            found.list_size = list_size;
        }
        Ok(found)
    }
}
