//! The trait that a detector implements in order to be simulated.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use codes::{Adapter, List};

use crate::ListSummary;
use crate::summary::ROUNDING;

/// A measure of confidence in the most likely valid word. A detector [accepts] that word if the
/// measure reaches a threshold, so one decoding serves every threshold.
pub trait Statistic: Send + Sync + RefUnwindSafe {
    /// A name and every parameter but the threshold. Stored results are reused if and only if their keys are equal, so
    /// the key must change whenever the statistic does.
    fn key(&self) -> String;

    /// The confidence in a frame that has a valid word. A higher value means more confidence, and NaN erases the frame.
    /// `lists` has one list for each block, usually just one, and `llrs` are the frame's
    /// [LLRs](codes::Observation::llrs).
    ///
    /// The threshold sweep and rare-event sampling assume that the value is in bits, like a log₂ of odds.
    fn value(
        &self,
        summary: &ListSummary,
        lists: &mut dyn Iterator<Item = &List>,
        llrs: &[f32],
    ) -> f64;

    /// The thresholds from which one is chosen to meet a target error rate. They must ascend, and there must be at
    /// least one. By default they go in steps of 1/8 from 0 to 32, and then of 1 up to 96.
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

    /// The event that makes the statistic low, toward which rare-event sampling steers the noise.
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

    /// A step that must follow the decoder for this statistic to have a value.
    #[doc(hidden)]
    fn adapter(&self) -> Option<Arc<dyn Adapter>> {
        None
    }

    /// Whether the calibration study of the rare-event estimators covers this statistic. Only a built-in statistic may
    /// return true.
    #[doc(hidden)]
    fn is_calibrated(&self) -> bool {
        false
    }
}

/// The default of [`Statistic::thresholds`].
pub(crate) fn thresholds_in_bits() -> Vec<f64> {
    (0..256).map(|eighths| f64::from(eighths) / 8.0).chain((32..=96).map(f64::from)).collect()
}

/// The event that makes a [`Statistic`] low, so that a valid word is rejected.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum RejectionCause {
    /// A valid word is never rejected.
    Never,
    /// A more likely word passes the last Δ₁ parity checks, where the threshold is −Δ₁.
    Pruning,
    /// Another valid word on the list is nearly as likely. The statistic is roughly the log₂ of their likelihood ratio.
    ListedRival,
    /// As [`RejectionCause::ListedRival`], but the other valid word need not be on the list.
    AnyRival,
    /// The cause is none of these.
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
