//! One file for each subcommand.

mod check;
mod construct;
mod decode;
mod design;
mod encode;
mod init;
mod report;
mod run;
mod spectrum;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, CommandFactory, Parser, ValueEnum};
use polar_core::{InstructionSet, Simd};

use crate::error::BadInput;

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
    /// Print a code's information set, ascending, on one line
    Construct(construct::Construct),
    /// Count a code's lightest codewords, to CSV
    Spectrum(spectrum::Spectrum),
    /// Encode messages: a line of 0/1 in, a line of 0/1 out
    Encode(encode::Encode),
    /// Decode LLRs, one frame a row, to CSV
    Decode(decode::Decode),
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
    pub(crate) fn execute(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Run(command) => command.execute()?,
            Self::Check(command) => return command.execute(),
            Self::Report(command) => command.execute()?,
            Self::Construct(command) => command.execute()?,
            Self::Spectrum(command) => command.execute()?,
            Self::Encode(command) => command.execute()?,
            Self::Decode(command) => command.execute()?,
            Self::Design(command) => command.execute()?,
            Self::Init(command) => command.execute()?,
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "runner", &mut script);
                std::io::stdout().write_all(&script)?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum SimdChoice {
    Auto,
    Avx512,
    Avx2,
    Portable,
}

#[derive(Args)]
struct Processor {
    /// The instruction set; results never depend on it
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    simd: SimdChoice,
}

impl Processor {
    fn simd(&self) -> Result<Simd, BadInput> {
        let set = match self.simd {
            SimdChoice::Auto => return Ok(Simd::best()),
            SimdChoice::Avx512 => InstructionSet::Avx512,
            SimdChoice::Avx2 => InstructionSet::Avx2,
            SimdChoice::Portable => InstructionSet::Portable,
        };
        Simd::new(set).map_err(|error| BadInput(format!("--simd: {error}")))
    }
}

/// Starts the worker threads; `None` is one for each core.
fn start_threads(threads: Option<u16>) -> anyhow::Result<()> {
    Ok(rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .build_global()?)
}

/// Which experiments to run, and on what.
#[derive(Args)]
struct Selection {
    /// The experiments, or - for standard input
    #[arg(value_name = "CONFIG.toml")]
    config: PathBuf,
    /// Only this experiment; may be repeated
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Worker threads; results never depend on them [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    processor: Processor,
}

impl Selection {
    fn start_threads(&self) -> anyhow::Result<Simd> {
        let simd = self.processor.simd()?;
        start_threads(self.threads).map(|()| simd)
    }
}
