//! Options that several subcommands have.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use experiments::Cluster;
use polar_core::{InstructionSet, Simd};
use study::{BadInput, CodecFile, Options, Registry};

use crate::ranks::{self, World};

#[derive(Clone, Copy, ValueEnum)]
enum SimdChoice {
    Auto,
    Avx512,
    Avx2,
    Neon,
    Portable,
}

#[derive(Args)]
pub(super) struct Processor {
    /// Worker threads; only the speed depends on them [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The instruction set; results never depend on it
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    simd: SimdChoice,
}

impl Processor {
    /// Warns if an MPI launcher has confined the process to one core, unless one thread was asked for.
    pub(super) fn check_binding(&self, world: &World) {
        if world.rank() == 0 && self.threads != Some(1) && ranks::is_bound_to_one_core() {
            crate::progress::warn(
                "this MPI rank is bound to one core, so its threads share that core. \
                Add --bind-to none to mpirun, or start one rank for each core with --threads 1",
            );
        }
    }

    /// Starts the threads, and gives the instruction set.
    pub(super) fn start(&self) -> anyhow::Result<Simd> {
        let threads = self.threads.map_or(0, usize::from);
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;
        let set = match self.simd {
            SimdChoice::Auto => return Ok(Simd::best()),
            SimdChoice::Avx512 => InstructionSet::Avx512,
            SimdChoice::Avx2 => InstructionSet::Avx2,
            SimdChoice::Neon => InstructionSet::Neon,
            SimdChoice::Portable => InstructionSet::Portable,
        };
        Ok(Simd::new(set).map_err(|error| BadInput(format!("--simd: {error}")))?)
    }
}

/// Loads a code file, and passes on its warnings.
pub(super) fn code_file(path: &Path, registry: &Registry) -> Result<CodecFile, BadInput> {
    let file = CodecFile::load(path, registry)?;
    file.warnings.iter().for_each(|warning| crate::progress::warn(warning));
    Ok(file)
}

/// Which experiments to run, and on what.
#[derive(Args)]
pub(super) struct Selection {
    /// The experiments, or - for standard input
    #[arg(value_name = "CONFIG.toml")]
    pub(super) config: PathBuf,
    /// Only this experiment; may be repeated
    #[arg(long, value_name = "NAME")]
    pub(super) only: Vec<String>,
    #[command(flatten)]
    processor: Processor,
}

impl Selection {
    /// Starts the threads of this rank.
    pub(super) fn start<'a>(&'a self, world: &'a World) -> anyhow::Result<Options<'a>> {
        self.processor.check_binding(world);
        let mut options = Options::default();
        options.cluster = world;
        (options.simd, options.only) = (self.processor.start()?, &self.only);
        Ok(options)
    }
}
