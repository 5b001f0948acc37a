//! Values that a sender may have added to the parity bits, such as 5G's RNTIs.

/// The masks that a [`Receiver`](crate::Receiver) tries, each added to the code's own parity mask. Bit 0 of a mask
/// belongs to the last parity bit.
///
/// With M masks, a random word passes the outer code M times as often.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Masks {
    /// Every value of this many final parity bits, at most 63.
    Any(u32),
    /// The masks in this list, which should be distinct.
    Listed(Vec<u64>),
}

impl Masks {
    /// The number of masks.
    pub fn count(&self) -> u64 {
        match self {
            Self::Any(bits) => 1 << bits.min(&63),
            Self::Listed(masks) => masks.len() as u64,
        }
    }

    /// The mask that agrees with the syndrome on the longest run of final parity bits.
    pub(crate) fn nearest(&self, syndrome: u64) -> u64 {
        match self {
            Self::Any(_) => syndrome & (self.count() - 1),
            Self::Listed(masks) => masks
                .iter()
                .copied()
                .max_by_key(|mask| (syndrome ^ mask).trailing_zeros())
                .unwrap_or(0),
        }
    }
}
