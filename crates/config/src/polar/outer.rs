//! The outer code: `crc`, `crc_bits` and `parity_bits`.

use polar_core::{Crc, OuterCode};

use super::crc_notation::{length_advice, notation_advice, polynomial, well_known_reading};
use crate::error::BadInput;
use crate::settings::{Name, Reader};

const CRC: Name = ("code", "crc");
const CRC_BITS: Name = ("code", "crc_bits");

/// A random outer code must be the same in `run`, `encode` and `decode`, so the run's seed does not pick it.
const RANDOM_OUTER_SEED: u64 = 1;

impl Reader<'_> {
    /// Whether `crc` is `auto`, which asks for a good polynomial of `parity_bits`.
    pub(crate) fn has_automatic_crc(&self) -> bool {
        self.peek(CRC).is_some_and(|node| node.choice(&["auto"]).is_ok())
    }

    pub(crate) fn outer_code(
        &mut self,
        k: usize,
        parity_bits: Option<usize>,
    ) -> Result<OuterCode, BadInput> {
        self.at_most_one("code", &["crc_bits", "parity_bits"])?;
        if self.has_automatic_crc() {
            self.choice(CRC, &["auto"])?;
            let missing = self.missing(("code", "parity_bits"), "the length of the automatic CRC");
            return match self.size(CRC_BITS, 0..=64)?.or(parity_bits).ok_or(missing)? {
                0 => Ok(OuterCode::None),
                bits => {
                    Crc::good(bits, k).map(OuterCode::Crc).map_err(|error| self.error(CRC, error))
                }
            };
        } else if self.peek(CRC).is_none() && self.peek(CRC_BITS).is_some() {
            return Err(self.missing(
                CRC,
                "the polynomial that `crc_bits` is the degree of, or \"auto\" for a good one",
            ));
        }
        self.at_most_one("code", &["crc", "parity_bits"])?;
        Ok(match (self.crc(CRC)?, parity_bits) {
            (Some(crc), _) => OuterCode::Crc(crc),
            (None, Some(parity_bits)) => OuterCode::Random { parity_bits, seed: RANDOM_OUTER_SEED },
            (None, None) => OuterCode::None,
        })
    }

    /// A polynomial as hex text, as a number or by name; `none` stands for no CRC in a sweep.
    pub(crate) fn crc(&mut self, name: Name) -> Result<Option<Crc>, BadInput> {
        let Some(node) = self.take(name).filter(|node| node.choice(&["none"]).is_err()) else {
            return Ok(None);
        };
        let standard_name = node
            .text()
            .ok()
            .map(|text| text.trim().to_lowercase())
            .filter(|text| !text.starts_with('0'));
        let written = polynomial(node)?;
        let degree = self.take((name.0, CRC_BITS.1)).map(|node| node.count(1..=64)).transpose()?;
        let crc = match degree {
            Some(degree) if standard_name.is_some() && written >> degree != 1 => {
                return Err(self.error(
                    CRC_BITS,
                    format!("{node} has {} bits, not {degree}", written.ilog2()),
                ));
            }
            Some(degree) => Crc::of_degree(written, degree as usize),
            None => Crc::new(written),
        };
        let other_reading = well_known_reading(written, degree).filter(|_| standard_name.is_none());
        let crc = crc.map_err(|error| {
            match length_advice(node, written)
                .filter(|_| degree.is_none())
                .or(other_reading.clone())
            {
                Some(advice) => node.error(format!("{node} is no polynomial. {advice}")),
                None => node.error(error),
            }
        })?;
        let is_open = degree.is_none() && standard_name.is_none();
        let other_reading = other_reading
            .map(|advice| format!("{advice}. To keep this one, write \"{crc}\" with its crc_bits"));
        let is_confirmed = degree.is_some() && crc.polynomial() == written;
        if let Some(advice) = other_reading
            .filter(|_| !is_confirmed)
            .or_else(|| notation_advice(node, written).filter(|_| is_open))
        {
            self.warn(
                name,
                format!("{node} is read as {crc}, a CRC of {} bits. {advice}", crc.parity_bits()),
            );
        }
        self.record(name, standard_name.unwrap_or_else(|| crc.to_string()).as_str());
        self.derived.set(CRC_BITS.1, crc.parity_bits());
        Ok(Some(crc))
    }
}
