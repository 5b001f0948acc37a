//! A receiver that is wrong about the SNR.

use std::sync::Arc;

use codes::{Adapted, List, LlrOffset};
use detect::{ListSummary, RejectionCause, Statistic};

use crate::{ExperimentError, LinkSpec};

impl LinkSpec {
    /// The same link with a receiver that overestimates the SNR by `offset_db`: its decoder and its
    /// [statistic](LinkSpec::statistic) get every LLR times 10^(`offset_db`/10). Set both before this call. The noise
    /// of each frame stays the same.
    ///
    /// # Errors
    /// If the offset is not between −60 and 60 dB, or the decoder takes symbols in place of LLRs.
    pub fn with_llr_offset(mut self, offset_db: f64) -> Result<Self, ExperimentError> {
        if !(-60.0..=60.0).contains(&offset_db) {
            return Err(ExperimentError::Incompatible("an LLR offset must be from −60 to 60 dB"));
        } else if self.decoder.observation().is_sequence() {
            return Err(ExperimentError::Incompatible(
                "a channel with insertions or deletions delivers symbols, and has no LLRs to scale",
            ));
        } else if offset_db == 0.0 {
            return Ok(self);
        }
        let offset = LlrOffset(offset_db);
        self.decoder = Adapted::of(self.decoder, Arc::new(offset));
        let factor = offset.factor() as f32;
        self.statistic = self.statistic.map(|inner| Arc::new(OnScaledLlrs { inner, factor }) as _);
        Ok(self)
    }
}

/// A user's statistic, which gets the LLRs that the decoder got. The decoder's key names the factor.
struct OnScaledLlrs {
    inner: Arc<dyn Statistic>,
    factor: f32,
}

impl Statistic for OnScaledLlrs {
    fn key(&self) -> String {
        self.inner.key()
    }

    fn value(
        &self,
        summary: &ListSummary,
        lists: &mut dyn Iterator<Item = &List>,
        llrs: &[f32],
    ) -> f64 {
        let scaled: Vec<f32> = llrs.iter().map(|llr| llr * self.factor).collect();
        self.inner.value(summary, lists, &scaled)
    }

    fn thresholds(&self, parity_bits: usize) -> Vec<f64> {
        self.inner.thresholds(parity_bits)
    }

    fn needs_soft_output(&self) -> bool {
        self.inner.needs_soft_output()
    }

    fn rejection_cause(&self) -> RejectionCause {
        self.inner.rejection_cause()
    }

    fn key_at(&self, threshold: f64) -> String {
        self.inner.key_at(threshold)
    }
}
