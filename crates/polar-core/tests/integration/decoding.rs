//! SC and SCL against brute force, and the fast arithmetic against the exact one.

use channels::{Bec, BiAwgn, Bsc, DynChannel};
use polar_core::{
    Arithmetic, Bits, Construction, Decoder, DecoderSettings, DesignPoint, InputError, OuterCode,
    PolarCode, ScDecoder,
};

use crate::{code, db, frame, probability, rng};

const BOTH: [Arithmetic; 2] = [Arithmetic::Fast, Arithmetic::Exact];

fn decoder(code: &PolarCode, list_size: usize, arithmetic: Arithmetic) -> Decoder {
    Decoder::new(code, DecoderSettings::list(list_size).with_arithmetic(arithmetic)).unwrap()
}

/// ln P(y | x) up to a constant, for the codeword of an input.
fn log_likelihood(code: &PolarCode, input: &[u64], llrs: &[f32]) -> f64 {
    let mut codeword = Bits::default();
    code.encode_input(input, &mut codeword);
    codeword.iter().zip(llrs).map(|(bit, &llr)| if bit { -f64::from(llr) } else { 0.0 }).sum()
}

#[test]
fn a_full_list_is_every_word_with_its_likelihood() {
    let mut rng = rng(1);
    for (n, k, crc) in [(2, 1, ""), (4, 4, ""), (16, 3, "0x7"), (32, 5, "0xB"), (128, 10, "")] {
        let code = code(n, k, crc, 1.0).with_bit_reversal(n == 32);
        let (_, llrs) = frame(&code, &BiAwgn::new(db(0.0), code.rate()).unwrap(), &mut rng);
        let all_messages =
            (0..1 << k).map(|value| (0..k).map(|bit| value >> bit & 1 == 1).collect::<Bits>());
        let likelihood =
            |message: &Bits| log_likelihood(&code, code.input_of(message).unwrap().words(), &llrs);
        let most_likely =
            all_messages.max_by(|a, b| likelihood(a).total_cmp(&likelihood(b))).unwrap();
        let ceiling: f64 = llrs.iter().map(|&llr| f64::from(-llr).max(0.0)).sum();
        for arithmetic in BOTH {
            let mut decoder = decoder(&code, 1024, arithmetic);
            let ranked = decoder.decode(&llrs).unwrap().ranked();
            let distinct: std::collections::HashSet<_> =
                ranked.iter().map(|word| word.input).collect();
            assert_eq!(
                (ranked.len(), distinct.len()),
                (1 << code.info_set().len(), 1 << code.info_set().len())
            );
            for word in &ranked {
                assert!(
                    (ceiling - word.metric - log_likelihood(&code, word.input, &llrs)).abs() < 1e-4
                );
                assert_eq!(word.syndrome, code.syndrome(word.input));
            }
            let best = ranked.iter().find(|word| word.syndrome == 0).unwrap();
            assert_eq!(code.message_of(best.input), most_likely);
        }
    }
}

#[test]
fn leaf_llrs_are_the_marginals_given_the_earlier_inputs() {
    let (code, mut rng) = (code(8, 4, "", 1.0), rng(2));
    for _ in 0..50 {
        let (_, llrs) = frame(&code, &BiAwgn::new(db(0.0), 0.5).unwrap(), &mut rng);
        let frozen = Bits::random(8, &mut rng);
        let mut decoder = ScDecoder::new(&code);
        let output = decoder.decode(&llrs, &frozen).unwrap();
        let decided = output.word.input[0];
        for (index, leaf_llr) in output.leaf_llrs.iter().enumerate() {
            let mass = |bit: u64| -> f64 {
                let prefix = decided & ((1 << index) - 1) | bit << index;
                (0..128 >> index)
                    .map(|rest| log_likelihood(&code, &[prefix | rest << (index + 1)], &llrs).exp())
                    .sum()
            };
            assert!((leaf_llr - (mass(0) / mass(1)).ln()).abs() < 1e-9);
            let expected =
                if code.info_set().contains(&index) { *leaf_llr < 0.0 } else { frozen.get(index) };
            assert_eq!(decided >> index & 1 == 1, expected);
        }
    }
}

