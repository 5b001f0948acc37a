//! The encoder against the Kronecker matrix, and CRCs against their published check values.

use polar_core::{Bits, Construction, Crc, CrcError, InputError, OuterCode, PolarCode};

use crate::{code, rng};

fn kronecker_power(n: usize) -> Vec<Vec<bool>> {
    let kernel = [[true, false], [true, true]];
    let mut matrix = vec![vec![true]];
    while matrix.len() < n {
        let size = matrix.len();
        let entry = |i: usize, j: usize| kernel[i / size][j / size] && matrix[i % size][j % size];
        matrix = (0..2 * size).map(|i| (0..2 * size).map(|j| entry(i, j)).collect()).collect();
    }
    matrix
}

#[test]
fn the_encoder_multiplies_by_the_kronecker_matrix() {
    let mut rng = rng(1);
    for (n, k, crc) in
        [(2, 1, ""), (8, 3, "0x7"), (64, 32, "0x43"), (128, 128, ""), (512, 201, "nr-crc24c")]
    {
        let (code, matrix) = (code(n, k, crc, 2.0), kronecker_power(n));
        for _ in 0..20 {
            let message = Bits::random(k, &mut rng);
            let checksum = crc.parse().map_or(0, |crc: Crc| crc.checksum(&message));
            let parity =
                (0..code.outer().parity_bits()).rev().map(|power| checksum >> power & 1 == 1);
            let rows: Vec<_> = code
                .info_set()
                .iter()
                .zip(message.iter().chain(parity))
                .filter(|row| row.1)
                .collect();
            let column = |j: usize| rows.iter().fold(false, |sum, &(&i, _)| sum ^ matrix[i][j]);
            assert_eq!(code.encode(&message).unwrap(), (0..n).map(column).collect());

            let reversed =
                |j: usize| (0..n.ilog2()).fold(0, |index, bit| index << 1 | j >> bit & 1);
            let codeword = code.clone().with_bit_reversal(true).encode(&message).unwrap();
            assert_eq!(codeword, (0..n).map(reversed).map(column).collect());
        }
    }
}

/// Check values for the ASCII text 123456789, from Greg Cook's catalogue of parametrised CRC
/// algorithms. These are entries with no reflection and a zero initial value.
#[test]
fn crcs_give_their_published_check_values() {
    let text: Bits = b"123456789"
        .iter()
        .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1))
        .collect();
    for (name, polynomial, final_xor, check) in [
        ("CRC-3/GSM", "0xB", 0x7, 0x4),
        ("CRC-7/MMC", "0x89", 0, 0x75),
        ("CRC-8/DVB-S2", "0x1D5", 0, 0xBC),
        ("CRC-11/UMTS", "0xB07", 0, 0x061),
        ("CRC-16/XMODEM", "nr-crc16", 0, 0x31C3),
        ("CRC-24/LTE-A", "nr-crc24a", 0, 0xCD_E703),
        ("CRC-24/LTE-B", "nr-crc24b", 0, 0x23_EF52),
        ("CRC-32/XFER", "0x1000000AF", 0, 0xBD0B_E338),
        ("CRC-40/GSM", "0x10004820009", 0xFF_FFFF_FFFF, 0xD4_164F_C646),
        ("CRC-64/ECMA-182", "0x142F0E1EBA9EA3693", 0, 0x6C40_DF5F_0B49_7347),
    ] {
        let crc: Crc = polynomial.parse().unwrap();
        assert_eq!(crc.checksum(&text) ^ final_xor, check, "{name}");
        let code = PolarCode::new(256, 72, OuterCode::Crc(crc), &Construction::Nr).unwrap();
        let input = code.input_of(&text).unwrap();
        let appended = code.info_set()[72..]
            .iter()
            .fold(0, |sum, &index| sum << 1 | u64::from(input.get(index)));
        assert_eq!(appended ^ final_xor, check, "{name} in a code");
    }
}

#[test]
fn the_parity_positions_hold_what_the_outer_code_computes() {
    let mut rng = rng(2);
    for outer in [
        OuterCode::None,
        OuterCode::Crc("nr-crc11".parse().unwrap()),
        OuterCode::Random { parity_bits: 5, seed: 1 },
        OuterCode::Random { parity_bits: 64, seed: 2 },
    ] {
        for k in [1, 64, 100] {
            let code = PolarCode::new(256, k, outer, &Construction::Nr).unwrap();
            for _ in 0..10 {
                let message = Bits::random(k, &mut rng);
                let input = code.input_of(&message).unwrap();
                let positions = code.blueprint().positions[k..].iter();
                let parity = positions.fold(0, |sum, &at| sum << 1 | u64::from(input.get(at)));
                assert_eq!(parity, outer.parity_of(&message), "{outer:?}, k = {k}");
            }
        }
    }
}

#[test]
fn the_one_bit_crc_is_the_parity() {
    let crc = Crc::new(0b11).unwrap();
    assert_eq!(crc.checksum(&"10110".parse().unwrap()), 1);
    assert_eq!(crc.checksum(&"101".parse().unwrap()), 0);
}

#[test]
fn bad_polynomials_and_messages_are_refused() {
    assert!("0xEA".parse::<Crc>().unwrap_err().to_string().contains("write 0x1D5"));
    assert_eq!(Crc::new(1), Err(CrcError::Degree(1)));
    assert!(Crc::new(1 << 65 | 1).is_err() && "43".parse::<Crc>().is_err());
    assert!(matches!(code(8, 4, "", 0.0).encode(&Bits::zeros(5)), Err(InputError::Length { .. })));
}

#[test]
fn drawn_inputs_carry_uniform_messages_with_their_parity() {
    let (code, mut rng, mut input) = (code(128, 64, "0x89", 3.0), rng(1), Bits::default());
    let mut ones = [0.0_f64; 64];
    for _ in 0..2500 {
        code.draw_input(&mut rng, &mut input);
        let message = code.message_of(input.words());
        assert_eq!(code.input_of(&message).unwrap(), input);
        ones.iter_mut().zip(message.iter()).for_each(|(ones, bit)| *ones += f64::from(bit));
    }
    // One standard deviation is 25.
    assert!(ones.iter().all(|ones| (ones - 1250.0).abs() < 4.5 * 25.0));
}

#[test]
fn good_crcs_have_the_distance_that_they_promise() {
    for (parity_bits, k, distance) in [
        (1, 5, 2),
        (3, 4, 3),
        (4, 3, 4),
        (6, 39, 3),
        (8, 77, 4),
        (12, 154, 4),
        (23, 615, 4),
        (64, 300, 4),
    ] {
        let crc = Crc::good(parity_bits, k).unwrap();
        assert_eq!(crc.parity_bits(), parity_bits);
        // The columns of the parity-check matrix: no two are equal, and none is the sum of two.
        let message_columns =
            (0..k).map(|one| crc.checksum(&(0..k).map(|index| index == one).collect()));
        let columns: Vec<u64> =
            message_columns.chain((0..parity_bits).map(|bit| 1 << bit)).collect();
        let distinct: std::collections::HashSet<u64> = columns.iter().copied().collect();
        assert!(!distinct.contains(&0) && (distance < 3 || distinct.len() == columns.len()));
        assert!(
            distance < 4
                || columns.iter().all(|a| columns.iter().all(|b| !distinct.contains(&(a ^ b))))
        );
    }
}
