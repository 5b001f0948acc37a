//! Makes [`PolarCode`] a [`BlockCode`], the trait for codes of any family.

use codes::{BlockCode, CodeRng, MotherCode, Supports};

use crate::transform::polar_transform;
use crate::{Bits, InputError, OuterCode, PolarCode, Spectrum, lightest_codewords};

/// The input is u, of the mother code's length N.
impl BlockCode for PolarCode {
    fn key(&self) -> String {
        self.blueprint().key()
    }

    fn n(&self) -> usize {
        self.n()
    }

    fn k(&self) -> usize {
        self.k()
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        self.encode_input(input, codeword);
    }

    fn outer(&self) -> OuterCode {
        self.outer()
    }

    fn input_length(&self) -> usize {
        self.mother_length()
    }

    fn input_of(&self, message: &Bits) -> Result<Bits, InputError> {
        self.input_of(message)
    }

    fn write_input(&self, message: &Bits, input: &mut Bits) {
        self.write_input(message, input);
    }

    fn unpack_message(&self, input: &[u64], scratch: &mut Bits, bits: &mut [u8]) {
        self.unpack_message(input, scratch, bits);
    }

    fn syndrome(&self, input: &[u64]) -> u64 {
        self.syndrome(input)
    }

    fn input_basis(&self, valid: bool) -> Vec<Bits> {
        let linear = self.linear(valid);
        let unit = |one: usize| (0..linear.k()).map(|index| index == one).collect();
        (0..linear.k()).filter_map(|one| linear.input_of(&unit(one)).ok()).collect()
    }

    fn draw_input(&self, rng: &mut CodeRng, input: &mut Bits) {
        self.draw_input(rng, input);
    }

    fn message_distance(&self, a: &[u64], b: &[u64]) -> u32 {
        self.message_distance(a, b)
    }

    fn low_weight_codewords(&self, valid: bool, count: usize, effort: u64) -> (Supports, usize) {
        lightest_codewords(&if valid { self.clone() } else { self.linear(false) }, count, effort)
    }

    fn inner_spectrum(&self, terms: usize, effort: u64) -> Vec<(usize, u128)> {
        let terms = Spectrum::of(&self.linear(false).into(), terms, effort).terms;
        terms.into_iter().map(|term| (term.weight, term.count)).collect()
    }

    /// Whether SC would meet no erased information bit. A known bit is 1 in `known`, and an erased one 0.
    fn is_surely_determined(&self, llrs: &[f32], known: &mut Vec<f32>) -> bool {
        known.resize(self.mother_length(), 0.0);
        if self.mother_llrs(llrs, known).is_err() {
            return false;
        }
        known.iter_mut().for_each(|llr| *llr = f32::from(*llr != 0.0));
        for half in (0..known.len().ilog2()).rev().map(|stage| 1 << stage) {
            for block in known.chunks_exact_mut(2 * half) {
                let (lower, upper) = block.split_at_mut(half);
                lower.iter_mut().zip(upper).for_each(|(a, b)| (*a, *b) = (a.min(*b), a.max(*b)));
            }
        }
        self.info_set().iter().all(|&input| known[input] > 0.0)
    }
}

impl MotherCode for PolarCode {
    fn block_code(&self) -> &dyn BlockCode {
        self
    }

    fn invert(&self, word: &mut [u64]) -> bool {
        // The polar transform is its own inverse.
        polar_transform(word);
        self.has_right_frozen_bits(word)
    }
}