#[test]
fn any_frozen_values_are_decoded() {
    let (code, mut rng) = (code(256, 100, "nr-crc6", 3.0).with_bit_reversal(true), rng(3));
    let channel = BiAwgn::new(db(7.0), code.rate()).unwrap();
    for (list_size, arithmetic) in [(1, BOTH[0]), (4, BOTH[0]), (64, BOTH[0]), (2, BOTH[1])] {
        let mut decoder = decoder(&code, list_size, arithmetic);
        let inputs: Vec<Bits> =
            (0..decoder.batch_size()).map(|_| Bits::random(256, &mut rng)).collect();
        let (mut llrs, mut codeword) = (vec![0.0; 256 * inputs.len()], Bits::default());
        for (input, llrs) in inputs.iter().zip(llrs.chunks_mut(256)) {
            code.encode_input(input.words(), &mut codeword);
            channel.transmit(codeword.words(), &mut rng, llrs);
        }
        let unknown_hidden =
            |input: &Bits| (0..256).map(|i| input.get(i) ^ code.info_set().contains(&i)).collect();
        let frozen: Vec<Bits> = inputs.iter().map(unknown_hidden).collect();
        for (list, input) in decoder.decode_with_frozen(&llrs, &frozen).unwrap().iter().zip(&inputs)
        {
            assert_eq!(list.ranked()[0].input, input.words());
        }
    }
}

/// The numbers of frames that the fast and the exact decoder get wrong, on the same noise.
fn errors(
    code: &PolarCode,
    list_size: usize,
    channel: &impl DynChannel,
    frames: usize,
) -> [f64; 2] {
    let (mut decoders, mut rng) =
        (BOTH.map(|arithmetic| decoder(code, list_size, arithmetic)), rng(4));
    let mut errors = [0.0; 2];
    for _ in 0..frames {
        let (message, llrs) = frame(code, channel, &mut rng);
        for (decoder, errors) in decoders.iter_mut().zip(&mut errors) {
            let ranked = decoder.decode(&llrs).unwrap().ranked();
            assert!(ranked.iter().all(|word| word.metric >= 0.0));
            let best = ranked.iter().find(|word| word.syndrome == 0);
            *errors += f64::from(best.is_none_or(|word| code.message_of(word.input) != message));
        }
    }
    errors
}

/// Asserts that the counts agree within four standard errors of independent runs. Sharing the noise only makes them
/// closer.
#[track_caller]
fn assert_similar_counts([fast, exact]: [f64; 2], at_least: f64) {
    assert!(
        exact >= at_least && (fast - exact).abs() <= 4.0 * (fast + exact).sqrt(),
        "{fast} against {exact}"
    );
}

#[test]
fn fast_matches_exact_in_error_rate() {
    let short = code(128, 64, "0x89", 3.0);
    assert_similar_counts(errors(&short, 1, &BiAwgn::new(db(3.0), 0.5).unwrap(), 20_000), 100.0);
    assert_similar_counts(errors(&short, 8, &BiAwgn::new(db(2.0), 0.5).unwrap(), 10_000), 100.0);
    assert_similar_counts(errors(&short, 40, &BiAwgn::new(db(1.0), 0.5).unwrap(), 2000), 100.0);
    assert_similar_counts(errors(&short, 4, &Bsc::new(probability(0.05)).unwrap(), 5000), 100.0);
}

#[test]
fn fast_matches_exact_on_the_erasure_channel() {
    for (n, list_size, frames) in [(128, 8, 4000), (2048, 1, 1000), (2048, 4, 500), (256, 64, 1000)]
    {
        let design = Construction::Bhattacharyya(DesignPoint::bec(probability(0.42)));
        let code =
            PolarCode::new(n, n / 2, OuterCode::Crc("0x89".parse().unwrap()), &design).unwrap();
        assert_similar_counts(errors(&code, list_size, &Bec::new(probability(0.43)), frames), 30.0);
    }
}

#[test]
fn fast_keeps_its_accuracy_on_long_codes_of_very_low_rate() {
    for (n, k, list_size) in [(16384, 6, 4), (4096, 24, 8), (2048, 12, 64)] {
        let code = code(n, k, "", 1.0);
        assert_similar_counts(
            errors(&code, list_size, &BiAwgn::new(db(0.0), code.rate()).unwrap(), 250),
            10.0,
        );
    }
}

