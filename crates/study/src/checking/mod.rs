//! Runs a study again, and compares it with the CSV files of an earlier run.

mod baseline;
mod findings;
mod rows;

use std::path::Path;

use self::baseline::Baseline;
pub use self::findings::CheckOutcome;
use self::findings::Findings;
use crate::error::StudyError;
use crate::options::Options;
use crate::study::Study;

impl Study {
    /// Runs the points that the folder `baseline` has, and compares the results. The folder is only read, and no work
    /// is stored or reused.
    ///
    /// # Errors
    /// If `options.only` names no experiment, the baseline is missing or malformed, or a run fails or is cancelled.
    pub fn check(
        &self,
        baseline: &Path,
        options: &Options<'_>,
    ) -> Result<CheckOutcome, StudyError> {
        let (experiments, options) = (self.select(options.only)?, &options.for_this_rank());
        let baselines = Baseline::load_all(baseline, |name| {
            options.only.is_empty() || options.only.contains(name)
        })?;
        self.warnings.iter().for_each(|warning| options.observer.warn(warning));
        let mut findings = Findings::default();
        for baseline in &baselines {
            let Some(experiment) =
                experiments.iter().find(|experiment| experiment.name == baseline.name)
            else {
                findings
                    .failures
                    .push(format!("{}: the config has no experiment of this name", baseline.name));
                continue;
            };
            let (aligned, counterparts) = baseline.align(experiment, &self.registry)?;
            findings.compare(
                baseline,
                &counterparts,
                &self.run_one(&aligned, &(), options, &|_, _| {})?,
                &aligned.columns,
            )?;
        }
        for name in experiments.iter().map(|experiment| &experiment.name) {
            if baselines.iter().all(|baseline| baseline.name != *name) {
                findings.remarks.push(format!("{name}: not in the baseline, so not checked"));
            }
        }
        Ok(findings.into_outcome())
    }
}
