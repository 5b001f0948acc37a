//! The error probabilities that a link must meet.

use crate::UnitError;

/// The largest total and undetected error probability allowed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Target {
    tep: f64,
    uep: f64,
}

impl Target {
    /// A pair of targets. A `uep` of `tep` or more adds no constraint, since the UEP never exceeds the TEP.
    ///
    /// # Errors
    /// [`UnitError::Target`] unless both values are above 0 and at most 1.
    pub fn new(tep: f64, uep: f64) -> Result<Self, UnitError> {
        match [tep, uep].into_iter().find(|&value| !(value > 0.0 && value <= 1.0)) {
            Some(value) => Err(UnitError::Target(value)),
            None => Ok(Self { tep, uep }),
        }
    }

    /// The total error probability: erasures and undetected errors together.
    pub fn tep(&self) -> f64 {
        self.tep
    }

    /// The undetected error probability.
    pub fn uep(&self) -> f64 {
        self.uep
    }

    /// ⌈log₂(TEP/UEP)⌉: the number of parity bits with which an ideal outer code lowers the UEP from the TEP target to
    /// the UEP target.
    pub fn parity_bits(&self) -> usize {
        ((self.tep / self.uep).log2() - 1e-9).ceil().max(0.0) as usize
    }
}
