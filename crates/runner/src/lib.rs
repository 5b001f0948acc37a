//! The polarguard command line, for a binary that has parts of its own.
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let registry = study::Registry::default().channel("flips", &[], |_| Ok(experiments::Model::Bsc));
//!     runner::main(&registry)
//! }
//! ```
//!
//! Unlike the other libraries it writes to the terminal, since that is its job.

mod commands;
mod error;
mod frames;
mod progress;
mod ranks;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::Parser;
use study::Registry;

/// Carries out the command that the process was started with. It may be called once in a process.
pub fn main(registry: &Registry) -> ExitCode {
    execute(std::env::args_os(), registry)
}

/// The same for given arguments, of which the first is the program's name.
pub fn execute(
    arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    registry: &Registry,
) -> ExitCode {
    let command = commands::Command::parse_from(arguments);
    command.execute(registry).unwrap_or_else(|error| error::report(&error).into())
}

/// The manual's example must compile.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/architecture.md")]
struct Manual;
