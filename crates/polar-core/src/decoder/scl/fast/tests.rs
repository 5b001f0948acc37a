//! Tests of the vectorised list decoder against the plain recursion, on the same quantised LLRs.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::decoder::node_rules::MinSum;
use crate::decoder::scl::plain::PlainDecoder;
use crate::decoder::simd::{lanes, quantise};
use crate::decoder::test_frames::faded_frame;
use crate::{Constraints, Construction, OuterCode, Precoder, Precoding};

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
        let mut terms = |input: usize| (0..input).filter(|_| rng.random_bool(0.3)).collect();
        let sums = (0..n).filter(|input| !code.info_set().contains(input));
        let constraints = Constraints::new(sums.map(|input| (input, terms(input)))).unwrap();
        let precoding = match case % 8 {
            0 | 1 | 4 => Precoding::None,
            2 | 6 => convolution,
            3 => Precoding::ParityChecks(frozen),
            _ => Precoding::Constraints(constraints),
        };
        let code = code.with_precoding(precoding).unwrap();
        let wanted = [1, 2, 3, 4, 6, 8, 13, 16, 24, 32, 32, 33, 64, 100, 256, 1024]
            [rng.random_range(0..if case % 10 == 0 { 16 } else { 15 })];
        let list_size = wanted.min(1 << size.min(16));

        let frames = rng.random_range(
            1..=FastDecoder::new(1, &code, list_size, false, Simd::PORTABLE).batch_size(),
        );
        let mean = rng.random_range(0.0..4.0);
        // Coarse values make ties and zeros common.
        let grain = [1.0, 0.001][rng.random_range(0..2)];
        let llrs: Vec<f32> = (0..frames * n)
            .map(|_| ((mean + rng.random_range(-3.0..3.0_f32)) / grain).round() * grain)
            .collect();
        let mut empty = List::new(list_size, n);
        empty.margins = vec![0.0; if case % 7 < 3 { list_size } else { 0 }];
        let mut plain = vec![empty.clone(); frames];
        for (llrs, list) in llrs.chunks(n).zip(&mut plain) {
            PlainDecoder::<MinSum>::new(&code, list_size, false).decode(&quantised(llrs), list);
        }
        for simd in Simd::available() {
            let mut fast = vec![empty.clone(); frames];
            let mut decoder = FastDecoder::new(1, &code, list_size, case % 5 == 0, simd);
            decoder.quantiser = Quantiser::unrefined(n);
            decoder.decode(&llrs, &mut fast);
            for ((fast, plain), scaling) in fast.iter().zip(&plain).zip(decoder.scalings) {
                assert_eq!(
                    fast.inputs, plain.inputs,
                    "case {case}: n = {n}, L = {list_size}, {simd:?}"
                );
                assert_eq!(fast.syndromes, plain.syndromes, "case {case}");
                let units = fast.margins.iter().map(|margin| (margin * scaling.scale).round());
                assert_eq!(units.collect::<Vec<_>>(), plain.margins, "case {case}");
            }
        }
    }
}

#[test]
fn large_stand_ins_for_known_bits_do_not_flatten_the_other_llrs() {
    for known in [1e6, 1e35, f32::INFINITY] {
        let llrs = [known, -known, known, 0.25, -3.0, 0.0, 5.0, known];
        let (code, mut levels) =
            (PolarCode::new(8, 7, OuterCode::None, &Construction::Nr).unwrap(), [0; 8 + PADDING]);
        Quantiser::new(&code).quantise(lanes::portable::Portable, &llrs, &mut levels);
        let levels = levels.map(|level| f32::from(level as i16));
        assert_eq!(levels[..2], [32767.0, -32767.0]);
        assert!(levels[3] >= 1.0 && (levels[4] / levels[6] + 0.6).abs() < 0.01, "{levels:?}");
    }
}

#[test]
fn in_deep_fades_the_best_valid_word_and_its_margin_are_those_of_min_sum_in_floats() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    for (n, k, parity_bits, list_size) in
        [(32, 26, 0, 1), (64, 40, 0, 4), (128, 85, 3, 8), (64, 40, 2, 40)]
    {
        let code =
            PolarCode::new(n, k, OuterCode::Random { parity_bits, seed: 1 }, &Construction::Nr)
                .unwrap();
        let mut fast = FastDecoder::new(1, &code, list_size, false, Simd::best());
        let mut plain = PlainDecoder::<MinSum>::new(&code, list_size, false);
        let mut lists = [(); 2].map(|()| List::new(list_size, n));
        lists.iter_mut().for_each(|list| list.margins = vec![0.0; list_size]);
        for db in [15.0, 25.0, 40.0, 60.0, 200.0] {
            let (mut errors, mut differences, mut other_margins) = (0, 0, 0);
            for _ in 0..2000 {
                let llrs = faded_frame(&code, 10_f32.powf(db / 10.0), &mut rng);
                fast.decode(&llrs, &mut lists[..1]);
                plain.decode(&llrs, &mut lists[1]);
                let [ours, theirs] = lists.each_ref().map(|list| {
                    let valid =
                        list.iter().zip(&list.margins).filter(|(word, _)| word.syndrome == 0);
                    valid
                        .min_by(|a, b| a.0.metric.total_cmp(&b.0.metric))
                        .map(|(word, &margin)| (word.input, margin))
                });
                errors += usize::from(
                    theirs.is_none_or(|(input, _)| input.iter().any(|&word| word != 0)),
                );
                differences += usize::from(ours.map(|best| best.0) != theirs.map(|best| best.0));
                // Margins above a hundred nats do not affect rare-event sampling.
                let [ours, theirs] =
                    [ours, theirs].map(|best| best.map_or(0.0, |best| best.1.min(100.0)));
                other_margins += usize::from((ours - theirs).abs() > 1.0 + 0.25 * theirs);
            }
            // Rounding may reverse a decision between words that are almost equally likely.
            assert!(
                errors >= 10 && differences <= 2 + errors / 10 && other_margins <= 40,
                "n = {n}, L = {list_size}, {db} dB: {errors} errors, {differences} other words, {other_margins} other margins"
            );
        }
    }
}
