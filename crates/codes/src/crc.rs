//! Cyclic redundancy checks of 1 to 64 bits, on messages of any bit length.

use std::fmt;
use std::str::FromStr;

use crate::named_crcs::NAMED;
use crate::{Bits, CrcError};

/// A CRC: the remainder of message(x)·x^Δ modulo a polynomial of degree Δ.
///
/// The first message bit is the highest power, the register starts at zero, and nothing is
/// reflected or inverted. Parses from hex with the leading term (`0x43` is x⁶ + x + 1) or from a
/// name: `nr-crc6`, `nr-crc11`, `nr-crc16`, `nr-crc24a`, `nr-crc24b`, `nr-crc24c`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Crc {
    polynomial: u128,
}

impl Crc {
    /// The CRC with these polynomial coefficients, the leading and the constant term included.
    ///
    /// # Errors
    /// If the degree is not from 1 to 64, or the constant term is zero.
    pub fn new(polynomial: u128) -> Result<Self, CrcError> {
        if polynomial == 0 || polynomial >> 65 != 0 || polynomial == 1 {
            Err(CrcError::Degree(polynomial))
        } else if polynomial & 1 == 0 {
            Err(CrcError::Even(polynomial))
        } else {
            Ok(Self { polynomial })
        }
    }

    /// The CRC of degree `parity_bits`, whose leading term may be left out: 0x1021 with 16 is 0x11021.
    ///
    /// # Errors
    /// If `parity_bits` is not from 1 to 64, the polynomial has a higher degree, or its constant term is zero.
    pub fn of_degree(polynomial: u128, parity_bits: usize) -> Result<Self, CrcError> {
        match 1_u128.checked_shl(parity_bits.min(128) as u32) {
            Some(leading) if polynomial >> 1 < leading && polynomial & 1 == 1 => {
                Self::new(polynomial | leading)
            }
            Some(leading) if polynomial >> 1 < leading => Err(CrcError::Even(polynomial)),
            _ => Err(CrcError::AboveDegree(polynomial, parity_bits)),
        }
    }

    /// A CRC of Δ = `parity_bits` for messages of k = `message_bits`, with the minimum distance that the period of its
    /// polynomial guarantees: 4 if k + Δ ≤ 2^(Δ−1) − 1, and otherwise 3 if k + Δ ≤ 2^Δ − 1. About half its coefficients
    /// are 1, so that it behaves like a random code.
    ///
    /// # Errors
    /// [`CrcError::Degree`] unless `parity_bits` is from 1 to 64.
    pub fn good(parity_bits: usize, message_bits: usize) -> Result<Self, CrcError> {
        if !(1..=64).contains(&parity_bits) {
            return Err(CrcError::Degree(if parity_bits == 0 {
                1
            } else {
                1 << parity_bits.min(127)
            }));
        }
        let length = message_bits.min(crate::MAX_LENGTH) as u128 + parity_bits as u128;
        // A polynomial with an even number of terms detects every odd number of errors, and one that divides no x^e + 1
        // with e below the length detects every double error.
        let even = length < 1 << (parity_bits - 1);
        let period = length.min((1 << parity_bits) - 1) as usize;
        let has_period = |crc: &Self| {
            let powers = std::iter::successors(Some(1), |&power| Some(crc.shift(power, false)));
            powers.take(period).skip(1).all(|power| power != 1)
        };
        // Multiples of an odd number run through every pattern, and this one's digits look random.
        let patterns =
            (1..=u64::MAX).map(|index| u128::from(index.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
        let polynomials = patterns.map(|pattern| Self {
            polynomial: 1 << parity_bits | (pattern << 1) & ((1 << parity_bits) - 1) | 1,
        });
        let mut suitable = polynomials.filter(|crc| !even || crc.polynomial.count_ones() % 2 == 0);
        suitable.find(has_period).ok_or(CrcError::Degree(1 << parity_bits))
    }

    /// The coefficients, as given to [`Crc::new`].
    pub fn polynomial(self) -> u128 {
        self.polynomial
    }

    /// The degree Δ.
    pub fn parity_bits(self) -> usize {
        self.polynomial.ilog2() as usize
    }

    /// The remainder. Its most significant bit, bit Δ − 1, is sent first.
    pub fn checksum(self, message: &Bits) -> u64 {
        message.iter().fold(0, |register, bit| self.shift(register, bit))
    }

    /// The register after one more message bit.
    pub(crate) fn shift(self, register: u64, bit: bool) -> u64 {
        let shifted = u128::from(register) << 1 ^ u128::from(bit) << self.parity_bits();
        (if shifted >> self.parity_bits() == 1 { shifted ^ self.polynomial } else { shifted })
            as u64
    }
}

impl FromStr for Crc {
    type Err = CrcError;

    fn from_str(text: &str) -> Result<Self, CrcError> {
        let lower = text.trim().to_ascii_lowercase();
        let named =
            NAMED.iter().find(|(name, _)| *name == lower).map(|&(_, polynomial)| polynomial);
        let hex = || u128::from_str_radix(&lower.strip_prefix("0x")?.replace('_', ""), 16).ok();
        Self::new(named.or_else(hex).ok_or_else(|| CrcError::Spelling(text.to_owned()))?)
    }
}

impl fmt::Display for Crc {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#X}", self.polynomial)
    }
}
