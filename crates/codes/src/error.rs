//! The errors of codes, CRC polynomials, frames and decoders.

use crate::{MAX_LENGTH, MAX_LIST_SIZE};

/// Settings that describe no code or decoder.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodeError {
    /// The length is not supported.
    #[error("the length must be from 2 to {MAX_LENGTH}, not {0}")]
    Length(usize),
    /// A length that has to be a power of two is not.
    #[error("here the length must be a power of two from 2 to {MAX_LENGTH}, not {0}")]
    MotherLength(usize),
    /// An input that shortening or puncturing makes unusable is not frozen.
    #[error("index {0} is lost to the shortening or puncturing, so it must be frozen")]
    CutOff(usize),
    /// A mask with more bits than the outer code has.
    #[error("the mask {0:#X} is longer than the outer code")]
    ParityMask(u64),
    /// The taps do not describe a precoder.
    #[error("a precoder is an odd number of up to 16 bits, written as in \"0o155\", not `{0}`")]
    Precoder(String),
    /// The message is empty, or does not fit together with its parity bits.
    #[error(
        "{k} message bits and {parity_bits} parity bits need 1 <= k <= n - parity bits, with n = {n}"
    )]
    Dimension {
        /// Code bits.
        n: usize,
        /// Message bits.
        k: usize,
        /// Parity bits of the outer code.
        parity_bits: usize,
    },
    /// A random outer code that is too long.
    #[error("an outer code has at most 64 parity bits, not {0}")]
    ParityBits(usize),
    /// The 5G sequence is too short for this length.
    #[error("the 5G sequence covers lengths up to 1024, not {0}")]
    NrLength(usize),
    /// A given set or order has the wrong number of indices.
    #[error("{needed} indices are needed, but {given} are given")]
    IndexCount {
        /// How many the code needs.
        needed: usize,
        /// How many there are.
        given: usize,
    },
    /// An index is past the end.
    #[error("index {index} is out of range; indices count from 0 to {last}")]
    IndexRange {
        /// The index.
        index: usize,
        /// The largest one allowed.
        last: usize,
    },
    /// An index is listed twice.
    #[error("index {0} appears twice; each may appear once")]
    RepeatedIndex(usize),
    /// A dynamic frozen bit depends on an input that successive cancellation has not yet decided.
    #[error(
        "the constraint of input {input} looks ahead to input {term}; a frozen input may depend only on earlier ones"
    )]
    LooksAhead {
        /// The frozen input.
        input: usize,
        /// The input that it depends on.
        term: usize,
    },
    /// There are too many dynamic frozen bits.
    #[error("the code has {count} dynamic frozen bits, and at most {most} are allowed")]
    ConstraintCount {
        /// How many there are.
        count: usize,
        /// How many are allowed.
        most: usize,
    },
    /// The list size is not supported.
    #[error("the list size must be from 1 to {MAX_LIST_SIZE}, not {0}")]
    ListSize(usize),
    /// A word length of fixed-point arithmetic is not supported.
    #[error("{name} must be from {least} to {most}, not {bits}")]
    WordLength {
        /// The name of the setting.
        name: &'static str,
        /// Its value.
        bits: u32,
        /// The smallest value allowed.
        least: u32,
        /// The largest value allowed.
        most: u32,
    },
    /// The methods of a [`BlockCode`](crate::BlockCode) contradict each other.
    #[error("the code is inconsistent: {0}")]
    Inconsistent(&'static str),
}

impl CodeError {
    /// Checks that `k` message bits and an outer code's parity bits fit into `n` code bits.
    ///
    /// # Errors
    /// If there are more than 64 parity bits, `k` is zero, or `k + parity_bits` exceeds `n`.
    #[doc(hidden)]
    pub fn check_dimension(n: usize, k: usize, parity_bits: usize) -> Result<(), Self> {
        if parity_bits > 64 {
            Err(Self::ParityBits(parity_bits))
        } else if k == 0 || k > n || k + parity_bits > n {
            Err(Self::Dimension { n, k, parity_bits })
        } else {
            Ok(())
        }
    }
}

/// A polynomial that is not a CRC.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CrcError {
    /// Neither hexadecimal nor a known name.
    #[error(
        "`{0}` is not a CRC; write the polynomial in hex with its leading term (0x43 is x^6 + x + 1), or one of {names}",
        names = crate::named_crcs::names()
    )]
    Spelling(String),
    /// The degree is not from 1 to 64.
    #[error("a CRC has 1 to 64 bits, and {0:#X} is not of such a degree")]
    Degree(u128),
    /// The constant term is missing.
    #[error(
        "the last bit of {0:#X} is 0, so it is in another notation. If that is Koopman's, which leaves out the +1, write {full:#X}; \
        if it is the reflected one of a program that shifts to the right, write {reflected:#X}",
        full = .0 << 1 | 1,
        reflected = (.0 << 1 | 1).reverse_bits() >> (.0 << 1 | 1).leading_zeros()
    )]
    Even(u128),
    /// The polynomial has a term above the degree that is stated for it.
    #[error("{0:#X} has terms above the degree {1}")]
    AboveDegree(u128, usize),
}

/// A message or frame that does not fit the code.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// The wrong number of bits, LLRs or frames.
    #[error("expected {expected} {unit}, found {found}")]
    Length {
        /// What was counted.
        unit: &'static str,
        /// The number needed.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// An LLR is NaN.
    #[error("LLR {0} (counted from 0) is not a number")]
    NotANumber(usize),
    /// A character other than 0 and 1.
    #[error("`{}` is not a bit; only 0 and 1 are allowed", .0.escape_debug())]
    NotABit(char),
    /// The metric of a word is NaN.
    #[error("the metric of a word is not a number")]
    Metric,
}

impl InputError {
    /// Compares an expected count with the count that was found. `unit` names what is counted.
    ///
    /// # Errors
    /// [`InputError::Length`] if they differ.
    #[inline]
    pub fn check_length(unit: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Length { unit, expected, found }) }
    }
}

/// Why a [`BatchDecoder`](crate::BatchDecoder) could not be built or run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The code or the settings do not suit the decoder.
    #[error(transparent)]
    Code(#[from] CodeError),
    /// A frame does not fit the code.
    #[error(transparent)]
    Input(#[from] InputError),
    /// Any other reason, in words.
    #[error("{0}")]
    Other(String),
}
