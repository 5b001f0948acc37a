//! `runner encode`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use polar_core::Bits;
use study::Registry;

use super::options::code_file;
use crate::frames::{Content, Layout};

#[derive(clap::Args)]
pub(crate) struct Encode {
    /// A TOML file with a `code` table
    #[arg(value_name = "CODE.toml")]
    code: PathBuf,
    /// One message of k bits a row, or - for standard input
    messages: PathBuf,
    #[command(flatten)]
    layout: Layout,
}

impl Encode {
    pub(crate) fn execute(self, registry: &Registry) -> anyhow::Result<()> {
        let file = code_file(&self.code, registry)?;
        self.layout.read(&self.messages, Content::Messages, file.code.k(), |frames| {
            let (mut output, mut values) = (BufWriter::new(std::io::stdout().lock()), Vec::new());
            while frames.append_next(&mut values)? {
                writeln!(
                    output,
                    "{}",
                    file.encode(&values.drain(..).map(|value| value == 1.0).collect::<Bits>())?
                )?;
                if frames.may_wait() {
                    output.flush()?;
                }
            }
            Ok(output.flush()?)
        })
    }
}
