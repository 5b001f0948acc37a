//! The compiled part of the Python package, `polarguard._core`.
//!
//! Settings arrive as JSON and arrays as contiguous rows; the Python files beside this crate see to that.

#![cfg(feature = "python")]

mod arrays;
mod code;
mod decoder;
mod devices;
mod errors;
mod job;
mod lists;
mod own_parts;
mod studies;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The command line, which gives its exit code.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| runner::execute(arguments, &study::Registry::default()))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const HARD_BIT_CROSSOVER: f64 = study::HARD_BIT_CROSSOVER;

    #[pymodule_export]
    use crate::{
        code::Code,
        decoder::{Decoder, detector_keys},
        devices::{Channel, DeletionDecoder, Harq},
        job::set_threads,
        main,
        studies::{design, figure, load, run},
    };
}
