//! `runner design`.

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use experiments::Designed;
use study::{DesignFile, StudyError, designed};

use super::options::Processor;
use crate::progress::note;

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
        let mut file = DesignFile::load(&self.requirement)?;
        file.design.budget = Duration::from_secs(self.seconds.into());
        let (simd, cancel) = (self.processor.start()?, crate::interrupt::watch());

        let (started, mut best) = (Instant::now(), None::<Designed>);
        let outcome = file.search(self.out.as_deref(), self.resume, (simd, &cancel), |latest| {
            let is_new_best =
                best.as_ref().is_none_or(|best| best.raced.is_none() || best.code != latest.code);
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
            best = Some(latest.clone());
        });
        if let Some(best) = outcome.as_ref().ok().or(best.as_ref()) {
            let text = designed::text(&file.design, best);
            note(
                text.lines()
                    .next()
                    .unwrap_or_default()
                    .trim_start_matches("# ")
                    .trim_end_matches(','),
            );
            match &self.out {
                None => std::io::stdout().write_all(text.as_bytes())?,
                Some(path) if matches!(outcome, Err(StudyError::Cancelled)) => {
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
        }
        Ok(outcome.map(drop)?)
    }
}
