//! Multilevel splitting of frames, led by the path metrics of a list decoder.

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

/// The list sizes beyond 1 that may stand in for a decoder without path metrics. Each fails a few times less often than the
/// one before it, and longer lists than these cost far more than the decoders that they would stand in for.
const PROXY_LIST_SIZES: [usize; 4] = [2, 4, 8, 32];

/// Path metrics lead to a decoder's failures if SC fails on this share of them. It does on all those of SC-Flip and
/// adaptive SCL. A decoder with many failures of its own, as BP has where it does not converge, stays far below.
const CLOSE_SHARE: f64 = 0.9;

/// The frames of one run of splitting.
pub(super) struct Scored<'a> {
    pub(super) frames: &'a mut FrameEvaluator,
    pub(super) scoring: Scoring,
    /// The failures that these answer for are not counted.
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

/// The list decoder that leads splitting toward the failures of a decoder without path metrics.
#[derive(Clone, Copy)]
pub(super) struct ProxyChoice {
    pub(super) list_size: usize,
    /// Whether it leads to so many of them that splitting gives the estimate, and annealing only the second opinion.
    pub(super) is_close: bool,
}

impl ProxyChoice {
    /// The longest list that also fails on half of these frames, which the link's own decoder gets wrong. Splitting
    /// that is led by this list then ends where those failures are, and among few others.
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
