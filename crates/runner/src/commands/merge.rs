//! `runner merge`.

use std::io::Write;
use std::path::PathBuf;

use study::Folder;

use crate::progress::{note, warn};

#[derive(clap::Args)]
pub(crate) struct Merge {
    /// Folders written by `run` or `merge`, with other seeds or other points; they are only read
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the pooled results; what it already holds is pooled too
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Merge {
    pub(crate) fn execute(self) -> anyhow::Result<()> {
        let folders: Vec<_> = self.folders.iter().map(PathBuf::as_path).collect();
        let remarks = Folder::merge(&folders, &self.out)?;
        Folder::open(&self.out)?.warnings().for_each(|warning| warn(&warning));
        remarks.iter().try_for_each(|remark| writeln!(std::io::stdout(), "{remark}"))?;
        note(&format!("Tables and plots: {}", self.out.join("report.html").display()));
        Ok(())
    }
}
