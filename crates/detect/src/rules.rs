//! The statistics of the built-in detectors.

use std::sync::Arc;

use polar_core::List;

use crate::{Detector, Doubt, Reading, Statistic};

type Lists<'a, 'b> = &'a mut dyn Iterator<Item = &'b List>;

impl Detector {
    /// What it compares with its [threshold](Detector::threshold).
    pub fn statistic(self) -> Arc<dyn Statistic> {
        match self {
            Self::Reference => Arc::new(Validity),
            Self::SplitCrc { .. } => Arc::new(Pruning),
            Self::Threshold { .. } => Arc::new(ForneyRatio),
            Self::SoftOutput { .. } => Arc::new(Odds),
        }
    }
}

/// CRC-aided SCL (Niu and Chen, 2012; Tal and Vardy, 2015): being valid is enough.
struct Validity;

impl Statistic for Validity {
    fn key(&self) -> String {
        "reference".to_owned()
    }

    fn value(&self, _: &Reading, _: Lists<'_, '_>, _: &[f32]) -> f64 {
        f64::INFINITY
    }

    fn thresholds(&self, _: usize) -> Vec<f64> {
        vec![0.0]
    }

    fn needs_true_llrs(&self) -> bool {
        false
    }

    fn doubt(&self) -> Doubt {
        Doubt::Never
    }

    fn key_at(&self, _: f64) -> String {
        self.key()
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

/// Algorithm A of Sauter et al.: minus the pruning bits that the word needs.
struct Pruning;

impl Statistic for Pruning {
    fn key(&self) -> String {
        "split".to_owned()
    }

    fn value(&self, reading: &Reading, _: Lists<'_, '_>, _: &[f32]) -> f64 {
        -(reading.prune_bits_needed() as f64)
    }

    fn thresholds(&self, parity_bits: usize) -> Vec<f64> {
        (0..=parity_bits).rev().map(|prune_bits| -(prune_bits as f64)).collect()
    }

    fn needs_true_llrs(&self) -> bool {
        false
    }

    fn doubt(&self) -> Doubt {
        Doubt::Pruning
    }

    fn key_at(&self, threshold: f64) -> String {
        format!("split {}", -threshold as usize)
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

/// Algorithm B of Sauter et al., after Forney (1968).
struct ForneyRatio;

impl Statistic for ForneyRatio {
    fn key(&self) -> String {
        "threshold".to_owned()
    }

    fn value(&self, reading: &Reading, _: Lists<'_, '_>, _: &[f32]) -> f64 {
        reading.log2_ratio()
    }

    fn doubt(&self) -> Doubt {
        Doubt::ListedRival
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

/// The soft output of Yuan, Duffy and Médard (arXiv 2412.03623).
struct Odds;

impl Statistic for Odds {
    fn key(&self) -> String {
        "soft output 2".to_owned()
    }

    fn value(&self, reading: &Reading, _: Lists<'_, '_>, _: &[f32]) -> f64 {
        reading.log2_odds().unwrap_or(f64::NEG_INFINITY)
    }

    fn needs_soft_output(&self) -> bool {
        true
    }

    fn doubt(&self) -> Doubt {
        Doubt::AnyRival
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}
