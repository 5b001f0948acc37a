//! The outer code: `crc`, `crc_bits` and `parity_bits`.

use polar_core::{Crc, CrcError, OuterCode};

use crate::document::{Data, Node};
use crate::error::BadInput;
use crate::settings::{Name, Reader};

const CRC: Name = ("code", "crc");
const CRC_BITS: Name = ("code", "crc_bits");

/// A random outer code must be the same in `run`, `encode` and `decode`, so the run's seed does not pick it.
const RANDOM_OUTER_SEED: u64 = 1;

/// Polynomials that standards and catalogues print without their leading term, with their degrees.
const WELL_KNOWN: [(u128, usize); 27] = [
    (0x21, 6),
    (0x27, 6),
    (0x1D, 8),
    (0x2F, 8),
    (0x31, 8),
    (0x39, 8),
    (0x9B, 8),
    (0xA7, 8),
    (0xD5, 8),
    (0x233, 10),
    (0x385, 11),
    (0x621, 11),
    (0x80F, 12),
    (0x4599, 15),
    (0x589, 16),
    (0x1021, 16),
    (0x3D65, 16),
    (0x8005, 16),
    (0x8BB7, 16),
    (0x5D_6DCB, 24),
    (0x80_0063, 24),
    (0x86_4CFB, 24),
    (0xB2_B117, 24),
    (0x04C1_1DB7, 32),
    (0x1EDC_6F41, 32),
    (0x8141_41AB, 32),
    (0x42F0_E1EB_A9EA_3693, 64),
];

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
        let crc = crc.map_err(|error| match length_advice(node, written) {
            Some(advice) if degree.is_none() => {
                node.error(format!("{node} is no polynomial. {advice}"))
            }
            _ => node.error(error),
        })?;
        if let (None, None, Some(advice)) = (degree, &standard_name, notation_advice(node, written))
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

/// The coefficients as they are written. They are not yet checked to be a valid CRC polynomial.
fn polynomial(node: &Node) -> Result<u128, BadInput> {
    match &*node.data {
        Data::Text(text) => match text.parse::<Crc>() {
            Ok(crc) => Ok(crc.polynomial()),
            Err(CrcError::Even(written) | CrcError::Degree(written)) => Ok(written),
            Err(error) => Err(node.error(error)),
        },
        &Data::Integer(written @ 0..) => Ok(written as u128),
        _ => {
            Err(node
                .expected("a polynomial in hex, such as \"0x89\", or a name, such as \"nr-crc11\""))
        }
    }
}

/// Advice for a small number, which is more likely a length than a polynomial.
fn length_advice(node: &Node, written: u128) -> Option<String> {
    // A value that comes from a program has no line, and its number base is unknown.
    let may_be_decimal = node.is_decimal || node.line == 0 && node.text().is_err();
    let name = match written {
        6 | 11 | 16 => format!("crc = \"nr-crc{written}\", or "),
        24 => "crc = \"nr-crc24c\", or ".to_owned(),
        _ => String::new(),
    };
    (may_be_decimal && (1..=64).contains(&written)).then(|| {
        format!("For a CRC of {written} bits, write {name}crc = \"auto\" with crc_bits = {written}")
    })
}

/// Advice if the way in which the polynomial is written suggests that another CRC was meant.
fn notation_advice(node: &Node, written: u128) -> Option<String> {
    let digits = node.text().map_or(0, |text| text.trim().replace('_', "").len().saturating_sub(2));
    // Leading zeros suggest that the digits fill a shift register, whose width is then the degree.
    let padded = (4 * digits > written.ilog2() as usize + 4 && digits <= 16).then_some(4 * digits);
    let known = WELL_KNOWN.iter().find(|known| known.0 == written).map(|known| known.1);
    if let Some(advice) = length_advice(node, written) {
        Some(advice)
    } else if node.is_decimal {
        Some(format!(
            "The number is decimal; write \"0x{written}\" if its digits are hex, or \"{written:#X}\" to keep this CRC"
        ))
    } else {
        known.or(padded).map(|degree| {
            format!(
                "It is probably the CRC of {degree} bits without its leading term; then add crc_bits = {degree}, or write \"{:#X}\". To keep this one, give its crc_bits",
                written | 1 << degree
            )
        })
    }
}
