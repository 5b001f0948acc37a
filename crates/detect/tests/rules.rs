//! The detectors against the definitions of Sauter et al., written out step by step.

use channels::{Bec, BiAwgn, DynChannel, EbN0, Probability};
use detect::{Detector, ListSummary, Verdict};
use polar_core::{
    Arithmetic, Bits, Construction, Crc, Decoder, DecoderSettings, List, OuterCode, PolarCode,
};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

fn crc() -> Crc {
    "0x13".parse().unwrap()
}

fn code(n: usize, k: usize) -> PolarCode {
    PolarCode::new(n, k, OuterCode::Crc(crc()), &Construction::Nr).unwrap()
}

fn frames(code: &PolarCode, channel: impl DynChannel, count: usize) -> Vec<Vec<f32>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut frames = vec![vec![0.0; code.n()]; count];
    for llrs in &mut frames {
        channel.transmit(
            code.encode(&Bits::random(code.k(), &mut rng)).unwrap().words(),
            &mut rng,
            llrs,
        );
    }
    frames
}

fn noisy(code: &PolarCode) -> BiAwgn {
    BiAwgn::new(EbN0::from_db(0.0).unwrap(), code.rate()).unwrap()
}

/// Section IV-B, with the CRC computed afresh from each word's message.
fn algorithm_a(code: &PolarCode, list: &List, prune_bits: usize) -> Verdict {
    let passes = |index: usize, last_bits: usize| {
        let input = list.candidate(index).input;
        let checksum = crc().checksum(&code.message_of(input));
        let sent =
            code.info_set().iter().rev().take(last_bits).map(|&at| input[at / 64] >> (at % 64) & 1);
        sent.enumerate().all(|(power, bit)| checksum >> power & 1 == bit)
    };
    let pruned = (0..list.len()).filter(|&index| passes(index, prune_bits));
    match pruned.min_by(|&a, &b| list.metrics()[a].total_cmp(&list.metrics()[b])) {
        Some(best) if passes(best, 4) => Verdict::Accepted(best),
        _ => Verdict::Erased,
    }
}

#[test]
fn one_summary_gives_algorithm_a_for_every_split() {
    let code = code(64, 28);
    let mut decoder = Decoder::new(&code, DecoderSettings::list(16)).unwrap();
    let mut accepted = [0; 5];
    for llrs in frames(&code, noisy(&code), 3000) {
        let list = decoder.decode(&llrs).unwrap();
        let summary = ListSummary::of(list);
        for (prune_bits, accepted) in accepted.iter_mut().enumerate() {
            let verdict = summary.verdict(Detector::SplitCrc { prune_bits });
            assert_eq!(verdict, algorithm_a(&code, list, prune_bits));
            *accepted += u32::from(verdict != Verdict::Erased);
        }
        assert_eq!(summary.verdict(Detector::Reference), algorithm_a(&code, list, 4));
    }
    assert!(accepted.is_sorted_by(|a, b| a < b) && accepted[4] < 3000, "{accepted:?}");
}

#[test]
fn a_full_list_gives_forneys_exact_ratio() {
    let code = code(32, 6);
    let messages: Vec<Bits> =
        (0..64).map(|value| (0..6).map(|bit| value >> bit & 1 == 1).collect()).collect();
    for arithmetic in [Arithmetic::Fast, Arithmetic::Exact] {
        let mut decoder =
            Decoder::new(&code, DecoderSettings::list(1024).with_arithmetic(arithmetic)).unwrap();
        for llrs in frames(&code, noisy(&code), 100) {
            let likelihood = |message: &Bits| -> f64 {
                let codeword = code.encode(message).unwrap();
                codeword
                    .iter()
                    .zip(&llrs)
                    .map(|(bit, &llr)| if bit { f64::from(-llr).exp() } else { 1.0 })
                    .product()
            };
            let best =
                messages.iter().max_by(|a, b| likelihood(a).total_cmp(&likelihood(b))).unwrap();
            let rivals: f64 =
                messages.iter().filter(|&message| message != best).map(likelihood).sum();
            let forney = (likelihood(best) / rivals).log2();

            let list = decoder.decode(&llrs).unwrap();
            let summary = ListSummary::of(list);
            assert!(
                (summary.log2_ratio() - forney).abs() < 5e-5,
                "{} for {forney}",
                summary.log2_ratio()
            );
            assert_eq!(&code.message_of(list.candidate(summary.best_guess()).input), best);
            let verdict = |log2_threshold| summary.verdict(Detector::Threshold { log2_threshold });
            assert_eq!(verdict(forney - 0.01), Verdict::Accepted(summary.best_guess()));
            assert_eq!(verdict(forney + 0.01), Verdict::Erased);
        }
    }
}

