//! `runner init`.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use study::StudyError;

use crate::progress::note;

const STARTER: &str = include_str!("starter.toml");

#[derive(clap::Args)]
pub(crate) struct Init {
    /// A file that does not exist yet, or - for standard output
    #[arg(value_name = "CONFIG.toml", default_value = "polarguard.toml")]
    path: PathBuf,
}

impl Init {
    pub(crate) fn execute(self, program: &str) -> anyhow::Result<()> {
        if self.path == Path::new("-") {
            return Ok(std::io::stdout().write_all(STARTER.as_bytes())?);
        }
        File::create_new(&self.path)
            .map_err(|error| StudyError::of_output(&self.path, error))?
            .write_all(STARTER.as_bytes())?;
        note(&format!("Wrote {0}. Run it with: {program} run {0}", self.path.display()));
        Ok(())
    }
}
