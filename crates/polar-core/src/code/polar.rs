//! A polar code with its outer code, and the encoder.

use std::sync::Arc;

use codes::BlockCode;
use cpu::Simd;
use numerics::signs::bit;
use rand::Rng;

use super::blueprint::Blueprint;
use super::parity::ParityEncoder;
use super::precoding::{Precoding, through_steps, undo_steps};
use super::steps::Steps;
use super::unpacking::Unpacking;
use crate::transform::{polar_transform, polar_transform_inlined, reverse_index};
use crate::{Bits, CodeError, Construction, InputError, MAX_LENGTH, OuterCode};

/// An (n, k) code. Cloning is cheap.
///
/// The message and the outer code's parity bits are placed on the information set of a *mother
/// code* of N = 2^m bits, with zeros elsewhere. That *data word* becomes the input u as the
/// [`Precoding`] says, and n bits of u·F^⊗m are sent. Encoder and decoder both come from this one
/// value, so they cannot disagree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PolarCode(Arc<Layout>);

/// A blueprint, and the tables that are derived from it.
#[derive(Debug, PartialEq, Eq)]
struct Layout {
    blueprint: Blueprint,
    info_set: Vec<usize>,
    info_mask: Bits,
    message_mask: Bits,
    unpacking: Unpacking,
    parity_encoder: ParityEncoder,
    /// The inputs that sum to each parity check, the last parity bit's first.
    checks: Vec<Bits>,
    /// It is empty unless frozen bits depend on earlier inputs.
    steps: Steps,
    /// See [`Precoding::is_interrupted`].
    is_interrupted: bool,
    /// The instruction set of the encoder.
    simd: Simd,
}

impl PolarCode {
    /// The code of `n` bits that carries `k` message bits; see [`Blueprint::new`].
    ///
    /// # Errors
    /// As [`Blueprint::new`].
    pub fn new(
        n: usize,
        k: usize,
        outer: OuterCode,
        construction: &Construction,
    ) -> Result<Self, CodeError> {
        Self::from_blueprint(Blueprint::new(n, k, outer, construction, None)?)
    }

    /// The code that a blueprint describes.
    ///
    /// # Errors
    /// If a length or an index is out of range, an index is repeated, the shortened bits are not zero in every
    /// codeword, or the parity mask is longer than the outer code.
    pub fn from_blueprint(blueprint: Blueprint) -> Result<Self, CodeError> {
        blueprint.validate()?;
        Ok(Self::lay_out(blueprint))
    }

    fn lay_out(blueprint: Blueprint) -> Self {
        let length = blueprint.mother_length;
        let (message, parity) =
            blueprint.positions.split_at(blueprint.positions.len() - blueprint.outer.parity_bits());
        let columns = blueprint.outer.columns(message.len() + blueprint.padding);
        let check = |(index, own): (usize, &usize)| {
            let summed =
                message.iter().zip(&columns).filter(|&(_, column)| column >> index & 1 == 1);
            mask(length, summed.map(|(position, _)| position).chain([own]))
        };
        let data_checks: Vec<Bits> = parity.iter().rev().enumerate().map(check).collect();
        let (info_mask, message_mask) = (mask(length, &blueprint.positions), mask(length, message));
        let steps = blueprint.precoding.steps(&info_mask, &blueprint.shortened);
        let info_set: Vec<usize> = (0..length).filter(|&input| info_mask.get(input)).collect();
        let is_interrupted = blueprint.precoding.is_interrupted(&info_set, &blueprint.shortened);
        let on_input = |check| {
            if is_interrupted {
                through_steps(steps.of_single_word(), check)
            } else {
                blueprint.precoding.on_input(check)
            }
        };
        let checks = data_checks.iter().map(on_input).collect();
        let parity_positions = parity.iter().rev().copied().collect();
        let parity_encoder =
            ParityEncoder::new(&data_checks, parity_positions, blueprint.parity_mask);
        let unpacking = Unpacking::new(message);
        Self(Arc::new(Layout {
            blueprint,
            info_set,
            info_mask,
            message_mask,
            unpacking,
            parity_encoder,
            checks,
            steps,
            is_interrupted,
            simd: Simd::best(),
        }))
    }

