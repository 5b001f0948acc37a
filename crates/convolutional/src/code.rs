//! A convolutional code of finite length, with its outer code and its puncturing.

use codes::{Bits, BlockCode, CodeError, MAX_LENGTH, OuterCode, Supports};
use numerics::signs::bit;

use crate::error::octal;
use crate::trellis::Trellis;
use crate::{ConvolutionalError, MAX_INPUT_BITS, lte};

/// How a convolutional code is made into a block code.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Termination {
    /// The encoder starts in the state in which it will end, so no rate is lost.
    #[default]
    TailBiting,
    /// The encoder starts in the zero state, and ν zeros after the input return it there.
    ZeroTail,
}

/// A feedforward convolutional code of rate 1/g and memory ν, whose input is a message and then the parity bits of an
/// outer code.
///
/// The generators are numbers of ν + 1 bits. The highest bit is the tap of the current input, as in MATLAB's
/// `poly2trellis` and in 3GPP's standards. Output j of step t has the index g·t + j, and the outputs are sent in that
/// order.
#[derive(Debug, Clone)]
pub struct ConvolutionalCode {
    pub(crate) trellis: Trellis,
    termination: Termination,
    k: usize,
    outer: OuterCode,
    /// For each code bit, the index of its output. Rate matching may repeat an output.
    pub(crate) sent: Vec<u32>,
    /// For each step, the bits of the outer code's syndrome that an input of 1 toggles.
    pub(crate) checks: Vec<u64>,
}

impl ConvolutionalCode {
    /// The code for messages of `k` bits that sends every output but those whose indices are in `punctured`.
    ///
    /// # Errors
    /// If a size is beyond its limit, the encoder is catastrophic, an index is out of range or repeated, or the
    /// puncturing gives two inputs the same codeword.
    pub fn new(
        generators: &[u32],
        termination: Termination,
        k: usize,
        outer: OuterCode,
        punctured: &[usize],
    ) -> Result<Self, ConvolutionalError> {
        let code = Self::unpunctured(generators, termination, k, outer)?;
        let mut is_sent = vec![true; code.n()];
        for &index in punctured {
            match is_sent.get_mut(index) {
                None => return Err(CodeError::IndexRange { index, last: code.n() - 1 }.into()),
                Some(false) => return Err(CodeError::RepeatedIndex(index).into()),
                Some(is_sent) => *is_sent = false,
            }
        }
        let sent = code.sent.iter().copied().filter(|&index| is_sent[index as usize]).collect();
        code.sending(sent)
    }

    /// LTE's tail-biting code with the generators 133, 171 and 165 (3GPP TS 36.212, section 5.1.3.1). With `n`, the
    /// rate matching of section 5.1.4.2 interleaves the outputs and punctures or repeats them to that length.
    ///
    /// # Errors
    /// If a size is beyond its limit, or the `n` bits do not determine the input.
    pub fn lte(k: usize, outer: OuterCode, n: Option<usize>) -> Result<Self, ConvolutionalError> {
        let code = Self::unpunctured(&lte::GENERATORS, Termination::TailBiting, k, outer)?;
        match n {
            None => Ok(code),
            Some(n) if n > MAX_LENGTH => Err(CodeError::Length(n).into()),
            Some(n) => {
                let sent = lte::rate_matching(code.input_length(), n);
                code.sending(sent)
            }
        }
    }

    /// The memory ν of the encoder.
    pub fn memory(&self) -> usize {
        self.trellis.memory
    }

    fn unpunctured(
        generators: &[u32],
        termination: Termination,
        k: usize,
        outer: OuterCode,
    ) -> Result<Self, ConvolutionalError> {
        let (trellis, parity_bits) = (Trellis::new(generators)?, outer.parity_bits());
        let (memory, input_bits) = (trellis.memory, k.saturating_add(parity_bits));
        if parity_bits > 64 {
            return Err(CodeError::ParityBits(parity_bits).into());
        } else if k == 0 || input_bits > MAX_INPUT_BITS {
            return Err(ConvolutionalError::MessageLength);
        } else if termination == Termination::TailBiting && input_bits < memory {
            return Err(ConvolutionalError::ShortInput { memory, input_bits });
        }
        let mut checks = outer.columns(k);
        checks.extend((0..parity_bits).rev().map(|check| 1 << check));
        if termination == Termination::ZeroTail {
            checks.resize(input_bits + memory, 0);
        }
        let sent = (0..(checks.len() * generators.len()) as u32).collect();
        Ok(Self { trellis, termination, k, outer, sent, checks })
    }

