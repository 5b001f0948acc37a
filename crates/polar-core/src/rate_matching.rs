//! Shortening and puncturing.

use std::ops::Range;

/// How a mother code of N bits is cut down to n.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RateMatching {
    /// The last N − n code bits are forced to zero and not sent. The decoder knows them.
    Shortening,
    /// The first N − n code bits are not sent. The decoder takes them as erased.
    Puncturing,
}

impl RateMatching {
    /// 5G's rule: puncture if (k + Δ)/n is at most 7/16, where `carried_bits` is k + Δ, and otherwise shorten.
    pub fn suited_to(n: usize, carried_bits: usize) -> Self {
        if carried_bits.saturating_mul(16) <= n.saturating_mul(7) {
            Self::Puncturing
        } else {
            Self::Shortening
        }
    }

    /// The code bits that are sent. Only the inputs with the same indices can carry information.
    pub(crate) fn kept(self, n: usize) -> Range<usize> {
        if self == Self::Shortening {
            0..n
        } else {
            n.next_power_of_two() - n..n.next_power_of_two()
        }
    }
}
