//! The trellis decoder and its channel against computations that share no code with them.

mod plain;

use std::collections::HashMap;
use std::sync::Arc;

use channels::{BecDeletion, ChannelRng, DynChannel, Ids, fill_gaussian};
use codes::{Code, Codec, CodecDecoder, List, Needs, Observation};
use deletion::{DeletionAlgorithm, DeletionDecoder, Trellis, TrellisGenie};
use polar_core::{
    Bits, Blueprint, Construction, OuterCode, PolarCode, Precoding, Probability, RateMatching,
    Simd, reverse_index,
};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

/// Probabilities that an `f32`, and so a frame, holds exactly.
const CHANNELS: [[f64; 3]; 5] = [
    [0.0625, 0.03125, 0.015625],
    [0.0, 0.125, 0.0],
    [0.125, 0.0, 0.0],
    [0.0, 0.0, 0.125],
    [0.375, 0.25, 0.125],
];

fn ids([insertion, deletion, substitution]: [f64; 3]) -> Ids {
    Ids::new(insertion, deletion, substitution).unwrap()
}

fn reversed(n: usize, k: usize) -> PolarCode {
    PolarCode::new(n, k, OuterCode::None, &Construction::Nr).unwrap().with_bit_reversal(true)
}

fn decoder(code: &PolarCode, algorithm: Trellis, simd: Simd) -> CodecDecoder {
    let codec = Codec::new(Code::new(code.clone()).unwrap(), Arc::new(algorithm)).unwrap();
    codec.decoder(Needs::new(simd, true).with_margins()).unwrap()
}

fn decode(decoder: &mut CodecDecoder, frame: &[f32]) -> List {
    decoder.decode_batch(frame).unwrap().flatten().next().unwrap().clone()
}

fn symbols(channel: &dyn DynChannel, frame: &[f32]) -> Vec<Option<bool>> {
    let (Observation::Symbols(symbols) | Observation::SymbolsAndProbabilities { symbols, .. }) =
        channel.observation().read(frame)
    else {
        panic!("the channel delivers no symbols")
    };
    symbols.iter().map(|&symbol| (symbol != 0.0).then_some(symbol < 0.0)).collect()
}

/// A random message and its frame.
fn send(code: &PolarCode, channel: &dyn DynChannel, rng: &mut ChannelRng) -> (Bits, Vec<f32>) {
    let message = Bits::random(code.k(), rng);
    let mut frame = vec![0.0; channel.observation().frame_length(code.n())];
    channel.transmit(code.encode(&message).unwrap().words(), rng, &mut frame);
    (message, frame)
}

fn codeword(code: &PolarCode, input: &[u64]) -> Vec<bool> {
    let mut codeword = Bits::default();
    code.encode_input(input, &mut codeword);
    codeword.iter().collect()
}

/// Codes of 4 + 2 bits with every kind of length, precoding and order of transmission.
fn small_codes(rng: &mut ChannelRng) -> Vec<PolarCode> {
    let (mut all, outer) = (Vec::new(), OuterCode::Crc("0x7".parse().unwrap()));
    let pac = Precoding::Convolution("0o155".parse().unwrap());
    for (n, matching) in
        [(16, None), (13, Some(RateMatching::Shortening)), (21, Some(RateMatching::Puncturing))]
    {
        for precoding in [Precoding::None, Precoding::Systematic, pac.clone()] {
            for order in ["natural", "reversed", "shuffled with repeats"] {
                let construction = Construction::PolarizationWeight;
                let mut blueprint = Blueprint::new(n, 4, outer, &construction, matching).unwrap();
                let mut sent = blueprint.sent.take().unwrap_or_else(|| (0..n).collect());
                if order == "reversed" {
                    sent.sort_by_key(|&own| reverse_index(own, blueprint.mother_length));
                } else if order != "natural" {
                    sent.extend_from_within(..3);
                    sent.shuffle(rng);
                }
                (blueprint.sent, blueprint.precoding) = (Some(sent), precoding.clone());
                blueprint.parity_mask = rng.random_range(0..4);
                all.push(PolarCode::from_blueprint(blueprint).unwrap());
            }
        }
    }
    all
}