#[test]
fn nothing_overflows_at_the_longest_length_or_the_highest_snr() {
    let design = Construction::Bhattacharyya(DesignPoint::biawgn(db(2.0), 0.5));
    let code = PolarCode::new(65536, 32768, OuterCode::Crc("nr-crc24c".parse().unwrap()), &design)
        .unwrap();
    for (list_size, ebn0_db) in [(1, 2.5), (8, 2.0), (32, 20.0), (2, 100.0), (33, 2.0)] {
        assert_eq!(errors(&code, list_size, &BiAwgn::new(db(ebn0_db), 0.5).unwrap(), 2), [0.0; 2]);
    }
}

#[test]
fn decoding_allocates_nothing() {
    let code = code(128, 64, "0x89", 3.0).with_bit_reversal(true);
    let (_, llrs) = frame(&code, &BiAwgn::new(db(1.0), 0.5).unwrap(), &mut rng(5));
    for arithmetic in BOTH {
        for list_size in [1, 6, 32, 1024] {
            let mut decoder = decoder(&code, list_size, arithmetic);
            let counts = allocation_counter::measure(|| {
                assert_eq!(decoder.decode(&llrs).unwrap().len(), list_size)
            });
            assert_eq!(counts.count_total, 0, "{arithmetic:?}, L = {list_size}");
        }
    }
}

#[test]
fn bad_frames_and_list_sizes_are_refused() {
    let code = code(4, 2, "", 0.0);
    let mut decoder = decoder(&code, 1, Arithmetic::Fast);
    assert_eq!(decoder.decode(&[1.0, 1.0, f32::NAN, 1.0]), Err(InputError::NotANumber(2)));
    assert!(decoder.decode(&[1.0; 8]).is_err() && decoder.decode_batch(&[1.0; 6]).is_err());
    assert!(decoder.decode_batch(&[1.0; 4 * 33]).is_err());
    assert!(decoder.decode_with_frozen(&[1.0; 4], &[Bits::zeros(3)]).is_err());
    assert!(
        [0, 1025].iter().all(|&size| Decoder::new(&code, DecoderSettings::list(size)).is_err())
    );
}

#[test]
fn a_list_built_from_codewords_scores_them_and_rules_out_other_words() {
    let outer = polar_core::OuterCode::Crc("0xB".parse().unwrap());
    let code = polar_core::PolarCode::new(16, 4, outer, &polar_core::Construction::Nr).unwrap();
    let code =
        code.with_precoding(polar_core::Precoding::Convolution("0o13".parse().unwrap())).unwrap();
    let (mut list, word) =
        (polar_core::List::default(), code.encode(&"1011".parse().unwrap()).unwrap());
    let mut other = word.clone();
    other.set(0, !word.get(0));
    [&word, &other, &word]
        .into_iter()
        .for_each(|word| list.push_codeword(&code, word, &[0.5; 16]).unwrap());
    assert_eq!(
        list.metrics(),
        [0.5 * word.iter().filter(|&bit| bit).count() as f64, f64::INFINITY]
    );
    assert_eq!(
        (code.message_of(list.candidate(0).input).to_string(), list.syndromes()[0]),
        ("1011".to_owned(), 0)
    );
    assert!(list.push_codeword(&code, &word, &[0.5; 15]).is_err());
}

#[test]
fn a_list_takes_its_code_through_any_pointer() {
    use polar_core::{Construction, List, OuterCode};
    let code = PolarCode::new(4, 1, OuterCode::None, &Construction::Nr).unwrap();
    let (shared, boxed) = (std::sync::Arc::new(code.clone()), Box::new(code.clone()));
    let (message, llrs) = ("1".parse().unwrap(), [-1.0, -1.0, 0.5, -1.0]);
    let mut lists = [(); 3].map(|()| List::default());
    lists[0].set_message(&code, &message, &llrs, true).unwrap();
    lists[1].set_message(&shared, &message, &llrs, true).unwrap();
    lists[2].push_codeword(&boxed, &code.encode(&message).unwrap(), &llrs).unwrap();
    assert!(lists[0].metrics() == [0.5] && lists[0] == lists[1] && lists[0] == lists[2]);
}
