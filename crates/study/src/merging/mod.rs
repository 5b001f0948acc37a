//! Pools the results of several folders, which other seeds or machines have filled.

mod pooling;
mod tables;

use std::path::Path;

pub(crate) use self::tables::merge;
use crate::error::StudyError;
use crate::storing::folder::{self, Folder};
use crate::storing::journal::{Earlier, Journal};
use crate::storing::results::Results;

impl Folder {
    /// Pools the results and the stored work of `folders` with what `out` already holds, and writes them to `out`.
    /// Returns a sentence for each experiment on what was pooled, counted once or kept apart.
    ///
    /// Error rates of different seeds are pooled. Two runs of one seed have the same frames, so only the longer counts.
    ///
    /// # Errors
    /// If a folder has no readable results, experiments of one name differ in kind, or `out` is in use or cannot be
    /// written.
    pub fn merge(folders: &[&Path], out: &Path) -> Result<Vec<String>, StudyError> {
        let given = folders.iter().map(|path| Self::open(path).map(|folder| folder.0));
        let given: Vec<Results> = given.collect::<Result<_, _>>()?;
        std::fs::create_dir_all(out).map_err(|error| StudyError::of_output(out, error))?;
        let journal = Journal::open(out, Earlier::Reuse, |_| {})?;
        let is_given = |path: &&Path| path.canonicalize().ok() == out.canonicalize().ok();
        let own = if folders.iter().any(is_given) { None } else { Results::load(out)? };
        let all: Vec<&Results> = own.iter().chain(&given).collect();

        let (mut merged, mut remarks) = (Results::empty(), Vec::new());
        for results in &all {
            if merged.title.is_empty() {
                merged.title.clone_from(&results.title);
            }
            for plot in &results.plots {
                if merged.plots.iter().all(|own| own.name != plot.name) {
                    merged.plots.push(plot.clone());
                }
            }
            for name in results.experiments.iter().map(|stored| &stored.table.name) {
                if merged.get(name).is_none() {
                    let parts: Vec<_> =
                        all.iter().filter_map(|results| results.get(name)).collect();
                    let (stored, remark) = merge(&parts)?;
                    merged.insert(stored);
                    remarks.push(remark);
                }
            }
        }
        folders.iter().try_for_each(|folder| journal.copy_from(folder))?;
        folder::write_all(&merged, out, |_| true)?;
        Ok(remarks)
    }
}
