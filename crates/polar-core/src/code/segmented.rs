//! A message that is split over several polar codes.

use std::sync::Arc;

use codes::Code;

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
        self.to_generic().key()
    }

    /// The frame of a message of k bits.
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
