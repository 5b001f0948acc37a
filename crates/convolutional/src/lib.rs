//! Tail-biting and zero-tail convolutional codes, with an outer CRC and puncturing.

mod code;
mod error;
mod limits;
mod lte;
mod spectrum;
mod trellis;

#[cfg(test)]
mod tests;

pub use code::{ConvolutionalCode, Termination};
pub use error::ConvolutionalError;
pub use limits::{MAX_GENERATORS, MAX_INPUT_BITS, MAX_MEMORY};
