//! The codes that a generator polynomial defines: BCH codes, the Golay code and CRCs.
//!
//! All are systematic. The first bit is the coefficient of the highest power, so the message comes first.

use codes::{Bits, Crc};

use crate::code::check_length;
use crate::field::Field;
use crate::spectrum::Symmetry;
use crate::{LinearCode, LinearError};

const GOLAY: u128 = 0o5343;

impl LinearCode {
    /// The primitive narrow-sense BCH code of length n = 2^m − 1, or for n = 2^m that code with an overall parity bit.
    ///
    /// # Errors
    /// If n is neither, for m from 2 to 12, or if no such code has dimension `k`.
    pub fn bch(n: usize, k: usize) -> Result<Self, LinearError> {
        let is_extended = n.is_power_of_two();
        let field = Field::of_size(n.saturating_add(usize::from(!is_extended))).ok_or_else(|| {
            LinearError::Sizes(format!(
                "a BCH code has a length of 2^m − 1, or 2^m if it is extended, from 3 to 4096, not {n}"
            ))
        })?;
        let mut code = Self::of_polynomial(&bch_polynomial(&field, k)?, k, is_extended)?;
        code.symmetry =
            Some(if is_extended { Symmetry::Affine(field) } else { Symmetry::Cyclic(field) });
        Ok(code)
    }

    /// The (23, 12) Golay code, or the extended (24, 12) one.
    ///
    /// # Errors
    /// If `n` is neither 23 nor 24.
    pub fn golay(n: usize) -> Result<Self, LinearError> {
        if !(23..=24).contains(&n) {
            let problem = format!("the Golay code has length 23, or 24 if it is extended, not {n}");
            return Err(LinearError::Sizes(problem));
        }
        Self::of_polynomial(&coefficients(GOLAY), 12, n == 24)
    }

    /// The code whose words are `k` message bits and their CRC.
    ///
    /// # Errors
    /// If `k` is zero, or the length is not supported.
    pub fn crc(k: usize, crc: Crc) -> Result<Self, LinearError> {
        Self::of_polynomial(&coefficients(crc.polynomial()), k, false)
    }

    /// `polynomial` starts with its leading coefficient.
    fn of_polynomial(
        polynomial: &[bool],
        k: usize,
        is_extended: bool,
    ) -> Result<Self, LinearError> {
        let lower = &polynomial[1..];
        check_length(k.saturating_add(lower.len() + usize::from(is_extended)))?;
        let (mut remainder, mut rows) = (lower.to_vec(), Vec::new());
        for bit in (0..k).rev() {
            let word = (0..k).map(|index| index == bit).chain(remainder.iter().copied());
            let parity = word.clone().fold(false, |sum, bit| sum != bit);
            rows.push(word.chain(is_extended.then_some(parity)).collect::<Bits>());
            // The remainder of the next power of x.
            remainder.push(false);
            if remainder.remove(0) {
                remainder.iter_mut().zip(lower).for_each(|(own, term)| *own ^= term);
            }
        }
        rows.reverse();
        if k == 0 { Err(LinearError::NoMessage) } else { Self::from_generator(rows) }
    }
}

fn coefficients(polynomial: u128) -> Vec<bool> {
    (0..=polynomial.ilog2()).rev().map(|power| polynomial >> power & 1 == 1).collect()
}

/// The product of x − α^i over i = 1, 2, … and their conjugates, until `k` dimensions are left.
fn bch_polynomial(field: &Field, k: usize) -> Result<Vec<bool>, LinearError> {
    let (period, mut product, mut larger) = (field.period(), vec![1], None);
    let mut is_root = vec![false; period];
    for first in 1..period {
        let mut exponent = first;
        while !std::mem::replace(&mut is_root[exponent], true) {
            product.push(0);
            for at in (1..product.len()).rev() {
                product[at] ^= field.scaled(product[at - 1], exponent);
            }
            exponent = 2 * exponent % period;
        }
        match period + 1 - product.len() {
            dimension if dimension == k => {
                return Ok(product.iter().map(|&own| own == 1).collect());
            }
            dimension if dimension > k => larger = Some(dimension),
            smaller => {
                let other = larger.map_or(String::new(), |larger| format!(" or {larger}"));
                let problem =
                    format!("no BCH code of this length has k = {k}; take {smaller}{other}");
                return Err(LinearError::Sizes(problem));
            }
        }
    }
    Err(LinearError::NoMessage)
}
