#![doc = include_str!("../README.md")]
//!
//! Unlike the other libraries it writes to the terminal, since that is its job.

mod commands;
mod error;
mod frames;
mod interrupt;
mod progress;
mod ranks;
mod tracker;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use study::Registry;
pub use tracker::Tracker;

/// Carries out the command that the process was started with. It may be called once in a process.
pub fn main(registry: &Registry) -> ExitCode {
    execute(std::env::args_os(), registry).into()
}

/// Carries out the command in `arguments`, of which the first is the program's name, and returns the exit code.
pub fn execute(
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
    registry: &Registry,
) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let program = arguments
        .first()
        .and_then(|first| Path::new(first).file_stem()?.to_str())
        .unwrap_or("runner");
    commands::Command::parse_from(&arguments)
        .execute(program, registry)
        .unwrap_or_else(|error| error::report(&error))
}

/// The manual's example must compile.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/architecture.md")]
struct Manual;
