//! Batch studies as a library: configs, sweeps, resuming, results, plots and regression checks.
//!
//! ```
//! use study::{Options, Registry, Study};
//!
//! let config = r#"
//!     [[experiment]]
//!     name = "curve"
//!     kind = "error-rates"
//!     code = { n = 32, k = 16 }
//!     channel = { type = "biawgn", ebn0_db = [1, 3] }
//! "#;
//! let tables = Study::from_toml(config, &Registry::default())?.run(&Options::default())?;
//! let tep = |row: usize| tables[0].rows[row].get("tep").as_number();
//! assert!(tep(1) < tep(0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Registry`] adds decoders, channels and detectors of one's own. The examples `own_decoder` and
//! `own_channel` show how.

mod built_in;
mod check;
mod code_file;
mod config;
mod design_file;
pub mod designed;
mod devices;
mod error;
mod experiment;
mod folder;
mod hints;
mod journal;
mod kinds;
mod names;
mod options;
mod outdated;
mod output;
mod overlay;
mod parts;
mod plot;
#[cfg(test)]
mod properties;
mod receivers;
mod registry;
mod results;
mod run;
mod schema;
mod settings;
mod sheet;
mod soft_bits;
mod sweep;
pub mod text;

pub use check::CheckOutcome;
pub use code_file::CodeFile;
pub use config::Study;
pub use design_file::DesignFile;
pub use devices::{DeletionSettings, HarqEnds, Transmitter};
pub use error::{BadInput, StudyError, quote};
pub use folder::Folder;
pub use options::{Cancel, Observer, Options};
pub use plot::own_name;
pub use receivers::{Decisions, Receivers, Rntis};
pub use registry::{Keys, Registry};
pub use report::{Format, Style, Table};
pub use soft_bits::{HARD_BIT_CROSSOVER, NotLlrs, SoftBitCheck, hard_bit_llr};

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::CheckOutcome as Verdict;
