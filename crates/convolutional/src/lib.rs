#![doc = include_str!("../README.md")]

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
