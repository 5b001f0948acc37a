//! Tail-biting and zero-tail convolutional codes, with an outer CRC and puncturing, and the serial list Viterbi
//! algorithm that decodes them.
//!
//! ```
//! use std::sync::Arc;
//!
//! use codes::{Code, Codec, Needs, OuterCode};
//! use convolutional::{ConvolutionalCode, ListViterbi, Termination};
//!
//! let crc = OuterCode::Crc("0x7F".parse()?);
//! let code = ConvolutionalCode::new(&[0o133, 0o171], Termination::TailBiting, 8, crc, &[])?;
//! let codec = Codec::new(Code::new(code)?, Arc::new(ListViterbi::new(1024)))?;
//!
//! let message = "10110010".parse()?;
//! let mut llrs: Vec<f32> = codec.code().encode(&message)?.iter().map(|bit| if bit { -2.0 } else { 2.0 }).collect();
//! llrs[5] *= -1.0;
//! for list in codec.decoder(Needs::default())?.decode_batch(&llrs)?.flatten() {
//!     let word = list.iter().find(|word| word.syndrome == 0).ok_or("erased")?;
//!     assert_eq!(codec.code().message_of([word.input]), message);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod code;
mod decoder;
mod error;
mod limits;
mod lte;
mod spectrum;
mod trellis;

#[cfg(test)]
mod tests;

pub use code::{ConvolutionalCode, Termination};
pub use decoder::ListViterbi;
pub use error::ConvolutionalError;
pub use limits::{MAX_GENERATORS, MAX_INPUT_BITS, MAX_MEMORY};
