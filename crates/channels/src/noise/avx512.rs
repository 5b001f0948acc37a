//! The noise of several frames with AVX-512 instructions. Every rounding is that of the portable code in the parent
//! module, so the samples have the same bits.

use std::arch::x86_64::{__m512, __m512i};
use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use bytemuck::cast;
use pulp::x86::V4;

use super::{PAIRS, Rows};
use crate::inter_frame::{Generators, INTER_FRAME_LANES};

/// The number of floats in a vector.
const WIDTH: usize = 16;

/// The number of vectors that hold one block's draws for all frames, at 32 bits a draw.
const VECTORS: usize = INTER_FRAME_LANES * PAIRS / WIDTH;

/// The truth table of (a & b) | c.
const AND_OR: i32 = 0xEA;

/// The truth table of (a & b) ^ c.
const AND_XOR: i32 = 0x6A;

const MANTISSA: u32 = 0x7F_FFFF;
const SIGN: u32 = 1 << 31;
const ONE: u32 = 1_f32.to_bits();

/// As [`super::fill_inter_frame`].
#[inline(always)]
pub(super) fn fill(token: V4, generators: &mut Generators, frames: &mut [f32], len: usize) {
    fill_with(token, generators, frames, len, |_, _, _| {});
}

/// As [`fill`] for whole frames, followed by [`BiAwgn::demodulate`](crate::BiAwgn::demodulate) for each of them.
#[inline(always)]
pub(crate) fn fill_llrs(
    token: V4,
    generators: &mut Generators,
    codewords: [&[u64]; INTER_FRAME_LANES],
    (mean, deviation): (f32, f32),
    llrs: &mut [f32],
) {
    let (f, len) = (token.avx512f, llrs.len() / INTER_FRAME_LANES);
    fill_with(
        token,
        generators,
        llrs,
        len,
        #[inline(always)]
        |lane, index, block| {
            let word = codewords[lane].get(index).copied().unwrap_or(0);
            for (part, samples) in block.iter_mut().enumerate() {
                let llrs = cast(multiply_add(token, *samples, floats(deviation), mean));
                let ones = (word >> (part * WIDTH)) as u16;
                *samples = cast(f._mm512_mask_xor_epi32(llrs, ones, llrs, integers(SIGN)));
            }
        },
    );
}

/// Before a block is stored, `finish` gets its frame's number, its own number, and its samples.
#[inline(always)]
fn fill_with(
    token: V4,
    generators: &mut Generators,
    frames: &mut [f32],
    len: usize,
    finish: impl Fn(usize, usize, &mut [__m512; 4]),
) {
    let stride = frames.len() / INTER_FRAME_LANES;
    let mut draws = Rows([[0; PAIRS]; INTER_FRAME_LANES]);
    let mut halves = [[integers(0); 2]; VECTORS];
    let mut radii = [floats(0.0); VECTORS];
    for (index, start) in (0..len).step_by(2 * PAIRS).enumerate() {
        generators.draw_avx512(token, &mut draws.0);
        // Each step has a loop of its own. A single chain of operations would be too long for the CPU to overlap it
        // with the next one.
        for (halves, draws) in halves.iter_mut().zip(draws.0.as_flattened().as_chunks().0) {
            *halves = split(token, draws);
        }
        for (radius, &[high, low]) in radii.iter_mut().zip(&halves) {
            *radius = squared_radii(token, high, low);
        }
        for lane in 0..INTER_FRAME_LANES {
            let [x0, y0] = pairs(token, radii[2 * lane], halves[2 * lane][1]);
            let [x1, y1] = pairs(token, radii[2 * lane + 1], halves[2 * lane + 1][1]);
            let mut block = [x0, x1, y0, y1];
            finish(lane, index, &mut block);
            let samples = &mut frames[lane * stride..][start..len];
            match samples.first_chunk_mut::<{ 2 * PAIRS }>() {
                Some(whole) => *whole = cast(block),
                None => store_start(cast(block), samples),
            }
        }
    }
}

/// If this were inlined, the compiler would also copy whole blocks by a call.
#[inline(never)]
fn store_start(block: [f32; 2 * PAIRS], samples: &mut [f32]) {
    samples.copy_from_slice(&block[..samples.len()]);
}

/// The high and the low 32 bits of each draw.
#[inline(always)]
fn split(token: V4, draws: &[u64; WIDTH]) -> [__m512i; 2] {
    const EVEN: [u32; WIDTH] = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];
    let (f, [first, second]) = (token.avx512f, cast::<_, [__m512i; 2]>(*draws));
    let odd = f._mm512_or_si512(cast(EVEN), integers(1));
    [
        f._mm512_permutex2var_epi32(first, odd, second),
        f._mm512_permutex2var_epi32(first, cast(EVEN), second),
    ]
}

