//! The built-in detectors, with their names and parameters.

/// A rule that accepts the most likely valid word of a list, or erases the frame.
///
/// A word is *valid* if it passes the whole outer code and the channel does not rule it out.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Detector {
    /// Accepts whenever the list has a valid word.
    #[doc(alias = "CA-SCL")]
    Reference,
    /// Algorithm A. The last parity bits prune the list, and the most likely survivor must then
    /// The number Δ₁ of parity bits that prune. With all of them, this is the reference scheme.
    SplitCrc {
        /// How many parity bits prune, Δ₁. With all of them, this is the reference scheme.
        prune_bits: usize,
    },
    /// Algorithm B. The word's likelihood must exceed the sum of those of the other valid words by a factor (Sauter et
    /// al., equations 35 and 36). If the list has only one valid word, it always passes.
    Threshold {
        /// The base-2 logarithm of the factor, nT.
        log2_threshold: f64,
    },
    /// As [`Detector::Threshold`], but the sum also includes the decoder's estimate of the unlisted valid words, so
    /// that a list's only valid word is tested too. This detector needs a list with [soft
    /// output](codes::Needs::soft_output), and erases any other.
    SoftOutput {
        /// The least log₂ of the odds that the word is right.
        log2_threshold: f64,
    },
}

impl Detector {
    /// Whether the decoder must give its soft output.
    pub fn needs_soft_output(self) -> bool {
        matches!(self, Self::SoftOutput { .. })
    }

    /// The detector's name in configs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reference => "reference",
            Self::SplitCrc { .. } => "split-crc",
            Self::Threshold { .. } => "threshold",
            Self::SoftOutput { .. } => "soft-output",
        }
    }

    /// The name and the value of the detector's parameter, if it has one.
    pub fn parameter(self) -> Option<(&'static str, f64)> {
        match self {
            Self::Reference => None,
            Self::SplitCrc { prune_bits } => Some(("prune_bits", prune_bits as f64)),
            Self::Threshold { log2_threshold } | Self::SoftOutput { log2_threshold } => {
                Some(("log2_threshold", log2_threshold))
            }
        }
    }

    /// The value that the detector's [statistic](Detector::statistic) must reach for a word to be accepted.
    pub fn threshold(self) -> f64 {
        match self {
            Self::Reference => 0.0,
            Self::SplitCrc { prune_bits } => -(prune_bits as f64),
            Self::Threshold { log2_threshold } | Self::SoftOutput { log2_threshold } => {
                log2_threshold
            }
        }
    }

    /// The detector of the same kind with another [threshold](Detector::threshold).
    pub fn with_threshold(self, threshold: f64) -> Self {
        match self {
            Self::Reference => self,
            Self::SplitCrc { .. } => Self::SplitCrc { prune_bits: -threshold as usize },
            Self::Threshold { .. } => Self::Threshold { log2_threshold: threshold },
            Self::SoftOutput { .. } => Self::SoftOutput { log2_threshold: threshold },
        }
    }
}

/// A detector's decision.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// The word with this index in the list is delivered.
    Accepted(usize),
    /// Nothing is delivered.
    Erased,
}