/// Checks that the valid words of a list are all the messages that can have been sent, with their likelihoods.
fn assert_is_complete(code: &PolarCode, list: &List, likelihood: impl Fn(&[bool]) -> f64) {
    let valid = list.iter().filter(|word| word.syndrome == 0);
    let listed: HashMap<String, f64> =
        valid.map(|word| (code.message_of(word.input).to_string(), (-word.metric).exp())).collect();
    let messages =
        (0..1 << code.k()).map(|all: u32| (0..code.k()).map(|bit| all >> bit & 1 == 1).collect());
    let exact = |message: Bits| {
        let sent: Vec<bool> = code.encode(&message).unwrap().iter().collect();
        (message.to_string(), likelihood(&sent))
    };
    let exact: Vec<(String, f64)> = messages.map(exact).collect();
    let best = exact.iter().map(|own| own.1).fold(0.0, f64::max);
    assert!(best > 0.0);
    for (message, expected) in exact {
        let found = listed.get(&message).copied().unwrap_or(0.0);
        assert!(
            (found - expected).abs() <= 1e-9 * expected + 1e-12 * best,
            "{found} {expected} {code:?}"
        );
    }
    assert_eq!(list.unlisted_metric(), Some(f64::INFINITY));
}

#[test]
fn a_full_list_has_the_likelihood_of_every_codeword() {
    let mut rng = ChannelRng::seed_from_u64(1);
    for code in small_codes(&mut rng) {
        let mut full = decoder(&code, Trellis::for_ids(64).with_drift_tail(1e-17), Simd::best());
        for channel in CHANNELS.repeat(4) {
            let frame = send(&code, &ids(channel), &mut rng).1;
            let received = symbols(&ids(channel), &frame);
            let likelihood = |sent: &[bool]| plain::likelihood(sent, &received, channel);
            assert_is_complete(&code, &decode(&mut full, &frame), likelihood);
        }
        let mut full = decoder(&code, Trellis::for_bec_deletion(64), Simd::best());
        for deletions in 0..=code.n() / 2 {
            let channel = BecDeletion::uniform(code.n(), Probability::new(0.2).unwrap(), deletions);
            let frame = send(&code, channel.as_ref().unwrap(), &mut rng).1;
            let received = symbols(&channel.unwrap(), &frame);
            let likelihood = |sent: &[bool]| plain::likelihood(sent, &received, [0.0, 0.5, 0.0]);
            assert_is_complete(&code, &decode(&mut full, &frame), likelihood);
        }
    }
}

#[test]
fn short_lists_are_those_of_the_plain_decoder() {
    let (code, channel, mut rng) = (reversed(32, 14), CHANNELS[0], ChannelRng::seed_from_u64(2));
    let is_free: Vec<bool> = (0..32).map(|input| code.info_set().contains(&input)).collect();
    let mut compared = 0;
    for list_size in [1, 2, 3, 5].repeat(3) {
        let frame = send(&code, &ids(channel), &mut rng).1;
        let list = decode(&mut decoder(&code, Trellis::for_ids(list_size), Simd::best()), &frame);
        let received = symbols(&ids(channel), &frame);
        let (paths, unlisted) = plain::list(&is_free, list_size, &received, channel);
        // Rounding may break a tie either way.
        if paths.iter().any(|path| path.margin < 1e-6) {
            continue;
        }
        compared += 1;
        assert_eq!(list.len(), paths.len());
        for path in paths {
            let input: Bits = path.input.into_iter().collect();
            let index = list.iter().position(|word| word.input == input.words()).unwrap();
            assert!((list.metrics()[index] - path.metric).abs() < 1e-7);
            assert!((list.margins()[index] - path.margin).abs() < 1e-7);
        }
        assert!((list.unlisted_metric().unwrap() - unlisted).abs() < 1e-7);
    }
    assert!(compared >= 8, "{compared}");
}

