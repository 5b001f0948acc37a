//! From floating-point LLRs to the integers that the min-sum decoder works on.
//!
//! Min-sum does not care about scale, so each frame gets the step that suits it.

use super::blocks::{in_blocks, tree_sum};

/// The integer that a typical magnitude becomes. Rounding then costs under 0.001 dB, and a sum
/// saturates only past a thousand typical magnitudes.
const TYPICAL: f32 = 32.0;

/// A mean magnitude above this many nats may come from large stand-ins for known bits.
const SUSPECT_MEAN: f32 = 8.0;

/// Adding 1.5·2²³ leaves a float's nearest integer in its low bits.
const ROUNDER: f32 = 12_582_912.0;

/// Returns the units to a nat.
#[inline(always)]
pub(super) fn quantise(llrs: &[f32], levels: &mut [u16]) -> f32 {
    let (scale, limit) = match typical_magnitude(llrs) {
        Some(typical) => ((TYPICAL / typical).min(f32::MAX), f32::from(i16::MAX)),
        // Only certainties and erasures: any common magnitude ranks the paths correctly.
        // The scale makes ln 2, which an erasure costs, a whole unit.
        None => (std::f32::consts::LOG2_E, TYPICAL),
    };
    for (level, &llr) in levels.iter_mut().zip(llrs) {
        let scaled = llr * scale;
        let scaled = if scaled < limit { scaled } else { limit };
        let scaled = if scaled > -limit { scaled } else { -limit };
        *level = (scaled + ROUNDER).to_bits() as u16;
    }
    scale
}

#[inline(always)]
fn typical_magnitude(llrs: &[f32]) -> Option<f32> {
    // Beyond this limit, which keeps the sum finite, a value counts as infinite.
    let mean = mean_magnitude(llrs, 1e30)?;
    if mean <= SUSPECT_MEAN {
        return Some(mean);
    }
    Some(mean_magnitude(llrs, 1.001 * mean).unwrap_or(mean).max(SUSPECT_MEAN))
}

/// The mean of the magnitudes above zero and up to `limit`, if there are any.
#[inline(always)]
fn mean_magnitude(llrs: &[f32], limit: f32) -> Option<f32> {
    const WIDTH: usize = 16;
    let (mut sums, mut counts) = ([0.0_f32; WIDTH], [0_u32; WIDTH]);
    let mut padded = [[0.0; WIDTH]];
    for block in in_blocks(llrs, &mut padded) {
        for lane in 0..WIDTH {
            let magnitude = if block[lane].abs() <= limit { block[lane].abs() } else { 0.0 };
            sums[lane] += magnitude;
            counts[lane] += u32::from(magnitude > 0.0);
        }
    }
    let count: u32 = counts.iter().sum();
    // Seeing the order of the final sum makes the compiler split the vectors of the loop above.
    (count > 0).then(|| tree_sum(std::hint::black_box(sums)) / count as f32)
}
