//! The default methods of `BlockCode`, and the checks of `Code::new`.

use codes::{Bits, BlockCode, Code, CodeError, CodeRng, InputError, MAX_LENGTH, OuterCode};
use rand::SeedableRng;

use crate::{Twice, bits};

/// Codes with each kind of outer code, whose inputs end within a packed word, at its end, and beyond it.
fn codes() -> impl Iterator<Item = Twice> {
    let outers = [
        OuterCode::None,
        OuterCode::Crc("nr-crc11".parse().unwrap()),
        OuterCode::Random { parity_bits: 5, seed: 1 },
        OuterCode::Random { parity_bits: 64, seed: 2 },
    ];
    outers.into_iter().flat_map(|outer| [1, 7, 59, 64, 70].map(|k| Twice { k, outer }))
}

fn flipped(word: &Bits, position: usize) -> Bits {
    word.iter().enumerate().map(|(at, bit)| bit != (at == position)).collect()
}

#[test]
fn the_input_is_the_message_followed_by_its_crc() {
    // x³·(x³ + x²) = x modulo x³ + x + 1.
    let code = Twice { k: 4, outer: OuterCode::Crc("0xB".parse().unwrap()) };
    assert_eq!(code.input_of(&bits("1100")), Ok(bits("1100010")));
    assert_eq!(code.encode(&bits("1100")), Ok(bits("11110000001100")));
    assert_eq!(Twice { k: 4, outer: OuterCode::None }.input_of(&bits("1100")), Ok(bits("1100")));
    assert!(matches!(
        code.encode(&bits("110")),
        Err(InputError::Length { expected: 4, found: 3, .. })
    ));
}

#[test]
fn a_drawn_input_is_valid_and_gives_back_its_message() {
    let (mut rng, mut input) = (CodeRng::seed_from_u64(1), Bits::default());
    for code in codes() {
        code.draw_input(&mut rng, &mut input);
        assert_eq!(input.len(), code.k + code.outer.parity_bits());
        assert_eq!(code.syndrome(input.words()), 0);
        let message = code.message_of(input.words());
        assert_eq!(message, input.iter().take(code.k).collect());
        assert_eq!(code.input_of(&message).as_ref(), Ok(&input));
        let mut bytes = vec![9; code.k + 1];
        code.unpack_message(input.words(), &mut Bits::default(), &mut bytes);
        assert_eq!(bytes, message.iter().map(u8::from).chain([9]).collect::<Vec<_>>());
        assert!(Code::new(code).is_ok());
    }
}

#[test]
fn one_wrong_bit_shows_in_the_syndrome_and_in_the_message_distance() {
    let mut rng = CodeRng::seed_from_u64(2);
    for code in codes() {
        let input = code.input_of(&Bits::random(code.k, &mut rng)).unwrap();
        assert_eq!(code.message_distance(input.words(), input.words()), 0);
        for position in 0..input.len() {
            let (wrong, is_message) = (flipped(&input, position), position < code.k);
            let expected = if is_message {
                code.outer.parity_of(&flipped(&Bits::zeros(code.k), position))
            } else {
                1 << (input.len() - 1 - position)
            };
            assert_eq!(code.syndrome(wrong.words()), expected);
            assert_eq!(code.message_distance(input.words(), wrong.words()), u32::from(is_message));
        }
    }
}

#[test]
fn the_generator_rows_are_the_codewords_of_unit_messages_or_of_unit_inputs() {
    for code in codes() {
        let row = |one| code.encode(&flipped(&Bits::zeros(code.k), one)).unwrap();
        assert_eq!(code.generator(true), (0..code.k).map(row).collect::<Vec<_>>());
        let row = |one| (0..code.n()).map(|at| at / 2 == one).collect();
        assert_eq!(code.generator(false), (0..code.input_length()).map(row).collect::<Vec<Bits>>());
    }
}

#[test]
fn by_default_nothing_is_claimed_about_weights_or_erasures() {
    let code = Twice { k: 2, outer: OuterCode::None };
    assert_eq!(code.low_weight_codewords(true, 10, u64::MAX), (Vec::new(), 0));
    assert!(code.inner_spectrum(10, u64::MAX).is_empty());
    assert!(!code.is_surely_determined(&[1.0; 4], &mut Vec::new()));
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    InputLength,
    Message,
    Syndrome,
    CodewordLength,
    Affine,
    Quadratic,
}

/// Pads the message with zeros, but for one fault.
struct Faulty {
    n: usize,
    k: usize,
    parity_bits: usize,
    fault: Fault,
}

impl BlockCode for Faulty {
    fn key(&self) -> String {
        "faulty".to_owned()
    }

    fn n(&self) -> usize {
        self.n
    }

    fn k(&self) -> usize {
        self.k
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        codeword.reset(self.n + usize::from(self.fault == Fault::CodewordLength));
        codeword.assign(input);
        let is_product = self.fault == Fault::Quadratic && input[0] & 3 == 3;
        codeword.set(self.n - 1, self.fault == Fault::Affine || is_product);
    }

    fn outer(&self) -> OuterCode {
        OuterCode::Random { parity_bits: self.parity_bits, seed: 1 }
    }

    fn input_length(&self) -> usize {
        self.k + self.parity_bits + usize::from(self.fault == Fault::InputLength)
    }

    fn message_of(&self, input: &[u64]) -> Bits {
        (0..self.k).map(|at| (input[0] >> at & 1 == 1) != (self.fault == Fault::Message)).collect()
    }

    fn syndrome(&self, _input: &[u64]) -> u64 {
        u64::from(self.fault == Fault::Syndrome)
    }
}

#[test]
fn impossible_sizes_are_refused() {
    let error =
        |n, k, parity_bits| Code::new(Faulty { n, k, parity_bits, fault: Fault::None }).err();
    assert_eq!(error(16, 8, 4), None);
    for n in [0, 1, MAX_LENGTH + 1] {
        assert_eq!(error(n, 1, 0), Some(CodeError::Length(n)));
    }
    assert_eq!(error(128, 8, 65), Some(CodeError::ParityBits(65)));
    for (k, parity_bits) in [(0, 0), (17, 0), (13, 4), (usize::MAX, 1)] {
        assert_eq!(error(16, k, parity_bits), Some(CodeError::Dimension { n: 16, k, parity_bits }));
    }
}

#[test]
fn methods_that_contradict_each_other_are_refused() {
    for (fault, reason) in [
        (Fault::InputLength, "an input does not have `input_length` bits"),
        (Fault::Message, "an input does not give back its message"),
        (Fault::Syndrome, "the input of a message fails the outer code"),
        (Fault::CodewordLength, "a codeword does not have n bits"),
        (Fault::Affine, "its encoder is not linear"),
        (Fault::Quadratic, "its encoder is not linear"),
    ] {
        let code = Code::new(Faulty { n: 16, k: 8, parity_bits: 0, fault });
        assert_eq!(code, Err(CodeError::Inconsistent(reason)));
    }
}
