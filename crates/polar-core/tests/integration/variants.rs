//! Precoded, systematic and rate-matched codes, and the soft output.

use std::collections::HashSet;

use channels::BiAwgn;
use polar_core::{
    Arithmetic, BeliefPropagation, Bits, Blueprint, Construction, Decoder, DecoderSettings,
    DesignPoint, List, Needs, OuterCode, PolarAlgorithm, PolarCode, Precoding, RateMatching, Scan,
};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::{code, db, frame, rng};

fn pac() -> Precoding {
    Precoding::Convolution("0o155".parse().unwrap())
}

fn settings(list_size: usize) -> [DecoderSettings; 2] {
    [Arithmetic::Fast, Arithmetic::Exact]
        .map(|arithmetic| DecoderSettings::list(list_size).with_arithmetic(arithmetic))
}

#[test]
fn the_precoder_multiplies_the_input_j_places_back_by_bit_j() {
    let plain = code(128, 60, "0x13", 3.0);
    let message = Bits::random(60, &mut rng(1));
    let data = plain.input_of(&message).unwrap();
    let convolved = (0..128).map(|index| {
        [0, 2, 3, 5, 6].iter().filter(|&&back| back <= index && data.get(index - back)).count() % 2
            == 1
    });
    assert_eq!(
        plain.with_precoding(pac()).unwrap().input_of(&message).unwrap(),
        convolved.collect()
    );
    assert!(
        ["0o154", "155", "0o1000001"]
            .iter()
            .all(|text| text.parse::<polar_core::Precoder>().is_err())
    );
}

#[test]
fn a_systematic_codeword_shows_its_message_for_any_information_set() {
    let mut rng = rng(2);
    for n in [2, 8, 64, 512].repeat(10) {
        let mut order: Vec<usize> = (0..n).collect();
        order.shuffle(&mut rng);
        let k = rng.random_range(1..n);
        let outer = OuterCode::Random { parity_bits: (n - k).min(5), seed: 1 };
        let plain = PolarCode::new(n, k, outer, &Construction::Order(order)).unwrap();
        let (code, message) = (
            plain.clone().with_precoding(Precoding::Systematic).unwrap(),
            Bits::random(k, &mut rng),
        );
        let (data, input, codeword) = (
            plain.input_of(&message).unwrap(),
            code.input_of(&message).unwrap(),
            code.encode(&message).unwrap(),
        );
        for index in 0..n {
            assert!(if code.info_set().contains(&index) {
                codeword.get(index) == data.get(index)
            } else {
                !input.get(index)
            });
        }
        assert_eq!((code.message_of(input.words()), code.syndrome(input.words())), (message, 0));
    }
}

/// Every valid word of a full list must be a codeword, with its likelihood.
#[test]
fn every_kind_of_code_decodes_as_brute_force_does() {
    let mut rng = rng(3);
    let design = Construction::Gaussian(DesignPoint::biawgn(db(2.0), 0.25));
    for (n, k, matching) in [
        (32, 3, None),
        (64, 7, None),
        (23, 3, Some(RateMatching::Shortening)),
        (41, 6, Some(RateMatching::Puncturing)),
    ] {
        for precoding in [Precoding::None, pac(), Precoding::Systematic] {
            let blueprint =
                Blueprint::new(n, k, OuterCode::Crc("0x7".parse().unwrap()), &design, matching)
                    .unwrap();
            let code =
                PolarCode::from_blueprint(blueprint).unwrap().with_precoding(precoding).unwrap();
            let (_, llrs) = frame(&code, &BiAwgn::new(db(0.0), code.rate()).unwrap(), &mut rng);
            for settings in settings(1024) {
                let mut decoder = Decoder::new(&code, settings.with_soft_output(true)).unwrap();
                let list = decoder.decode(&llrs).unwrap();
                let mut messages = HashSet::new();
                for word in list.iter().filter(|word| word.syndrome == 0) {
                    let message = code.message_of(word.input);
                    let codeword = code.encode(&message).unwrap();
                    let cost: f32 = codeword
                        .iter()
                        .zip(&llrs)
                        .filter(|&(bit, &llr)| bit != (llr < 0.0))
                        .map(|(_, llr)| llr.abs())
                        .sum();
                    assert!(
                        codeword.len() == n
                            && (word.metric - f64::from(cost)).abs() < 1e-4
                            && messages.insert(message)
                    );
                }
                assert_eq!((messages.len(), list.unlisted_metric()), (1 << k, Some(f64::INFINITY)));
            }
        }
    }
}

