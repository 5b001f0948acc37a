//! Importance sampling of the pilots that send a joint receiver a quarter turn astray.
//!
//! Uncoded QPSK looks the same after a quarter turn, so only the pilots tell four phases apart. If they favour a wrong
//! one, no path starts near the true phase and the frame fails at once, with no warning in the path metrics that lead
//! splitting.
//!
//! With the pilots' noise n, let u± = (−Re n ± Im n)/√2. These are independent standard normal variables, and the pilots
//! favour a neighbouring phase if either exceeds 1/(σ√2). This method answers for the frames in which either exceeds a
//! limit, and draws the data's noise as it is.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use channels::{PhaseNoise, fill_gaussian};
use montecarlo::FrameRng;
use numerics::gaussian;
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::frames::{BATCH, Frames};
use crate::LinkError;

/// The frames of a replicate, about a quarter of what its splitting takes.
pub(super) const FRAMES: usize = 32 * BATCH;

/// The limit is raised until the frames beyond it are at most this many times as likely as a wrong word. No frame then
/// counts for more than a family of splitting does.
const MOST_SURPLUS: f64 = 300.0;

/// Frames beyond the limit are left to splitting if they are this much less likely than a wrong word.
const NEGLIGIBLE: f64 = 1e-3;

/// The excess over the limit is exponential, and this many times as large as the true one. A list that starts from four
/// phases fails only where the density has fallen by about e^−6.
const STRETCH: f64 = 4.0;

pub(super) struct PhaseJumps {
    limit: f64,
}

impl PhaseJumps {
    /// For all the frames whose pilots favour a wrong phase.
    pub(super) fn new(channel: &PhaseNoise) -> Self {
        Self { limit: FRAC_1_SQRT_2 / channel.pilot_deviation() }
    }

    /// For those that are worth sampling beside wrong words of this probability, if any are.
    pub(super) fn beside(self, wrong: f64) -> Option<Self> {
        let limit = self.limit.max(gaussian::inverse_tail((MOST_SURPLUS * wrong / 2.0).min(0.5)));
        (2.0 * gaussian::tail(limit) > NEGLIGIBLE * wrong).then_some(Self { limit })
    }

    pub(super) fn answer_for(&self, point: &[f32]) -> bool {
        let noise = channels::pilot_noise(&point[point.len() - 2..]);
        (noise.im.abs() - noise.re) * FRAC_1_SQRT_2 > self.limit
    }

    /// The rate of the exponential excess.
    fn rate(&self) -> f64 {
        self.limit.max(1.0) / STRETCH
    }

    /// The true density of u± over the one that they are drawn from. Either may be the one beyond the limit. The
    /// other is shifted to the limit half of the time, since both are large where the receiver is half a turn astray.
    fn weight(&self, [first, second]: [f64; 2]) -> f64 {
        let normal = |x: f64| (-0.5 * x * x).exp() / TAU.sqrt();
        let drawn = |beyond: f64, other: f64| {
            let excess = self.rate() * (-self.rate() * (beyond - self.limit)).exp();
            let other = (normal(other) + normal(other - self.limit)) / 2.0;
            if beyond >= self.limit { excess * other } else { 0.0 }
        };
        normal(first) * normal(second) / ((drawn(first, second) + drawn(second, first)) / 2.0)
    }

    /// About the most that one frame of a replicate counts for.
    pub(super) fn largest_weight(&self) -> f64 {
        self.weight([self.limit, 0.0]) / FRAMES as f64
    }

    /// Adds one replicate to the sums of `frames`.
    pub(super) fn run(&self, frames: &mut Frames, rng: &mut FrameRng) -> Result<(), LinkError> {
        let (dimension, simd) = (frames.setup.latent.dimension, frames.setup.latent.simd);
        let (mut points, mut outcomes) = (vec![0.0; BATCH * dimension], Vec::new());
        for _ in 0..FRAMES / BATCH {
            let mut weights = [0.0; BATCH];
            for (slot, point) in points.chunks_exact_mut(dimension).enumerate() {
                frames.recall(slot, rng.random());
                fill_gaussian(simd, rng, point);
                let beyond = self.limit + rng.sample::<f64, _>(Exp1) / self.rate();
                let shift = if rng.random() { self.limit } else { 0.0 };
                let other = shift + rng.sample::<f64, _>(StandardNormal);
                let [first, second] = if rng.random() { [beyond, other] } else { [other, beyond] };
                point[dimension - 2] = (-(first + second) * FRAC_1_SQRT_2) as f32;
                point[dimension - 1] = ((first - second) * FRAC_1_SQRT_2) as f32;
                weights[slot] = self.weight([first, second]) / FRAMES as f64;
            }
            outcomes.clear();
            frames.decode(&points, None, &mut outcomes)?;
            for ((_, outcome), weight) in outcomes.iter().zip(weights) {
                if frames.is_failure(outcome) && !frames.is_low_weight(outcome) {
                    frames.sums.add(outcome, weight);
                }
            }
        }
        Ok(())
    }
}
