use codes::{Bits, BlockCode, Crc};
use linear::{LinearCode, LinearError, spectrum};

use crate::random_code;

const EFFORT: u64 = 1_400_000_000;

fn bits(rows: &[&str]) -> Vec<Bits> {
    rows.iter().map(|row| row.parse().unwrap()).collect()
}

fn number(bits: impl Iterator<Item = bool>) -> u128 {
    bits.fold(0, |number, bit| number << 1 | u128::from(bit))
}

#[test]
fn the_classical_codes_have_their_published_generators() {
    let bch = LinearCode::bch(128, 64).unwrap().generator(true);
    assert_eq!(number(bch[63].iter().take(127)), 0o1206534025570773100045);
    let ldpc = LinearCode::ccsds_telecommand(128).unwrap().generator(true);
    assert_eq!(number(ldpc[0].iter()), 1 << 127 | 0x0E69_166B_EF4C_0BC2);
    for n in [256, 512] {
        assert_eq!(LinearCode::ccsds_telecommand(n).unwrap().k(), n / 2);
    }
    let (crc, message): (Crc, Bits) = ("0x11E7".parse().unwrap(), "1011000111010".parse().unwrap());
    let word = LinearCode::crc(13, crc).unwrap().encode(&message).unwrap();
    assert_eq!(
        number(word.iter()),
        number(message.iter()) << 12 | u128::from(crc.checksum(&message))
    );
}

#[test]
fn the_classical_codes_have_their_published_spectra() {
    let golay = spectrum(&LinearCode::golay(24).unwrap(), 9, EFFORT);
    assert_eq!(golay, (vec![(8, 759), (12, 2576), (16, 759), (24, 1)], 25));
    let small_block = spectrum(&LinearCode::nr_small_block(32, 11).unwrap(), 3, EFFORT);
    assert_eq!(small_block.0, [(10, 64), (12, 240), (14, 448)]);
    // A Hamming code has n(n − 1)/6 words of weight 3, and n(n − 1)(n − 3)/24 of weight 4.
    let hamming = spectrum(&LinearCode::bch(255, 247).unwrap(), 2, EFFORT);
    assert_eq!(hamming.0, [(3, 255 * 254 / 6), (4, 255 * 254 * 252 / 24)]);
    let ldpc = spectrum(&LinearCode::ccsds_telecommand(128).unwrap(), 1, EFFORT);
    assert_eq!(ldpc, (vec![(14, 16)], 15));
}

/// The counts are those of Desaki, Fujiwara and Kasami (1997).
#[test]
fn the_orbits_of_the_extended_bch_code_give_its_spectrum() {
    let (terms, exact_below) = spectrum(&LinearCode::bch(128, 64).unwrap(), 2, EFFORT);
    assert_eq!(terms, [(22, 243_840), (24, 6_855_968)]);
    assert!(exact_below > 22, "{exact_below}");
}

#[test]
fn information_sets_give_the_counts_of_a_list_of_all_words() {
    let bch = [(63, 24), (64, 24), (64, 39), (63, 39)].map(|(n, k)| LinearCode::bch(n, k).unwrap());
    for code in
        [random_code(40, 20), random_code(90, 22), random_code(50, 30)].into_iter().chain(bch)
    {
        let (all, _) = spectrum(&code, 99, EFFORT);
        // These efforts are too low to list the words of the code or of its dual.
        let reaches = [400, 30_000, (1 << code.k().min(code.n() - code.k())) - 1].map(|effort| {
            let (found, exact_below) = spectrum(&code, 3, effort);
            let exact =
                |terms: &[(usize, u128)]| terms.partition_point(|term| term.0 < exact_below);
            assert_eq!(found[..exact(&found)], all[..exact(&all)], "{code:?}");
            let is_lower_bound =
                |term: &(usize, u128)| all.iter().any(|own| own.0 == term.0 && own.1 >= term.1);
            assert!(found.iter().all(is_lower_bound), "{found:?} against {all:?}");
            exact_below
        });
        assert!(reaches[0] < reaches[2] && reaches[2] > all[0].0, "{}: {reaches:?}", code.key());
    }
}

#[test]
fn dependent_rows_are_dropped() {
    let rows = bits(&["1101000", "0110100", "1011100", "0000000", "0011010", "0001101"]);
    let code = LinearCode::from_generator(rows.clone()).unwrap();
    assert_eq!(code.generator(true), [0, 1, 4, 5].map(|row| rows[row].clone()));
    let dual = LinearCode::from_parity_checks(rows).unwrap();
    assert_eq!(spectrum(&dual, 9, EFFORT).0, [(4, 7)]);
    assert!(dual.encode(&"101".parse().unwrap()).unwrap().to_string().starts_with("101"));
}

#[test]
fn impossible_codes_are_refused() {
    let ragged = LinearCode::from_generator(bits(&["110", "01"])).unwrap_err();
    assert_eq!(ragged, LinearError::RowLength { row: 1, expected: 3, found: 2 });
    assert_eq!(LinearCode::from_generator(Vec::new()).unwrap_err(), LinearError::Length(0));
    assert_eq!(LinearCode::from_generator(bits(&["000"])).unwrap_err(), LinearError::NoMessage);
    assert_eq!(
        LinearCode::from_parity_checks(bits(&["11", "01"])).unwrap_err(),
        LinearError::NoMessage
    );
    for (error, ending) in [
        (LinearCode::bch(128, 66), "take 64 or 71"),
        (LinearCode::bch(128, 127), "take 120"),
        (LinearCode::bch(100, 50), "not 100"),
        (LinearCode::bch(usize::MAX, 50), &usize::MAX.to_string()),
        (LinearCode::nr_small_block(12, 11), "at least 17 bits of 5G's (32, K) code, not 12"),
    ] {
        let message = error.unwrap_err().to_string();
        assert!(message.ends_with(ending), "{message}");
    }
}
