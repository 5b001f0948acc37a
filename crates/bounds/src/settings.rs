//! How much work a sampled bound gets.

use cpu::Simd;
use montecarlo::Context;

use crate::BoundError;

/// Samples of a first look, which sizes the run that counts.
pub(crate) const PILOT_SAMPLES: u64 = 4000;

/// How the sampled bounds are estimated. The others are exact and ignore this.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// Fixes the samples. Results do not depend on the number of threads.
    pub seed: u64,
    /// It never changes a result.
    pub simd: Simd,
    /// For a threshold: how far each end of its 95 % interval may lie from it. 0.02 dB by default.
    pub precision_db: f64,
    /// For rates: the same as a fraction of the rate. 0.03 by default.
    pub precision: f64,
    /// The fewest samples in the estimate that counts.
    pub min_samples: u64,
    /// The most, up to [`Settings::MAX_SAMPLES`], which is the default.
    pub max_samples: u64,
    /// Where each evaluation is stored, so that a search can resume.
    pub context: Context<'a>,
}

impl Settings<'_> {
    /// Samples are kept, at 216 bytes each, so that every parameter is tried on the same ones.
    pub const MAX_SAMPLES: u64 = 1_000_000;

    /// The samples to take next, after `samples` left an interval too wide by `shortfall`.
    pub(crate) fn samples_after(&self, samples: u64, shortfall: f64) -> u64 {
        // With a tenth to spare, one more run is usually enough.
        let needed = samples as f64 * (1.1 * shortfall).powi(2).min(100.0);
        (needed as u64).max(samples).clamp(self.min_samples, self.max_samples)
    }

    pub(crate) fn validate(&self) -> Result<(), BoundError> {
        let samples = (100..=self.max_samples).contains(&self.min_samples)
            && self.max_samples <= Self::MAX_SAMPLES;
        BoundError::check("samples", self.max_samples as f64, samples, "from 100 to 1e6")?;
        let precision = if self.precision > 0.0 { self.precision_db } else { self.precision };
        BoundError::check("precision", precision, precision > 0.0, "above 0")
    }
}

impl Default for Settings<'_> {
    fn default() -> Self {
        Self {
            seed: 1,
            simd: Simd::best(),
            precision_db: 0.02,
            precision: 0.03,
            min_samples: 2 * PILOT_SAMPLES,
            max_samples: Self::MAX_SAMPLES,
            context: Context::default(),
        }
    }
}