    /// Sends the whole mother code, in bit-reversed order, x = u·B·F^⊗m, as Arıkan's encoder does,
    /// or in natural order.
    pub fn with_bit_reversal(self, bit_reversed: bool) -> Self {
        let length = self.mother_length();
        let sent =
            bit_reversed.then(|| (0..length).map(|index| reverse_index(index, length)).collect());
        Self::lay_out(Blueprint { sent, ..self.blueprint().clone() })
    }

    /// The same code with another relation between the data word and the input.
    ///
    /// # Errors
    /// If a dynamic frozen input is out of range, repeated, shortened or in the information set.
    pub fn with_precoding(self, precoding: Precoding) -> Result<Self, CodeError> {
        Self::from_blueprint(Blueprint { precoding, ..self.blueprint().clone() })
    }

    /// Every detail of the code.
    pub fn blueprint(&self) -> &Blueprint {
        &self.0.blueprint
    }

    /// The number of code bits that are sent.
    pub fn n(&self) -> usize {
        self.blueprint().sent.as_ref().map_or(self.mother_length(), Vec::len)
    }

    /// N, the length of an input.
    pub fn mother_length(&self) -> usize {
        self.blueprint().mother_length
    }

    /// The number of message bits.
    pub fn k(&self) -> usize {
        self.0.info_set.len() - self.0.checks.len()
    }

