//! Gaussian noise by the Box–Muller transform, written so that it compiles to vector code.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use cpu::Simd;
use rand::Rng;

/// A block has the first samples of so many pairs, and then their second ones.
const PAIRS: usize = 32;

/// Fills `samples` with independent standard normal values.
///
/// Each pair takes one 64-bit draw: 40 bits for the radius, which therefore reaches 7.5, and 24
/// for the angle. Every instruction set gives the same bits.
pub fn fill_gaussian<R: Rng + ?Sized>(simd: Simd, rng: &mut R, samples: &mut [f32]) {
    cpu::kernel!(simd, || fill(rng, samples),);
}

#[inline(always)]
pub(crate) fn fill<R: Rng + ?Sized>(rng: &mut R, samples: &mut [f32]) {
    // With two blocks in a pass, the long chains of logarithm and root overlap.
    let (passes, rest) = samples.as_chunks_mut::<{ 4 * PAIRS }>();
    for pass in passes {
        fill_pass::<R, { 2 * PAIRS }>(rng, pass);
    }
    for samples in rest.chunks_mut(2 * PAIRS) {
        let mut block = [0.0; 2 * PAIRS];
        fill_pass::<R, PAIRS>(rng, &mut block);
        samples.copy_from_slice(&block[..samples.len()]);
    }
}

/// Whole blocks, from `DRAWS` draws.
#[inline(always)]
fn fill_pass<R: Rng + ?Sized, const DRAWS: usize>(rng: &mut R, samples: &mut [f32]) {
    let mut draws = [0; DRAWS];
    for draw in &mut draws {
        *draw = rng.next_u64();
    }
    // The vectoriser wants lanes of one width and a plain index.
    let (mut high, mut low, mut radii) = ([0; DRAWS], [0; DRAWS], [0.0; DRAWS]);
    for pair in 0..DRAWS {
        (high[pair], low[pair]) = ((draws[pair] >> 32) as u32, draws[pair] as u32);
    }
    for pair in 0..DRAWS {
        radii[pair] = radius(high[pair], low[pair]);
    }
    for (first, block) in (0..DRAWS).step_by(PAIRS).zip(samples.as_chunks_mut::<{ 2 * PAIRS }>().0)
    {
        for pair in 0..PAIRS {
            let (radius, (x, y)) = (radii[first + pair], direction(low[first + pair]));
            (block[pair], block[PAIRS + pair]) = (radius * x, radius * y);
        }
    }
}

/// From the top 40 bits of a draw, taken as the middle of one of 2^40 cells of (0, 1).
#[inline(always)]
fn radius(high: u32, low: u32) -> f32 {
    let fine = (high & 1) << 8 | low >> 24;
    let uniform =
        ((high >> 1) as i32 as f32 + (fine as i32 as f32 + 0.5) / 512.0) / 2_147_483_648.0;
    (-2.0 * ln(uniform)).sqrt()
}

/// From the low 24 bits: 22 pick an angle in the first quadrant, and two the signs.
#[inline(always)]
fn direction(low: u32) -> (f32, f32) {
    let angle = ((low >> 2 & 0x3F_FFFF) as i32 as f32 + 0.5) / 4_194_304.0;
    let with_sign = |value: f32, sign: u32| f32::from_bits(value.to_bits() ^ sign << 31);
    (with_sign(quarter_sine(1.0 - angle), low), with_sign(quarter_sine(angle), low >> 1))
}

/// ln x for a normal, positive x: with x = 2^e·m and m near 1, ln m = 2·artanh((m − 1)/(m + 1)).
#[inline(always)]
fn ln(x: f32) -> f32 {
    let exponent = (x.to_bits() as i32).wrapping_sub(FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits((x.to_bits() as i32).wrapping_sub(exponent << 23) as u32);
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let s = t * t;
    exponent as f32 * LN_2 + t * (2.0 + s * (2.0 / 3.0 + s * (2.0 / 5.0 + s * (2.0 / 7.0))))
}

/// sin(`fraction`·π/2) on [0, 1], by Taylor's series to the eleventh power.
#[inline(always)]
fn quarter_sine(fraction: f32) -> f32 {
    let x = fraction * FRAC_PI_2;
    let s = x * x;
    let tail = -1.0 / 5040.0 + s * (1.0 / 362_880.0 - s * (1.0 / 39_916_800.0));
    x * (1.0 + s * (-1.0 / 6.0 + s * (1.0 / 120.0 + s * tail)))
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn normal_pair(draw: u64) -> (f32, f32) {
        let (radius, (x, y)) = (radius((draw >> 32) as u32, draw as u32), direction(draw as u32));
        (radius * x, radius * y)
    }

    /// The same transform in double precision, with the standard library's functions.
    fn plain_pair(draw: u64) -> (f64, f64) {
        let radius = (-2.0 * (((draw >> 24) as f64 + 0.5) / 2_f64.powi(40)).ln()).sqrt();
        let angle =
            ((draw >> 2 & 0x3F_FFFF) as f64 + 0.5) / 2_f64.powi(22) * std::f64::consts::FRAC_PI_2;
        let sign = |bit: u64| 1.0 - 2.0 * (bit & 1) as f64;
        (sign(draw) * radius * angle.cos(), sign(draw >> 1) * radius * angle.sin())
    }

    #[test]
    fn the_polynomials_match_the_plain_transform_at_every_radius() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for leading_zeros in 0..=40 {
            for _ in 0..2000 {
                let draw = rng.next_u64() >> leading_zeros;
                let ((x, y), (plain_x, plain_y)) = (normal_pair(draw), plain_pair(draw));
                // Rounding the uniform value to 24 bits moves a small radius r by 2^-24/r.
                let tolerance = 3e-6 + 1e-7 / plain_x.hypot(plain_y);
                assert!((f64::from(x) - plain_x).abs() < tolerance, "{draw:x}: {x} {plain_x}");
                assert!((f64::from(y) - plain_y).abs() < tolerance, "{draw:x}: {y} {plain_y}");
            }
        }
    }

    #[test]
    fn the_extreme_draws_are_finite() {
        assert_eq!(normal_pair(u64::MAX).0, 0.0);
        assert!((7.5..7.6).contains(&normal_pair(0).0));
    }

    /// Draws with 20 leading zeros are those with a radius above 5.26, so they hold the whole tail
    /// beyond that, at 2^20 times its frequency.
    #[test]
    fn the_tail_is_right_out_to_six_and_a_half_sigma() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let levels = [5.3, 5.6, 6.0, 6.5];
        let (pairs, mut counts) = (8_000_000, [0.0; 4]);
        for _ in 0..pairs {
            let (x, y) = normal_pair(rng.next_u64() >> 20);
            for (count, level) in counts.iter_mut().zip(levels) {
                *count += f64::from(u8::from(x.abs() > level) + u8::from(y.abs() > level));
            }
        }
        for (count, level) in counts.into_iter().zip(levels) {
            let expected =
                4.0 * f64::from(pairs) * 2_f64.powi(20) * numerics::gaussian::tail(level.into());
            assert!(
                (count - expected).abs() < 4.0 * expected.sqrt(),
                "{level}: {count} for {expected}"
            );
        }
    }
}
