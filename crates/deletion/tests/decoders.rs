//! Candidates and both decoders against brute force.

use std::collections::HashSet;

use channels::BecDeletion;
use deletion::{
    Candidates, DeletionAlgorithm, DeletionDecoder, DeletionError, Symbol, agreeing_positions,
    analysis,
};
use polar_core::{Bits, Construction, DesignPoint, OuterCode, PolarCode, Probability, Simd};
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

fn probability(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

fn code(n: usize, k: usize, parity_bits: usize) -> PolarCode {
    let construction = Construction::Bhattacharyya(DesignPoint::bec(probability(0.3)));
    PolarCode::new(n, k, OuterCode::Random { parity_bits, seed: 1 }, &construction)
        .unwrap()
        .with_bit_reversal(true)
}

/// Sent inputs and what arrives of them.
fn frames(
    code: &PolarCode,
    erasure: f64,
    deletions: usize,
    count: usize,
) -> Vec<(Bits, Vec<Symbol>)> {
    let channel = BecDeletion::uniform(code.n(), probability(erasure), deletions).unwrap();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut frame = || {
        let (message, mut received) = (Bits::random(code.k(), &mut rng), Vec::new());
        channel.transmit(code.encode(&message).unwrap().words(), &mut rng, &mut received);
        (code.input_of(&message).unwrap(), received)
    };
    (0..count).map(|_| frame()).collect()
}

fn candidates(received: &[Symbol], deletions: usize) -> Vec<Vec<Symbol>> {
    let (mut stream, mut words) = (Candidates::new(received, deletions), Vec::new());
    while let Some(positions) = stream.next_positions() {
        let mut word = received.to_vec();
        positions.iter().for_each(|&position| word.insert(position, None));
        words.push(word);
    }
    words
}

/// Every word that comes from inserting one of `symbols`, `times` over.
fn insertions(received: &[Symbol], symbols: &[Symbol], times: usize) -> HashSet<Vec<Symbol>> {
    let insert = |word: Vec<Symbol>| {
        let places =
            (0..=word.len()).flat_map(|at| symbols.iter().map(move |&symbol| (at, symbol)));
        places.map(move |(at, symbol)| [&word[..at], &[symbol], &word[at..]].concat())
    };
    (0..times).fold(HashSet::from([received.to_vec()]), |words, _| {
        words.into_iter().flat_map(insert).collect()
    })
}

#[test]
fn the_papers_example_has_nine_naive_words_and_three_candidates() {
    let (zero, one, e) = (Some(false), Some(true), None);
    assert_eq!(insertions(&[zero, one, e], &[zero, one, e], 1).len(), 9);
    assert_eq!(
        candidates(&[zero, one, e], 1),
        [[e, zero, one, e], [zero, e, one, e], [zero, one, e, e]]
    );
}

#[test]
fn candidates_are_all_the_distinct_insertions() {
    for deletions in 0..=3 {
        let counts: Vec<f64> = (frames(&code(16, 8, 0), 0.4, deletions, 400).iter())
            .map(|(_, received)| {
                let (streamed, expected) =
                    (candidates(received, deletions), insertions(received, &[None], deletions));
                assert_eq!(streamed.len(), expected.len());
                assert_eq!(HashSet::from_iter(streamed), expected);
                expected.len() as f64
            })
            .collect();
        let expected = analysis::mean_candidates(16, deletions, probability(0.4));
        let spread = counts.iter().map(|count| (count - expected).powi(2)).sum::<f64>().sqrt();
        assert!((counts.iter().sum::<f64>() - 400.0 * expected).abs() <= 4.0 * spread + 1e-6);
    }
}

/// Arıkan's recursion on neighbouring symbols, which has the bit reversal built in. Appends the
/// decided inputs and returns their codeword.
fn plain_sc(symbols: &[Symbol], info_set: &[usize], inputs: &mut Vec<bool>) -> Vec<bool> {
    if let [symbol] = *symbols {
        inputs.push(info_set.contains(&inputs.len()) && symbol == Some(true));
        return vec![inputs[inputs.len() - 1]];
    }
    let sums: Vec<Symbol> = symbols.chunks(2).map(|pair| Some(pair[0]? ^ pair[1]?)).collect();
    let left = plain_sc(&sums, info_set, inputs);
    let second =
        |(pair, &sum): (&[Symbol], &bool)| match (pair[0].map(|first| first ^ sum), pair[1]) {
            (Some(a), Some(b)) if a != b => None,
            (a, b) => a.or(b),
        };
    let right =
        plain_sc(&symbols.chunks(2).zip(&left).map(second).collect::<Vec<_>>(), info_set, inputs);
    left.into_iter().zip(right).flat_map(|(sum, second)| [sum ^ second, second]).collect()
}

/// Tries every set of deleted positions.
fn plain_likelihood(codeword: &[bool], received: &[Symbol]) -> u64 {
    let Some((&bit, rest)) = codeword.split_first() else { return 1 };
    let kept = received.first().is_some_and(|&symbol| symbol != Some(!bit));
    (if kept { plain_likelihood(rest, &received[1..]) } else { 0 })
        + if codeword.len() > received.len() { plain_likelihood(rest, received) } else { 0 }
}

/// Checks a decoder's list and decision against the given list, and says if it decided.
fn assert_decodes(
    decoder: &mut DeletionDecoder,
    code: &PolarCode,
    received: &[Symbol],
    expected: HashSet<Bits>,
) -> bool {
    let likelihood = |input: &Bits| {
        let codeword = code.encode(&code.message_of(input.words())).unwrap();
        let plain = plain_likelihood(&codeword.iter().collect::<Vec<_>>(), received);
        assert_eq!(agreeing_positions(&codeword, received), plain);
        plain
    };
    let top = expected.iter().map(likelihood).max().unwrap_or(0);
    let best: Vec<&Bits> =
        expected.iter().filter(|input| top > 0 && likelihood(input) == top).collect();

    let mut listed = HashSet::new();
    let decision = decoder.decode(received, |input| assert!(listed.insert(input.clone()))).unwrap();
    assert_eq!(
        (decision.input, decision.list_size),
        (if best.len() == 1 { Some(best[0]) } else { None }, expected.len())
    );
    assert_eq!(listed, expected);
    best.len() == 1
}

#[test]
fn the_bit_sliced_decoder_matches_a_plain_one() {
    for (n, k, parity_bits, deletions, count) in [
        (2, 1, 0, 1, 20),
        (64, 32, 3, 1, 150),
        (64, 28, 6, 2, 12),
        (16, 6, 2, 3, 40),
        (512, 256, 5, 1, 3),
    ] {
        let code = code(n, k, parity_bits);
        for (_, received) in frames(&code, 0.25, deletions, count) {
            let decode = |candidate: Vec<Symbol>| {
                let mut inputs = Vec::new();
                plain_sc(&candidate, code.info_set(), &mut inputs);
                Bits::from_iter(inputs)
            };
            let list: HashSet<Bits> = candidates(&received, deletions)
                .into_iter()
                .map(decode)
                .filter(|input| code.syndrome(input.words()) == 0)
                .collect();
            for simd in Simd::available() {
                let mut decoder = DeletionDecoder::with_simd(
                    &code,
                    deletions,
                    DeletionAlgorithm::Candidates,
                    simd,
                )
                .unwrap();
                assert_decodes(&mut decoder, &code, &received, list.clone());
            }
        }
    }
}

#[test]
fn ml_matches_exhaustive_search_over_codewords_and_positions() {
    for (n, k, parity_bits, erasure) in [(16, 6, 3, 0.3), (16, 8, 0, 0.2), (32, 10, 4, 0.5)] {
        for (deletions, bit_reversed) in [(1, true), (2, true), (1, false)] {
            let code = code(n, k, parity_bits).with_bit_reversal(bit_reversed);
            let messages =
                (0..1 << k).map(|value| (0..k).map(|bit| value >> bit & 1 == 1).collect::<Bits>());
            let codebook: Vec<(Bits, Vec<bool>)> = messages
                .map(|message| {
                    (
                        code.input_of(&message).unwrap(),
                        code.encode(&message).unwrap().iter().collect(),
                    )
                })
                .collect();
            let mut decoder =
                DeletionDecoder::new(&code, deletions, DeletionAlgorithm::MaximumLikelihood)
                    .unwrap();
            let mut decided = 0;
            for (_, received) in frames(&code, erasure, deletions, 300) {
                let possible = codebook
                    .iter()
                    .filter(|(_, codeword)| plain_likelihood(codeword, &received) > 0);
                decided += u32::from(assert_decodes(
                    &mut decoder,
                    &code,
                    &received,
                    possible.map(|word| word.0.clone()).collect(),
                ));
            }
            assert!((30..300).contains(&decided), "{decided} of 300 decided");
        }
    }
}

/// With the order upside down, most information bits start as unknowns, far more than one word holds.
#[test]
fn ml_solves_for_hundreds_of_unknowns() {
    let mut order = Construction::Nr.order(1024).unwrap();
    order[200..].reverse();
    let code = PolarCode::new(
        1024,
        266,
        OuterCode::Random { parity_bits: 64, seed: 1 },
        &Construction::Order(order),
    )
    .unwrap();
    let mut decoder = DeletionDecoder::new(
        &code.clone().with_bit_reversal(true),
        1,
        DeletionAlgorithm::MaximumLikelihood,
    )
    .unwrap();
    let mut solved = 0;
    for (sent, received) in frames(&code.with_bit_reversal(true), 0.1, 1, 5) {
        let mut found = false;
        let decision = decoder.decode(&received, |input| found |= *input == sent).unwrap();
        assert!(found || !decision.complete);
        solved += u32::from(decision.input == Some(&sent));
    }
    assert!(solved > 0);
}

#[test]
fn a_job_over_the_limit_is_refused_with_its_count() {
    let error =
        DeletionDecoder::new(&code(1024, 512, 0), 3, DeletionAlgorithm::Candidates).err().unwrap();
    assert_eq!(error, DeletionError::TooManyCandidates(1024.0 * 1023.0 * 1022.0 / 6.0));
}

#[test]
fn the_redundancy_formulas_give_values_worked_by_hand() {
    assert_eq!(
        [64, 100, 128, 256, 512, 1024, 2048].map(analysis::simulated_redundancy),
        [6, 7, 8, 12, 16, 23, 32]
    );
    // δ = 1/2, so r = 16·2^(−√(4·ln 4)).
    let closed_form = analysis::closed_form_redundancy(256, 64, probability(0.5)).unwrap();
    assert!(
        (closed_form - 3.128).abs() < 1e-3
            && analysis::closed_form_redundancy(256, 128, probability(0.5)).is_none()
    );
}
