//! What the files of numeric arrays have in common, and NumPy's format.

mod choice;
mod element;
mod npy;

pub(crate) use self::choice::abridged;
pub use self::choice::{Choice, Listed};
pub use self::element::Element;
pub use self::npy::NpyHeader;

/// The transpose of a matrix whose `runs` rows follow each other in `bytes`, with `size` bytes for each value.
pub fn transposed(bytes: &[u8], runs: usize, size: usize) -> Vec<u8> {
    let values = bytes.len() / size;
    let source = |at: usize| at % runs * (values / runs) + at / runs;
    (0..values).flat_map(|at| &bytes[source(at) * size..][..size]).copied().collect()
}
