//! Polar codes: construction, outer codes, encoding, and successive-cancellation (list) decoding.
//!
//! ```
//! use polar_core::{Bits, Construction, Decoder, DecoderSettings, OuterCode, PolarCode};
//!
//! let code = PolarCode::new(32, 8, OuterCode::Crc("nr-crc6".parse()?), &Construction::Nr)?;
//! let message: Bits = "10110010".parse()?;
//! let llrs: Vec<f32> = code.encode(&message)?.iter().map(|bit| if bit { -2.0 } else { 2.0 }).collect();
//!
//! let mut decoder = Decoder::new(&code, DecoderSettings::list(8))?;
//! let best = decoder.decode(&llrs)?.ranked()[0];
//! assert_eq!((code.message_of(best.input), best.syndrome), (message, 0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The codeword is x = u·F^⊗m with F = \[\[1, 0\], \[1, 1\]\]; u is called the *input*. Indices
//! count from 0, and an LLR is ln P(0)/P(1). A decoder returns a [`List`], and leaves it to a detector to accept a word
//! or erase the frame.

mod code;
mod compat;
mod construction;
mod decoder;
mod rate_matching;
mod spectrum;
mod transform;

pub use code::{Blueprint, Constraints, PolarCode, Precoder, Precoding, Segmented};
pub use codes::{
    BatchDecoder, Bits, Candidate, CodeError, Crc, CrcError, DecodeError, InputError, List,
    MAX_LENGTH, MAX_LIST_SIZE, Needs, OuterCode,
};
#[allow(deprecated)]
pub use compat::{FrameDecoder, SegmentedDecoder};
pub use construction::{Construction, DesignPoint, SymmetricChannel};
pub use cpu::{InstructionSet, Simd};
#[doc(hidden)]
pub use decoder::Trace;
pub use decoder::{
    AdaptiveScl, Arithmetic, BeliefPropagation, Decoder, DecoderSettings, Fano, FixedPoint,
    ForPolarCodes, JointPhase, PolarAlgorithm, ScDecoder, ScFlip, ScOutput, Scan,
};
pub use numerics::{EbN0, Probability};
pub use rate_matching::RateMatching;
pub use spectrum::{Spectrum, Term, lightest_codewords, low_weight_spectrum};
pub use transform::reverse_index;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::{PolarAlgorithm as Algorithm, low_weight_spectrum as light_spectrum};
