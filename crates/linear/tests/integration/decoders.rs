use std::collections::{BTreeSet, HashSet};

use codes::{Bits, BlockCode, DecodingAlgorithm, List, Needs, Simd, metric};
use linear::{LinearCode, MaximumLikelihood, Orbgrand, Osd, SumProduct};
use numerics::log_domain::ln_sum;

use crate::{decode, frames, plain, random_code};

/// The LLRs of biAWGN, of the BSC, and of a channel with erasures and certain bits.
const CHANNELS: [fn(f32) -> f32; 3] = [
    |llr| llr,
    |llr| 1.5_f32.copysign(llr),
    |llr| {
        if llr.abs() < 1.0 {
            0.0
        } else if llr.abs() < 7.0 {
            llr
        } else {
            llr * f32::INFINITY
        }
    },
];

fn soft() -> Needs {
    Needs::new(Simd::best(), true)
}

/// The metrics of a list, after a check that they are those of its words.
fn metrics(code: &LinearCode, list: &List, llrs: &[f32]) -> Vec<f64> {
    for word in list.iter() {
        let own = metric(&code.encode(&code.message_of(word.input)).unwrap(), llrs);
        assert!(own == word.metric || (own - word.metric).abs() < 1e-9, "{own}: {list:?}");
    }
    list.metrics().to_vec()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let are_close = found.iter().zip(expected).all(|(a, b)| a == b || (a - b).abs() <= tolerance);
    assert!(are_close && found.len() == expected.len(), "{found:?} against {expected:?}");
}

#[test]
fn osd_lists_the_best_words_of_all_its_patterns() {
    let mut lone = Needs::default();
    lone.ignores_rivals = true;
    let bch = LinearCode::bch(128, 64).unwrap();
    for (code, order, log2_window) in [
        (bch, 2, 28.0),
        (random_code(40, 18), 4, 10.5),
        (random_code(9, 8), 3, 28.0),
        (random_code(300, 130), 1, 12.0),
        (random_code(70, 3), 0, 28.0),
    ] {
        let mut osd = Osd::new(order);
        osd.log2_window = log2_window;
        for channel in CHANNELS {
            let llrs: Vec<f32> = frames(&code, 1.0, 12).1.into_iter().map(channel).collect();
            let all =
                [Needs::default(), soft(), lone].map(|needs| decode(&code, osd, needs, &llrs));
            for (index, llrs) in llrs.chunks(code.n()).enumerate() {
                let tested = plain::osd(&code, order, llrs);
                let limit = tested[0] + log2_window * std::f64::consts::LN_2;
                let near = tested.iter().take(8).filter(|&&own| own < limit).count().max(1);
                for (lists, count) in all.iter().zip([near, near, 1]) {
                    assert_close(&metrics(&code, &lists[index], llrs), &tested[..count], 1e-9);
                    assert_eq!(lists[index].candidate(0), all[0][index].candidate(0));
                }
            }
        }
    }
}

#[test]
fn maximum_likelihood_gives_the_best_words_and_forneys_exact_ratio() {
    // The first two sum over the words, and the others over the syndromes.
    for code in [
        LinearCode::golay(24).unwrap(),
        random_code(100, 2),
        random_code(17, 12),
        LinearCode::bch(15, 11).unwrap(),
    ] {
        for (channel, db) in CHANNELS.into_iter().zip([8.0, 2.0, 2.0]).chain([(CHANNELS[0], -2.0)])
        {
            let llrs: Vec<f32> = frames(&code, db, 6).1.into_iter().map(channel).collect();
            let lists = decode(&code, MaximumLikelihood::default(), soft(), &llrs);
            for (list, llrs) in lists.iter().zip(llrs.chunks(code.n())) {
                let all = plain::osd(&code, code.k(), llrs);
                assert_close(&metrics(&code, list, llrs), &all[..all.len().min(8)], 1e-9);
                let rivals = list.metrics()[1..].iter().copied().chain(list.unlisted_metric());
                let exact = ln_sum(all[1..].iter().map(|metric| -metric));
                assert_close(&[ln_sum(rivals.map(|metric| -metric))], &[exact], 1e-4);
            }
        }
    }
}

#[test]
fn orbgrand_tries_the_patterns_in_order_of_their_logistic_weights() {
    let (code, patterns) = (random_code(13, 4), plain::orbgrand_patterns(13));
    let encode = |message: u32| code.encode(&(0..4).map(|bit| message >> bit & 1 == 1).collect());
    let words: HashSet<Bits> = (0..16).map(|message| encode(message).unwrap()).collect();
    let weights: Vec<usize> =
        words.iter().map(|word| word.iter().filter(|&bit| bit).count()).collect();
    let second = weights.iter().collect::<BTreeSet<_>>().into_iter().nth(2).copied().unwrap();
    let densities: Vec<f64> = (0..=second)
        .map(|weight| {
            let count = weights.iter().filter(|&&own| own == weight).count();
            count as f64 / patterns.iter().filter(|ranks| ranks.len() == weight).count() as f64
        })
        .collect();
    let density = |distance: usize| densities.get(distance).copied().unwrap_or(1.0 / 512.0);
    let llrs = frames(&code, -1.0, 12).1;
    for (max_queries, list_size) in [(1, 1), (40, 1), (700, 3), (u32::MAX, 16), (u32::MAX, 17)] {
        let mut settings = Orbgrand::new(max_queries);
        settings.list_size = list_size;
        for (list, llrs) in decode(&code, settings, soft(), &llrs).iter().zip(llrs.chunks(13)) {
            let (mut hits, mut tried) = (Vec::new(), 0);
            for guess in plain::guesses(&patterns, llrs).take(max_queries as usize) {
                tried += 1;
                hits.extend(words.contains(&guess).then_some(guess));
                if hits.len() == list_size {
                    break;
                }
            }
            assert_eq!(list.work() as usize, tried);
            let found: Vec<f64> = hits.iter().map(|word| metric(word, llrs)).collect();
            assert_close(
                list.metrics(),
                if found.is_empty() { &[f64::INFINITY] } else { &found },
                1e-9,
            );
            let Some(best) = found.iter().zip(&hits).min_by(|a, b| a.0.total_cmp(b.0)) else {
                continue;
            };
            let untried = plain::guesses(&patterns, llrs).skip(tried).map(|guess| {
                let distance = guess.iter().zip(best.1.iter()).filter(|(a, b)| a != b).count();
                density(distance) * (-metric(&guess, llrs)).exp()
            });
            assert_close(&[(-list.unlisted_metric().unwrap()).exp()], &[untried.sum()], 1e-9);
        }
    }
}

