//! QPSK on the block phase-noise channel, with a phase estimated from pilots.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2, TAU};

use codes::ObservationKind;
use cpu::Simd;
use num_complex::{Complex32, Complex64};
use numerics::{EbN0, signs};
use rand::{Rng, RngExt};

use crate::{AnyChannel, BiAwgn, ChannelError, ChannelRng, DynChannel, noise, pilot_noise};

/// y = e^(jθ)·x + z, with θ uniform and constant over the frame, x ∈ (±1 ± j)/√2 and z complex
/// Gaussian of variance 2σ² (Sauter et al., equations 39 and 40).
///
/// Bits 2i and 2i + 1 set the real and imaginary parts of symbol i. The receiver takes the
/// maximum-likelihood estimate θ̂ from the pilots and computes LLRs as if θ̂ were θ, so they are
/// mismatched. Pilot energy does not count in Eb/N0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PhaseNoise {
    coherent: BiAwgn,
    pilots: u32,
}

impl PhaseNoise {
    /// The channel at `ebn0` for a code of `rate` message bits per code bit, with `pilots` pilot symbols.
    ///
    /// # Errors
    /// If `pilots` is zero, or `rate` is not in (0, 1].
    pub fn new(ebn0: EbN0, rate: f64, pilots: u32) -> Result<Self, ChannelError> {
        if pilots == 0 {
            return Err(ChannelError::NoPilots);
        }
        Ok(Self { coherent: BiAwgn::new(ebn0, rate)?, pilots })
    }

    /// Draws the noise with this instruction set rather than the best one.
    pub fn with_simd(self, simd: Simd) -> Self {
        Self { coherent: self.coherent.with_simd(simd), ..self }
    }

    /// The channel that each bit would see if the phase were known.
    pub fn coherent(&self) -> BiAwgn {
        self.coherent
    }

    /// The standard deviation, σ/√pilots, of the real and of the imaginary part of the noise on the pilots' mean.
    pub fn pilot_deviation(&self) -> f64 {
        (self.coherent.mean_llr() * f64::from(self.pilots)).sqrt().recip()
    }

    /// Draws the noise on the pilots' mean correlation, scaled to unit variance in each part.
    pub fn draw_pilot_noise<R: Rng + ?Sized>(rng: &mut R) -> Complex64 {
        let radius = (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
        Complex64::from_polar(radius, TAU * rng.random::<f64>())
    }

    /// e^(j(θ − θ̂)), the rotation that is left after the receiver's correction.
    ///
    /// θ̂ is the argument of the pilots' mean correlation, e^(jθ) plus Gaussian noise. The noise is
    /// circular, so θ − θ̂ does not depend on θ, and θ need not be drawn.
    pub fn residual(&self, pilot_noise: Complex64) -> Complex64 {
        let correlation = 1.0 + self.pilot_deviation() * pilot_noise;
        correlation.conj() / correlation.norm()
    }

    /// The concentration κ of the residual phase error φ, whose density is proportional to e^(κ·cos φ).
    pub fn concentration(&self, pilot_noise: Complex64) -> f32 {
        self.concentration_of(1.0 + self.pilot_deviation() * pilot_noise)
    }

    /// The same concentration, from the pilots' mean correlation.
    pub fn concentration_of(&self, correlation: Complex64) -> f32 {
        (f64::from(self.pilots) * self.coherent.mean_llr() * correlation.norm_sqr().sqrt()) as f32
    }

    /// The same channel with the same noise, whose frames have their [concentration](PhaseNoise::concentration)
    /// after their LLRs.
    pub fn with_concentration(self) -> impl DynChannel {
        WithConcentration(self)
    }

    /// Turns standard normal `noise` into the LLRs of a packed codeword, in place. Positive noise
    /// pushes toward the bit that was sent.
    #[inline(always)]
    pub fn demodulate(&self, codeword: &[u64], pilot_noise: Complex64, noise: &mut [f32]) {
        let (means, deviation) = (
            self.means(self.residual(pilot_noise)),
            (2.0 * self.coherent.mean_llr()).sqrt() as f32,
        );
        signs::negate_where(codeword, noise);
        for (index, llrs) in noise.chunks_mut(64).enumerate() {
            let word = codeword.get(index).copied().unwrap_or(0);
            for (symbol, pair) in llrs.chunks_mut(2).enumerate() {
                let mean = means[(word >> (2 * symbol) & 3) as usize];
                pair.iter_mut()
                    .zip([mean.re, mean.im])
                    .for_each(|(llr, mean)| *llr = mean + deviation * *llr);
            }
        }
    }

    /// For each of the four labels, the mean LLRs of a symbol's two bits, as the real and the imaginary part.
    fn means(&self, residual: Complex64) -> [Complex32; 4] {
        [(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)].map(|(re, im)| {
            let symbol = Complex64::new(re, im) * FRAC_1_SQRT_2;
            let mean = residual * symbol * (SQRT_2 * self.coherent.mean_llr());
            Complex32::new(mean.re as f32, mean.im as f32)
        })
    }

    /// Sends `llrs.len()` bits of a packed codeword, and writes the receiver's LLR for each.
    pub fn transmit<R: Rng + ?Sized>(&self, codeword: &[u64], rng: &mut R, llrs: &mut [f32]) {
        noise::fill_gaussian(self.coherent.simd, rng, llrs);
        self.demodulate(codeword, Self::draw_pilot_noise(rng), llrs);
    }
}

struct WithConcentration(PhaseNoise);

impl DynChannel for WithConcentration {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, frame: &mut [f32]) {
        let Some((concentration, llrs)) = frame.split_last_mut() else { return };
        noise::fill_gaussian(self.0.coherent.simd, rng, llrs);
        let pilots = PhaseNoise::draw_pilot_noise(rng);
        self.0.demodulate(codeword, pilots, llrs);
        *concentration = self.0.concentration(pilots);
    }

    fn transmit_normals(&self, codeword: &[u64], normals: &[f32], frame: &mut [f32]) {
        let Some((concentration, llrs)) = frame.split_last_mut() else { return };
        let (noise, pilots) = normals.split_at(llrs.len());
        llrs.copy_from_slice(noise);
        self.0.demodulate(codeword, pilot_noise(pilots), llrs);
        *concentration = self.0.concentration(pilot_noise(pilots));
    }

    fn observation(&self) -> ObservationKind {
        ObservationKind::LlrsAndPhase
    }

    fn law(&self) -> Option<AnyChannel> {
        Some(AnyChannel::PhaseNoise(self.0))
    }
}
