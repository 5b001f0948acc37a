//! A message that is split over several polar codes.

use super::polar::PolarCode;
use crate::{Bits, CodeError, InputError, MAX_LENGTH};

/// Codes whose messages follow each other, as do their codewords. Usually there is just one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Segmented {
    blocks: Vec<PolarCode>,
    n: usize,
}

impl Segmented {
    /// A frame of `n` bits, which ends in zeros if the codewords do not fill it.
    pub fn new(first: PolarCode, others: Vec<PolarCode>, n: usize) -> Result<Self, CodeError> {
        let blocks: Vec<PolarCode> = [first].into_iter().chain(others).collect();
        if (blocks.iter().map(PolarCode::n).sum()..=MAX_LENGTH).contains(&n) {
            Ok(Self { blocks, n })
        } else {
            Err(CodeError::Length(n))
        }
    }

    /// The codes, at least one.
    pub fn blocks(&self) -> &[PolarCode] {
        &self.blocks
    }

    /// The first code.
    pub fn first(&self) -> &PolarCode {
        &self.blocks[0]
    }

    /// The bits of a frame.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The bits of a message.
    pub fn k(&self) -> usize {
        self.blocks.iter().map(PolarCode::k).sum()
    }

    /// k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n as f64
    }

    /// Everything about the code in words, for the keys of stored work.
    pub fn key(&self) -> String {
        let blocks: Vec<String> = self.blocks.iter().map(|block| block.blueprint().key()).collect();
        format!("{} bits of {}", self.n, blocks.join(" and "))
    }

    /// The frame of a message of k bits.
    pub fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        InputError::check_length("message bits", self.k(), message.len())?;
        let mut bits = message.iter();
        let codewords: Vec<Bits> = self
            .blocks
            .iter()
            .map(|block| block.encode(&bits.by_ref().take(block.k()).collect()))
            .collect::<Result<_, _>>()?;
        Ok(codewords
            .iter()
            .flat_map(Bits::iter)
            .chain(std::iter::repeat(false))
            .take(self.n)
            .collect())
    }

    /// The message in one packed input for each block.
    pub fn message_of<'a>(&self, inputs: impl IntoIterator<Item = &'a [u64]>) -> Bits {
        let messages: Vec<Bits> =
            self.blocks.iter().zip(inputs).map(|(block, input)| block.message_of(input)).collect();
        messages.iter().flat_map(Bits::iter).collect()
    }
}

impl From<PolarCode> for Segmented {
    fn from(code: PolarCode) -> Self {
        Self { n: code.n(), blocks: vec![code] }
    }
}
