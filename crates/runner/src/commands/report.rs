//! `runner report`.

use std::io::Write;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use study::{Folder, Format, Style};

use crate::progress::warn;

#[derive(clap::Args)]
pub(crate) struct Report {
    /// Folders written by `run`. Each is redrawn; experiments of one name are then overlaid
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// Write here, and leave the folders alone [default for an overlay: overlay in the first folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The style of every plot; `paper` is one IEEE column wide [default: as the config said]
    #[arg(long, ignore_case = true, value_parser = one_of(&Style::ALL))]
    style: Option<Style>,
    /// Files to write beside each SVG, between commas
    #[arg(long, alias = "formats", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = one_of(&Format::ALL))]
    format: Vec<Format>,
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).map(|name| {
        choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(&name)).unwrap_or(&choices[0]).1
    })
}

impl Report {
    pub(crate) fn execute(self) -> anyhow::Result<()> {
        let mut results: Vec<Folder> =
            self.folders.iter().map(|path| Folder::open(path)).collect::<Result<_, _>>()?;
        results.iter().flat_map(Folder::warnings).for_each(|warning| warn(&warning));
        results.iter_mut().for_each(|folder| folder.restyle(self.style, &self.format));
        results.iter().flat_map(Folder::drawing_warnings).for_each(|warning| warn(&warning));
        let mut written = Vec::new();
        for (folder, results) in self.folders.iter().zip(&results).filter(|_| self.out.is_none()) {
            Folder::draw(&[("", results)], folder)?;
            written.push(folder.clone());
        }
        if let Some(out) = self
            .out
            .clone()
            .or_else(|| (results.len() > 1).then(|| self.folders[0].join("overlay")))
        {
            let labels = self.labels();
            Folder::draw(
                &labels.iter().map(String::as_str).zip(&results).collect::<Vec<_>>(),
                &out,
            )?;
            written.push(out);
        }
        Ok(written.iter().try_for_each(|folder| {
            writeln!(std::io::stdout(), "{}", folder.join("report.html").display())
        })?)
    }

    /// Each folder's path from the point at which the paths differ.
    fn labels(&self) -> Vec<String> {
        let first: Vec<_> = self.folders[0].iter().collect();
        let shared =
            |folder: &PathBuf| folder.iter().zip(&first).take_while(|(a, b)| a == *b).count();
        let common = self.folders.iter().map(shared).min().unwrap_or(0);
        self.folders
            .iter()
            .map(|folder| folder.iter().skip(common).collect::<PathBuf>().display().to_string())
            .collect()
    }
}
