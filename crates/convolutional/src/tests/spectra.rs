//! The trellis search for low-weight words, against enumeration and published spectra.

use std::collections::{BTreeMap, BTreeSet};

use codes::{Bits, BlockCode, OuterCode};

use super::{crc, small_codes, strings};
use crate::ConvolutionalCode;
use crate::Termination::TailBiting;

const AMPLE: u64 = 1_000_000_000;

/// The support of every nonzero word.
fn supports(code: &ConvolutionalCode, valid: bool) -> BTreeSet<Vec<u32>> {
    let inputs = strings(code.input_length()).skip(1);
    let support = |input: Bits| {
        let mut word = Bits::default();
        code.encode_input(input.words(), &mut word);
        (0..code.n() as u32).filter(|&position| word.get(position as usize)).collect()
    };
    inputs.filter(|input| !valid || code.syndrome(input.words()) == 0).map(support).collect()
}

fn counted(words: &BTreeSet<Vec<u32>>) -> Vec<(usize, u128)> {
    let mut counts = BTreeMap::new();
    words.iter().for_each(|word| *counts.entry(word.len()).or_insert(0) += 1);
    counts.into_iter().collect()
}

#[test]
fn whole_spectra_and_words_are_those_of_enumeration() {
    for code in small_codes() {
        let (valid, inner) = (supports(&code, true), supports(&code, false));
        assert_eq!(code.spectrum(usize::MAX, AMPLE), (counted(&valid), code.n() + 1));
        assert_eq!(code.inner_spectrum(usize::MAX, AMPLE), counted(&inner));
        for (is_valid, all) in [(true, valid), (false, inner)] {
            for count in [0, 2, 20, usize::MAX] {
                let (words, exact_below) = code.low_weight_codewords(is_valid, count, AMPLE);
                assert!(words.is_sorted_by_key(Vec::len));
                let words: BTreeSet<_> = words.into_iter().collect();
                assert!(words.len() == count.min(all.len()) && words.is_subset(&all));
                assert!(all.difference(&words).all(|word| word.len() >= exact_below));
                assert!(words.iter().all(|word| word.len() <= exact_below));
            }
        }
    }
}

#[test]
fn a_search_that_runs_out_of_effort_says_how_far_it_is_exact() {
    let mut partial_counts = 0;
    for code in small_codes() {
        let (truth, inner) = (counted(&supports(&code, true)), counted(&supports(&code, false)));
        for effort in (0..40).map(|power| 1.4_f64.powi(power) as u64) {
            let (terms, exact_below) = code.spectrum(usize::MAX, effort);
            let exact = truth.partition_point(|term| term.0 < exact_below);
            assert_eq!(terms[..exact], truth[..exact]);
            for (term, whole) in terms[exact..].iter().zip(&truth[exact..]) {
                assert!(term.0 == exact_below && term.0 == whole.0 && term.1 <= whole.1);
                partial_counts += usize::from(term.1 < whole.1);
            }
            assert!(inner.starts_with(&code.inner_spectrum(usize::MAX, effort)));
        }
    }
    assert!(partial_counts > 0);
}

/// A long tail-biting code has each error event of the convolutional code at each of its k positions. The codes of
/// memory 6 and 8 have the free distances 10 and 12.
#[test]
fn long_tail_biting_codes_have_the_spectra_of_their_error_events() {
    for (generators, events) in [
        ([0o133, 0o171], &[(10, 11), (12, 38), (14, 193)][..]),
        ([0o561, 0o753], &[(12, 11), (14, 50)]),
    ] {
        let code = ConvolutionalCode::new(&generators, TailBiting, 64, OuterCode::None, &[]);
        let expected: Vec<_> = events.iter().map(|&(weight, count)| (weight, 64 * count)).collect();
        assert_eq!(code.unwrap().spectrum(events.len(), AMPLE).0, expected);
    }
}

/// The distances are those of Yang's search, in github.com/hengjie-yang/CRC_and_list_decoding_theory.
#[test]
fn the_best_crc_of_six_bits_gives_the_published_distances() {
    for (generators, distance) in [([0o133, 0o171], 14), ([0o561, 0o753], 16)] {
        let code = ConvolutionalCode::new(&generators, TailBiting, 64, crc(0o177), &[]).unwrap();
        let (terms, exact_below) = code.spectrum(1, AMPLE);
        assert!(terms[0].0 == distance && exact_below > distance, "{terms:?}");
    }
}

#[test]
fn a_crc_gives_the_inputs_that_multiplying_by_its_polynomial_gives() {
    let code = ConvolutionalCode::new(&[0o561, 0o753], TailBiting, 64, crc(0x1565), &[]).unwrap();
    for shift in 0..64 {
        let product = 0x1565_u128 << shift;
        let input: Bits = (0..76).rev().map(|power| product >> power & 1 == 1).collect();
        assert_eq!(code.syndrome(input.words()), 0);
    }
}
