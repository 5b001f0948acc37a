//! The random codes of the decoders' tests, and frames with deep fades, which exercise the quantiser.

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Constraints, Construction, OuterCode, PolarCode, Precoder, Precoding};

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

/// A code of length `n` with a random dimension and outer code. `case` selects its construction and its precoding.
pub(super) fn random_code(n: usize, case: u64, rng: &mut Xoshiro256PlusPlus) -> PolarCode {
    let size = rng.random_range(1..=n);
    let mut indices: Vec<usize> = (0..n).collect();
    indices.shuffle(rng);
    let construction =
        if case.is_multiple_of(3) { Construction::Order(indices) } else { Construction::Nr };
    let outer = OuterCode::Random { parity_bits: rng.random_range(0..size.min(65)), seed: case };
    let code = PolarCode::new(n, size - outer.parity_bits(), outer, &construction).unwrap();
    let frozen =
        (0..n).filter(|input| !code.info_set().contains(input) && rng.random_bool(0.2)).collect();
    let convolution = Precoding::Convolution(
        Precoder::new(rng.random_range(0..1 << 16) >> rng.random_range(0..16) | 1).unwrap(),
    );
    let mut terms = |input: usize| (0..input).filter(|_| rng.random_bool(0.3)).collect();
    let sums = (0..n).filter(|input| !code.info_set().contains(input));
    let constraints = Constraints::new(sums.map(|input| (input, terms(input)))).unwrap();
    let precoding = match case % 8 {
        0 | 1 | 4 => Precoding::None,
        2 | 6 => convolution,
        3 => Precoding::ParityChecks(frozen),
        _ => Precoding::Constraints(constraints),
    };
    code.with_precoding(precoding).unwrap()
}
