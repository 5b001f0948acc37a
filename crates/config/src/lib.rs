#![doc = include_str!("../README.md")]
//!
//! A [`Registry`] holds the codes, decoders, channels and detectors that a file can name. The crate `study` runs the
//! experiments of a config.

#[doc(hidden)]
mod arrays;
mod codec_file;
mod convolutional;
#[doc(hidden)]
mod design;
mod devices;
#[doc(hidden)]
mod document;
mod encoder;
mod error;
#[doc(hidden)]
mod kinds;
mod linear;
#[doc(hidden)]
mod matlab;
#[doc(hidden)]
mod points;
mod polar;
#[cfg(test)]
mod properties;
mod receivers;
mod registry;
mod schema;
mod scrambling;
mod settings;
mod soft_bits;
mod sweep;
#[doc(hidden)]
mod test_vectors;
pub mod text;

pub use codec_file::CodecFile;
pub use devices::{DeletionSettings, HarqEnds, Transmitter};
pub use error::{BadInput, quote};
pub use receivers::{Decisions, Receivers, Rntis};
pub use registry::{Keys, Registry};
pub use soft_bits::{HARD_BIT_CROSSOVER, NotLlrs, SoftBitCheck, hard_bit_llr};

/// What the crates `study`, `runner` and `capi` need to read files. It is no part of the API, and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::arrays::{Choice, Element, Listed, NpyHeader, transposed};
    pub use crate::design::{read_design, resumed_code};
    pub use crate::document::{Data, NO_FILE, Node, alternatives};
    pub use crate::encoder::Encoder;
    pub use crate::kinds::{BoundTask, Decoding, Limit, Task};
    pub use crate::kinds::{StopFeedbackTask, Stopping, UnionTask};
    pub use crate::matlab::{Array, Variable, Workspace};
    pub use crate::points::{ExperimentTable, Point, PointReader};
    pub use crate::polar::taps_text;
    pub use crate::schema::unique;
    pub use crate::settings::{TEP_NAMES, column, joined, level_key};
    pub use crate::test_vectors::{TestFrame, TestVectors};
}
