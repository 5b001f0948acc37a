#![doc = include_str!("../README.md")]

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
#[doc(hidden)]
pub use decoder::MAX_DENSE_LENGTH;
pub use decoder::{MaximumLikelihood, Orbgrand, Osd, SumProduct};
pub use error::LinearError;
#[doc(hidden)]
pub use extended_bch::extended_bch_checks;
#[doc(hidden)]
pub use spectrum::spectrum;
