//! Polar codes on the erasure channel with deletions, after Thomas, Tan, Vardy and Motani, "Polar
//! Coding for the Binary Erasure Channel With Deletions" (IEEE Communications Letters, 2017). The decoder [`Trellis`] also
//! takes insertions and substitutions, and many deletions.
//!
//! ```
//! use deletion::{DeletionAlgorithm, DeletionDecoder};
//! use polar_core::{Bits, Construction, OuterCode, PolarCode};
//!
//! let code = PolarCode::new(64, 16, OuterCode::Crc("nr-crc11".parse()?), &Construction::Nr)?.with_bit_reversal(true);
//! let message: Bits = "1011001110001111".parse()?;
//! let mut received: Vec<_> = code.encode(&message)?.iter().map(Some).collect();
//! received[5] = None;
//! received.remove(40);
//!
//! let mut decoder = DeletionDecoder::new(&code, 1, DeletionAlgorithm::MaximumLikelihood)?;
//! let decision = decoder.decode(&received, |_| {})?;
//! assert_eq!(decision.input.map(|input| code.message_of(input.words())), Some(message));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
