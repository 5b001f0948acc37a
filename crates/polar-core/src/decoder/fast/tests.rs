//! The vectorised decoder against the plain recursion on the same integers.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::decoder::plain::{PlainDecoder, Rule};
use crate::{Construction, OuterCode, Precoder, Precoding};

struct MinSum;

impl Rule for MinSum {
    fn f(a: f64, b: f64) -> f64 {
        a.abs().min(b.abs()) * a.signum() * b.signum()
    }

    fn penalty(llr: f64) -> f64 {
        (-llr).max(0.0)
    }
}

fn quantised(llrs: &[f32]) -> Vec<f32> {
    let mut levels = vec![0; llrs.len()];
    quantise::quantise(llrs, &mut levels);
    levels.into_iter().map(|level| f32::from(level as i16)).collect()
}

/// The plain decoder has no shortcuts, no sorting network and no saturation.
#[test]
fn every_path_gives_the_plain_min_sum_list_ties_included() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..3000 {
        let n = 1 << rng.random_range(1..=9);
        let size = rng.random_range(1..=n);
        let mut indices: Vec<usize> = (0..n).collect();
        indices.shuffle(&mut rng);
        let construction =
            if case % 3 == 0 { Construction::Order(indices) } else { Construction::Nr };
        let outer =
            OuterCode::Random { parity_bits: rng.random_range(0..size.min(65)), seed: case };
        let code = PolarCode::new(n, size - outer.parity_bits(), outer, &construction).unwrap();
        let frozen = (0..n)
            .filter(|input| !code.info_set().contains(input) && rng.random_bool(0.2))
            .collect();
        let convolution = Precoding::Convolution(
            Precoder::new(rng.random_range(0..1 << 16) >> rng.random_range(0..16) | 1).unwrap(),
        );
        let code = code
            .with_precoding(
                [Precoding::None, Precoding::None, convolution, Precoding::ParityChecks(frozen)]
                    [case as usize % 4]
                    .clone(),
            )
            .unwrap();
        let wanted = [1, 2, 3, 4, 6, 8, 13, 16, 24, 32, 32, 33, 64, 100, 256, 1024]
            [rng.random_range(0..if case % 10 == 0 { 16 } else { 15 })];
        let list_size = wanted.min(1 << size.min(16));

        let frames = rng.random_range(
            1..=FastDecoder::new(&code, list_size, false, Simd::PORTABLE).batch_size(),
        );
        let mean = rng.random_range(0.0..4.0);
        // Coarse values make ties and zeros common.
        let grain = [1.0, 0.001][rng.random_range(0..2)];
        let llrs: Vec<f32> = (0..frames * n)
            .map(|_| ((mean + rng.random_range(-3.0..3.0_f32)) / grain).round() * grain)
            .collect();
        let mut empty = List::new(list_size, n);
        empty.leads = vec![0.0; if case % 7 < 3 { list_size } else { 0 }];
        let mut plain = vec![empty.clone(); frames];
        for (llrs, list) in llrs.chunks(n).zip(&mut plain) {
            PlainDecoder::<MinSum>::new(&code, list_size, false).decode(&quantised(llrs), list);
        }
        for simd in Simd::available() {
            let mut fast = vec![empty.clone(); frames];
            let mut decoder = FastDecoder::new(&code, list_size, case % 5 == 0, simd);
            decoder.decode(&llrs, &mut fast);
            for ((fast, plain), scale) in fast.iter().zip(&plain).zip(decoder.scales) {
                assert_eq!(
                    fast.inputs, plain.inputs,
                    "case {case}: n = {n}, L = {list_size}, {simd:?}"
                );
                assert_eq!(fast.syndromes, plain.syndromes, "case {case}");
                let units = fast.leads.iter().map(|lead| (lead * f64::from(scale)).round());
                assert_eq!(units.collect::<Vec<_>>(), plain.leads, "case {case}");
            }
        }
    }
}

#[test]
fn large_stand_ins_for_known_bits_do_not_flatten_the_other_llrs() {
    for known in [1e6, 1e35, f32::INFINITY] {
        let levels = quantised(&[known, -known, known, 0.25, -3.0, 0.0, 5.0, known]);
        assert_eq!(levels[..2], [32767.0, -32767.0]);
        assert!(levels[3] >= 1.0 && (levels[4] / levels[6] + 0.6).abs() < 0.01, "{levels:?}");
    }
}
