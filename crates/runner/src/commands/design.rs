//! `runner design`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use experiments::{Cluster, Designed};
use study::{DesignFile, StudyError, designed};

use super::options::Processor;
use crate::interrupt::{self, Watch};
use crate::progress::{note, warn};
use crate::ranks::World;

#[derive(clap::Args)]
pub(crate) struct Design {
    /// A TOML file with `code` (n and k), `channel`, `decoder` and `target`, or - for standard input
    #[arg(value_name = "REQUIREMENT.toml")]
    requirement: PathBuf,
    /// The code file, which always holds the best code so far [default: standard output, at the end]
    #[arg(long, value_name = "CODE.toml")]
    out: Option<PathBuf>,
    /// Go on from the code in that file; without this, the file must not exist yet
    #[arg(long, requires = "out")]
    resume: bool,
    /// The time for the search and its confirmation; with a `stop` table, the confirmation comes on top
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    #[command(flatten)]
    processor: Processor,
}

impl Design {
    pub(crate) fn execute(self) -> anyhow::Result<()> {
        let world = World::join()?;
        if world.rank() > 0 {
            interrupt::wait_for_rank_0();
            return Ok(());
        } else if world.size() > 1 {
            warn("the search runs on rank 0 alone, and the other ranks stay idle");
        }
        self.processor.check_binding(&world);
        self.search().inspect_err(|error| world.abort(error))
    }

    fn search(&self) -> anyhow::Result<()> {
        let mut file = DesignFile::load(&self.requirement)?;
        file.design.budget = Duration::from_secs(self.seconds.into());
        let simd = self.processor.start()?;
        let outcome = Arc::new(Outcome {
            design: file.design.clone(),
            out: self.out.clone(),
            best: Mutex::default(),
        });
        let watch = Watch::start({
            let outcome = Arc::clone(&outcome);
            move || _ = outcome.show(true)
        });

        let started = Instant::now();
        let found = file.search(self.out.as_deref(), self.resume, (simd, &watch.cancel), |latest| {
            let earlier = outcome.best().replace(latest.clone());
            let is_new_best = earlier.is_none_or(|best| best.raced.is_none() || best.code != latest.code);
            if let Some((level, _)) = latest.raced.filter(|_| is_new_best) {
                let (seconds, keys) =
                    (started.elapsed().as_secs(), designed::short_keys(&latest.code).join(", "));
                note(&format!(
                    "{seconds} of {} s: the best code so far has {keys}, and needs about {} = {:.3}",
                    self.seconds,
                    level.name(),
                    level.get()
                ));
            }
        });
        drop(watch);
        if let Ok(found) = &found {
            *outcome.best() = Some(found.clone());
        }
        outcome.show(matches!(found, Err(StudyError::Cancelled)))?;
        Ok(found.map(drop)?)
    }
}

/// What the search has found so far.
struct Outcome {
    design: experiments::Design,
    out: Option<PathBuf>,
    best: Mutex<Option<Designed>>,
}

impl Outcome {
    fn best(&self) -> MutexGuard<'_, Option<Designed>> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, is_cancelled: bool) -> std::io::Result<()> {
        let Some(best) = self.best().take() else { return Ok(()) };
        let text = designed::text(&self.design, &best);
        note(
            text.lines().next().unwrap_or_default().trim_start_matches("# ").trim_end_matches(','),
        );
        match &self.out {
            None => std::io::stdout().write_all(text.as_bytes())?,
            Some(path) if is_cancelled => {
                note(&format!(
                    "{} has the best code so far; add --resume to go on",
                    path.display()
                ));
            }
            Some(_) => {}
        }
        if best.threshold.is_none() {
            note("An `snr-threshold` experiment on the code measures its threshold");
        }
        Ok(())
    }
}
