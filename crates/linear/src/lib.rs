//! Binary linear block codes from any matrix, and decoders that need no more structure than that.
//!
//! A [`LinearCode`] comes from a generator or a parity-check matrix, or is one of the classical codes. [`Osd`],
//! [`Orbgrand`] and [`MaximumLikelihood`] decode a code of any family, and [`SumProduct`] one with a sparse
//! parity-check matrix.
//!
//! ```
//! use std::sync::Arc;
//!
//! use codes::{Bits, Code, Codec, Needs};
//! use linear::{LinearCode, Osd};
//!
//! let code = Code::new(LinearCode::bch(32, 16)?)?;
//! let message: Bits = "1011001110001111".parse()?;
//! let mut llrs: Vec<f32> = code.encode(&message)?.iter().map(|bit| if bit { -2.0 } else { 2.0 }).collect();
//! llrs[..3].iter_mut().for_each(|llr| *llr *= -1.5);
//!
//! let mut decoder = Codec::new(code.clone(), Arc::new(Osd::new(3)))?.decoder(Needs::default())?;
//! for lists in decoder.decode_batch(&llrs)? {
//!     assert_eq!(code.message_of(lists.map(|list| list.ranked()[0].input)), message);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod code;
mod cyclic;
mod decoder;
mod error;
mod extended_bch;
mod field;
mod matrix;
mod spectrum;
mod standards;

pub use code::LinearCode;
pub use decoder::{MaximumLikelihood, Orbgrand, Osd, SumProduct};
pub use error::LinearError;
#[doc(hidden)]
pub use extended_bch::extended_bch_checks;
#[doc(hidden)]
pub use spectrum::spectrum;
