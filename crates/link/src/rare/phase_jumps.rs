//! Importance sampling of *phase jumps*, in which the noise on the pilot symbols makes a joint receiver's phase wrong
//! by a multiple of 90°.
//!
//! Uncoded QPSK is invariant under a rotation by 90°, so only the pilots distinguish the four phases. If they favour a
//! wrong one, no decoding path starts near the true phase and the frame fails at once. The path metrics, on which
//! splitting relies, give no warning of that.
//!
//! With the pilots' noise n, let u± = (−Re n ± Im n)/√2. These are independent standard normal variables, and the
//! pilots favour a neighbouring phase if either exceeds 1/(σ√2). The data's noise blurs that boundary. So this method
//! covers every failure beyond an upper limit of u±, and beyond a lower limit for those whose rival is a rotated copy
//! of the frame. It draws the data's noise from its true distribution.

use std::f64::consts::FRAC_1_SQRT_2;

use channels::{PhaseNoise, fill_gaussian};
use montecarlo::FrameRng;
use numerics::gaussian;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::Setup;
use super::frames::{BATCH, FrameEvaluator};
use super::outcome::Outcome;
use crate::LinkError;

/// The frames of a replicate when splitting finds most of the failures. They are under half of the frames that
/// splitting then takes.
const LEAST_FRAMES: usize = 32 * BATCH;

/// The upper limit is raised until the frames beyond it are at most this many times as likely as a wrong word. No frame
/// then has more weight than a *family* of splitting, which is all the descendants of one frame.
const MOST_SURPLUS: f64 = 300.0;

/// The lower limit lies this many standard deviations of the blur, which the data's noise causes, under the most likely
/// u of a jump. Three would suffice if the sent word were known, but the receiver treats the data as uncoded, which is
/// noisier.
const BLUR_DEVIATIONS: f64 = 4.0;

/// Jumps are left to splitting if they are this much less likely than a wrong word.
const NEGLIGIBLE: f64 = 1e-3;

/// The excess of u over a limit is drawn from an exponential distribution whose mean is this many times the true one. A
/// list that starts from four phases fails only where the density has fallen by about e^−6.
const STRETCH: f64 = 4.0;

pub(super) struct PhaseJumps {
    /// The lower and the upper limit of u±.
    limits: [f64; 2],
    /// The probability that pilots and data together favour a wrong phase, or come near enough to cause an erasure.
    probability: f64,
    /// The number of frames in a replicate.
    pub(super) frames: usize,
}

impl PhaseJumps {
    /// Covers all the frames whose pilots favour a wrong phase.
    pub(super) fn new(channel: &PhaseNoise, setup: &Setup) -> Self {
        let boundary = FRAC_1_SQRT_2 / channel.pilot_deviation();
        // The variance of the data's estimate of the phase over that of the pilots', which equals the number of pilots
        // per data symbol.
        let ratio = 4.0 * boundary * boundary
            / (channel.coherent().mean_llr() * setup.codec.code().n() as f64);
        // Near the boundary, the pilots' log-likelihood ratio of the two phases has the slope 2/(σ√2) in u.
        let margin = setup.strictest_margin();
        let erasing = (boundary - margin.max(0.0) / (2.0 * boundary)).max(0.0);
        let lower = erasing / (1.0 + ratio) - BLUR_DEVIATIONS * (ratio / (1.0 + ratio)).sqrt();
        Self {
            limits: [lower.max(0.0), boundary],
            probability: 2.0 * gaussian::tail(erasing / (1.0 + ratio).sqrt()),
            frames: LEAST_FRAMES,
        }
    }

    /// Takes twice the frames of splitting if jumps may be more likely than the failures that splitting finds. A
    /// rotated word may be valid for only one message in a hundred, and most frames then contribute nothing.
    pub(super) fn sized_for(self, splitting_probability: f64, splitting_frames: u64) -> Self {
        let may_dominate = self.probability > splitting_probability;
        let frames = if may_dominate { 2 * splitting_frames as usize } else { 0 };
        Self { frames: frames.next_multiple_of(BATCH).max(LEAST_FRAMES), ..self }
    }

