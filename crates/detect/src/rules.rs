//! The statistics of the built-in detectors.

use std::sync::Arc;

use codes::List;

use crate::statistic::thresholds_in_bits;
use crate::{Detector, ListSummary, RejectionCause, Statistic};

impl Detector {
    /// The statistic that the detector compares with its [threshold](Detector::threshold).
    pub fn statistic(self) -> Arc<dyn Statistic> {
        Arc::new(BuiltIn(self))
    }

    /// The value of that statistic for a frame with a valid word. `None` if the soft output is needed and missing.
    #[inline]
    pub(crate) fn value(self, summary: &ListSummary) -> Option<f64> {
        match self {
            // CA-SCL (Niu and Chen, 2012; Tal and Vardy, 2015) accepts any valid word.
            Self::Reference => Some(f64::INFINITY),
            // Algorithm A of Sauter et al.
            Self::SplitCrc { .. } => Some(-(summary.prune_bits_needed() as f64)),
            // Algorithm B of Sauter et al., after Forney (1968).
            Self::Threshold { .. } => Some(summary.log2_ratio()),
            // The soft output of Yuan, Duffy and Médard (arXiv 2412.03623).
            Self::SoftOutput { .. } => summary.log2_odds(),
        }
    }
}

/// The statistic of a kind of detector. It does not depend on the detector's parameter.
struct BuiltIn(Detector);

impl Statistic for BuiltIn {
    fn key(&self) -> String {
        let key = match self.0 {
            Detector::Reference => "reference",
            Detector::SplitCrc { .. } => "split",
            Detector::Threshold { .. } => "threshold",
            Detector::SoftOutput { .. } => "soft output 2",
        };
        key.to_owned()
    }

    fn value(&self, summary: &ListSummary, _: &mut dyn Iterator<Item = &List>, _: &[f32]) -> f64 {
        self.0.value(summary).unwrap_or(f64::NEG_INFINITY)
    }

    fn thresholds(&self, parity_bits: usize) -> Vec<f64> {
        match self.0 {
            Detector::Reference => vec![0.0],
            Detector::SplitCrc { .. } => {
                (0..=parity_bits).rev().map(|prune_bits| -(prune_bits as f64)).collect()
            }
            Detector::Threshold { .. } | Detector::SoftOutput { .. } => thresholds_in_bits(),
        }
    }

    fn needs_soft_output(&self) -> bool {
        self.0.needs_soft_output()
    }

    fn needs_true_llrs(&self) -> bool {
        !matches!(self.0, Detector::Reference | Detector::SplitCrc { .. })
    }

    fn rejection_cause(&self) -> RejectionCause {
        match self.0 {
            Detector::Reference => RejectionCause::Never,
            Detector::SplitCrc { .. } => RejectionCause::Pruning,
            Detector::Threshold { .. } => RejectionCause::ListedRival,
            Detector::SoftOutput { .. } => RejectionCause::AnyRival,
        }
    }

    fn doubt(&self) -> RejectionCause {
        self.rejection_cause()
    }

    fn key_at(&self, threshold: f64) -> String {
        match self.0 {
            Detector::Reference => self.key(),
            Detector::SplitCrc { .. } => format!("split {}", -threshold as usize),
            _ => format!("{} {threshold}", self.key()),
        }
    }

    /// Every detector is named, so that a new one does not inherit the calibration of the others.
    fn is_calibrated(&self) -> bool {
        use Detector::{Reference, SoftOutput, SplitCrc, Threshold};
        matches!(self.0, Reference | SplitCrc { .. } | Threshold { .. } | SoftOutput { .. })
    }
}