/// At this length the likelihoods need rescaling, and the matrices are banded and have several panels.
#[test]
fn long_words_get_their_likelihoods_on_every_instruction_set() {
    let (code, mut rng) = (reversed(512, 128), ChannelRng::seed_from_u64(3));
    for channel in [[0.015625, 0.03125, 0.0078125], CHANNELS[1], [0.0625, 0.0, 0.0]] {
        let frame = send(&code, &ids(channel), &mut rng).1;
        let list = |simd| decode(&mut decoder(&code, Trellis::for_ids(2), simd), &frame);
        let lists: Vec<List> = Simd::available().map(list).collect();
        assert!(lists.iter().all(|list| *list == lists[0]));
        let (best, received) = (lists[0].ranked()[0], symbols(&ids(channel), &frame));
        let exact = -plain::likelihood(&codeword(&code, best.input), &received, channel).ln();
        assert!(exact > 50.0 && (best.metric - exact).abs() < 1e-6, "{} {exact}", best.metric);
    }
}

#[test]
fn a_word_that_no_drift_explains_has_no_valid_word() {
    let code = reversed(64, 8);
    let mut decoder = decoder(&code, Trellis::for_ids(4), Simd::best());
    let mut is_explained = |channel: [f64; 3], length: usize| {
        let mut frame = vec![0.0; decoder.frame_length()];
        ids(channel).write_frame(vec![false; length], &mut frame);
        decode(&mut decoder, &frame).metrics().iter().any(|metric| metric.is_finite())
    };
    // The standard deviation of the length is 1.14, so the limit is 64 ± 53.6.
    assert_eq!(Trellis::received_lengths(64, ids([0.01; 3])), 11..=117);
    let lengths = [0, 10, 11, 64, 117, 118, 100_000];
    let expected = [false, false, true, true, true, false, false];
    assert_eq!(lengths.map(|length| is_explained([0.01; 3], length)), expected);
    assert_eq!([63, 64, 65].map(|length| is_explained(CHANNELS[1], length)), [true, true, false]);
    assert_eq!([63, 64, 65].map(|length| is_explained([0.0; 3], length)), [false, true, false]);
}

#[test]
fn bad_settings_and_frames_are_errors() {
    let code = reversed(16, 4);
    for bad in [Trellis::for_ids(0), Trellis::for_ids(1).with_drift_tail(f64::NAN)] {
        assert!(Codec::new(Code::new(code.clone()).unwrap(), Arc::new(bad)).is_err());
    }
    let mut small = decoder(&code, Trellis::for_ids(2), Simd::best());
    let good = send(&code, &ids([0.01; 3]), &mut ChannelRng::seed_from_u64(4)).1;
    for (place, value) in [(0, 0.7), (1, -0.1), (3, f32::NAN), (6, f32::NAN)] {
        let mut frame = good.clone();
        frame[place] = value;
        assert!(small.decode_batch(&frame).is_err());
    }
    let algorithm = DeletionAlgorithm::Trellis { list_size: 1024 };
    let mut large = DeletionDecoder::new(&reversed(1024, 64), 400, algorithm).unwrap();
    assert!(large.decode(&[None; 624], |_| {}).unwrap_err().to_string().contains("MiB"));
}

#[test]
fn a_full_list_decides_as_the_maximum_likelihood_decoder_of_candidates() {
    let (code, mut rng) = (reversed(32, 10), ChannelRng::seed_from_u64(5));
    let channel = BecDeletion::uniform(32, Probability::new(0.3).unwrap(), 3).unwrap();
    let [mut trellis, mut ml] =
        [DeletionAlgorithm::Trellis { list_size: 1024 }, DeletionAlgorithm::MaximumLikelihood]
            .map(|algorithm| DeletionDecoder::new(&code, 3, algorithm).unwrap());
    let mut erased = 0;
    for _ in 0..300 {
        let received = symbols(&channel, &send(&code, &channel, &mut rng).1);
        let decision = ml.decode(&received, |_| {}).unwrap();
        assert_eq!(trellis.decode(&received, |_| {}).unwrap(), decision);
        erased += usize::from(decision.input.is_none());
    }
    assert!(erased > 0, "no frame had a tie");
}