    /// Raises the upper limit to suit wrong words of the probability `wrong`. Returns `None` if jumps are negligible
    /// beside them.
    pub(super) fn if_significant(mut self, wrong: f64) -> Option<Self> {
        let least = gaussian::inverse_tail((MOST_SURPLUS * wrong / 2.0).min(0.5));
        self.limits[1] = self.limits[1].max(least);
        (self.probability > NEGLIGIBLE * wrong).then_some(self)
    }

    pub(super) fn covers(&self, point: &[f32], outcome: &Outcome) -> bool {
        let noise = channels::pilot_noise(&point[point.len() - 2..]);
        (noise.im.abs() - noise.re) * FRAC_1_SQRT_2 > self.limits[usize::from(!outcome.is_rotated)]
    }

    /// The importance weight: the true density of u± over the proposal density. The proposal puts one of the two
    /// variables beyond one of the two limits. It shifts the other to that limit half of the time, since both are large
    /// where the phase is wrong by 180°.
    fn weight(&self, [first, second]: [f64; 2]) -> f64 {
        let drawn = |limit: f64, beyond: f64, other: f64| {
            let excess = rate(limit) * (-rate(limit) * (beyond - limit)).exp();
            let other = (gaussian::density(other) + gaussian::density(other - limit)) / 2.0;
            if beyond >= limit { excess * other } else { 0.0 }
        };
        let each =
            self.limits.map(|limit| drawn(limit, first, second) + drawn(limit, second, first));
        gaussian::density(first) * gaussian::density(second) / (each.iter().sum::<f64>() / 4.0)
    }

    /// Roughly the largest weight that a frame beyond the upper limit has in a replicate.
    pub(super) fn largest_weight(&self) -> f64 {
        self.weight([self.limits[1], 0.0]) / self.frames as f64
    }

    /// Adds one replicate to the sums of `frames`.
    pub(super) fn run(
        &self,
        frames: &mut FrameEvaluator,
        rng: &mut FrameRng,
    ) -> Result<(), LinkError> {
        let (dimension, simd) = (frames.setup.latent.dimension, frames.setup.latent.simd);
        let (mut points, mut outcomes) = (vec![0.0; BATCH * dimension], Vec::new());
        for _ in 0..self.frames / BATCH {
            let mut weights = [0.0; BATCH];
            for (slot, point) in points.chunks_exact_mut(dimension).enumerate() {
                frames.load_message(slot, rng.random());
                fill_gaussian(simd, rng, point);
                let limit = self.limits[slot % 2];
                let beyond = limit + rng.sample::<f64, _>(Exp1) / rate(limit);
                let shift = if rng.random() { limit } else { 0.0 };
                let other = shift + rng.sample::<f64, _>(StandardNormal);
                let [first, second] = if rng.random() { [beyond, other] } else { [other, beyond] };
                point[dimension - 2] = (-(first + second) * FRAC_1_SQRT_2) as f32;
                point[dimension - 1] = ((first - second) * FRAC_1_SQRT_2) as f32;
                weights[slot] = self.weight([first, second]) / self.frames as f64;
            }
            outcomes.clear();
            frames.decode(&points, None, &mut outcomes)?;
            for (((_, outcome), weight), point) in
                outcomes.iter().zip(weights).zip(points.chunks_exact(dimension))
            {
                if frames.is_failure(outcome)
                    && !frames.is_low_weight(outcome)
                    && self.covers(point, outcome)
                {
                    frames.sums.add(outcome, weight);
                }
            }
        }
        Ok(())
    }
}

/// The rate of the exponential excess over a limit.
fn rate(limit: f64) -> f64 {
    limit.max(1.0) / STRETCH
}
