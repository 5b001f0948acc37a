#![doc = include_str!("../README.md")]
//!
//! Indices count from 0, and an LLR is ln P(0)/P(1).

mod adapter;
mod bits;
mod block_code;
mod code;
mod codec;
mod compat;
mod crc;
mod decoder;
mod error;
mod limits;
mod list;
mod mother_code;
mod named_crcs;
mod observation;
mod outer;
mod rank;

#[doc(hidden)]
pub use adapter::{Adapted, Adapter, LlrOffset};
pub use bits::Bits;
pub use block_code::{BlockCode, CodeRng, Supports};
pub use code::Code;
pub use codec::{Codec, CodecDecoder};
pub use cpu::Simd;
pub use crc::Crc;
pub use decoder::{BatchDecoder, DecodingAlgorithm, Needs};
pub use error::{CodeError, CrcError, DecodeError, InputError};
pub use limits::{MAX_LENGTH, MAX_LIST_SIZE};
pub use list::{Candidate, List, metric};
#[doc(hidden)]
pub use mother_code::MotherCode;
pub use observation::{Observation, ObservationKind};
pub use outer::OuterCode;
#[doc(hidden)]
pub use rank::{rank, rank_in_place};
