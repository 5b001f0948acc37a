#![doc = include_str!("../README.md")]

mod quantity;
mod value;

pub use quantity::Role;
#[doc(hidden)]
pub use quantity::title;
pub use value::{Fields, Value};
