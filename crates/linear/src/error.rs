//! Why there is no such code.

use crate::LinearCode;

/// A matrix or sizes that describe no code.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinearError {
    /// The length is not supported.
    #[error("the length must be from 2 to {most}, not {0}", most = LinearCode::MAX_LENGTH)]
    Length(usize),
    /// A row of a matrix is longer or shorter than the first.
    #[error("row {row} (counted from 0) has {found} entries, but the first has {expected}")]
    RowLength {
        /// The index of the row.
        row: usize,
        /// The length of the first row.
        expected: usize,
        /// The length of this one.
        found: usize,
    },
    /// The only codeword is zero.
    #[error("the matrix leaves no codeword but zero")]
    NoMessage,
    /// A family has no code of these sizes.
    #[error("{0}")]
    Sizes(String),
}
