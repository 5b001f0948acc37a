//! `runner run`.

use std::io::Write;
use std::path::{Path, PathBuf};

use experiments::Cluster;
use study::{Registry, Study, StudyError};

use super::options::Selection;
use crate::interrupt::{self, Watch};
use crate::progress::{Terminal, note, warn};
use crate::ranks::World;

#[derive(clap::Args)]
pub(crate) struct Run {
    #[command(flatten)]
    selection: Selection,
    /// The folder for the results; a run resumes from what it holds [default: out/CONFIG]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Delete the folder's stored work and start again; with --only, just do not use it
    #[arg(long)]
    fresh: bool,
    /// Check the config and list its points, without running or writing anything
    #[arg(long)]
    dry_run: bool,
}

impl Run {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        let study = Study::from_path(&self.selection.config, registry)?;
        let plan = study.plan(&self.selection.only)?;
        if self.dry_run {
            study.warnings().iter().for_each(|warning| warn(warning));
            for table in plan {
                writeln!(std::io::stdout(), "{}{} points\n", table.to_text(), table.rows.len())?;
            }
            return Ok(());
        }
        let world = World::join()?;
        self.run(&study, &world).inspect_err(|error| world.abort(error))
    }

    fn run(&self, study: &Study, world: &World) -> anyhow::Result<()> {
        let stem = self.selection.config.file_stem().filter(|&stem| stem != "-");
        let folder = self
            .out
            .clone()
            .unwrap_or_else(|| Path::new("out").join(stem.unwrap_or("stdin".as_ref())));
        let (terminal, mut options) = (Terminal::default(), self.selection.start(world)?);
        (options.folder, options.fresh) = (Some(folder.as_path()), self.fresh);
        options.observer = &terminal;
        let farewell = format!(
            "Stopped. {} has what is finished, and marks the rest as unfinished.\nThe same command{} goes on from here.",
            folder.join("report.html").display(),
            if self.fresh { " without --fresh" } else { "" }
        );
        // Only rank 0 is cancelled. It then ends the others, which would otherwise wait for it.
        let watch = if world.rank() == 0 {
            let farewell = farewell.clone();
            Some(Watch::start(move || note(&farewell)))
        } else {
            interrupt::wait_for_rank_0();
            None
        };
        options.cancel = watch.as_ref().map(|watch| watch.cancel.clone()).unwrap_or_default();
        let outcome = study.run(&options);
        drop(watch);
        if matches!(outcome, Err(StudyError::Cancelled)) {
            note(&farewell);
        }
        outcome?;
        if world.rank() == 0 {
            note(&format!("Tables and plots: {}", folder.join("report.html").display()));
        }
        Ok(())
    }
}
