//! `runner check`.

use std::io::Write;
use std::path::PathBuf;

use experiments::Cluster;
use study::{Registry, Study};

use super::options::Selection;
use crate::progress::Terminal;
use crate::ranks::World;

#[derive(clap::Args)]
pub(crate) struct Check {
    #[command(flatten)]
    selection: Selection,
    /// A folder with the CSV files of an earlier run; it is only read
    #[arg(long, value_name = "DIR")]
    baseline: PathBuf,
}

impl Check {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<u8> {
        let study = Study::from_path(&self.selection.config, registry)?;
        let (world, terminal) = (World::join()?, Terminal::default());
        let check = || {
            let mut options = self.selection.start(&world)?;
            options.observer = &terminal;
            anyhow::Ok(study.check(&self.baseline, &options)?)
        };
        let outcome = check().inspect_err(|error| world.abort(error))?;
        if world.rank() == 0 {
            // The exit code reports the outcome even if standard output is closed.
            _ = write!(std::io::stdout(), "{}", outcome.text);
        }
        Ok(u8::from(!outcome.passed))
    }
}
