//! The tests of Banerjee and Tyagi, "RT-Polar", by which a receiver decides between ACK and NACK.

use codes::Bits;

/// RT-hash. The bits on the most reliable channels are repeated on the least reliable ones that
/// are in use, and a decoding passes if the two copies agree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct RepeatTop {
    /// How many bits are repeated, t.
    pub check_bits: usize,
}

impl RepeatTop {
    /// The bits that follow a message, whose own bits run from the most reliable channel down.
    pub fn hash(self, message: &Bits) -> impl Iterator<Item = bool> + '_ {
        message.iter().take(self.check_bits)
    }

    /// Whether the last t bits of a decoded word, which is the message followed by its hash, equal the first t.
    pub fn passes(self, word: &Bits) -> bool {
        let bottom = word.len().checked_sub(self.check_bits);
        bottom.is_some_and(|bottom| {
            (0..self.check_bits).all(|index| word.get(index) == word.get(bottom + index))
        })
    }
}

/// LT-Polar. A decoding passes if enough of its decisions were confident. It costs no bits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LlrThreshold {
    /// A decision is confident if the magnitude of its LLR is above this, in nats.
    pub lambda: f64,
    /// The fraction of confident decisions must be above this.
    pub theta: f64,
}

impl LlrThreshold {
    /// How many of `leaf_llrs` have a magnitude above `lambda`.
    pub fn confident_decisions(lambda: f64, leaf_llrs: &[f64]) -> usize {
        leaf_llrs.iter().filter(|llr| llr.abs() > lambda).count()
    }

    /// Tests the LLRs behind the decisions on the information bits.
    pub fn passes(self, leaf_llrs: &[f64]) -> bool {
        Self::confident_decisions(self.lambda, leaf_llrs) as f64 / leaf_llrs.len() as f64
            > self.theta
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_copies_are_compared_in_order() {
        let test = RepeatTop { check_bits: 2 };
        let passes = |word: &str| test.passes(&word.parse().unwrap());
        assert_eq!([passes("1011110"), passes("1011101"), passes("1")], [true, false, false]);
    }

    #[test]
    fn both_thresholds_are_strict() {
        let llrs = [-9.0, 5.0, 5.1, 0.0];
        assert!(LlrThreshold { lambda: 5.0, theta: 0.49 }.passes(&llrs));
        assert!(!LlrThreshold { lambda: 5.0, theta: 0.5 }.passes(&llrs));
    }
}
