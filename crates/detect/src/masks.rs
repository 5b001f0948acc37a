//! Values that a sender may have added to the parity bits, such as 5G's RNTIs.

/// The masks that a [`Receiver`](crate::Receiver) tries, each on top of the code's own. Bit 0 is that of
/// the last parity bit.
///
/// Noise passes the outer code that many times as often.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Masks {
    /// Every value of the last so many parity bits, at most 63.
    Any(u32),
    /// These, which should be distinct.
    Listed(Vec<u64>),
}

impl Masks {
    /// How many there are.
    pub fn count(&self) -> u64 {
        match self {
            Self::Any(bits) => 1 << bits.min(&63),
            Self::Listed(masks) => masks.len() as u64,
        }
    }

    /// The mask that leaves the most of a syndrome's last bits right.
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
