//! The binary symmetric and binary erasure channels.

use numerics::{Probability, signs};
use rand::Rng;

use crate::{ChannelError, Information};

/// The binary symmetric channel, with LLRs ±ln((1 − p)/p).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bsc {
    crossover: Probability,
}

impl Bsc {
    /// The channel that flips each bit with probability `crossover`, at most one half.
    ///
    /// # Errors
    /// [`ChannelError::Crossover`] if `crossover` exceeds one half.
    pub fn new(crossover: Probability) -> Result<Self, ChannelError> {
        if crossover.get() > 0.5 {
            return Err(ChannelError::Crossover(crossover.get()));
        }
        Ok(Self { crossover })
    }

    /// The probability of a flip.
    pub fn crossover(&self) -> Probability {
        self.crossover
    }

    /// The LLR of a received 0.
    pub fn llr(&self) -> f64 {
        let p = self.crossover.get();
        (1.0 - p).ln() - p.ln()
    }

    /// Capacity and dispersion.
    pub fn information(&self) -> Information {
        let p = self.crossover.get();
        Information::of_llr_distribution([(self.llr(), 1.0 - p), (-self.llr(), p)].into_iter())
    }

    /// Sends `llrs.len()` bits of a packed codeword, and writes the receiver's LLR for each.
    pub fn transmit<R: Rng + ?Sized>(&self, codeword: &[u64], rng: &mut R, llrs: &mut [f32]) {
        let llr = self.llr() as f32;
        fill_two_valued(self.crossover, -llr, llr, rng, llrs);
        signs::negate_where(codeword, llrs);
    }
}

/// The binary erasure channel, with LLRs ±∞ and 0.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bec {
    erasure: Probability,
}

impl Bec {
    /// The channel that erases each bit with probability `erasure`.
    pub fn new(erasure: Probability) -> Self {
        Self { erasure }
    }

    /// The probability of an erasure.
    pub fn erasure(&self) -> Probability {
        self.erasure
    }

    /// Capacity and dispersion.
    pub fn information(&self) -> Information {
        let p = self.erasure.get();
        Information::of_llr_distribution([(f64::INFINITY, 1.0 - p), (0.0, p)].into_iter())
    }

    /// Sends `llrs.len()` bits of a packed codeword, and writes the receiver's LLR for each.
    pub fn transmit<R: Rng + ?Sized>(&self, codeword: &[u64], rng: &mut R, llrs: &mut [f32]) {
        fill_two_valued(self.erasure, 0.0, f32::INFINITY, rng, llrs);
        signs::negate_where(codeword, llrs);
        for llr in llrs {
            // The sign of a zero would reveal the erased bit; adding +0 clears it.
            *llr += 0.0;
        }
    }
}

/// Sets each value to `hit` with the given probability, and to `miss` otherwise.
fn fill_two_valued<R: Rng + ?Sized>(
    probability: Probability,
    hit: f32,
    miss: f32,
    rng: &mut R,
    values: &mut [f32],
) {
    values.fill(miss);
    for values in values.chunks_mut(64) {
        let mut hits = bernoulli_word(probability, rng) & u64::MAX >> (64 - values.len());
        while hits != 0 {
            values[hits.trailing_zeros() as usize] = hit;
            hits &= hits - 1;
        }
    }
}

/// 64 independent bits, each set with the given probability.
///
/// It compares 64 uniform numbers with the probability, one binary digit at a time. Each draw settles half of the
/// comparisons that are still open, so a word takes about seven draws, and the distribution is exact.
pub fn bernoulli_word<R: Rng + ?Sized>(probability: Probability, rng: &mut R) -> u64 {
    let (mut rest, mut open, mut below) = (probability.get(), u64::MAX, 0);
    while open != 0 && rest > 0.0 {
        let digit = rest >= 0.5;
        rest = 2.0 * rest - f64::from(u8::from(digit));
        let differs = open & rng.next_u64();
        below |= if digit { differs } else { 0 };
        open &= !differs;
    }
    below
}
