//! The polarguard command line. It alone touches files and the terminal.

mod check;
mod commands;
mod config;
mod error;
mod folder;
mod frames;
mod journal;
mod kinds;
mod progress;
mod ranks;
mod results;
mod text;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    commands::Command::parse().execute().unwrap_or_else(|error| error::report(&error).into())
}
