//! Runs a code design search from a requirement file, and keeps the best code in a code file.

use std::fs::{self, File};
use std::path::Path;

use config::BadInput;
use config::internal::{NO_FILE, Node, read_design, resumed_code};
use experiments::{Context, Design, Designed, Progress, SimulationContext};
use polar_core::Simd;

use super::designed;
use crate::error::StudyError;
use crate::storing::folder;

/// The requirement that a code is designed for: its sizes, channel, list size and target error probabilities.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DesignFile {
    /// The search.
    pub design: Design,
    /// Its seed.
    pub seed: u64,
}

impl DesignFile {
    /// Reads a TOML file, or standard input for `-`. The search uses only built-in parts.
    ///
    /// # Errors
    /// If the file cannot be read, is not TOML, or is not a valid requirement.
    pub fn load(path: &Path) -> Result<Self, BadInput> {
        Self::read(Node::load(path)?)
    }

    /// Reads any value that serialises to the tables of a requirement.
    ///
    /// # Errors
    /// If the value cannot be serialised, or is not a valid requirement.
    pub fn from_value(value: &impl serde::Serialize) -> Result<Self, BadInput> {
        Self::read(Node::of_value(value, Path::new(NO_FILE))?)
    }

    /// Searches, and keeps the best code so far in the file `out`. That must not exist yet, unless the search is to
    /// `resume` from its code. `report` gets the best code after each generation.
    ///
    /// # Errors
    /// If `out` exists without `resume`, holds a code that the search cannot resume from or cannot be written, or if
    /// the search fails or is cancelled.
    pub fn search(
        &self,
        out: Option<&Path>,
        resume: bool,
        (simd, progress): (Simd, &dyn Progress),
        mut report: impl FnMut(&Designed),
    ) -> Result<Designed, StudyError> {
        let (mut design, mut seed) = (self.design.clone(), self.seed);
        match out {
            Some(path) if resume && path.exists() => {
                design.start = Some(resumed_code(&design, path)?);
                // The seed is mixed with the file, so that a resumed search does not repeat the earlier one.
                let text = fs::read(path).map_err(|error| BadInput::in_file(path, error))?;
                seed =
                    text.iter().fold(seed, |seed, &byte| seed.wrapping_mul(257) ^ u64::from(byte));
            }
            // Find out now if the file cannot be written.
            Some(path) => File::create_new(path)
                .and_then(|_| fs::remove_file(path))
                .map_err(|error| StudyError::of_output(path, error))?,
            None => {}
        }
        let keep = |best: &Designed| {
            let is_new = design.start.as_ref() != Some(&best.code) || best.threshold.is_some();
            out.filter(|_| is_new)
                .map_or(Ok(()), |path| folder::write(path, designed::text(&design, best)))
        };
        let simulation = SimulationContext::new(seed)
            .with_simd(simd)
            .with_context(Context::default().with_progress(progress));
        let found = design.search(&simulation, |best| keep(best).map(|()| report(best)))?;
        keep(&found).map(|()| found)
    }

    fn read(root: Node) -> Result<Self, BadInput> {
        read_design(&root).map(|(design, seed)| Self { design, seed })
    }
}
