//! A message that is split over several polar codes.

use std::sync::Arc;

use codes::Code;

use super::polar::PolarCode;
use crate::{Bits, CodeError, InputError, MAX_LENGTH};

/// A sequence of polar codes whose messages are concatenated, as are their codewords. Usually there is just one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Segmented {
    blocks: Vec<PolarCode>,
    n: usize,
}

impl Segmented {
    /// A frame of `n` bits, which ends in zeros if the codewords do not fill it.
    ///
    /// # Errors
    /// [`CodeError::Length`] if `n` is below the total length of the codewords or above [`MAX_LENGTH`].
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

    /// The number of bits of a frame.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The number of bits of a message.
    pub fn k(&self) -> usize {
        self.blocks.iter().map(PolarCode::k).sum()
    }

    /// The rate k/n.
    pub fn rate(&self) -> f64 {
        self.k() as f64 / self.n as f64
    }

    /// A complete description of the code, for the keys of stored results.
    pub fn key(&self) -> String {
        self.to_generic().key()
    }

    /// The frame of a message of k bits.
    ///
    /// # Errors
    /// If the message does not have k bits.
    pub fn encode(&self, message: &Bits) -> Result<Bits, InputError> {
        self.to_generic().encode(message)
    }

    /// The message in one packed input for each block.
    pub fn message_of<'a>(&self, inputs: impl IntoIterator<Item = &'a [u64]>) -> Bits {
        self.to_generic().message_of(inputs)
    }

    /// This code in the form that a [`Codec`](codes::Codec) takes.
    pub fn to_generic(&self) -> Code {
        let blocks = self.blocks.iter().map(|block| Arc::new(block.clone()) as _);
        Code::of_blocks(blocks.collect(), self.n)
    }

    /// The polar codes of `code`, or `None` if it is of another family.
    pub fn from_generic(code: &Code) -> Option<Self> {
        let blocks = code.blocks().iter().map(|block| block.downcast_ref().cloned());
        Some(Self { blocks: blocks.collect::<Option<_>>()?, n: code.n() })
    }
}

impl From<PolarCode> for Segmented {
    fn from(code: PolarCode) -> Self {
        Self { n: code.n(), blocks: vec![code] }
    }
}
