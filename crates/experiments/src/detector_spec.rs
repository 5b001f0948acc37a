//! A detector whose parameter may still be open.

use detect::Detector;

use crate::ExperimentError;

/// A detector, or a family from which the best for a target is to be chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum DetectorSpec {
    /// This detector.
    Fixed(Detector),
    /// Algorithm A with its best split.
    BestSplit,
    /// Algorithm B with its best threshold: in steps of 1/8 bit up to 32 bits, then of 1 bit up to 96.
    BestThreshold,
    /// The soft output with its best threshold, from the same steps.
    BestSoftOutput,
}

impl From<Detector> for DetectorSpec {
    fn from(detector: Detector) -> Self {
        Self::Fixed(detector)
    }
}

impl DetectorSpec {
    /// The detector, or one of its family.
    pub fn kind(&self) -> Detector {
        match *self {
            Self::Fixed(detector) => detector,
            Self::BestSplit => Detector::SplitCrc { prune_bits: 0 },
            Self::BestThreshold => Detector::Threshold { log2_threshold: 0.0 },
            Self::BestSoftOutput => Detector::SoftOutput { log2_threshold: 0.0 },
        }
    }

    /// Checks the parameter against an outer code of `parity_bits`.
    pub fn validate(&self, parity_bits: usize) -> Result<(), ExperimentError> {
        match *self {
            Self::Fixed(Detector::SplitCrc { prune_bits }) if prune_bits > parity_bits => {
                Err(ExperimentError::PruneBits { prune_bits, parity_bits })
            }
            Self::Fixed(Detector::Threshold { log2_threshold })
                if !(0.0..f64::INFINITY).contains(&log2_threshold) =>
            {
                Err(ExperimentError::Threshold(log2_threshold))
            }
            Self::Fixed(Detector::SoftOutput { log2_threshold }) if !log2_threshold.is_finite() => {
                Err(ExperimentError::Threshold(log2_threshold))
            }
            _ => Ok(()),
        }
    }
}
