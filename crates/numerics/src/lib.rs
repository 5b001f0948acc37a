#![doc = include_str!("../README.md")]

pub mod bessel;
pub mod binomial;
pub mod gaussian;
mod interleaver;
pub mod log_domain;
pub mod signs;
pub mod solve;
mod target;
mod units;

pub use interleaver::triangular_interleaver;
pub use target::Target;
pub use units::{EbN0, Probability, UnitError};
