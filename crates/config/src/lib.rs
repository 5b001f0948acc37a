//! Reads TOML configs and code files. It expands sweeps, holds the registry of codes, decoders, channels and detectors,
//! and builds receivers for one's own data.
//!
//! ```
//! use config::{CodecFile, Registry};
//!
//! let text = "code = { n = 32, k = 4, crc = \"nr-crc6\", construction = \"nr\" }\ndecoder = { list_size = 4 }";
//! let file = CodecFile::from_toml(text, &Registry::default())?;
//! let llrs: Vec<f32> = file.encode(&"1011".parse()?)?.iter().map(|bit| if bit { -2.0 } else { 2.0 }).collect();
//! let shares = file.receivers(codes::Simd::best(), None)?.decide(&llrs, |decisions, _| decisions)?;
//! assert_eq!(shares[0].messages, [1, 0, 1, 1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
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
    pub use crate::arrays::{Element, NpyHeader};
    pub use crate::design::{read_design, resumed_code};
    pub use crate::document::{Data, NO_FILE, Node, alternatives};
    pub use crate::encoder::Encoder;
    pub use crate::kinds::{BoundTask, Decoding, Limit, Task};
    pub use crate::kinds::{StopFeedbackTask, Stopping, UnionTask};
    pub use crate::points::{ExperimentTable, Point, PointReader};
    pub use crate::polar::taps_text;
    pub use crate::schema::unique;
    pub use crate::settings::{TEP_NAMES, column, joined, level_key};
    pub use crate::test_vectors::{TestFrame, TestVectors};
}