#[test]
fn a_construction_that_knows_of_the_missing_bits_does_better() {
    let (n, k, design) = (150, 50, Construction::Gaussian(DesignPoint::biawgn(db(3.0), 1.0 / 3.0)));
    for matching in [RateMatching::Shortening, RateMatching::Puncturing] {
        let errors =
            [design.clone(), Construction::Order(design.order(256).unwrap())].map(|construction| {
                let code = PolarCode::from_blueprint(
                    Blueprint::new(n, k, OuterCode::None, &construction, Some(matching)).unwrap(),
                )
                .unwrap();
                let (channel, mut rng, mut decoder) = (
                    BiAwgn::new(db(3.0), code.rate()).unwrap(),
                    rng(4),
                    Decoder::new(&code, settings(1)[0]).unwrap(),
                );
                let frames = (0..20_000).map(|_| frame(&code, &channel, &mut rng));
                frames
                    .filter(|(message, llrs)| {
                        code.message_of(decoder.decode(llrs).unwrap().candidate(0).input)
                            != *message
                    })
                    .count() as f64
            });
        // Shortening disturbs the order little; puncturing spoils it.
        let margin = (errors[1] - errors[0]) / (errors[0] + errors[1]).sqrt();
        assert!(
            errors[0] < 1000.0
                && margin > if matching == RateMatching::Puncturing { 4.0 } else { -4.0 },
            "{matching:?}: {errors:?}"
        );
    }
}

/// ln of the listed and the dropped probability together.
fn total_mass(list: &List, llrs: &[f32]) -> f64 {
    let sum: f64 =
        list.metrics().iter().chain(&list.unlisted_metric()).map(|metric| (-metric).exp()).sum();
    sum.ln() - llrs.iter().map(|llr| f64::from(-llr.abs()).exp().ln_1p()).sum::<f64>()
}

#[test]
fn without_frozen_bits_the_listed_and_the_dropped_mass_sum_to_one() {
    let (code, mut rng) = (code(32, 32, "", 3.0), rng(5));
    for list_size in [1, 3, 8, 32, 40] {
        let mut decoders = settings(list_size)
            .map(|settings| Decoder::new(&code, settings.with_soft_output(true)).unwrap());
        let (mut squares, mut needed) = (0.0, 0.0);
        for _ in 0..200 {
            let (_, llrs) = frame(&code, &BiAwgn::new(db(1.0), 1.0).unwrap(), &mut rng);
            let [fast, exact] = decoders
                .each_mut()
                .map(|decoder| total_mass(decoder.decode(&llrs).unwrap(), &llrs));
            assert!(exact.abs() < 1e-9);
            squares += fast * fast;
            needed +=
                llrs.iter().map(|llr| f64::from(-llr.abs()).exp().ln_1p()).sum::<f64>().powi(2);
        }
        // Min-sum only approximates the mass. `needed` is how far its best path alone falls short.
        assert!(squares.sqrt() < needed.sqrt() / 4.0);
    }
}

/// RM(2, 5) has 620 words of weight 8, and RM(1, 5) has 62 of weight 16.
#[test]
fn a_long_list_counts_the_low_weight_codewords_of_reed_muller_codes() {
    let profile = Construction::ReedMuller(DesignPoint::biawgn(db(0.0), 0.5));
    for (k, expected) in [(16, (8, 620)), (6, (16, 62))] {
        let spectrum = polar_core::low_weight_spectrum(
            &PolarCode::new(32, k, OuterCode::None, &profile).unwrap(),
            1024,
        )
        .unwrap();
        assert_eq!(spectrum[0], expected);
    }
}

#[test]
fn a_systematic_message_has_the_signs_of_the_posteriors() {
    let algorithms: [&dyn PolarAlgorithm; 3] =
        [&Scan { iterations: 1 }, &Scan { iterations: 3 }, &BeliefPropagation { iterations: 4 }];
    for (n, k, crc) in [(8, 5, ""), (100, 60, "0x43"), (256, 200, "")] {
        let code = code(n, k, crc, 2.0).with_precoding(Precoding::Systematic).unwrap();
        let (channel, mut rng) = (BiAwgn::new(db(2.0), code.rate()).unwrap(), rng(9));
        let llrs: Vec<f32> = (0..32).flat_map(|_| frame(&code, &channel, &mut rng).1).collect();
        for algorithm in algorithms {
            let [plain, soft] = [false, true].map(|posteriors| {
                let (mut needs, mut lists) = (Needs::default(), vec![List::default(); 32]);
                needs.posteriors = posteriors;
                algorithm.build(&code, needs).unwrap().decode_into(&llrs, &mut lists).unwrap();
                lists
            });
            for (plain, soft) in plain.iter().zip(&soft) {
                let word = soft.candidate(0);
                assert!(plain.candidate(0) == word && word.metric.is_finite());
                for (bit, &at) in code.message_of(word.input).iter().zip(code.info_set()) {
                    // The decision is made before the channel's LLR is added in full precision.
                    let posterior = soft.posteriors()[at];
                    assert!(
                        bit == (posterior < 0.0) || posterior.abs() < 0.2,
                        "{}",
                        algorithm.key()
                    );
                }
            }
        }
    }
}