#[test]
fn a_lone_valid_word_passes_any_threshold() {
    let code = code(64, 28);
    let mut decoder = Decoder::new(&code, DecoderSettings::list(1)).unwrap();
    for llrs in frames(&code, noisy(&code), 200) {
        let summary = ListSummary::of(decoder.decode(&llrs).unwrap());
        assert_eq!(
            summary.verdict(Detector::Threshold { log2_threshold: 1e9 }),
            summary.verdict(Detector::Reference)
        );
    }
}

#[test]
fn a_word_that_contradicts_a_certain_bit_is_never_accepted() {
    let code = code(64, 28);
    let mut decoder = Decoder::new(&code, DecoderSettings::list(2)).unwrap();
    let mut refused = 0;
    for llrs in frames(&code, Bec::new(Probability::new(0.5).unwrap()), 3000) {
        let list = decoder.decode(&llrs).unwrap();
        match ListSummary::of(list).verdict(Detector::Reference) {
            Verdict::Accepted(index) => assert_eq!(list.metrics()[index], 0.0),
            Verdict::Erased => refused += u32::from(list.syndromes().contains(&0)),
        }
    }
    assert!(refused > 0);
}

#[test]
fn with_a_full_list_the_soft_output_is_the_exact_posterior() {
    let code = code(32, 6);
    let mut decoder =
        Decoder::new(&code, DecoderSettings::list(1024).with_soft_output(true)).unwrap();
    for llrs in frames(&code, noisy(&code), 20) {
        let summary = ListSummary::of(decoder.decode(&llrs).unwrap());
        // The test of Forney's ratio shows that this is the posterior odds.
        assert_eq!(summary.log2_odds(), Some(summary.log2_ratio()));
        let (one, two) =
            (summary.probability().unwrap(), summary.and(summary).probability().unwrap());
        assert!(
            (two - one * one).abs() < 1e-12
                && (one / (1.0 - one) / summary.log2_ratio().exp2() - 1.0).abs() < 1e-6
        );
    }
}

/// The estimate treats the unlisted words as those of a random code, so it is not exact. It may be off by 25 %, in
/// addition to four standard errors.
#[test]
fn decisions_given_a_probability_are_right_about_that_often() {
    let pac = polar_core::Precoding::Convolution("0o155".parse().unwrap());
    let code = PolarCode::new(64, 32, OuterCode::None, &Construction::Nr)
        .unwrap()
        .with_precoding(pac)
        .unwrap();
    let channel = BiAwgn::new(EbN0::from_db(1.5).unwrap(), 0.5).unwrap();
    for (list_size, arithmetic) in [
        (2, Arithmetic::Exact),
        (1, Arithmetic::Fast),
        (2, Arithmetic::Fast),
        (8, Arithmetic::Fast),
        (40, Arithmetic::Fast),
        (128, Arithmetic::Fast),
    ] {
        let settings =
            DecoderSettings::list(list_size).with_arithmetic(arithmetic).with_soft_output(true);
        let (mut decoder, mut rng, mut llrs) = (
            Decoder::new(&code, settings).unwrap(),
            Xoshiro256PlusPlus::seed_from_u64(1),
            [0.0; 64],
        );
        let mut bins = [[0.0; 2]; 4];
        for _ in 0..40_000 {
            let message = Bits::random(32, &mut rng);
            channel.transmit(code.encode(&message).unwrap().words(), &mut rng, &mut llrs);
            let list = decoder.decode(&llrs).unwrap();
            let summary = ListSummary::of(list);
            let error_probability = 1.0 - summary.probability().unwrap();
            let [expected, wrong] = &mut bins
                [[0.01, 0.1, 0.5].iter().filter(|&&edge| error_probability > edge).count()];
            *expected += error_probability;
            *wrong +=
                f64::from(code.message_of(list.candidate(summary.best_guess()).input) != message);
        }
        let is_close = |&[expected, wrong]: &[f64; 2]| {
            (wrong - expected).abs() < 0.25 * expected + 4.0 * expected.sqrt()
        };
        assert!(bins.iter().all(is_close), "L = {list_size}, {arithmetic:?}: {bins:?}");
    }
}

