//! What can be wrong with a scheme or its use.

use polar_core::{CodeError, InputError};

/// Settings or input that hybrid ARQ cannot work with.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum HarqError {
    /// The number of rounds is 0, or so large that no first round of at most n bits is divisible by every number up to
    /// it.
    #[error(
        "a code of {n} bits allows from 1 to {most} rounds, not {rounds}, \
         as the number of bits in its first round must be divisible by every number up to the number of rounds"
    )]
    Rounds {
        /// The number of rounds, or the round, that was requested.
        rounds: usize,
        /// The code length.
        n: usize,
        /// The largest number allowed.
        most: usize,
    },
    /// The first round cannot be shared out evenly among the later ones.
    #[error(
        "{bits} first-round bits do not fit {rounds} rounds, which need a multiple of {unit} up to the length; the nearest valid sizes are {sizes}",
        sizes = .nearest.iter().map(usize::to_string).collect::<Vec<_>>().join(" and ")
    )]
    FirstRoundBits {
        /// The requested number of bits in the first round.
        bits: usize,
        /// The requested number of rounds.
        rounds: usize,
        /// The least common multiple of 1 to `rounds`.
        unit: usize,
        /// The valid sizes next below and above.
        nearest: Vec<usize>,
    },
    /// The check leaves no room for the message.
    #[error("at most {most} of the first round's bits can be check bits, not {check_bits}")]
    CheckBits {
        /// The requested number of check bits.
        check_bits: usize,
        /// The largest number allowed.
        most: usize,
    },
    /// The wrong number of LLR thresholds, or one out of range.
    #[error(
        "the LLR test needs {0} pairs of lambda >= 0 and theta from 0 to 1, one for each round but the last"
    )]
    Thresholds(usize),
    /// The LLR test was combined with a list size other than 1.
    #[error(
        "the LLR test reads the leaf LLRs of successive cancellation, so the list size must be 1, not {0}"
    )]
    ListWithLlrTest(usize),
    /// The assumed channel does not give a finite, positive LLR.
    #[error("a guess must describe a channel that is neither perfect nor useless, not {0}")]
    Guess(f64),
    /// The code is invalid.
    #[error(transparent)]
    Code(#[from] CodeError),
    /// A message, a block of symbols or the list of guesses has the wrong length, or a symbol is NaN.
    #[error(transparent)]
    Input(#[from] InputError),
}
