//! One file for each subcommand.

mod check;
mod construct;
mod decode;
mod design;
mod encode;
mod init;
mod merge;
mod options;
mod report;
mod run;
mod spectrum;
mod vectors;

use std::io::Write;

use clap::{CommandFactory, Parser};
use study::Registry;

/// Short polar codes that know when they are wrong: error rates, thresholds and bounds.
#[derive(Parser)]
#[command(name = "runner", version)]
pub(crate) enum Command {
    /// Run the experiments of a config
    Run(run::Run),
    /// Run a config again, and exit 1 if a result moved by more than its uncertainty explains
    Check(check::Check),
    /// Redraw plots and the report from stored results, and overlay several folders
    Report(report::Report),
    /// Pool the results of several folders, from other seeds or machines
    Merge(merge::Merge),
    /// Print a code's information set, ascending, on one line
    Construct(construct::Construct),
    /// Count a code's lightest codewords, to CSV
    Spectrum(spectrum::Spectrum),
    /// Encode messages: a line of 0/1 in, a line of 0/1 out
    Encode(encode::Encode),
    /// Decode LLRs, one frame a row, to CSV
    Decode(decode::Decode),
    /// Write test vectors of the fixed-point decoder, as CSV and for $readmemh
    Vectors(vectors::Vectors),
    /// Search for the code with the lowest threshold, and write it as a code file
    Design(design::Design),
    /// Write a commented starter config
    Init(init::Init),
    /// Print a completion script for a shell
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

impl Command {
    /// Runs the subcommand, and returns the exit code.
    pub(crate) fn execute(self, program: &str, registry: &Registry) -> anyhow::Result<u8> {
        match self {
            Self::Run(command) => command.execute(registry)?,
            Self::Check(command) => return command.execute(registry),
            Self::Report(command) => command.execute()?,
            Self::Merge(command) => command.execute()?,
            Self::Construct(command) => command.execute(registry)?,
            Self::Spectrum(command) => command.execute(registry)?,
            Self::Encode(command) => command.execute(registry)?,
            Self::Decode(command) => command.execute(registry)?,
            Self::Vectors(command) => command.execute(registry)?,
            Self::Design(command) => command.execute()?,
            Self::Init(command) => command.execute(program)?,
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), program, &mut script);
                std::io::stdout().write_all(&script)?;
            }
        }
        Ok(0)
    }
}
