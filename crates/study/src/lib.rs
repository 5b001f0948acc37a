#![doc = include_str!("../README.md")]
//!
//! A [`Registry`] adds codes, decoders, channels and detectors of one's own. The examples `own_code`, `own_decoder` and
//! `own_channel` show how. The crate `config` reads the files, and its items are exported here too.

mod checking;
mod compat;
mod error;
mod experiment;
mod merging;
mod names;
mod options;
mod plotting;
mod running;
mod sheet;
mod storing;
mod study;

pub use checking::CheckOutcome;
#[allow(deprecated)]
pub use compat::CodeFile;
pub use config::{
    BadInput, CodecFile, Decisions, DeletionSettings, HARD_BIT_CROSSOVER, HarqEnds, Keys, NotLlrs,
    Receivers, Registry, Rntis, SoftBitCheck, Transmitter, hard_bit_llr, quote, text,
};
pub use error::StudyError;
pub use options::{Cancel, Observer, Options};
pub use report::{Format, Style, Table};
pub use running::{DesignFile, designed};
pub use sheet::own_name;
pub use storing::folder::Folder;
pub use study::Study;

// Earlier names, which stay so that existing programs compile.
#[doc(hidden)]
pub use self::CheckOutcome as Verdict;
