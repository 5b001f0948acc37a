//! Binary linear block codes from any matrix, and decoders that need no more structure than that.

mod code;
mod cyclic;
mod error;
mod field;
mod matrix;
mod spectrum;
mod standards;

pub use code::LinearCode;
pub use error::LinearError;
#[doc(hidden)]
pub use spectrum::spectrum;