    /// This unpunctured code with another choice of the outputs that are sent.
    fn sending(self, sent: Vec<u32>) -> Result<Self, ConvolutionalError> {
        let (is_punctured, input_bits) = (sent.len() < self.n(), self.input_length());
        let code = Self { sent, ..self };
        if !(2..=MAX_LENGTH).contains(&code.n()) {
            return Err(CodeError::Length(code.n()).into());
        }
        // An encoder that is not catastrophic has full rank unless it is punctured.
        if is_punctured {
            let rank = codes::rank(code.generator(false).iter().map(|row| row.words().to_vec()));
            if rank < input_bits {
                return Err(ConvolutionalError::Rank { rank, input_bits });
            }
        }
        Ok(code)
    }

    pub(crate) fn is_tail_biting(&self) -> bool {
        self.termination == Termination::TailBiting
    }

    /// The number of states in which a codeword can start and end. They count from the zero state.
    pub(crate) fn start_states(&self) -> usize {
        if self.is_tail_biting() { self.trellis.states() } else { 1 }
    }

    /// The number of trellis sections, with those of the tail.
    pub(crate) fn steps(&self) -> usize {
        self.checks.len()
    }

    /// The branch that a packed input takes at each step.
    pub(crate) fn branches(&self, input: &[u64]) -> impl Iterator<Item = usize> {
        let length = self.input_length();
        let follow = move |state: usize, step: usize| {
            self.trellis.branch(state, step < length && bit(input, step))
        };
        let preloaded = if self.is_tail_biting() { length - self.memory()..length } else { 0..0 };
        let start = preloaded.fold(0, |state, step| follow(state, step) >> 1);
        (0..self.steps()).scan(start, move |state, step| {
            let branch = follow(*state, step);
            *state = branch >> 1;
            Some(branch)
        })
    }
}

impl BlockCode for ConvolutionalCode {
    fn key(&self) -> String {
        let runs = self.sent.chunk_by(|a, b| a + 1 == *b);
        let runs: Vec<_> = runs.map(|run| format!("{}+{}", run[0], run.len())).collect();
        format!(
            "convolutional {}, {}, k {}, outer code {}, outputs {}",
            octal(&self.trellis.generators),
            if self.is_tail_biting() { "tail-biting" } else { "zero-tail" },
            self.k,
            self.outer.key(),
            runs.join(" ")
        )
    }

    fn n(&self) -> usize {
        self.sent.len()
    }

    fn k(&self) -> usize {
        self.k
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        // The outputs are written after the codeword's own words and then dropped, so that nothing is allocated.
        let (count, words) = (self.trellis.generators.len(), self.n().div_ceil(64));
        codeword.reset(64 * words + count * self.steps() + 64);
        let (code_bits, outputs) = codeword.words_mut().split_at_mut(words);
        for (first, branch) in (0..).step_by(count).zip(self.branches(input)) {
            let output = u128::from(self.trellis.outputs[self.trellis.label(branch)]);
            let shifted = output << (first % 64);
            outputs[first / 64] |= shifted as u64;
            outputs[first / 64 + 1] |= (shifted >> 64) as u64;
        }
        for (word, sent) in code_bits.iter_mut().zip(self.sent.chunks(64)) {
            let bits = sent.iter().rev().map(|&index| u64::from(bit(outputs, index as usize)));
            *word = bits.fold(0, |word, bit| word << 1 | bit);
        }
        codeword.truncate(self.n());
    }

    fn outer(&self) -> OuterCode {
        self.outer
    }

    fn write_input(&self, message: &Bits, input: &mut Bits) {
        input.reset(self.input_length());
        input.assign(message.words());
        // With zeros in their place, the parity bits are the syndrome.
        let parity = self.syndrome(input.words());
        for (index, position) in (self.k..self.input_length()).rev().enumerate() {
            input.set(position, parity >> index & 1 == 1);
        }
    }

    fn syndrome(&self, input: &[u64]) -> u64 {
        let checks = self.checks[..self.input_length()].iter().enumerate();
        checks
            .fold(0, |sum, (step, check)| sum ^ check & u64::from(bit(input, step)).wrapping_neg())
    }

    fn low_weight_codewords(&self, valid: bool, count: usize, effort: u64) -> (Supports, usize) {
        self.lowest_words(valid, count, effort)
    }

    fn inner_spectrum(&self, terms: usize, effort: u64) -> Vec<(usize, u128)> {
        self.spectrum_without_checks(terms, effort)
    }
}
