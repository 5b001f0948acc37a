//! Inter-frame SIMD arithmetic, written in forms that the compiler vectorises.

pub(crate) const LANES: usize = 16;

/// One number for each frame.
pub(super) type Lanes = [f64; LANES];

#[inline(always)]
pub(super) fn add(sum: &mut Lanes, terms: &Lanes) {
    for lane in 0..LANES {
        sum[lane] += terms[lane];
    }
}

#[inline(always)]
pub(super) fn multiply(product: &mut Lanes, factors: &Lanes) {
    for lane in 0..LANES {
        product[lane] *= factors[lane];
    }
}

/// e^x with a relative error under 1e-9, after x is clamped to ±600.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    // Adding 1.5·2⁵² leaves the nearest integer in the low bits.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    let x = if x < 600.0 { x } else { 600.0 };
    let x = if x > -600.0 { x } else { -600.0 };
    let rounded = x * std::f64::consts::LOG2_E + ROUNDER;
    let rest = x - (rounded - ROUNDER) * std::f64::consts::LN_2;
    let mut series = 1.0;
    for inverse in [1.0 / 8.0, 1.0 / 7.0, 1.0 / 6.0, 0.2, 0.25, 1.0 / 3.0, 0.5, 1.0] {
        series = 1.0 + series * (rest * inverse);
    }
    f64::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 52))
}
