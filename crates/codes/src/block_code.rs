//! The trait that a code of any family implements.

use std::any::Any;
use std::fmt;
use std::panic::RefUnwindSafe;

use numerics::signs::bit;

use crate::{Bits, InputError, OuterCode};

/// The generator that random messages are drawn from.
pub type CodeRng = rand_xoshiro::Xoshiro256PlusPlus;

/// Codewords, each as the ascending positions of its ones.
pub type Supports = Vec<Vec<u32>>;

/// A binary linear (n, k) code, which may be concatenated with an [outer code](BlockCode::outer).
///
/// A message becomes the encoder's *input*, and the input becomes the codeword. Decoders list inputs. By default the
/// input is the k message bits followed by the outer code's parity bits, so a code needs only the first four methods. A
/// code with another kind of input overrides all the methods from [`BlockCode::input_length`] to
/// [`BlockCode::input_basis`].
pub trait BlockCode: Any + Send + Sync + RefUnwindSafe {
    /// A name and every parameter that changes a codeword. Stored results are reused if and only if their keys are
    /// equal, so the key must change whenever the code does.
    fn key(&self) -> String;

    /// The number of code bits.
    fn n(&self) -> usize;

    /// The number of message bits. The outer code's parity bits are not among them.
    fn k(&self) -> usize;

    /// Overwrites `codeword` with the n code bits of an input, which is packed as [`Bits::words`] are. The map must be
    /// linear.
    fn encode_input(&self, input: &[u64], codeword: &mut Bits);

    /// The code whose parity bits follow the message. A decoder may list words that fail its checks.
    fn outer(&self) -> OuterCode {
        OuterCode::None
    }

    /// The number of bits of an input.
    fn input_length(&self) -> usize {
        self.k() + self.outer().parity_bits()
    }

    /// The input of a message.
    ///
    /// # Errors
    /// If the message does not have k bits.
    fn input_of(&self, message: &Bits) -> Result<Bits, InputError> {
        InputError::check_length("message bits", self.k(), message.len())?;
        let (outer, parity) = (self.outer(), self.outer().parity_of(message));
        let parity = (0..outer.parity_bits()).rev().map(|index| parity >> index & 1 == 1);
        Ok(message.iter().chain(parity).collect())
    }

    /// Overwrites `input` with that of a message of k bits. A code may override this to avoid allocating.
    #[doc(hidden)]
    fn write_input(&self, message: &Bits, input: &mut Bits) {
        *input = self.input_of(message).unwrap_or_default();
    }

    /// Writes the message of a packed input to the first k of `bits`, a byte each. `scratch` is working memory.
    fn unpack_message(&self, input: &[u64], _scratch: &mut Bits, bits: &mut [u8]) {
        for (index, byte) in bits.iter_mut().take(self.k()).enumerate() {
            *byte = bit(input, index).into();
        }
    }

    /// The outer code's syndrome: the parity bits of a packed input that disagree with its message. Bit 0 is the last.
    fn syndrome(&self, input: &[u64]) -> u64 {
        let positions = self.k()..self.k() + self.outer().parity_bits();
        if positions.is_empty() {
            return 0;
        }
        let parity = positions.fold(0, |parity, index| parity << 1 | u64::from(bit(input, index)));
        parity ^ self.outer().parity_of(&self.message_of(input))
    }

    /// A basis of the differences between two inputs that a decoder can list. With `valid`, it is a basis of the
    /// differences between two inputs that pass the outer code.
    fn input_basis(&self, valid: bool) -> Vec<Bits> {
        let unit = |length: usize, one: usize| (0..length).map(|index| index == one).collect();
        if valid {
            (0..self.k()).filter_map(|one| self.input_of(&unit(self.k(), one)).ok()).collect()
        } else {
            (0..self.input_length()).map(|one| unit(self.input_length(), one)).collect()
        }
    }

    /// The codeword of a message.
    ///
    /// # Errors
    /// If the message does not have k bits.
    fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        let mut codeword = Bits::default();
        self.encode_input(self.input_of(message)?.words(), &mut codeword);
        Ok(codeword)
    }

    /// The message of a packed input.
    fn message_of(&self, input: &[u64]) -> Bits {
        let mut message = vec![0; self.k()];
        self.unpack_message(input, &mut Bits::default(), &mut message);
        message.into_iter().map(|bit| bit == 1).collect()
    }

    /// The codewords of [`BlockCode::input_basis`]. With `valid` they are the rows of a generator matrix.
    fn generator(&self, valid: bool) -> Vec<Bits> {
        let encode = |input: Bits| {
            let mut codeword = Bits::default();
            self.encode_input(input.words(), &mut codeword);
            codeword
        };
        self.input_basis(valid).into_iter().map(encode).collect()
    }

    /// Overwrites `input` with that of a uniformly random message. A simulation calls this for every frame, so a code
    /// may override it to avoid allocating.
    fn draw_input(&self, rng: &mut CodeRng, input: &mut Bits) {
        *input = self.input_of(&Bits::random(self.k(), rng)).unwrap_or_default();
    }

    /// The number of message bits in which two packed inputs differ.
    fn message_distance(&self, a: &[u64], b: &[u64]) -> u32 {
        if a == b {
            return 0;
        }
        let (a, b) = (self.message_of(a), self.message_of(b));
        a.words().iter().zip(b.words()).map(|(a, b)| (a ^ b).count_ones()).sum()
    }

    /// Up to `count` nonzero codewords of the lowest weights, by ascending weight, and the weight below which none is
    /// missing. Without `valid` they need not pass the outer code. `effort` limits the search, in steps of a few
    /// nanoseconds.
    ///
    /// The default gives none, since importance sampling also finds low-weight codewords by information-set decoding.
    fn low_weight_codewords(&self, _valid: bool, _count: usize, _effort: u64) -> (Supports, usize) {
        (Vec::new(), 0)
    }

    /// Up to `terms` pairs (w, A_w) of the weight spectrum without the outer code, by ascending weight. They predict
    /// the errors from low-weight codewords that no search has found. The default gives none.
    fn inner_spectrum(&self, _terms: usize, _effort: u64) -> Vec<(usize, u128)> {
        Vec::new()
    }

    /// A quick sufficient test that the nonzero ones among n LLRs determine the message. Where it fails, a receiver
    /// finds the rank of the generator matrix on those positions. `scratch` is working memory.
    fn is_surely_determined(&self, _llrs: &[f32], _scratch: &mut Vec<f32>) -> bool {
        false
    }
}

impl dyn BlockCode {
    /// This code as its own type, for a decoder that is made for one family.
    pub fn downcast_ref<C: BlockCode>(&self) -> Option<&C> {
        (self as &dyn Any).downcast_ref()
    }
}

impl fmt::Debug for dyn BlockCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key())
    }
}
