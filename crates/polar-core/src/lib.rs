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
//! count from 0, and an LLR is ln P(0)/P(1). A decoder returns a [`List`] and never decides.

mod bits;
mod code;
mod construction;
mod crc;
mod decoder;
mod error;
mod limits;
mod list;
mod named_crcs;
mod outer;
mod rate_matching;
mod spectrum;
mod transform;

pub use bits::Bits;
pub use code::{Blueprint, PolarCode, Precoder, Precoding, Segmented};
pub use construction::{Construction, DesignPoint, SymmetricChannel};
pub use cpu::{InstructionSet, Simd};
pub use crc::Crc;
pub use decoder::{
    AdaptiveScl, Algorithm, Arithmetic, BatchDecoder, BeliefPropagation, Decoder, DecoderSettings,
    Fano, FrameDecoder, JointPhase, Needs, ScDecoder, ScFlip, ScOutput, Scan, SegmentedDecoder,
};
pub use error::{CodeError, CrcError, DecodeError, InputError};
pub use limits::{MAX_LENGTH, MAX_LIST_SIZE};
pub use list::{Candidate, List};
pub use numerics::{EbN0, Probability};
pub use outer::OuterCode;
pub use rate_matching::RateMatching;
pub use spectrum::{Spectrum, Term, light_spectrum, lightest_codewords};
pub use transform::reverse_index;
