//! Why an experiment cannot run.

use channels::ChannelError;
use link::LinkError;
use polar_core::{CodeError, DecodeError, InputError};

/// The reason why an experiment cannot run or did not finish.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ExperimentError {
    /// The code or the decoder is invalid.
    #[error(transparent)]
    Code(#[from] CodeError),
    /// The channel is invalid.
    #[error(transparent)]
    Channel(#[from] ChannelError),
    /// A frame does not fit the code.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A bound cannot be evaluated.
    #[error(transparent)]
    Bound(#[from] bounds::BoundError),
    /// The HARQ scheme is invalid.
    #[error(transparent)]
    Harq(#[from] harq::HarqError),
    /// Incremental freezing on a channel that it is not defined for.
    #[error(
        "incremental freezing runs on a built-in channel with one LLR for each bit, with its guesses in the channel's own unit"
    )]
    HarqChannel,
    /// The deletion decoder cannot take this job.
    #[error(transparent)]
    Deletion(#[from] deletion::DeletionError),
    /// Stored work could not be read or written.
    #[error(transparent)]
    Store(#[from] montecarlo::StoreError),
    /// Sizes outside the 5G standard.
    #[error(transparent)]
    Nr(#[from] nr::NrError),
    /// Options that do not go together.
    #[error("{0}")]
    Incompatible(&'static str),
    /// The settings of a polar subcode do not go together.
    #[error("{0}")]
    Subcode(String),
    /// A CRC is invalid.
    #[error(transparent)]
    Crc(#[from] polar_core::CrcError),
    /// A target is needed, to optimise a parameter or to find a threshold, and none is given.
    #[error(
        "a parameter that is left out is optimised for a target, so one of the two must be given"
    )]
    NoTarget,
    /// The construction has neither a design point nor a channel to take one from.
    #[error("this construction needs a design point")]
    NoDesign,
    /// A split CRC is to prune with more bits than the outer code has.
    #[error("at most the {parity_bits} parity bits of the outer code can prune, not {prune_bits}")]
    PruneBits {
        /// The number of pruning bits that was asked for.
        prune_bits: usize,
        /// The number of parity bits of the outer code.
        parity_bits: usize,
    },
    /// A negative, infinite or NaN threshold.
    #[error("a threshold must be finite and at least 0 bits, not {0}")]
    Threshold(f64),
    /// The limit on frames is zero, or the precision is not positive.
    #[error("a stopping rule needs at least one frame and a precision above 0")]
    Stop,
    /// A custom decoder failed, or the decoder cannot give what the detector needs.
    #[error(transparent)]
    Decode(DecodeError),
}

impl From<LinkError> for ExperimentError {
    fn from(error: LinkError) -> Self {
        match error {
            LinkError::Channel(error) => error.into(),
            LinkError::Decode(DecodeError::Code(error)) => error.into(),
            LinkError::Decode(DecodeError::Input(error)) => error.into(),
            LinkError::Decode(error) => Self::Decode(error),
            LinkError::Store(error) => error.into(),
        }
    }
}
