//! Tests of the vectorised list decoder against the plain recursion, on the same quantised LLRs.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::decoder::node_rules::MinSum;
use crate::decoder::scl::fixed::plain::PlainFixedDecoder;
use crate::decoder::scl::plain::PlainDecoder;
use crate::decoder::simd::lanes;
use crate::decoder::test_frames::{faded_frame, random_code};
use crate::{Construction, OuterCode};

fn quantised(llrs: &[f32]) -> Vec<f32> {
    let mut levels = vec![0; llrs.len() + PADDING];
    Quantiser::unrefined(llrs.len()).quantise(lanes::portable::Portable, llrs, &mut levels);
    levels[..llrs.len()].iter().map(|&level| f32::from(level as i16)).collect()
}

/// The plain decoder has no shortcuts, no sorting network and no saturation.
#[test]
fn every_path_gives_the_plain_min_sum_list_ties_included() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..3000 {
        let n = 1 << rng.random_range(1..=9);
        let code = random_code(n, case, &mut rng);
        let wanted = [1, 2, 3, 4, 6, 8, 13, 16, 24, 32, 32, 33, 64, 100, 256, 1024]
            [rng.random_range(0..if case % 10 == 0 { 16 } else { 15 })];
        let list_size = wanted.min(1 << code.info_set().len().min(16));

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

#[test]
fn a_frame_alone_gets_the_list_that_it_gets_in_a_batch() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(3);
    for case in 0..400 {
        let n = 1 << rng.random_range(5..=10);
        let code = random_code(n, case, &mut rng);
        // Coarse values make ties and zeros common, and a few huge ones make the sums saturate.
        let (mean, grain) = (rng.random_range(0.0..4.0), [1.0, 0.001][rng.random_range(0..2)]);
        let huge = [0.0, 0.0, 0.3][rng.random_range(0..3)];
        let mut draw = |_| {
            let llr = ((mean + rng.random_range(-3.0..3.0_f32)) / grain).round() * grain;
            let size = [1e4, f32::INFINITY][rng.random_range(0..2)];
            if rng.random_bool(huge) { size.copysign(llr) } else { llr }
        };
        let llrs: Vec<f32> = (0..LANES * n).map(&mut draw).collect();
        for simd in Simd::available() {
            let mut decoder = FastDecoder::new(1, &code, 1, false, simd);
            let [mut batch, mut alone] = [(); 2].map(|()| vec![List::new(1, n); LANES]);
            decoder.decode(&llrs, &mut batch);
            for (llrs, lists) in llrs.chunks(3 * n).zip(alone.chunks_mut(3)) {
                decoder.decode(llrs, lists);
            }
            assert_eq!(alone, batch, "case {case}: n = {n}, {simd:?}");
        }
    }
}

#[test]
fn fixed_point_gives_the_list_of_its_plain_twin_bit_for_bit() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(4);
    let mut soft_gaps = Vec::new();
    for case in 0..2000 {
        let n = 1 << rng.random_range(1..=8);
        let code = random_code(n, case, &mut rng);
        let wanted = [1, 1, 2, 3, 4, 6, 8, 13, 16, 24, 32, 33, 64, 100][rng.random_range(0..14)];
        let list_size = wanted.min(1 << code.info_set().len().min(16));
        let tracks_drops = case % 3 == 1 && list_size < 1 << code.info_set().len().min(16);
        // Short words make saturation and ties common, and 16 bits reach the limits of the lanes.
        let mut bits = |least| [rng.random_range(least..=8), 16][usize::from(rng.random_bool(0.2))];
        let widths = FixedPoint::new(bits(2), bits(0).min(8), bits(2), bits(1)).unwrap();
        let fast = |simd| FastDecoder::new(1, &code, list_size, tracks_drops, simd);
        let frames = rng.random_range(1..=fast(Simd::PORTABLE).batch_size());
        let (mean, gain) = (rng.random_range(0.0..4.0), [1.0, 1.0, 50.0][rng.random_range(0..3)]);
        // Multiples of 1/16 include the values that lie halfway between two channel values.
        let mut draw = |_| (16.0 * gain * (mean + rng.random_range(-3.0..3.0_f32))).round() / 16.0;
        let llrs: Vec<f32> = (0..frames * n).map(&mut draw).collect();

        let mut plain = vec![List::new(list_size, n); frames];
        let mut twin = PlainFixedDecoder::new(&code, list_size, tracks_drops, widths);
        llrs.chunks(n).zip(&mut plain).for_each(|(llrs, list)| twin.decode(llrs, list));
        for simd in Simd::available() {
            let mut lists = vec![List::new(list_size, n); frames];
            fast(simd).in_fixed_point(widths).decode(&llrs, &mut lists);
            for (list, plain) in lists.iter_mut().zip(&plain) {
                let soft = list.unlisted_metric.zip(plain.unlisted_metric);
                let is_in_range = |&(_, plain): &(f64, f64)| gain == 1.0 && plain.abs() < 20.0;
                soft_gaps.extend(soft.filter(is_in_range).map(|(own, plain)| (own - plain).abs()));
                list.unlisted_metric = plain.unlisted_metric;
                assert_eq!(list, plain, "case {case}: n = {n}, {widths:?}, {simd:?}");
            }
        }
    }
    // The vectorised soft output approximates the logarithms, and takes the shortcut through Rate-1 nodes.
    soft_gaps.sort_by(f64::total_cmp);
    let median = soft_gaps[soft_gaps.len() / 2];
    assert!(soft_gaps.len() > 1000 && median < std::f64::consts::LN_2 / 2.0, "{median}");
}
