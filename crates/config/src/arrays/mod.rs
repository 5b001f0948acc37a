//! The binary files in which NumPy and MATLAB store arrays.

mod element;
pub(crate) mod mat;
mod npy;

pub use self::element::Element;
pub use self::npy::NpyHeader;
