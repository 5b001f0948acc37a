//! Gaussian noise by the Box–Muller transform, written so that it compiles to vector code.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use cpu::Simd;
use rand::Rng;

use crate::inter_frame::{Generators, INTER_FRAME_LANES};

/// The number of Box–Muller pairs in a block. A block holds the first samples of its pairs, and then their second ones.
pub(crate) const PAIRS: usize = 32;

/// Fills `samples` with independent standard normal values.
///
/// Each pair takes one 64-bit draw: 40 bits for the radius, which therefore reaches 7.5, and 24
/// for the angle. Every instruction set gives the same bits.
pub fn fill_gaussian<R: Rng + ?Sized>(simd: Simd, rng: &mut R, samples: &mut [f32]) {
    cpu::kernel!(simd, || fill(rng, samples),);
}

#[inline(always)]
pub(crate) fn fill<R: Rng + ?Sized>(rng: &mut R, samples: &mut [f32]) {
    // With two blocks in a pass, the long dependency chains of the logarithm and the square root overlap.
    let (passes, rest) = samples.as_chunks_mut::<{ 4 * PAIRS }>();
    for pass in passes {
        transform(&draw::<R, { 2 * PAIRS }>(rng), pass);
    }
    for samples in rest.chunks_mut(2 * PAIRS) {
        last_block(&draw(rng), samples);
    }
}

/// As [`fill`] for each generator and the first `len` samples of its equal share of `frames`.
#[inline(always)]
pub(crate) fn fill_inter_frame(
    simd: Simd,
    generators: &mut Generators,
    frames: &mut [f32],
    len: usize,
) {
    #[cfg(target_arch = "x86_64")]
    if let Some(token) = crate::inter_frame::avx512_token(simd) {
        return avx512::fill(token, generators, frames, len);
    }
    let (stride, whole) = (frames.len() / INTER_FRAME_LANES, len - len % (4 * PAIRS));
    let mut draws = Rows([[0; 2 * PAIRS]; INTER_FRAME_LANES]);
    for start in (0..whole).step_by(4 * PAIRS) {
        generators.draw(simd, &mut draws.0);
        for (lane, draws) in draws.0.iter().enumerate() {
            transform(draws, &mut frames[lane * stride + start..][..4 * PAIRS]);
        }
    }
    for start in (whole..len).step_by(2 * PAIRS) {
        let mut draws = Rows([[0; PAIRS]; INTER_FRAME_LANES]);
        generators.draw(simd, &mut draws.0);
        for (lane, draws) in draws.0.iter().enumerate() {
            last_block(draws, &mut frames[lane * stride + start..][..(len - start).min(2 * PAIRS)]);
        }
    }
}

/// Draws for each frame, on cache lines of their own.
#[repr(align(64))]
pub(crate) struct Rows<const DRAWS: usize>(pub(crate) [[u64; DRAWS]; INTER_FRAME_LANES]);

#[inline(always)]
pub(crate) fn draw<R: Rng + ?Sized, const DRAWS: usize>(rng: &mut R) -> [u64; DRAWS] {
    let mut draws = [0; DRAWS];
    for draw in &mut draws {
        *draw = rng.next_u64();
    }
    draws
}

#[inline(always)]
fn last_block(draws: &[u64; PAIRS], samples: &mut [f32]) {
    let mut block = [0.0; 2 * PAIRS];
    transform(draws, &mut block);
    samples.copy_from_slice(&block[..samples.len()]);
}

/// Turns draws into whole blocks of normal samples.
#[inline(always)]
fn transform<const DRAWS: usize>(draws: &[u64; DRAWS], samples: &mut [f32]) {
    // The vectoriser wants lanes of one width.
    let (high, low) =
        (each::<DRAWS, _>(|i| (draws[i] >> 32) as u32), each::<DRAWS, _>(|i| draws[i] as u32));
    let [x, y] = pairs(&high, &low);
    for (block, (x, y)) in samples
        .as_chunks_mut::<{ 2 * PAIRS }>()
        .0
        .iter_mut()
        .zip(x.as_chunks::<PAIRS>().0.iter().zip(y.as_chunks::<PAIRS>().0))
    {
        block[..PAIRS].copy_from_slice(x);
        block[PAIRS..].copy_from_slice(y);
    }
}

