//! A detector whose parameter may still have to be optimised.

use detect::Detector;

use crate::ExperimentError;

/// A detector, or a family from which the best for a target is to be chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum DetectorSpec {
    /// This detector.
    Fixed(Detector),
    /// The split CRC (Algorithm A of Sauter et al.), with the best number of parity bits for pruning the list.
    BestSplit,
    /// Forney's threshold test (Algorithm B of Sauter et al.), with its best threshold. The candidates are in steps of
    /// 1/8 bit up to 32 bits, and then of 1 bit up to 96.
    BestThreshold,
    /// The test of the soft output, with the best threshold among the same candidates.
    BestSoftOutput,
}

impl From<Detector> for DetectorSpec {
    fn from(detector: Detector) -> Self {
        Self::Fixed(detector)
    }
}

impl DetectorSpec {
    /// The fixed detector, or a representative of the family.
    pub fn kind(&self) -> Detector {
        match *self {
            Self::Fixed(detector) => detector,
            Self::BestSplit => Detector::SplitCrc { prune_bits: 0 },
            Self::BestThreshold => Detector::Threshold { log2_threshold: 0.0 },
            Self::BestSoftOutput => Detector::SoftOutput { log2_threshold: 0.0 },
        }
    }

    /// Checks the parameter against an outer code of `parity_bits`.
    ///
    /// # Errors
    /// If a split CRC prunes with more than `parity_bits` bits, if a threshold is not finite, or if Forney's threshold
    /// is negative.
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