#[test]
fn the_genie_gives_the_ratios_of_sums_over_the_later_inputs() {
    let (channel, mut rng) = (CHANNELS[0], ChannelRng::seed_from_u64(6));
    for is_reversed in [true, false] {
        let code = reversed(8, 8).with_bit_reversal(is_reversed);
        let (input, frame) = send(&code, &ids(channel), &mut rng);
        let (received, mut ratios) = (symbols(&ids(channel), &frame), Vec::new());
        let mut genie = TrellisGenie::new(Trellis::for_ids(1), &code).unwrap();
        genie.ratios(&input, ids(channel).observation().read(&frame), &mut ratios).unwrap();
        let mut earlier = 0;
        for index in (0..8).map(|step| if is_reversed { step } else { reverse_index(step, 8) }) {
            let mut sums = [0.0; 2];
            for difference in (0..256_u64).filter(|difference| difference & earlier == 0) {
                let sent = codeword(&code, &[input.words()[0] ^ difference]);
                sums[(difference >> index & 1) as usize] +=
                    plain::likelihood(&sent, &received, channel);
            }
            assert!((ratios[index] * sums[0] / sums[1] - 1.0).abs() < 1e-6);
            earlier |= 1 << index;
        }
    }
}

/// Both ways to draw a channel's noise must give each received word its probability, to 5 standard deviations.
#[test]
fn the_channels_draw_each_word_with_its_probability() {
    const FRAMES: usize = 100_000;
    let (sent, steps) = ([true, false, false, true], [0.125, 0.25, 0.0625]);
    let deletions = BecDeletion::uniform(4, Probability::new(0.5).unwrap(), 2).unwrap();
    // With erasures at a half, the model's likelihood is 2^−4 for each pattern and ½ for each erasure. The channel has
    // 6 patterns, and gives ½ to every symbol.
    let of_deletions = |word: &[Option<bool>]| {
        let erasures = word.iter().filter(|symbol| symbol.is_none()).count() as f64;
        plain::likelihood(&sent, word, [0.0, 0.5, 0.0]) * 16.0 * erasures.exp2() / 6.0 / 4.0
    };
    let of_ids = |word: &[Option<bool>]| plain::likelihood(&sent, word, steps);
    type Distribution<'a> = &'a dyn Fn(&[Option<bool>]) -> f64;
    let cases: [(&dyn DynChannel, Distribution<'_>); 2] =
        [(&ids(steps), &of_ids), (&deletions, &of_deletions)];
    let (mut rng, mut normals) = (ChannelRng::seed_from_u64(7), [0.0; 12]);
    for ((channel, probability), is_latent) in
        cases.into_iter().flat_map(|own| [(own, false), (own, true)])
    {
        let (mut frame, mut counts) =
            (vec![0.0; channel.observation().frame_length(4)], HashMap::new());
        for _ in 0..FRAMES {
            if is_latent {
                fill_gaussian(Simd::best(), &mut rng, &mut normals);
                channel.transmit_normals(&[0b1001], &normals, &mut frame);
            } else {
                channel.transmit(&[0b1001], &mut rng, &mut frame);
            }
            *counts.entry(symbols(channel, &frame)).or_insert(0.0) += 1.0;
        }
        let mut covered = 0.0;
        for (word, count) in counts {
            let mean: f64 = FRAMES as f64 * probability(&word);
            assert!(
                mean > 0.0 && (count - mean).abs() < 5.0 * mean.sqrt() + 5.0,
                "{word:?}: {count} {mean}"
            );
            covered += probability(&word);
        }
        assert!(covered > 0.99, "{covered}");
    }
}
