//! The code of a whole frame.

use std::fmt;
use std::sync::Arc;

use rand::SeedableRng;

use crate::{Bits, BlockCode, CodeError, CodeRng, InputError, MAX_LENGTH};

/// The number of pairs of random inputs on which a new code's encoder is tested for linearity.
const LINEARITY_TESTS: usize = 16;

/// The rank of a new code's generator matrix is checked if that takes at most so many word operations, as at (2048, 1024).
const RANK_EFFORT: usize = 1 << 25;

/// The code of a frame, of any family. Cloning is cheap, and codes with equal keys are equal.
///
/// It is usually one [`BlockCode`]. A standard may split a message over several *blocks*, whose messages follow each
/// other, as do their codewords.
#[derive(Clone)]
pub struct Code {
    blocks: Arc<[Arc<dyn BlockCode>]>,
    n: usize,
    k: usize,
}

impl Code {
    /// The code of one block.
    ///
    /// # Errors
    /// If the block's sizes are impossible, or its methods contradict each other on a few random messages, as they do
    /// when the encoder is not linear or gives the wrong number of bits. Also if two messages have the same codeword.
    pub fn new(block: impl BlockCode) -> Result<Self, CodeError> {
        check(&block)?;
        let n = block.n();
        Ok(Self::of_blocks(vec![Arc::new(block)], n))
    }

    /// A frame of `n` bits, which ends in zeros if the codewords do not fill it. There must be at least one block, and
    /// nothing is checked.
    #[doc(hidden)]
    pub fn of_blocks(blocks: Vec<Arc<dyn BlockCode>>, n: usize) -> Self {
        Self { k: blocks.iter().map(|block| block.k()).sum(), blocks: blocks.into(), n }
    }

    /// The blocks, of which there is at least one.
    #[inline]
    pub fn blocks(&self) -> &[Arc<dyn BlockCode>] {
        &self.blocks
    }

    /// The first block.
    #[inline]
    pub fn first(&self) -> &dyn BlockCode {
        &*self.blocks[0]
    }

    /// The number of bits of a frame.
    #[inline]
    pub fn n(&self) -> usize {
        self.n
    }

    /// The number of bits of a message.
    #[inline]
    pub fn k(&self) -> usize {
        self.k
    }

    /// The rate k/n.
    pub fn rate(&self) -> f64 {
        self.k as f64 / self.n as f64
    }

    /// The number of parity bits of each block's outer code.
    pub fn parity_bits(&self) -> usize {
        self.first().outer().parity_bits()
    }

    /// A complete description of the code, for the keys of stored results.
    pub fn key(&self) -> String {
        let blocks: Vec<String> = self.blocks.iter().map(|block| block.key()).collect();
        format!("{} bits of {}", self.n, blocks.join(" and "))
    }

    /// The frame of a message.
    ///
    /// # Errors
    /// If the message does not have k bits.
    pub fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        InputError::check_length("message bits", self.k, message.len())?;
        let mut bits = message.iter();
        let encode =
            |block: &Arc<dyn BlockCode>| block.encode(&bits.by_ref().take(block.k()).collect());
        let codewords: Vec<Bits> = self.blocks.iter().map(encode).collect::<Result<_, _>>()?;
        let padded = codewords.iter().flat_map(Bits::iter).chain(std::iter::repeat(false));
        Ok(padded.take(self.n).collect())
    }

    /// The message in one packed input for each block.
    pub fn message_of<'a>(&self, inputs: impl IntoIterator<Item = &'a [u64]>) -> Bits {
        let messages: Vec<Bits> =
            self.blocks.iter().zip(inputs).map(|(block, input)| block.message_of(input)).collect();
        messages.iter().flat_map(Bits::iter).collect()
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key())
    }
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.blocks, &other.blocks) || self.key() == other.key()
    }
}

/// Checks the properties that rare-event sampling relies on. Without them it would give wrong error rates.
fn check(code: &dyn BlockCode) -> Result<(), CodeError> {
    let (n, k, parity_bits) = (code.n(), code.k(), code.outer().parity_bits());
    if !(2..=MAX_LENGTH).contains(&n) {
        return Err(CodeError::Length(n));
    }
    CodeError::check_dimension(n, k, parity_bits)?;
    let require =
        |holds: bool, fault| if holds { Ok(()) } else { Err(CodeError::Inconsistent(fault)) };
    let sum = |a: &Bits, b: &Bits| a.iter().zip(b.iter()).map(|(a, b)| a != b).collect::<Bits>();
    let mut rng = CodeRng::seed_from_u64(0);
    // One buffer serves every call, as in a simulation.
    let mut codeword = Bits::default();
    for _ in 0..LINEARITY_TESTS {
        let messages = [(); 2].map(|()| Bits::random(k, &mut rng));
        let [a, b] = messages.each_ref().map(|message| code.input_of(message).unwrap_or_default());
        let has_length = a.len() == code.input_length() && b.len() == a.len();
        require(has_length, "an input does not have `input_length` bits")?;
        require(
            code.message_of(a.words()) == messages[0],
            "an input does not give back its message",
        )?;
        require(code.syndrome(a.words()) == 0, "the input of a message fails the outer code")?;
        let [first, second, third] = [&a, &b, &sum(&a, &b)].map(|input| {
            code.encode_input(input.words(), &mut codeword);
            codeword.clone()
        });
        require(first.len() == n, "a codeword does not have n bits")?;
        require(sum(&first, &second) == third, "its encoder is not linear")?;
    }
    if k * k * n.div_ceil(64) <= RANK_EFFORT {
        let rows = code.generator(true).into_iter().map(|row| row.words().to_vec());
        require(crate::rank(rows) == k, "two messages have the same codeword")?;
    }
    Ok(())
}
