//! What a detector must do to be simulated.

use std::fmt;
use std::panic::RefUnwindSafe;

use codes::List;

use crate::ListSummary;
use crate::summary::ROUNDING;

/// A measure of confidence in the most likely valid word. A detector [accepts] that word if the
/// measure reaches a threshold, so one decoding serves every threshold.
pub trait Statistic: Send + Sync + RefUnwindSafe {
    /// A name and every parameter but the threshold. Stored work is reused if and only if keys are
    /// equal, so change it whenever the statistic changes.
    fn key(&self) -> String;

    /// The confidence in a frame that has a valid word; higher is surer, and NaN erases. `lists` has
    /// one list for each block, usually just one, and `llrs` are the frame's [LLRs](codes::Observation::llrs).
    ///
    /// Thresholds are tried and rare errors sought as if it were in bits, like a log₂ of odds.
    fn value(
        &self,
        reading: &ListSummary,
        lists: &mut dyn Iterator<Item = &List>,
        llrs: &[f32],
    ) -> f64;

    /// The thresholds to choose from for a target, ascending and at least one. By default they go in
    /// steps of 1/8 from 0 to 32, and then of 1 up to 96.
    fn thresholds(&self, _parity_bits: usize) -> Vec<f64> {
        thresholds_in_bits()
    }

    /// Whether the decoder must give its soft output.
    fn needs_soft_output(&self) -> bool {
        false
    }

    /// Whether the verdict depends on the scale of the LLRs, so that they must be in nats.
    fn needs_true_llrs(&self) -> bool {
        true
    }

    /// What makes it low, which tells rare-event sampling where to look.
    fn rejection_cause(&self) -> RejectionCause {
        #[allow(deprecated)]
        self.doubt()
    }

    /// The earlier name of [`Self::rejection_cause`].
    #[deprecated(since = "0.1.1", note = "use `rejection_cause`")]
    fn doubt(&self) -> RejectionCause {
        RejectionCause::Other
    }

    /// The key of the detector with this threshold.
    fn key_at(&self, threshold: f64) -> String {
        format!("{} {threshold}", self.key())
    }

    /// Whether the calibration study of weighted sampling covers this statistic. Only a built-in one may say so.
    #[doc(hidden)]
    fn is_calibrated(&self) -> bool {
        false
    }
}

/// The default of [`Statistic::thresholds`].
pub(crate) fn thresholds_in_bits() -> Vec<f64> {
    (0..256).map(|eighths| f64::from(eighths) / 8.0).chain((32..=96).map(f64::from)).collect()
}

/// What makes a [`Statistic`] low.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RejectionCause {
    /// Nothing does.
    Never,
    /// A more likely word that passes the last parity checks, as many as minus the threshold.
    Pruning,
    /// Another valid word on the list; the statistic is about the log₂ of the ratio to it.
    ListedRival,
    /// Another valid word on or off the list, in the same way.
    AnyRival,
    /// Something else.
    Other,
}

/// Whether a frame with a valid word is accepted, given its statistic's value.
#[inline]
pub fn accepts(value: f64, threshold: f64) -> bool {
    value + ROUNDING >= threshold
}

impl fmt::Debug for dyn Statistic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key())
    }
}

impl PartialEq for dyn Statistic {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}
