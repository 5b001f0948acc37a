//! `runner check`.

use std::io::Write;
use std::path::PathBuf;

use study::{Registry, Study};

use super::options::Selection;
use crate::progress::Terminal;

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
        let (terminal, mut options) = (Terminal::default(), self.selection.start()?);
        options.observer = &terminal;
        let verdict = study.check(&self.baseline, &options)?;
        // The exit code carries the verdict even if nobody reads the text.
        _ = write!(std::io::stdout(), "{}", verdict.text);
        Ok(u8::from(!verdict.passed))
    }
}
