//! The encoder, LTE's rate matching, and the settings that are refused.

use std::collections::HashSet;

use codes::{Bits, BlockCode, Code, CodeError, CodeRng, OuterCode};
use rand::SeedableRng;

use super::{crc, small_codes, strings};
use crate::Termination::{TailBiting, ZeroTail};
use crate::{ConvolutionalCode, ConvolutionalError};

#[test]
fn the_response_to_a_single_one_is_the_taps_from_the_highest_bit_down() {
    let encode = |termination, message: &str, punctured: &[usize]| {
        let code =
            ConvolutionalCode::new(&[0o13, 0o17], termination, 4, OuterCode::None, punctured);
        code.unwrap().encode(&message.parse().unwrap()).unwrap().to_string()
    };
    assert_eq!(encode(ZeroTail, "0100", &[]), "00110111110000");
    assert_eq!(encode(TailBiting, "0010", &[]), "11111101");
    assert_eq!(encode(TailBiting, "0010", &[0, 7]), "111110");
}

#[test]
fn a_codeword_is_the_convolution_of_the_input_with_each_generator() {
    let mut rng = CodeRng::seed_from_u64(1);
    let generators = [0o46321, 0o51271, 0o63667, 0o70535, 0o73277, 0o1, 0o40000];
    for termination in [TailBiting, ZeroTail] {
        let code = ConvolutionalCode::new(&generators, termination, 70, crc(0x43), &[]).unwrap();
        let message = Bits::random(70, &mut rng);
        let mut input: Vec<bool> = code.input_of(&message).unwrap().iter().collect();
        input.resize(if termination == ZeroTail { 76 + 14 } else { 76 }, false);
        let output = |step: usize, generator: u32| {
            let delays = (0..=14).filter(|delay| generator >> (14 - delay) & 1 == 1);
            delays.fold(false, |sum, delay| sum ^ input[(step + input.len() - delay) % input.len()])
        };
        let expected = (0..input.len()).flat_map(|step| generators.map(|own| output(step, own)));
        assert_eq!(code.encode(&message).unwrap(), expected.collect());
    }
}

#[test]
fn small_codes_are_consistent_and_have_distinct_keys() {
    for code in small_codes() {
        for input in strings(code.input_length()) {
            let expected = code.input_of(&code.message_of(input.words())).unwrap();
            let pairs = input.iter().zip(expected.iter());
            let syndrome = pairs.fold(0, |syndrome, (a, b)| syndrome << 1 | u64::from(a != b));
            assert_eq!(code.syndrome(input.words()), syndrome);
        }
        Code::new(code).unwrap();
    }
    let key = |generators: &[u32], termination, outer, punctured: &[usize]| {
        ConvolutionalCode::new(generators, termination, 8, outer, punctured).unwrap().key()
    };
    let keys = [
        key(&[7, 5], TailBiting, crc(0xB), &[3]),
        key(&[5, 7], TailBiting, crc(0xB), &[3]),
        key(&[7, 5], ZeroTail, crc(0xB), &[3, 22, 23, 24, 25]),
        key(&[7, 5], TailBiting, crc(0xD), &[3]),
        key(&[7, 5], TailBiting, crc(0xB), &[4]),
    ];
    assert_eq!(keys.iter().collect::<HashSet<_>>().len(), keys.len());
}

/// This follows the steps of TS 36.212, section 5.1.4.2, with `None` for a dummy bit.
#[test]
fn rate_matching_is_that_of_the_standard() {
    const PERMUTATION: [usize; 32] = [
        1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31, 0, 16, 8, 24, 4, 20, 12, 28, 2,
        18, 10, 26, 6, 22, 14, 30,
    ];
    let mut rng = CodeRng::seed_from_u64(2);
    for (k, n) in [(24, 1920), (27, 72), (48, 192), (11, 144)] {
        let message = Bits::random(k, &mut rng);
        let encode = |n| ConvolutionalCode::lte(k, crc(0x11021), n).unwrap().encode(&message);
        let (outputs, rows) = (encode(None).unwrap(), (k + 16).div_ceil(32));
        let mut buffer = Vec::new();
        for stream in 0..3 {
            let mut matrix = vec![None; 32 * rows - (k + 16)];
            matrix.extend(outputs.iter().skip(stream).step_by(3).map(Some));
            for column in PERMUTATION {
                buffer.extend((0..rows).map(|row| matrix[32 * row + column]));
            }
        }
        let expected = buffer.into_iter().cycle().flatten().take(n);
        assert_eq!(encode(Some(n)).unwrap(), expected.collect());
    }
}

#[test]
fn settings_that_describe_no_code_are_refused() {
    use ConvolutionalError::*;
    let error = |generators: &[u32], k, punctured: &[usize]| {
        ConvolutionalCode::new(generators, TailBiting, k, OuterCode::None, punctured).unwrap_err()
    };
    assert_eq!(error(&[7], 8, &[]), GeneratorCount(1));
    assert_eq!(error(&[7, 0], 8, &[]), ZeroGenerator);
    assert_eq!(error(&[1, 1], 8, &[]), Memory(0));
    assert_eq!(error(&[0o100001, 7], 20, &[]), Memory(15));
    assert_eq!(error(&[0o554, 0o744], 8, &[]), Padded(vec![0o133, 0o171]));
    // 1 + D divides both 1 + D and 1 + D².
    assert_eq!(error(&[6, 5], 8, &[]), Catastrophic(3));
    assert_eq!(error(&[7, 5], 0, &[]), MessageLength);
    assert_eq!(error(&[7, 5], usize::MAX, &[]), MessageLength);
    assert_eq!(error(&[0o133, 0o171], 5, &[]), ShortInput { memory: 6, input_bits: 5 });
    assert_eq!(error(&[7, 5], 4, &[8]), Code(CodeError::IndexRange { index: 8, last: 7 }));
    assert_eq!(error(&[7, 5], 4, &[2, 2]), Code(CodeError::RepeatedIndex(2)));
    assert_eq!(error(&[7, 5].repeat(9), 4096, &[]), Code(CodeError::Length(18 * 4096)));
    // Only 1 + D² is left, which has a factor of degree 2 in common with 1 + D⁴.
    assert_eq!(error(&[7, 5], 4, &[0, 2, 4, 6]), Rank { rank: 2, input_bits: 4 });
    assert!(matches!(ConvolutionalCode::lte(40, OuterCode::None, Some(39)), Err(Rank { .. })));
}
