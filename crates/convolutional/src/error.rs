//! The errors of settings that describe no convolutional code.

use codes::CodeError;

use crate::{MAX_GENERATORS, MAX_INPUT_BITS, MAX_MEMORY};

/// Settings that describe no convolutional code.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConvolutionalError {
    /// There are too few or too many generators.
    #[error("a code needs 2 to {MAX_GENERATORS} generators, not {0}")]
    GeneratorCount(usize),
    /// A generator has no taps.
    #[error("a generator must not be zero")]
    ZeroGenerator,
    /// The longest generator is too short or too long.
    #[error("the memory must be from 1 to {MAX_MEMORY}, and the longest generator has memory {0}")]
    Memory(usize),
    /// Every generator ends in a zero, as in tables that align the taps to the left.
    #[error(
        "every generator ends in a zero bit, as in tables that pad them on the right; without the padding they are {}",
        octal(.0)
    )]
    Padded(Vec<u32>),
    /// The generators have this common factor, so an input of any weight can have an output of low weight.
    #[error("the encoder is catastrophic, since its generators have the common factor {0:#o}")]
    Catastrophic(u32),
    /// The message is empty, or is too long together with its parity bits.
    #[error(
        "the message needs at least 1 bit, and at most {MAX_INPUT_BITS} together with its parity bits"
    )]
    MessageLength,
    /// A tail-biting code's input does not fill the shift register.
    #[error(
        "tail-biting with memory {memory} needs at least {memory} message and parity bits, not {input_bits}"
    )]
    ShortInput {
        /// The encoder's memory.
        memory: usize,
        /// The number of message and parity bits.
        input_bits: usize,
    },
    /// The bits that are sent do not determine the input.
    #[error(
        "the bits that are sent have rank {rank}, which is too low for {input_bits} message and parity bits; puncture fewer or other bits"
    )]
    Rank {
        /// The rank of the generator matrix without the outer code.
        rank: usize,
        /// The number of message and parity bits.
        input_bits: usize,
    },
    /// A size or an index that no block code can have.
    #[error(transparent)]
    Code(#[from] CodeError),
}

/// Generators in the notation of configs.
pub(crate) fn octal(generators: &[u32]) -> String {
    generators.iter().map(|generator| format!("{generator:#o}")).collect::<Vec<_>>().join(", ")
}
