//! The outer code, whose parity bits follow the message.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{Bits, Crc};

/// A systematic linear code that appends up to 64 parity bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OuterCode {
    /// No parity bits.
    None,
    /// A cyclic redundancy check.
    Crc(Crc),
    /// Each parity bit is the sum of a uniformly random subset of the message bits.
    Random {
        /// How many parity bits there are.
        parity_bits: usize,
        /// The seed from which the subsets are drawn.
        seed: u64,
    },
}

impl OuterCode {
    /// The number Δ of parity bits.
    pub fn parity_bits(&self) -> usize {
        match *self {
            Self::None => 0,
            Self::Crc(crc) => crc.parity_bits(),
            Self::Random { parity_bits, .. } => parity_bits,
        }
    }

    /// The parity bits of a message. Bit 0 is the one sent last.
    ///
    /// # Panics
    /// It may panic for a random code of more than 64 parity bits.
    pub fn parity_of(&self, message: &Bits) -> u64 {
        match self {
            Self::None => 0,
            Self::Crc(crc) => crc.checksum(message),
            Self::Random { .. } => {
                let toggled = self.columns(message.len()).into_iter().zip(message.iter());
                toggled.fold(0, |sum, (column, bit)| if bit { sum ^ column } else { sum })
            }
        }
    }

    /// A complete description of the outer code, for the [key](crate::BlockCode::key) of a code.
    pub fn key(&self) -> String {
        match self {
            Self::None => "none".to_owned(),
            Self::Crc(crc) => crc.to_string(),
            Self::Random { parity_bits, seed } => {
                format!("{parity_bits} random bits from seed {seed}")
            }
        }
    }

    /// For each of `k` message bits, the parity bits that it toggles. Bit 0 is the one sent last.
    #[doc(hidden)]
    pub fn columns(&self, k: usize) -> Vec<u64> {
        match *self {
            Self::None | Self::Random { parity_bits: 0, .. } => vec![0; k],
            Self::Crc(crc) => {
                let powers = std::iter::successors(Some(crc.shift(0, true)), |&power| {
                    Some(crc.shift(power, false))
                });
                let mut columns: Vec<u64> = powers.take(k).collect();
                columns.reverse();
                columns
            }
            Self::Random { parity_bits, seed } => {
                let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
                (0..k).map(|_| rng.next_u64() >> (64 - parity_bits)).collect()
            }
        }
    }
}