#[test]
fn a_receiver_erases_exactly_the_frames_that_two_codewords_fit() {
    use codes::{Codec, Needs};
    use polar_core::{PolarAlgorithm, Precoding, Segmented};
    use rand::RngExt;

    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let convolution = Precoding::Convolution("0o155".parse().unwrap());
    for (n, precoding) in [(16, Precoding::None), (13, Precoding::Systematic), (24, convolution)] {
        let code = PolarCode::new(n, 5, OuterCode::Crc("0xB".parse().unwrap()), &Construction::Nr)
            .unwrap();
        let code = code.with_precoding(precoding).unwrap();
        let messages: Vec<Bits> =
            (0..32).map(|value| (0..5).map(|bit| value >> bit & 1 == 1).collect()).collect();
        let words: Vec<Bits> =
            messages.iter().map(|message| code.encode(message).unwrap()).collect();
        let (list, always) = (DecoderSettings::list(256), Detector::Reference.statistic());
        let codec = Codec::new(Segmented::from(code).to_generic(), list.into_generic()).unwrap();
        let mut receiver =
            detect::Receiver::for_codec(&codec, always, 0.0, Needs::default()).unwrap();
        let mut erased = 0;
        for sent in (0..32).cycle().take(1000) {
            let llrs: Vec<f32> = words[sent]
                .iter()
                .map(|bit| {
                    if rng.random_bool(0.6) {
                        0.0
                    } else if bit {
                        -3.0
                    } else {
                        3.0
                    }
                })
                .collect();
            let fits = |word: &&Bits| {
                word.iter().zip(&llrs).all(|(bit, &llr)| llr == 0.0 || bit == (llr < 0.0))
            };
            let expected = (words.iter().filter(fits).count() == 1).then(|| messages[sent].clone());
            erased += usize::from(expected.is_none());
            assert_eq!(receiver.receive(&llrs).unwrap()[0].message, expected);
        }
        assert!((20..980).contains(&erased), "{erased}");
    }
}

/// A bias would move every threshold on the odds. The mean of 300 frames is good to 0.15 bits.
#[test]
fn the_fast_soft_output_is_within_a_bit_of_the_exact_one() {
    let pac = polar_core::Precoding::Convolution("0o155".parse().unwrap());
    let plain = |k, outer| PolarCode::new(128, k, outer, &Construction::Nr).unwrap();
    for (code, list_size) in [
        (plain(64, OuterCode::None).with_precoding(pac).unwrap(), 128),
        (plain(64, OuterCode::Crc("0x89".parse().unwrap())), 32),
        (plain(32, OuterCode::None), 4),
    ] {
        let channel = BiAwgn::new(EbN0::from_db(2.0).unwrap(), code.rate()).unwrap();
        let [fast, exact] = [Arithmetic::Fast, Arithmetic::Exact].map(|arithmetic| {
            let settings =
                DecoderSettings::list(list_size).with_arithmetic(arithmetic).with_soft_output(true);
            let mut decoder = Decoder::new(&code, settings).unwrap();
            let (mut rng, mut llrs) = (Xoshiro256PlusPlus::seed_from_u64(1), [0.0; 128]);
            let mut unlisted = || {
                let message = Bits::random(code.k(), &mut rng);
                channel.transmit(code.encode(&message).unwrap().words(), &mut rng, &mut llrs);
                let list = decoder.decode(&llrs).unwrap();
                list.unlisted_metric().unwrap()
                    - list.iter().map(|word| word.metric).fold(f64::MAX, f64::min)
            };
            (0..300).map(|_| unlisted()).sum::<f64>() / 300.0 / std::f64::consts::LN_2
        });
        assert!((fast - exact).abs() < 1.0, "L = {list_size}: {fast} against {exact}");
    }
}
