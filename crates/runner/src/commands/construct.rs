//! `runner construct`.

use std::io::Write;
use std::path::PathBuf;

use study::Registry;

use super::options::code_file;

#[derive(clap::Args)]
pub(crate) struct Construct {
    /// A TOML file with a `code` table, or - for standard input
    #[arg(value_name = "CODE.toml")]
    code: PathBuf,
}

impl Construct {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        let file = code_file(&self.code, registry)?;
        let indices: Vec<String> =
            file.polar()?.first().info_set().iter().map(usize::to_string).collect();
        Ok(writeln!(std::io::stdout(), "{}", indices.join(" "))?)
    }
}
