//! A sum that does not depend on the order of its terms.

const TWO_TO_THE_64: f64 = 18_446_744_073_709_551_616.0;

/// A fixed-point number from 0 to 2^64 in steps of 2^−128.
///
/// Floating-point addition is not associative, so threads that shared the work differently would
/// print different digits. Each term is rounded once, and after that everything is integer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ExactSum {
    pub(crate) whole: u64,
    pub(crate) fraction: [u64; 2],
}

impl ExactSum {
    /// The resolution 2^−128, which is the most that rounding takes from a term.
    pub(crate) const STEP: f64 = 1.0 / (TWO_TO_THE_64 * TWO_TO_THE_64);

    #[inline]
    pub(crate) fn new(value: f64) -> Self {
        let whole = value as u64;
        let scaled = (value - whole as f64) * TWO_TO_THE_64;
        let high = scaled as u64;
        Self { whole, fraction: [high, ((scaled - high as f64) * TWO_TO_THE_64) as u64] }
    }

    pub(crate) fn get(self) -> f64 {
        self.whole as f64
            + (self.fraction[0] as f64 + self.fraction[1] as f64 / TWO_TO_THE_64) / TWO_TO_THE_64
    }

    #[inline]
    pub(crate) fn add(&mut self, other: Self) {
        let wide = |[high, low]: [u64; 2]| u128::from(high) << 64 | u128::from(low);
        let (fraction, carry) = wide(self.fraction).overflowing_add(wide(other.fraction));
        self.fraction = [(fraction >> 64) as u64, fraction as u64];
        self.whole = self.whole.saturating_add(other.whole).saturating_add(carry.into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn total(values: impl Iterator<Item = f64>) -> ExactSum {
        let mut sum = ExactSum::default();
        values.for_each(|value| sum.add(ExactSum::new(value)));
        sum
    }

    #[test]
    fn the_order_does_not_matter_and_tiny_terms_survive() {
        let values = (1..2000).map(|index| 1e3 / f64::from(index).powi(7));
        assert_eq!(total(values.clone()), total(values.clone().rev()));
        assert!((total(values.clone()).get() / values.rev().sum::<f64>() - 1.0).abs() < 1e-15);
        assert!((total([1e-28; 10].into_iter()).get() / 1e-27 - 1.0).abs() < 1e-9);
    }
}
