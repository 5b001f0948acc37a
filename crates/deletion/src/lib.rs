#![doc = include_str!("../README.md")]

pub mod analysis;
mod batch;
mod candidates;
mod decoder;
mod prefilter;
mod selection;
mod sliced;
mod solver;
mod ternary;
mod trellis;
mod trellis_selection;

pub use candidates::{Candidates, MAX_CANDIDATES, agreeing_positions};
pub use channels::Symbol;
pub use decoder::{DeletionAlgorithm, DeletionDecision, DeletionDecoder};
pub use trellis::Trellis;
#[doc(hidden)]
pub use trellis::TrellisGenie;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::{DeletionAlgorithm as Algorithm, DeletionDecision as Decision};

/// Settings or a frame that the decoder cannot handle.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DeletionError {
    /// A frame could have this many candidates, which is more than [`MAX_CANDIDATES`].
    #[error(
        "a frame can have up to {0:.0} candidates, and the limit is {MAX_CANDIDATES}; the decoder `trellis` takes more deletions"
    )]
    TooManyCandidates(f64),
    /// A code that these decoders do not handle.
    #[error(
        "decoding with deletions needs a length that is a power of two, and no precoder or masked CRC, unless the decoder is `trellis`"
    )]
    UnsupportedCode,
    /// The number of deletions does not fit the length.
    #[error(transparent)]
    Channel(#[from] channels::ChannelError),
    /// A received word of the wrong length.
    #[error(transparent)]
    Input(#[from] polar_core::InputError),
    /// The trellis decoder cannot take these settings or this frame.
    #[error(transparent)]
    Trellis(#[from] codes::DecodeError),
}
