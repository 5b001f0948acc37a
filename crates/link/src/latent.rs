//! A channel as a function of standard normal variables, which rare-event methods can steer.

use std::sync::Arc;

use channels::{AnyChannel, DynChannel, Probability, Simd, bernoulli_word, fill_gaussian};
use montecarlo::FrameRng;
use montecarlo::splitting::blend;
use rand::RngExt;

#[derive(Clone)]
pub(crate) struct Latent {
    pub(crate) channel: Arc<dyn DynChannel>,
    /// The variables of a frame.
    pub(crate) dimension: usize,
    pub(crate) simd: Simd,
    /// For the BSC and the BEC, the value under which a bit is hit.
    quantile: Option<f32>,
}

impl Latent {
    pub(crate) fn new(channel: Arc<dyn DynChannel>, dimension: usize, simd: Simd) -> Self {
        Self {
            quantile: channel.law().and_then(|law| law.hit_quantile()),
            channel,
            dimension,
            simd,
        }
    }

    pub(crate) fn is_discrete(&self) -> bool {
        self.quantile.is_some()
    }

    /// Whether LLRs can be infinite, which hides how near a rival came.
    pub(crate) fn has_certainties(&self) -> bool {
        matches!(self.channel.law(), Some(AnyChannel::Bec(_)))
    }

    /// A move for splitting. The small steps of Gaussian noise would never take a hit elsewhere, so
    /// on a discrete channel a hit changes places with a clean bit, or some bits are drawn anew.
    pub(crate) fn propose(&self, rng: &mut FrameRng, step: f32, old: &[f32], new: &mut [f32]) {
        let Some(quantile) = self.quantile else {
            fill_gaussian(self.simd, rng, new);
            return blend(step, old, new);
        };
        new.copy_from_slice(old);
        if rng.random_ratio(1, 3) {
            let hits = || (0..old.len()).filter(|&position| old[position] < quantile);
            let chosen = rng.random_range(0..hits().count().max(1));
            let other = rng.random_range(0..old.len());
            return hits().nth(chosen).into_iter().for_each(|hit| new.swap(hit, other));
        }
        let (share, mut fresh) =
            (Probability::new(step.into()).unwrap_or(Probability::ZERO), [0.0; 64]);
        for normals in new.chunks_mut(64) {
            let redrawn = bernoulli_word(share, rng);
            fill_gaussian(self.simd, rng, &mut fresh);
            for (position, (normal, &fresh)) in normals.iter_mut().zip(&fresh).enumerate() {
                *normal = if redrawn >> position & 1 == 1 { fresh } else { *normal };
            }
        }
    }

    /// Rounding must not split the wide steps in which a discrete channel's scores come.
    pub(crate) fn round(&self, score: f64) -> f64 {
        if self.is_discrete() { (score * 64.0).round() / 64.0 } else { score }
    }
}