/// −2·ln u, where u is the midpoint of the cell of (0, 1) that the top 40 bits of a draw select.
#[inline(always)]
fn squared_radii(token: V4, high: __m512i, low: __m512i) -> __m512 {
    let f = token.avx512f;
    // Bits that are placed in the mantissa of 1, with a one after them, give 1 plus the midpoint of their cell.
    let fine = f._mm512_or_si512(f._mm512_slli_epi32::<22>(high), f._mm512_srli_epi32::<10>(low));
    let fine =
        f._mm512_ternarylogic_epi32::<AND_OR>(fine, integers(0x7F_C000), integers(ONE | 0x2000));
    let coarse = f._mm512_cvtepi32_ps(f._mm512_srli_epi32::<1>(high));
    let scaled = f._mm512_add_ps(coarse, f._mm512_sub_ps(cast(fine), floats(1.0)));

    // The value is 2³¹·u. Powers of two change no rounding, so that factor and the −2 go into the constants.
    let least = FRAC_1_SQRT_2.to_bits();
    let offset = f._mm512_sub_epi32(cast(scaled), integers(least + (31 << 23)));
    let mantissa =
        cast(f._mm512_add_epi32(f._mm512_and_si512(offset, integers(MANTISSA)), integers(least)));
    let t = f._mm512_div_ps(
        f._mm512_sub_ps(mantissa, floats(1.0)),
        f._mm512_add_ps(mantissa, floats(1.0)),
    );
    let (s, mut tail) = (f._mm512_mul_ps(t, t), floats(-4.0 / 7.0));
    for coefficient in [-4.0 / 5.0, -4.0 / 3.0, -4.0] {
        tail = multiply_add(token, s, tail, coefficient);
    }
    let exponent = f._mm512_cvtepi32_ps(f._mm512_srai_epi32::<23>(offset));
    f._mm512_add_ps(f._mm512_mul_ps(exponent, floats(-2.0 * LN_2)), f._mm512_mul_ps(t, tail))
}

/// The first and the second samples of the pairs, with the angles and signs that the `low` bits of the draws select.
#[inline(always)]
fn pairs(token: V4, squared_radii: __m512, low: __m512i) -> [__m512; 2] {
    let f = token.avx512f;
    let radii = f._mm512_sqrt_ps(squared_radii);
    let one_plus_angle = cast(f._mm512_ternarylogic_epi32::<AND_OR>(
        f._mm512_srli_epi32::<1>(low),
        integers(MANTISSA),
        integers(ONE | 1),
    ));
    let cosines = quarter_sine(token, f._mm512_sub_ps(floats(2.0), one_plus_angle));
    let sines = quarter_sine(token, f._mm512_sub_ps(one_plus_angle, floats(1.0)));
    [
        with_signs(token, f._mm512_mul_ps(radii, cosines), f._mm512_slli_epi32::<31>(low)),
        with_signs(token, f._mm512_mul_ps(radii, sines), f._mm512_slli_epi32::<30>(low)),
    ]
}

/// Negates each value whose element of `signs` has its top bit set.
#[inline(always)]
fn with_signs(token: V4, values: __m512, signs: __m512i) -> __m512 {
    cast(token.avx512f._mm512_ternarylogic_epi32::<AND_XOR>(signs, integers(SIGN), cast(values)))
}

/// As [`super::quarter_sine`].
#[inline(always)]
fn quarter_sine(token: V4, fractions: __m512) -> __m512 {
    let f = token.avx512f;
    let x = f._mm512_mul_ps(fractions, floats(FRAC_PI_2));
    let (s, mut tail) = (f._mm512_mul_ps(x, x), floats(-1.0 / 39_916_800.0));
    for coefficient in [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0] {
        tail = multiply_add(token, s, tail, coefficient);
    }
    f._mm512_mul_ps(x, tail)
}

/// a·b + c, rounded twice as in the portable code.
#[inline(always)]
fn multiply_add(token: V4, a: __m512, b: __m512, c: f32) -> __m512 {
    token.avx512f._mm512_add_ps(token.avx512f._mm512_mul_ps(a, b), floats(c))
}

#[inline(always)]
fn floats(value: f32) -> __m512 {
    cast([value; WIDTH])
}

#[inline(always)]
fn integers(value: u32) -> __m512i {
    cast([value; WIDTH])
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// Simulated frames almost never hold the draws with the largest and the smallest radii.
    #[test]
    fn the_samples_have_the_portable_bits_at_every_radius() {
        let Some(token) = V4::try_new() else { return };
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for shift in 0..64 {
            for inversion in [0, u64::MAX].repeat(200) {
                let draws = [0; WIDTH].map(|_| rng.next_u64() >> shift ^ inversion);
                let [high, low] = split(token, &draws);
                let samples = pairs(token, squared_radii(token, high, low), low);
                let expected = super::super::pairs(
                    &draws.map(|draw| (draw >> 32) as u32),
                    &draws.map(|draw| draw as u32),
                );
                let bits: [[u32; 2 * WIDTH]; 2] = [cast(samples), cast(expected)];
                assert_eq!(bits[0], bits[1], "{draws:x?}");
            }
        }
    }
}
