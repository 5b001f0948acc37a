//! Each channel as a function of standard normal variables, which rare-event methods can steer.
//!
//! There is one variable for each bit, positive toward the bit that was sent. With phase noise two
//! more follow, for the noise on the pilots. A bit of the BSC or the BEC is hit if its variable is
//! under the quantile of the crossover or erasure probability.

use channels::{AnyChannel, Complex64, Probability, Simd, bernoulli_word, fill_gaussian};
use montecarlo::FrameRng;
use montecarlo::splitting::blend;
use numerics::{gaussian, signs};
use rand::RngExt;

#[derive(Clone, Copy)]
pub(super) struct Latent {
    channel: AnyChannel,
    simd: Simd,
    /// For the BSC and the BEC: the quantile, and the LLRs of a sent 0 under and above it.
    discrete: Option<[f32; 3]>,
}

impl Latent {
    pub(super) fn new(channel: AnyChannel, simd: Simd) -> Self {
        let quantile = |probability: Probability| -gaussian::inverse_tail(probability.get()) as f32;
        let discrete = match channel {
            AnyChannel::Bsc(bsc) => {
                Some([quantile(bsc.crossover()), -bsc.llr() as f32, bsc.llr() as f32])
            }
            AnyChannel::Bec(bec) => Some([quantile(bec.erasure()), 0.0, f32::INFINITY]),
            _ => None,
        };
        Self { channel, simd, discrete }
    }

    /// The variables of a frame of n bits.
    pub(super) fn dimension(&self, n: usize) -> usize {
        n + if matches!(self.channel, AnyChannel::PhaseNoise(_)) { 2 } else { 0 }
    }

    pub(super) fn is_discrete(&self) -> bool {
        self.discrete.is_some()
    }

    /// Whether LLRs can be infinite, which hides how near a rival came.
    pub(super) fn has_certainties(&self) -> bool {
        self.discrete.is_some_and(|[.., clean]| clean.is_infinite())
    }

    /// The LLRs that the receiver gets.
    pub(super) fn transmit(&self, codeword: &[u64], normals: &[f32], llrs: &mut [f32]) {
        let (noise, pilots) = normals.split_at(llrs.len());
        llrs.copy_from_slice(noise);
        self.simd.run(
            #[inline(always)]
            || match (self.channel, self.discrete) {
                (AnyChannel::BiAwgn(channel), _) => channel.demodulate(codeword, llrs),
                (AnyChannel::PhaseNoise(channel), _) => {
                    channel.demodulate(codeword, pilot_noise(pilots), llrs)
                }
                (_, Some([quantile, hit, clean])) => {
                    llrs.iter_mut()
                        .for_each(|llr| *llr = if *llr < quantile { hit } else { clean });
                    signs::negate_where(codeword, llrs);
                    // The sign of a zero would give the erased bit away; adding +0 clears it.
                    llrs.iter_mut().for_each(|llr| *llr += 0.0);
                }
                _ => {}
            },
        );
    }

    /// A move for splitting. The small steps of Gaussian noise would never take a hit elsewhere, so
    /// on a discrete channel a hit changes places with a clean bit, or some bits are drawn anew.
    pub(super) fn propose(&self, rng: &mut FrameRng, step: f32, old: &[f32], new: &mut [f32]) {
        let Some([quantile, ..]) = self.discrete else {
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
    pub(super) fn round(&self, score: f64) -> f64 {
        if self.discrete.is_some() { (score * 64.0).round() / 64.0 } else { score }
    }
}

/// The noise on the pilots, from their two variables.
pub(super) fn pilot_noise(normals: &[f32]) -> Complex64 {
    Complex64::new(normals[0].into(), normals[1].into())
}
