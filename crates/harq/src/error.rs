//! What can be wrong with a scheme or its use.

use polar_core::{CodeError, InputError};

/// Settings or input that hybrid ARQ cannot work with.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum HarqError {
    /// No rounds, or so many that no first round of this length divides evenly.
    #[error(
        "a code of {n} bits allows from 1 to {most} rounds, not {rounds}, as its first round must be divisible by 1 to that number"
    )]
    Rounds {
        /// As asked for.
        rounds: usize,
        /// Code bits.
        n: usize,
        /// The most that fit.
        most: usize,
    },
    /// The first round cannot be shared out evenly among the later ones.
    #[error(
        "{bits} first-round bits do not fit {rounds} rounds, which need a multiple of {unit} up to the length; the nearest valid sizes are {sizes}",
        sizes = .nearest.iter().map(usize::to_string).collect::<Vec<_>>().join(" and ")
    )]
    FirstRoundBits {
        /// As asked for.
        bits: usize,
        /// As asked for.
        rounds: usize,
        /// The least common multiple of 1 to `rounds`.
        unit: usize,
        /// The valid sizes next below and above.
        nearest: Vec<usize>,
    },
    /// The check leaves no room for the message.
    #[error("at most {most} of the first round's bits can be check bits, not {check_bits}")]
    CheckBits {
        /// As asked for.
        check_bits: usize,
        /// The most that fit.
        most: usize,
    },
    /// The wrong number of LLR thresholds, or one out of range.
    #[error(
        "the LLR test needs {0} pairs of lambda >= 0 and theta from 0 to 1, one for each round but the last"
    )]
    Thresholds(usize),
    /// The LLR test with a list.
    #[error(
        "the LLR test reads the leaf LLRs of successive cancellation, so the list size must be 1, not {0}"
    )]
    ListWithLlrTest(usize),
    /// A guess that gives no LLR.
    #[error("a guess must describe a channel that is neither perfect nor useless, not {0}")]
    Guess(f64),
    /// The code is invalid.
    #[error(transparent)]
    Code(#[from] CodeError),
    /// A message or a block of symbols does not fit.
    #[error(transparent)]
    Input(#[from] InputError),
}
