//! Codes whose shortened or punctured inputs lie among the information bits, as 5G's do.

use std::collections::BTreeMap;

use channels::BiAwgn;
use polar_core::{
    Arithmetic, Bits, Blueprint, Construction, DecoderSettings, Fano, JointPhase, List, Needs,
    OuterCode, PolarAlgorithm, PolarCode, Precoder, Precoding, RateMatching, ScFlip, Spectrum,
    reverse_index,
};
use rand::RngExt;

use crate::{db, frame, rng};

/// Cuts a mother code down to `n` bits in bit-reversed order, which scatters the missing bits.
fn scattered(n: usize, k: usize, outer: OuterCode, matching: RateMatching) -> Blueprint {
    let length = n.next_power_of_two();
    let kept = if matching == RateMatching::Shortening { 0..n } else { length - n..length };
    let sent: Vec<usize> = kept.map(|index| reverse_index(index, length)).collect();
    let mut positions = Construction::Nr.order(length).unwrap();
    positions.retain(|input| sent.contains(input));
    positions.truncate(k + outer.parity_bits());
    positions.sort_unstable();
    let mut blueprint = Blueprint::with_positions(length, outer, positions);
    if matching == RateMatching::Shortening {
        blueprint.shortened = (0..length).filter(|index| !sent.contains(index)).collect();
    }
    blueprint.sent = Some(sent);
    blueprint
}

/// Codes of up to `longest` bits with every precoding and both rate matchings.
fn codes(longest: usize, most_bits: usize) -> impl Iterator<Item = PolarCode> {
    let mut rng = rng(1);
    (0..120).map(move |case| {
        let n = rng.random_range(9..=longest);
        let outer = OuterCode::Random { parity_bits: rng.random_range(0..4), seed: case };
        let k = rng.random_range(1..=most_bits.min(n - 3));
        let matching = [RateMatching::Shortening, RateMatching::Puncturing][case as usize % 2];
        let mut blueprint = scattered(n, k, outer, matching);
        let taps = rng.random_range(0..1 << 16) >> rng.random_range(0..15) | 1;
        blueprint.precoding = match case % 5 {
            0 => Precoding::Systematic,
            _ => Precoding::Convolution(Precoder::new(taps).unwrap()),
        };
        let code = PolarCode::from_blueprint(blueprint).unwrap();
        if case % 7 == 0 { code.with_bit_reversal(case % 3 == 0) } else { code }
    })
}

#[test]
fn the_input_is_the_convolution_with_zeros_where_it_is_shortened() {
    for code in codes(200, 200) {
        let Blueprint { precoding: Precoding::Convolution(precoder), shortened, positions, .. } =
            code.blueprint()
        else {
            continue;
        };
        let message = Bits::random(code.k(), &mut rng(2));
        let data =
            code.clone().with_precoding(Precoding::None).unwrap().input_of(&message).unwrap();
        assert!(message.iter().zip(positions).all(|(bit, &at)| data.get(at) == bit));
        let convolved = (0..code.mother_length()).map(|index| {
            let terms = precoder.taps().into_iter().zip((0..=index).rev());
            terms.fold(false, |sum, (tap, at)| sum ^ (tap && data.get(at)))
                && !shortened.contains(&index)
        });
        assert_eq!(code.input_of(&message).unwrap(), convolved.collect());
    }
}

#[test]
fn every_decoder_reads_a_noiseless_frame() {
    let algorithms: [&dyn PolarAlgorithm; 6] = [
        &DecoderSettings::list(1),
        &DecoderSettings::list(8),
        &DecoderSettings::list(40),
        &DecoderSettings::list(2).with_arithmetic(Arithmetic::Exact),
        &ScFlip { flips: 2, dynamic: false },
        &Fano { max_steps: 100_000 },
    ];
    let mut rng = rng(3);
    for (case, code) in codes(200, 200).enumerate() {
        let [message, other] = [(); 2].map(|()| Bits::random(code.k(), &mut rng));
        let [input, other_input] = [&message, &other].map(|bits| code.input_of(bits).unwrap());
        assert_eq!(
            code.message_distance(input.words(), other_input.words()) as usize,
            message.iter().zip(other.iter()).filter(|(a, b)| a != b).count()
        );
        let codeword = code.encode(&message).unwrap();
        let llrs: Vec<f32> = codeword.iter().map(|bit| if bit { -9.0 } else { 9.0 }).collect();
        for algorithm in algorithms {
            let mut lists = [List::default()];
            algorithm
                .build(&code, Needs::default())
                .unwrap()
                .decode_into(&llrs, &mut lists)
                .unwrap();
            let best = lists[0].ranked()[0];
            assert_eq!(
                (&code.message_of(best.input), best.syndrome, best.metric),
                (&message, 0, 0.0),
                "case {case}, {}",
                algorithm.key()
            );
        }
    }
}

