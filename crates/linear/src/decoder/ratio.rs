//! Likelihood ratios in 32 bits, with the range of double precision.
//!
//! A posterior must stay the product of its messages, since each check divides its own out again. Single precision would
//! cut it off at five certain messages, which doubles the errors of CCSDS's code at 5 dB, and double precision would
//! halve the frames in a vector.

use std::f32::consts::LOG2_E;

/// The bits of the fraction, and how many fewer they are than those of an `f32`.
const FRACTION_BITS: u32 = 21;
const DROPPED_BITS: u32 = f32::MANTISSA_DIGITS - 1 - FRACTION_BITS;
const FRACTION_MASK: i32 = (1 << FRACTION_BITS) - 1;

/// The bits of 1 as an `f32`.
const ONE: i32 = 1_f32.to_bits() as i32;

/// The largest exponent. It leaves room for one more factor of up to 2⁶⁰.
const LARGEST_EXPONENT: i32 = 960;

/// The largest exponent of a ratio that comes from an LLR, or that is returned in single precision.
const LARGEST_SINGLE_EXPONENT: i32 = 100;

/// The ratio (1 + f)·2^e, as the integer (e + f)·2²¹. It has the sign of the LLR, and the default is the ratio 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Ratio(i32);

#[inline(always)]
fn limited(bits: i32, exponent: i32) -> i32 {
    bits.clamp(-exponent << FRACTION_BITS, exponent << FRACTION_BITS)
}

impl Ratio {
    /// e^`llr`, between 2⁻¹⁰⁰ and 2¹⁰⁰.
    #[inline(always)]
    pub(super) fn of_llr(llr: f32) -> Self {
        // Adding this rounds to an integer, which then stands in the low bits.
        const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
        let most = LARGEST_SINGLE_EXPONENT as f32;
        let log2 = (llr * LOG2_E).clamp(-most, most);
        let rounded = log2 + ROUNDER;
        let rest = (log2 - (rounded - ROUNDER)) / LOG2_E;
        let taylor = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
        let factor = taylor.iter().fold(1.0 / 720.0, |sum, term| sum * rest + term);
        let exponent = rounded.to_bits() as i32 - ROUNDER.to_bits() as i32;
        Self(exponent << FRACTION_BITS).times(factor)
    }

    /// The product with a factor between 2⁻⁶⁰ and 2⁶⁰.
    #[inline(always)]
    pub(super) fn times(self, factor: f32) -> Self {
        let product = (self.mantissa() * factor).to_bits() as i32 - ONE;
        let rounded = (product + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS;
        Self(limited((self.0 & !FRACTION_MASK) + rounded, LARGEST_EXPONENT))
    }

    /// The value, between 2⁻¹⁰⁰ and 2¹⁰⁰.
    #[inline(always)]
    pub(super) fn single(self) -> f32 {
        f32::from_bits(((limited(self.0, LARGEST_SINGLE_EXPONENT) << DROPPED_BITS) + ONE) as u32)
    }

    /// The hard decision, as the number 1 for a ratio under 1 and 0 otherwise.
    #[inline(always)]
    pub(super) fn decision(self) -> u32 {
        self.0 as u32 >> 31
    }

    pub(super) fn llr(self) -> f32 {
        let exponent = f64::from(self.0 >> FRACTION_BITS);
        (exponent * std::f64::consts::LN_2 + f64::from(self.mantissa()).ln()) as f32
    }

    #[inline(always)]
    fn mantissa(self) -> f32 {
        f32::from_bits(((self.0 & FRACTION_MASK) << DROPPED_BITS | ONE) as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_follow_double_precision() {
        for step in -690..=690 {
            let llr = step as f32 * 0.1;
            let ratio = Ratio::of_llr(llr);
            let error = f64::from(ratio.single()).ln() - f64::from(llr);
            assert!(error.abs() < 1e-6 + 2e-7 * f64::from(llr.abs()), "{llr}: {error}");
            assert_eq!(ratio.decision() == 1, llr < 0.0);
            // Far beyond the range of single precision, and back.
            let large = (0..30).fold(ratio, |own, _| own.times(1e7));
            assert!((large.llr() - llr - 210.0 * 10_f32.ln()).abs() < 2e-4);
            assert!(((0..30).fold(large, |own, _| own.times(1e-7)).llr() - llr).abs() < 4e-5);
        }
    }

    #[test]
    fn an_erasure_is_exact_and_certainty_saturates() {
        assert_eq!([0.0, -0.0].map(Ratio::of_llr), [Ratio::default(); 2]);
        for (llr, factor) in [(f32::INFINITY, 1e18), (f32::NEG_INFINITY, 1e-18)] {
            let ratio = (0..100).fold(Ratio::of_llr(llr), |own, _| own.times(factor));
            assert_eq!((ratio.llr() * LOG2_E).round(), 960_f32.copysign(llr));
            assert_eq!(ratio.single().log2(), 100_f32.copysign(llr));
        }
    }
}
