//! Quantities that must not be mistaken for each other.

/// A number that does not fit its unit.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum UnitError {
    /// Outside `0..=1`, or NaN.
    #[error("a probability must lie between 0 and 1, not {0}")]
    Probability(f64),
    /// Outside the range of [`EbN0`], or NaN.
    #[error("Eb/N0 must lie between {min} and {max} dB, not {0}", min = EbN0::MIN_DB, max = EbN0::MAX_DB)]
    EbN0(f64),
    /// A target of 0, or outside the unit interval.
    #[error("a target must be above 0 and at most 1, not {0}")]
    Target(f64),
}

/// A number from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Probability(f64);

impl Probability {
    /// The probability 0.
    pub const ZERO: Self = Self(0.0);

    /// Wraps `value` as a probability.
    ///
    /// # Errors
    /// [`UnitError::Probability`] if `value` is NaN or outside `0..=1`.
    pub fn new(value: f64) -> Result<Self, UnitError> {
        // Adding zero turns −0 into +0.
        if (0.0..=1.0).contains(&value) {
            Ok(Self(value + 0.0))
        } else {
            Err(UnitError::Probability(value))
        }
    }

    /// The plain number.
    pub fn get(self) -> f64 {
        self.0
    }
}

/// Energy per message bit over the one-sided noise density. CRC bits and pilots carry no message.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct EbN0(f64);

impl EbN0 {
    /// The lowest value accepted, in dB.
    pub const MIN_DB: f64 = -60.0;
    /// The highest value accepted, in dB.
    pub const MAX_DB: f64 = 100.0;

    /// Takes Eb/N0 in decibels.
    ///
    /// # Errors
    /// [`UnitError::EbN0`] if `db` is NaN, below [`EbN0::MIN_DB`] or above [`EbN0::MAX_DB`].
    pub fn from_db(db: f64) -> Result<Self, UnitError> {
        if (Self::MIN_DB..=Self::MAX_DB).contains(&db) {
            Ok(Self(db + 0.0))
        } else {
            Err(UnitError::EbN0(db))
        }
    }

    /// The value in decibels.
    pub fn db(self) -> f64 {
        self.0
    }

    /// The mean LLR of a code bit on the Gaussian channel, 4·R·Eb/N0, at a `rate` R of message bits per code bit. The
    /// variance of that LLR is twice its mean.
    pub fn mean_llr(self, rate: f64) -> f64 {
        4.0 * rate * 10_f64.powf(self.0 / 10.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_outside_their_range_are_refused() {
        for bad in [-1e-9, 1.0001, f64::NAN] {
            assert!(Probability::new(bad).is_err());
        }
        for bad in [-61.0, f64::INFINITY, f64::NAN] {
            assert!(EbN0::from_db(bad).is_err());
        }
    }

    #[test]
    fn mean_llr_is_two_over_the_noise_variance() {
        // At rate 1/2 and 10 dB, σ² = 1/(2·R·Eb/N0) = 0.1.
        assert!((EbN0::from_db(10.0).unwrap().mean_llr(0.5) - 20.0).abs() < 1e-12);
    }
}
