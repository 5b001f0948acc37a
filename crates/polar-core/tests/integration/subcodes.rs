//! Codes with dynamic frozen bits, against the sums of their generator matrices.

use std::collections::{BTreeMap, BTreeSet};

use channels::BiAwgn;
use polar_core::{
    Arithmetic, Bits, Blueprint, CodeError, Constraints, Decoder, DecoderSettings, Fano, Needs,
    PolarAlgorithm, PolarCode, Spectrum,
};

use crate::{db, frame, rng};

fn random_rows(count: usize, n: usize) -> Vec<Bits> {
    let mut rng = rng(n as u64);
    (0..count).map(|_| Bits::random(n, &mut rng)).collect()
}

fn sums(rows: &[Bits]) -> BTreeSet<Vec<bool>> {
    rows.iter().fold(BTreeSet::from([vec![false; rows[0].len()]]), |words, row| {
        let with_row =
            |word: &Vec<bool>| word.iter().zip(row.iter()).map(|(&a, b)| a != b).collect();
        words.iter().map(with_row).chain(words.iter().cloned()).collect()
    })
}

fn of_generator(rows: &[Bits]) -> PolarCode {
    PolarCode::from_blueprint(Blueprint::of_generator(rows.to_vec()).unwrap()).unwrap()
}

/// At n = 256 a path has over a dozen words of state.
#[test]
fn any_generator_matrix_keeps_its_codewords_and_its_spectrum() {
    for (count, n) in [(1, 2), (3, 4), (9, 8), (8, 32), (6, 256)] {
        let rows = [random_rows(count, n), vec![std::iter::repeat_n(true, n).collect()]].concat();
        let (code, words) = (of_generator(&rows), sums(&rows));
        assert_eq!(sums(&code.generator(true)), words);
        let mut counts = BTreeMap::new();
        for word in words.iter().skip(1) {
            *counts.entry(word.iter().filter(|&&bit| bit).count()).or_insert(0) += 1;
        }
        let terms = Spectrum::of(&code.into(), n, Spectrum::DEFAULT_EFFORT).terms;
        assert_eq!(
            terms.iter().map(|term| (term.weight, term.count)).collect::<BTreeMap<_, _>>(),
            counts
        );
    }
}

#[test]
fn parity_checks_give_the_dual_code() {
    for (count, n) in [(2, 4), (10, 16), (90, 128)] {
        let checks = random_rows(count, n);
        let code = PolarCode::from_blueprint(Blueprint::of_parity_checks(checks.clone()).unwrap())
            .unwrap();
        assert_eq!(code.k() + of_generator(&checks).k(), n);
        for (row, check) in
            code.generator(true).iter().flat_map(|row| checks.iter().map(move |check| (row, check)))
        {
            assert_eq!(row.iter().zip(check.iter()).filter(|&(a, b)| a && b).count() % 2, 0);
        }
    }
}

#[test]
fn a_full_list_holds_every_codeword_with_the_most_likely_first() {
    for (k, n) in [(3, 128), (5, 64), (7, 128)] {
        let rows = random_rows(k, n);
        let (code, words, mut rng) = (of_generator(&rows), sums(&rows), rng(1));
        let channel = BiAwgn::new(db(1.0), code.rate()).unwrap();
        for arithmetic in [Arithmetic::Fast, Arithmetic::Exact].repeat(10) {
            let (_, llrs) = frame(&code, &channel, &mut rng);
            let mut decoder =
                Decoder::new(&code, DecoderSettings::list(1 << k).with_arithmetic(arithmetic))
                    .unwrap();
            let ranked = decoder.decode(&llrs).unwrap().ranked();
            let encoded = |input: &[u64]| {
                code.encode(&code.message_of(input)).unwrap().iter().collect::<Vec<_>>()
            };
            let listed: Vec<_> = ranked.iter().map(|word| encoded(word.input)).collect();
            let cost = |word: &Vec<bool>| {
                word.iter()
                    .zip(&llrs)
                    .filter(|own| *own.0)
                    .map(|own| f64::from(*own.1))
                    .sum::<f64>()
            };
            assert_eq!(Some(&listed[0]), words.iter().min_by(|a, b| cost(a).total_cmp(&cost(b))));
            assert_eq!(listed.into_iter().collect::<BTreeSet<_>>(), words);
            assert!(
                ranked.iter().all(|word| code
                    .input_of(&code.message_of(word.input))
                    .unwrap()
                    .words()
                    == word.input)
            );
        }
    }
}

#[test]
fn fano_decoding_follows_the_constraints() {
    let plain = crate::code(128, 40, "", 3.0);
    let frozen = (1..128).filter(|input| !plain.info_set().contains(input));
    let constraints =
        Constraints::new(frozen.map(|input| (input, (input % 2..input).step_by(3).collect())));
    let code = plain
        .clone()
        .with_precoding(polar_core::Precoding::Constraints(constraints.unwrap()))
        .unwrap();
    let (channel, mut rng) = (BiAwgn::new(db(5.0), code.rate()).unwrap(), rng(1));
    let mut decoder = Fano { max_steps: 100_000 }.build(&code, Needs::default()).unwrap();
    for _ in 0..50 {
        let ((message, llrs), mut lists) = (frame(&code, &channel, &mut rng), [Default::default()]);
        decoder.decode_into(&llrs, &mut lists).unwrap();
        assert_eq!(code.message_of(lists[0].candidate(0).input), message);
    }
}

#[test]
fn frozen_terms_are_replaced_and_bad_constraints_are_refused() {
    let constraints =
        Constraints::new([(9, vec![5, 2, 6]), (5, vec![3, 1]), (2, vec![]), (7, vec![3, 3])]);
    assert_eq!(constraints.unwrap().to_string(), "5 = 1 + 3; 9 = 1 + 3 + 6");
    assert_eq!(
        Constraints::new([(4, vec![1, 4])]),
        Err(CodeError::LooksAhead { input: 4, term: 4 })
    );
    assert_eq!(Constraints::new([(4, vec![1]), (4, vec![2])]), Err(CodeError::RepeatedIndex(4)));
    assert_eq!(Blueprint::of_generator(random_rows(3, 24)), Err(CodeError::MotherLength(24)));
    assert!(Blueprint::of_generator(vec![Bits::zeros(8)]).is_err());
}
