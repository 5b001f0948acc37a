#![doc = include_str!("../README.md")]

mod codec;
mod error;
// A C function takes raw pointers, and must have an unmangled name. All the work is done by safe code in `codec`.
#[allow(unsafe_code)]
mod exports;
#[allow(unsafe_code)]
mod pointers;

pub use codec::Codec;
pub use exports::*;
