//! The binary-input additive white Gaussian noise channel.

use cpu::Simd;
use numerics::{EbN0, gaussian, signs};
use rand::Rng;

use crate::inter_frame::{Generators, INTER_FRAME_LANES};
use crate::{ChannelError, ChannelRng, Information, noise};

/// BPSK in Gaussian noise: y = x + z with x = +1 for bit 0, z ~ N(0, σ²) and Eb/N0 = 1/(2Rσ²).
/// The LLR is 2y/σ².
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BiAwgn {
    mean_llr: f64,
    pub(crate) simd: Simd,
}

impl BiAwgn {
    /// The channel at `ebn0` for a code of `rate` message bits per code bit.
    ///
    /// # Errors
    /// [`ChannelError::Rate`] unless `rate` is in (0, 1].
    pub fn new(ebn0: EbN0, rate: f64) -> Result<Self, ChannelError> {
        if !(rate > 0.0 && rate <= 1.0) {
            return Err(ChannelError::Rate(rate));
        }
        Ok(Self { mean_llr: ebn0.mean_llr(rate), simd: Simd::best() })
    }

    /// Draws the noise with this instruction set rather than the best one.
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { simd, ..self }
    }

    /// The mean of the LLR of a sent 0, 2/σ². Its variance is twice that.
    pub fn mean_llr(&self) -> f64 {
        self.mean_llr
    }

    /// The distribution of the LLR of a sent 0, as quadrature nodes (LLR, probability).
    ///
    /// The nodes are dense enough to integrate functions of e^LLR, and extend to noise that is large enough to flip the
    /// bit.
    pub fn llr_distribution(&self) -> impl Iterator<Item = (f64, f64)> + Clone + use<> {
        let (mean, deviation) = (self.mean_llr, (2.0 * self.mean_llr).sqrt());
        let step = (0.5 / deviation).clamp(0.01, 0.25);
        gaussian::nodes(step, (9.0 + 0.5 * deviation).min(38.0))
            .map(move |(z, weight)| (mean + deviation * z, weight))
    }

    /// Capacity and dispersion.
    pub fn information(&self) -> Information {
        Information::of_llr_distribution(self.llr_distribution())
    }

    /// Turns standard normal `noise` into the LLRs of a packed codeword, in place. Positive noise
    /// pushes toward the bit that was sent.
    #[inline(always)]
    pub fn demodulate(&self, codeword: &[u64], noise: &mut [f32]) {
        let (mean, deviation) = self.mean_and_deviation();
        for llr in noise.iter_mut() {
            *llr = mean + deviation * *llr;
        }
        signs::negate_where(codeword, noise);
    }

    /// Sends `llrs.len()` bits of a packed codeword, and writes the receiver's LLR for each.
    pub fn transmit<R: Rng + ?Sized>(&self, codeword: &[u64], rng: &mut R, llrs: &mut [f32]) {
        cpu::kernel!(self.simd, || {
            noise::fill(rng, llrs);
            self.demodulate(codeword, llrs);
        });
    }

    /// As [`BiAwgn::transmit`] for each codeword, its generator, and its equal share of `llrs`.
    pub(crate) fn transmit_inter_frame(
        &self,
        codewords: [&[u64]; INTER_FRAME_LANES],
        rngs: &[ChannelRng; INTER_FRAME_LANES],
        llrs: &mut [f32],
    ) {
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = crate::inter_frame::avx512_token(self.simd) {
            return cpu::kernel!(token, || {
                let (mut generators, moments) = (Generators::load(rngs), self.mean_and_deviation());
                noise::avx512::fill_llrs(token, &mut generators, codewords, moments, llrs);
            });
        }
        let n = llrs.len() / INTER_FRAME_LANES;
        cpu::kernel!(self.simd, || {
            noise::fill_inter_frame(self.simd, &mut Generators::load(rngs), llrs, n);
            for (codeword, llrs) in codewords.into_iter().zip(llrs.chunks_exact_mut(n)) {
                self.demodulate(codeword, llrs);
            }
        });
    }

    /// The mean and the standard deviation of the LLR of a sent zero.
    #[inline(always)]
    fn mean_and_deviation(&self) -> (f32, f32) {
        (self.mean_llr as f32, (2.0 * self.mean_llr).sqrt() as f32)
    }
}
