//! Weight spectra against brute force and against published counts.

use std::collections::{BTreeMap, BTreeSet};

use polar_core::{
    Bits, Blueprint, Construction, OuterCode, PolarCode, Precoder, Precoding, RateMatching,
    Segmented, Spectrum, lightest_codewords,
};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

fn counts(code: &Segmented, terms: usize) -> Vec<(usize, u128)> {
    let spectrum = Spectrum::of(code, terms, Spectrum::DEFAULT_EFFORT);
    assert!(spectrum.terms.iter().all(|term| term.is_exact), "{spectrum:?}");
    spectrum.terms.iter().map(|term| (term.weight, term.count)).collect()
}

/// The ones of the difference between each nonzero message's codeword and the zero message's.
fn every_word(code: &Segmented) -> Vec<Vec<u32>> {
    let encode = |message: usize| {
        code.encode(&(0..code.k()).map(|bit| message >> bit & 1 == 1).collect::<Bits>()).unwrap()
    };
    let zero = encode(0);
    let ones = |word: Bits| {
        (0..code.n() as u32).filter(|&at| word.get(at as usize) != zero.get(at as usize)).collect()
    };
    (1..1 << code.k()).map(encode).map(ones).collect()
}

fn tally(words: &[Vec<u32>]) -> Vec<(usize, u128)> {
    let mut counts = BTreeMap::new();
    words.iter().for_each(|word| *counts.entry(word.len()).or_default() += 1);
    counts.into_iter().collect()
}

fn reed_muller(n: usize, least_ones: u32) -> PolarCode {
    let rows: Vec<usize> = (0..n).filter(|row| row.count_ones() >= least_ones).collect();
    PolarCode::new(n, rows.len(), OuterCode::None, &Construction::InfoSet(rows)).unwrap()
}

#[test]
fn every_kind_of_code_has_the_spectrum_that_brute_force_gives() {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for case in 0..600 {
        let n: usize =
            if case % 3 == 0 { rng.random_range(16..100) } else { 16 << rng.random_range(0..4) };
        let (k, parity_bits) = (rng.random_range(1..=10), rng.random_range(0..=2) * 3);
        let mut order: Vec<usize> = (0..n.next_power_of_two()).collect();
        order.shuffle(&mut rng);
        let construction =
            if case % 5 == 0 { Construction::Order(order) } else { Construction::Nr };
        let matching = [RateMatching::Puncturing, RateMatching::Shortening][rng.random_range(0..2)];
        let outer = OuterCode::Random { parity_bits, seed: case };
        let mut blueprint = Blueprint::new(n, k, outer, &construction, Some(matching)).unwrap();
        blueprint.parity_mask = case % (1 << parity_bits);
        let frozen =
            (0..n).filter(|input| !blueprint.positions.contains(input) && rng.random_bool(0.3));
        blueprint.precoding = match case % 7 {
            0 => Precoding::ParityChecks(frozen.collect()),
            1 | 2 => Precoding::Convolution(Precoder::new(rng.random_range(0..256) | 1).unwrap()),
            3 => Precoding::Systematic,
            _ => Precoding::None,
        };
        if case % 11 == 0 {
            blueprint.positions.shuffle(&mut rng);
            blueprint.sent.get_or_insert((0..n).collect()).extend(0..rng.random_range(0..=n));
        }
        let block = PolarCode::from_blueprint(blueprint).unwrap();
        let code = Segmented::from(block.clone());
        let words = every_word(&code);
        assert_eq!(counts(&code, 1000), tally(&words), "case {case}");
        assert_eq!(counts(&code, 1), tally(&words)[..1], "case {case}");
        let (found, exact_below) = lightest_codewords(&block, 2000, u64::MAX);
        assert!(found.is_sorted_by_key(Vec::len) && exact_below > code.n());
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(words), "case {case}");
    }
}

#[test]
fn two_blocks_have_the_product_of_their_spectra() {
    let block =
        PolarCode::new(24, 6, OuterCode::Crc("0xB".parse().unwrap()), &Construction::Nr).unwrap();
    let code = Segmented::new(block.clone(), vec![block], 49).unwrap();
    let truth = tally(&every_word(&code));
    (1..=truth.len()).for_each(|terms| assert_eq!(counts(&code, terms), truth[..terms]));
}

/// The Reed–Muller counts are OEIS A110845 and A001727. The PAC code's is that of Rowshan's
/// CRC-Polar_Codes_Minimum-Weight_Codewords_Enumerator.
#[test]
fn published_counts_are_met() {
    assert_eq!(counts(&reed_muller(128, 4).into(), 2), [(16, 94_488), (24, 74_078_592)]);
    assert_eq!(counts(&reed_muller(64, 3).into(), 2), [(8, 11_160), (12, 1_749_888)]);
    let pac = reed_muller(128, 4).with_precoding(Precoding::Convolution("0o155".parse().unwrap()));
    assert_eq!(counts(&pac.unwrap().into(), 1), [(16, 3120)]);
}

/// The same code is searched with and without its symmetry, which repeating one bit breaks.
#[test]
fn orbits_and_the_plain_search_agree_on_a_crc_aided_code() {
    let outer = OuterCode::Crc("nr-crc11".parse().unwrap());
    let code = PolarCode::new(128, 64, outer, &Construction::Nr).unwrap();
    let mut blueprint = code.blueprint().clone();
    blueprint.sent = Some((0..128).chain([127]).collect());
    let mut merged = BTreeMap::new();
    for (weight, count) in counts(&PolarCode::from_blueprint(blueprint).unwrap().into(), 4) {
        *merged.entry(weight / 2 * 2).or_insert(0) += count;
    }
    assert_eq!(counts(&code.into(), 1)[0], merged.pop_first().unwrap());
}

#[test]
fn a_search_that_is_cut_short_says_so() {
    let pac = reed_muller(128, 4).with_precoding(Precoding::Convolution("0o155".parse().unwrap()));
    let spectrum = Spectrum::of(&pac.unwrap().into(), 2, 1_000_000);
    let term = spectrum.terms[0];
    assert!(!term.is_exact && term.count < 3120, "{spectrum:?}");
    assert_eq!((spectrum.terms.len(), term.weight, spectrum.exact_below), (1, 16, 16));
}