/// Applies one step of a computation to a whole array, which spans several vectors. Finishing each step for all vectors
/// before the next hides the latencies.
#[inline(always)]
fn each<const N: usize, T: Copy + Default>(step: impl Fn(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    for (index, value) in values.iter_mut().enumerate() {
        *value = step(index);
    }
    values
}

/// The magnitudes of up to 64 Rayleigh gains of mean power `power`, each from half a draw.
#[inline(always)]
pub(crate) fn rayleigh(draws: &[u64; PAIRS], power: f32, gains: &mut [f32]) {
    let halves: [u32; 2 * PAIRS] = bytemuck::cast(each::<PAIRS, _>(|i| draws[i].to_le()));
    let logs = ln::<{ 2 * PAIRS }>(each(|i| {
        ((u32::from_le(halves[i]) >> 1) as i32 as f32 + 0.5) / 2_147_483_648.0
    }));
    let block = each::<{ 2 * PAIRS }, _>(|i| (-power * logs[i]).sqrt());
    match <&mut [f32; 2 * PAIRS]>::try_from(&mut *gains) {
        Ok(whole) => *whole = block,
        Err(_) => gains.copy_from_slice(&block[..gains.len()]),
    }
}

/// The Box–Muller pair of each draw. The top 40 bits select the midpoint of one of 2^40 cells of (0, 1), which gives
/// the radius. Of the low 24 bits, 22 select an angle in the first quadrant, and two the signs.
#[inline(always)]
fn pairs<const N: usize>(high: &[u32; N], low: &[u32; N]) -> [[f32; N]; 2] {
    let logs = ln::<N>(each(|i| {
        let fine = (high[i] & 1) << 8 | low[i] >> 24;
        ((high[i] >> 1) as i32 as f32 + (fine as i32 as f32 + 0.5) / 512.0) / 2_147_483_648.0
    }));
    let radii = each::<N, _>(|i| (-2.0 * logs[i]).sqrt());
    let angles = each::<N, _>(|i| ((low[i] >> 2 & 0x3F_FFFF) as i32 as f32 + 0.5) / 4_194_304.0);
    let (cosines, sines) = (quarter_sine::<N>(each(|i| 1.0 - angles[i])), quarter_sine(angles));
    let with_sign = |value: f32, sign: u32| f32::from_bits(value.to_bits() ^ sign << 31);
    [
        each(|i| radii[i] * with_sign(cosines[i], low[i])),
        each(|i| radii[i] * with_sign(sines[i], low[i] >> 1)),
    ]
}

/// ln x for a normal, positive x: with x = 2^e·m and m near 1, ln m = 2·artanh((m − 1)/(m + 1)).
#[inline(always)]
fn ln<const N: usize>(x: [f32; N]) -> [f32; N] {
    let exponents = each::<N, _>(|i| {
        (x[i].to_bits() as i32).wrapping_sub(FRAC_1_SQRT_2.to_bits() as i32) >> 23
    });
    let t = each::<N, _>(|i| {
        let mantissa =
            f32::from_bits((x[i].to_bits() as i32).wrapping_sub(exponents[i] << 23) as u32);
        (mantissa - 1.0) / (mantissa + 1.0)
    });
    let s = each::<N, _>(|i| t[i] * t[i]);
    let tail = each::<N, _>(|i| 2.0 / 5.0 + s[i] * (2.0 / 7.0));
    let tail = each::<N, _>(|i| 2.0 / 3.0 + s[i] * tail[i]);
    let tail = each::<N, _>(|i| 2.0 + s[i] * tail[i]);
    each(|i| exponents[i] as f32 * LN_2 + t[i] * tail[i])
}

/// sin(`fraction`·π/2) on [0, 1], by Taylor's series to the eleventh power.
#[inline(always)]
fn quarter_sine<const N: usize>(fractions: [f32; N]) -> [f32; N] {
    let x = each::<N, _>(|i| fractions[i] * FRAC_PI_2);
    let s = each::<N, _>(|i| x[i] * x[i]);
    let mut tail = each::<N, _>(|i| 1.0 / 362_880.0 - s[i] * (1.0 / 39_916_800.0));
    for coefficient in [-1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0] {
        tail = each(|i| coefficient + s[i] * tail[i]);
    }
    each(|i| x[i] * tail[i])
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn normal_pair(draw: u64) -> (f32, f32) {
        let [[x], [y]] = pairs(&[(draw >> 32) as u32], &[draw as u32]);
        (x, y)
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
