//! The seed, the precision and the sample sizes of the bounds that are estimated by Monte Carlo.

use cpu::Simd;
use montecarlo::Context;

use crate::BoundError;

/// The samples of a pilot run, which determines the size of the run that gives the result.
pub(crate) const PILOT_SAMPLES: u64 = 4000;

/// How the Monte Carlo bounds are estimated. The other bounds are computed without sampling and ignore these settings.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Settings<'a> {
    /// The seed of the random samples. Results do not depend on the number of threads.
    pub seed: u64,
    /// The instruction set, which affects the speed but never a result.
    pub simd: Simd,
    /// How far each end of the 95 % interval of an SNR threshold may lie from the estimate; 0.02 dB by default.
    pub precision_db: f64,
    /// How far each end of the 95 % interval of an error probability may lie from the estimate, as a fraction of it;
    /// 0.03 by default.
    pub precision: f64,
    /// The smallest number of samples in the final estimate.
    pub min_samples: u64,
    /// The largest number of samples, at most [`Settings::MAX_SAMPLES`], which is the default.
    pub max_samples: u64,
    /// Where each evaluation is stored, so that a search can resume.
    pub context: Context<'a>,
}

impl Settings<'_> {
    /// The limit on the samples. They are kept in memory, at 216 bytes each, so that every value of a parameter is
    /// tried on the same ones.
    pub const MAX_SAMPLES: u64 = 1_000_000;

    /// The size of the next run, after a run of `samples` gave an interval that is too wide by the factor `shortfall`.
    pub(crate) fn samples_after(&self, samples: u64, shortfall: f64) -> u64 {
        // The width falls like 1/√samples. With a margin of 10 %, one more run is usually enough.
        let needed = samples as f64 * (1.1 * shortfall).powi(2).min(100.0);
        (needed as u64).max(samples).clamp(self.min_samples, self.max_samples)
    }

    pub(crate) fn validate(&self) -> Result<(), BoundError> {
        let (least, most) = (self.min_samples, self.max_samples);
        let is_allowed = (100..=Self::MAX_SAMPLES).contains(&most);
        BoundError::check("samples", most as f64, is_allowed, "from 100 to 1e6")?;
        let is_allowed = (100..=most).contains(&least);
        BoundError::check("min_samples", least as f64, is_allowed, "from 100 to max_samples")?;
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
