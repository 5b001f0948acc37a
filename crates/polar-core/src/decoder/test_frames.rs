//! Frames with deep fades, on which the tests exercise the quantiser.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::PolarCode;

/// LLRs of the zero word in fast or block fading, with the mean `snr` as a ratio. Each frame has a deep fade on the
/// support of a row of the generator matrix, where errors at a high SNR come from.
pub(super) fn faded_frame(code: &PolarCode, snr: f32, rng: &mut Xoshiro256PlusPlus) -> Vec<f32> {
    let row = code.info_set()[rng.random_range(0..code.info_set().len().min(4))];
    let (block, depth) =
        ([1, code.n().div_ceil(4)][rng.random_range(0..2)], rng.random_range(0.5..4.0));
    let (mut exponential, mut fade) = (|| -(1.0 - rng.random::<f32>()).ln(), 0.0);
    let llr = |place: usize| {
        fade = if place.is_multiple_of(block) { exponential() } else { fade };
        let is_deep = code.mother_position(place) & !row == 0;
        let power = if is_deep {
            exponential() * depth / (1 << row.count_ones()) as f32
        } else {
            fade * snr
        };
        let normal =
            (2.0 * exponential()).sqrt() * (std::f32::consts::TAU * (-exponential()).exp()).cos();
        4.0 * power + (8.0 * power).sqrt() * normal
    };
    (0..code.n()).map(llr).collect()
}
