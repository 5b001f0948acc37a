#![doc = include_str!("../README.md")]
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