#[test]
fn orbgrand_checks_a_syndrome_of_more_than_32_bits_in_full() {
    let code = random_code(100, 10);
    let (messages, llrs) = frames(&code, 15.0, 200);
    let lists = decode(&code, Orbgrand::new(100_000), Needs::default(), &llrs);
    assert!(lists.iter().any(|list| list.work() > 10));
    assert!(
        lists.iter().zip(&messages).all(|(list, sent)| list.candidate(0).input == sent.words())
    );
}

#[test]
fn sum_product_has_the_posteriors_of_the_tanh_rule() {
    let check =
        |row: usize| (0..48).map(|bit| (bit + (bit / 8) * (row / 8)) % 8 == row % 8).collect();
    let checks: Vec<Bits> = (0..24).map(check).collect();
    let code = LinearCode::from_parity_checks(checks.clone()).unwrap();
    let (llrs, mut needs) = (frames(&code, 0.5, 300).1, Needs::default());
    needs.posteriors = true;
    let lists = decode(&code, SumProduct::new(4), needs, &llrs);
    for (list, llrs) in lists.iter().zip(llrs.chunks(48)) {
        let posteriors = plain::sum_product(&checks, list.work(), llrs);
        // A tanh value in single precision gives a message m to about e^m·2⁻²³, and the posteriors see them all.
        for (&found, expected) in list.posteriors().iter().zip(&posteriors) {
            assert!(
                expected.abs() > 12.0 || (f64::from(found) - expected).abs() < 0.05,
                "{found}, {expected}"
            );
        }
        let passes = |check: &Bits| {
            (0..48).filter(|&bit| check.get(bit) && posteriors[bit] < 0.0).count() % 2 == 0
        };
        assert_eq!(list.metrics()[0].is_finite(), checks.iter().all(passes));
        assert!(list.metrics()[0].is_finite() || list.work() == 4);
    }
    assert_eq!(lists.iter().map(List::work).collect::<HashSet<_>>().len(), 4);
}

/// Bit 0 is in twelve checks, each with one bit that is sure of a 0 or of a 1, and the last check is never satisfied.
#[test]
fn sum_product_keeps_a_posterior_of_many_certain_messages() {
    let pair = |a: usize, b: usize| (0..15).map(|bit| bit == a || bit == b).collect();
    let checks = (1..13).map(|other| pair(0, other)).chain([pair(13, 14)]).collect();
    let code = LinearCode::from_parity_checks(checks).unwrap();
    let (mut llrs, mut needs) = ([60.0; 15], Needs::default());
    (llrs[0], llrs[14], needs.posteriors) = (1.0, -60.0, true);
    llrs[9..13].fill(-60.0);
    // Eight messages are for a 0 and four for a 1, and each is cut off at an LLR of 16.6.
    for iterations in [1, 5] {
        let list = decode(&code, SumProduct::new(iterations), needs, &llrs).remove(0);
        assert_close(&[list.posteriors()[0].into()], &[1.0 + 4.0 * 16.635], 0.1);
    }
}

#[test]
fn osd_decodes_just_the_frames_on_which_sum_product_fails() {
    let code = LinearCode::ccsds_telecommand(128).unwrap();
    let (llrs, mut hybrid) = (frames(&code, 2.0, 100).1, SumProduct::new(10));
    hybrid.order = Some(1);
    let alone = decode(&code, SumProduct::new(10), Needs::default(), &llrs);
    let osd = decode(&code, Osd::new(1), Needs::default(), &llrs);
    assert!(alone.iter().any(|list| list.metrics()[0].is_infinite()));
    for needs in [Needs::default(), soft()] {
        for ((list, alone), osd) in decode(&code, hybrid, needs, &llrs).iter().zip(&alone).zip(&osd)
        {
            let expected = if alone.metrics()[0].is_finite() { alone } else { osd };
            assert_eq!(list.candidate(0), expected.candidate(0));
        }
    }
}

#[test]
fn a_list_depends_neither_on_the_instruction_set_nor_on_the_other_frames() {
    fn check(code: &LinearCode, algorithm: impl DecodingAlgorithm + Copy + 'static) {
        let llrs = frames(code, 2.0, 40).1;
        let together = decode(code, algorithm, soft(), &llrs);
        for simd in Simd::available() {
            let later = decode(code, algorithm, Needs::new(simd, true), &llrs[21 * code.n()..]);
            assert_eq!(later, together[21..], "{}", algorithm.key());
        }
    }
    let [ldpc, hamming] =
        [LinearCode::ccsds_telecommand(128), LinearCode::bch(63, 57)].map(Result::unwrap);
    check(&ldpc, Osd::new(3));
    check(&ldpc, SumProduct::new(20));
    check(&hamming, MaximumLikelihood::default());
    check(&hamming, Orbgrand::new(50));
}