#[test]
fn the_spectrum_counts_the_words_that_the_encoder_gives() {
    for (case, code) in codes(60, 8).enumerate() {
        let mut counts = BTreeMap::new();
        for value in 1..1 << code.k() {
            let message: Bits = (0..code.k()).map(|bit| value >> bit & 1 == 1).collect();
            let weight = code.encode(&message).unwrap().iter().filter(|&bit| bit).count();
            *counts.entry(weight).or_insert(0_u128) += 1;
        }
        let spectrum = Spectrum::of(&code.into(), 64, Spectrum::DEFAULT_EFFORT);
        let found = spectrum.terms.iter().map(|term| (term.weight, term.count));
        assert_eq!(found.collect::<BTreeMap<_, _>>(), counts, "case {case}");
    }
}

/// The errors of the best valid word that the soft output predicts, and those that are counted.
fn predicted_and_counted(
    code: &PolarCode,
    algorithm: &dyn PolarAlgorithm,
    ebn0_db: f64,
) -> [f64; 2] {
    let (channel, mut rng) = (BiAwgn::new(db(ebn0_db), code.rate()).unwrap(), rng(4));
    let mut decoder = algorithm.build(code, Needs::new(Default::default(), true)).unwrap();
    let (mut errors, mut lists) = ([0.0; 2], [List::default()]);
    for _ in 0..1500 {
        let (message, mut llrs) = frame(code, &channel, &mut rng);
        // This concentration leaves almost no phase error.
        llrs.extend(algorithm.takes_pilots().then_some(3000.0));
        decoder.decode_into(&llrs, &mut lists).unwrap();
        let ranked = lists[0].ranked();
        let rivals = ranked[1..].iter().map(|word| word.metric).chain(lists[0].unlisted_metric());
        let odds: f64 = rivals.map(|metric| (ranked[0].metric - metric).exp()).sum();
        errors[0] += odds / (1.0 + odds);
        errors[1] += f64::from(code.message_of(ranked[0].input) != message);
    }
    errors
}

#[test]
fn the_soft_output_predicts_the_errors_of_shortened_punctured_and_repeated_codes() {
    let cut = |matching| scattered(88, 36, OuterCode::None, matching);
    let mut repeated = Blueprint::new(64, 36, OuterCode::None, &Construction::Nr, None).unwrap();
    repeated.sent = Some((0..88).map(|place| place % 64).collect());
    let at_the_end = Blueprint::new(
        88,
        36,
        OuterCode::None,
        &Construction::PolarizationWeight,
        Some(RateMatching::Shortening),
    );
    let blueprints = [
        cut(RateMatching::Shortening),
        at_the_end.unwrap(),
        cut(RateMatching::Puncturing),
        repeated,
    ];
    let (fast, exact) =
        (DecoderSettings::list(8), DecoderSettings::list(4).with_arithmetic(Arithmetic::Exact));
    let algorithms: [&dyn PolarAlgorithm; 6] = [
        &DecoderSettings::list(1),
        &fast,
        &DecoderSettings::list(40),
        &exact,
        &JointPhase(fast),
        &JointPhase(exact),
    ];
    for (case, blueprint) in blueprints.into_iter().enumerate() {
        let code = PolarCode::from_blueprint(blueprint).unwrap();
        for algorithm in algorithms {
            let [predicted, counted] = predicted_and_counted(&code, algorithm, 0.5);
            assert!(
                counted > 100.0 && (predicted / counted).ln().abs() < 1.5_f64.ln(),
                "case {case}, {}: {predicted} against {counted}",
                algorithm.key()
            );
        }
    }
}
