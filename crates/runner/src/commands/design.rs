//! `runner design`.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use experiments::{Context, Lab};

use super::options::{Processor, start_threads};
use crate::progress::{bar, note};
use study::StudyError;
use study::{DesignFile, designed};

#[derive(clap::Args)]
pub(crate) struct Design {
    /// A TOML file with `code` (n and k), `channel`, `decoder` and `target`, or - for standard input
    #[arg(value_name = "REQUIREMENT.toml")]
    requirement: PathBuf,
    /// The code file to write, which must not exist yet [default: standard output]
    #[arg(long, value_name = "CODE.toml")]
    out: Option<PathBuf>,
    /// The time for the search; confirming the winner comes on top
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(flatten)]
    processor: Processor,
}

impl Design {
    pub(crate) fn execute(self) -> anyhow::Result<()> {
        let DesignFile { mut design, seed, .. } = DesignFile::load(&self.requirement)?;
        design.budget = Duration::from_secs(self.seconds.into());
        let simd = self.processor.simd()?;
        start_threads(self.threads)?;
        if let Some(path) = &self.out {
            // Find out now, not after the search, if the file cannot be written.
            File::create_new(path)
                .and_then(|_| std::fs::remove_file(path))
                .map_err(|error| StudyError::of_output(path, error))?;
        }

        let (started, (tracker, bar)) = (Instant::now(), bar("design", 1));
        let lab =
            Lab::new(seed).with_simd(simd).with_context(Context::default().with_progress(&tracker));
        let found = design.run(&lab, |leader, level| {
            let (seconds, keys) =
                (started.elapsed().as_secs(), designed::short_keys(leader).join(", "));
            let news = format!(
                "{seconds} of {} s: the leader has {keys}, and needs about {} = {:.3}",
                self.seconds,
                level.name(),
                level.get()
            );
            bar.suspend(|| note(&news));
        })?;
        drop(tracker);

        let text = designed::text(&design, &found);
        note(text.lines().next().unwrap_or_default().trim_start_matches("# "));
        match &self.out {
            Some(path) => Ok(File::create_new(path)?.write_all(text.as_bytes())?),
            None => Ok(std::io::stdout().write_all(text.as_bytes())?),
        }
    }
}