    /// The rate k/n. The outer code's parity bits do not count as message bits.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n() as f64
    }

    /// The outer code.
    pub fn outer(&self) -> OuterCode {
        self.blueprint().outer
    }

    /// The k + Δ inputs that are not frozen, ascending.
    pub fn info_set(&self) -> &[usize] {
        &self.0.info_set
    }

    /// The codeword of a message of k bits.
    ///
    /// # Errors
    /// If the message does not have k bits.
    pub fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        BlockCode::encode(self, message)
    }

    /// The input u of a message of k bits.
    ///
    /// # Errors
    /// If the message does not have k bits.
    pub fn input_of(&self, message: &Bits) -> Result<Bits, InputError> {
        InputError::check_length("message bits", self.k(), message.len())?;
        let mut input = Bits::default();
        self.write_input(message, &mut input);
        Ok(input)
    }

    pub(super) fn write_input(&self, message: &Bits, input: &mut Bits) {
        input.reset(self.mother_length());
        for (&position, bit) in self.blueprint().positions.iter().zip(message.iter()) {
            input.set(position, bit);
        }
        self.complete(input);
    }

    /// Overwrites `input` with that of a uniformly random message, reusing its storage.
    pub fn draw_input<R: Rng + ?Sized>(&self, rng: &mut R, input: &mut Bits) {
        let words = input.words_to_overwrite(self.mother_length());
        for (word, mask) in words.iter_mut().zip(self.0.message_mask.words()) {
            *word = rng.next_u64() & mask;
        }
        self.complete(input);
    }

    /// Turns a data word that holds only the message into the input, by adding the parity bits and precoding.
    fn complete(&self, data: &mut Bits) {
        if !self.checks().is_empty() {
            self.0.parity_encoder.encode(self.0.simd, data.words_mut());
        }
        self.precode(data);
    }

    /// Turns a data word into the input, whatever its parity bits hold.
    pub(crate) fn precode(&self, data: &mut Bits) {
        self.blueprint().precoding.encode(&self.0.steps, self.info_mask(), data);
    }

    /// Overwrites `codeword` with the n bits that are sent for a packed input, whatever its frozen
    /// bits hold.
    pub fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        let length = self.mother_length();
        let Some(sent) = &self.blueprint().sent else {
            return cpu::kernel!(self.0.simd, || {
                codeword.words_to_overwrite(length);
                codeword.assign(input);
                polar_transform_inlined(codeword.words_mut());
            });
        };
        // The mother codeword is stored after the sent bits, so that one buffer holds both.
        let front = sent.len().div_ceil(64);
        codeword.reset(64 * front + length);
        let (packed, mother) = codeword.words_mut().split_at_mut(front);
        let used = u64::MAX >> 64_usize.saturating_sub(length);
        mother.iter_mut().zip(input).for_each(|(word, input)| *word = input & used);
        polar_transform(mother);
        for (word, positions) in packed.iter_mut().zip(sent.chunks(64)) {
            *word = positions.iter().rev().fold(0, |word, &position| {
                word << 1 | mother[position / 64] >> (position % 64) & 1
            });
        }
        codeword.truncate(sent.len());
    }

    /// Turns an input into a word that equals its data word on the information set.
    fn undo_precoding(&self, words: &mut [u64]) {
        if self.0.is_interrupted {
            undo_steps(self.steps().of_single_word(), words);
        } else {
            self.blueprint().precoding.decode(words);
        }
    }

    /// The message in a packed input.
    pub fn message_of(&self, input: &[u64]) -> Bits {
        BlockCode::message_of(self, input)
    }

    /// Writes the message of a packed input to the first k of `bits`, one byte for each bit. `scratch` is working
    /// memory, and reusing it saves an allocation.
    pub fn unpack_message(&self, input: &[u64], scratch: &mut Bits, bits: &mut [u8]) {
        let k = self.k().min(bits.len());
        if self.blueprint().precoding == Precoding::None {
            return self.0.unpacking.unpack(input, &mut bits[..k]);
        }
        scratch.reset(self.mother_length());
        scratch.assign(input);
        self.undo_precoding(scratch.words_mut());
        self.0.unpacking.unpack(scratch.words(), &mut bits[..k]);
    }

    /// The number of message bits in which two packed inputs differ.
    pub fn message_distance(&self, a: &[u64], b: &[u64]) -> u32 {
        if a == b {
            return 0;
        }
        // Clearing the buffer for the longest code would take as long as decoding a short one.
        if self.mother_length() <= 1024 {
            self.distance_in(&mut [0; 1024 / 64], a, b)
        } else {
            self.distance_in(&mut [0; MAX_LENGTH / 64], a, b)
        }
    }

    fn distance_in(&self, buffer: &mut [u64], a: &[u64], b: &[u64]) -> u32 {
        let mask = self.0.message_mask.words();
        let difference = &mut buffer[..mask.len()];
        difference
            .iter_mut()
            .zip(a.iter().zip(b))
            .for_each(|(difference, (a, b))| *difference = a ^ b);
        self.undo_precoding(difference);
        difference.iter().zip(mask).map(|(difference, mask)| (difference & mask).count_ones()).sum()
    }

    /// The parity bits of a packed input that disagree with its message. Bit 0 is the last one.
    pub fn syndrome(&self, input: &[u64]) -> u64 {
        let sums = self
            .checks()
            .iter()
            .rev()
            .fold(0, |sums, check| sums << 1 | u64::from(inner_product(check.words(), input)));
        sums ^ self.blueprint().parity_mask
    }

    /// For each bit of the syndrome, the inputs whose sum it is, before [`Blueprint::parity_mask`].
    pub fn checks(&self) -> &[Bits] {
        &self.0.checks
    }

    /// A basis of the differences between two codewords that a decoder can list. With `valid`, it is a basis of the
    /// differences between two codewords that pass the outer code.
    pub fn generator(&self, valid: bool) -> Vec<Bits> {
        BlockCode::generator(self, valid)
    }

    /// The same code without a parity mask, which makes it linear, and unless `keeps_outer` without its outer code.
    pub(super) fn linear(&self, keeps_outer: bool) -> Self {
        let outer = if keeps_outer { self.outer() } else { OuterCode::None };
        Self::lay_out(Blueprint { outer, parity_mask: 0, ..self.blueprint().clone() })
    }

    /// The N LLRs of the mother code, from the n of a frame. Repeated bits add up, punctured ones
    /// are 0 and shortened ones +∞.
    ///
    /// # Errors
    /// If `llrs` does not have n values, or `mother` does not have N.
    pub fn mother_llrs(&self, llrs: &[f32], mother: &mut [f32]) -> Result<(), InputError> {
        InputError::check_length("LLRs", self.n(), llrs.len())?;
        InputError::check_length("LLRs of the mother code", self.mother_length(), mother.len())?;
        let Blueprint { sent, shortened, .. } = self.blueprint();
        if let Some(sent) = sent {
            mother.fill(0.0);
            sent.iter().zip(llrs).for_each(|(&position, llr)| mother[position] += llr);
            if mother.iter().fold(false, |any, llr| any | llr.is_infinite()) {
                // A sum of finite LLRs that overflows must not make its bit certain.
                mother.fill(0.0);
                for (&position, &llr) in sent.iter().zip(llrs) {
                    let (before, sum) = (mother[position], mother[position] + llr);
                    let is_finite = before.is_finite() && llr.is_finite();
                    mother[position] = if is_finite { sum.clamp(f32::MIN, f32::MAX) } else { sum };
                }
            }
            // Two copies of a bit that are certain and disagree give the LLR 0.
            mother.iter_mut().for_each(|llr| *llr = if llr.is_nan() { 0.0 } else { *llr });
        } else {
            mother.copy_from_slice(llrs);
        }
        shortened.iter().for_each(|&position| mother[position] = f32::INFINITY);
        Ok(())
    }

    /// Whether each frozen bit of a packed input has the value that the code gives it.
    pub(crate) fn has_right_frozen_bits(&self, input: &[u64]) -> bool {
        let (steps, mut state) = (self.steps(), vec![0; self.steps().words()]);
        (0..self.mother_length()).all(|index| {
            let value = bit(input, index);
            let is_right = self.info_mask().get(index) || value == steps.expected(index, &state);
            steps.advance(index, &mut state, value);
            is_right
        })
    }

    /// For each input, whether it is shortened. Its LLR is then +∞ on every path.
    pub(crate) fn shortened_inputs(&self) -> Bits {
        mask(self.mother_length(), &self.blueprint().shortened)
    }

    /// For each input, whether every code bit that it enters is punctured. Its LLR is then 0 on every path.
    #[doc(hidden)]
    pub fn punctured_inputs(&self) -> Bits {
        let mut is_received = self.shortened_inputs();
        (0..self.n()).for_each(|place| is_received.set(self.mother_position(place), true));
        for input in 0..is_received.len() {
            let lower = |digit: u32| is_received.get(input & !(1 << digit));
            is_received
                .set(input, is_received.get(input) || (0..is_received.len().ilog2()).any(lower));
        }
        is_received.iter().map(|is_received| !is_received).collect()
    }

    /// For each input, whether it is shortened or punctured.
    pub(crate) fn rate_matched_inputs(&self) -> Vec<bool> {
        let (shortened, punctured) = (self.shortened_inputs(), self.punctured_inputs());
        shortened.iter().zip(punctured.iter()).map(|(a, b)| a || b).collect()
    }

    /// The position in the mother codeword of sent bit number `place`.
    pub(crate) fn mother_position(&self, place: usize) -> usize {
        self.blueprint().sent.as_ref().map_or(place, |sent| sent[place])
    }

    pub(crate) fn info_mask(&self) -> &Bits {
        &self.0.info_mask
    }

    pub(crate) fn steps(&self) -> &Steps {
        &self.0.steps
    }
}

fn mask<'a>(n: usize, positions: impl IntoIterator<Item = &'a usize>) -> Bits {
    let mut mask = Bits::zeros(n);
    positions.into_iter().for_each(|&position| mask.set(position, true));
    mask
}

/// The inner product of two packed strings.
#[inline]
fn inner_product(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).fold(0, |sum, (a, b)| sum ^ a & b).count_ones() % 2 == 1
}
