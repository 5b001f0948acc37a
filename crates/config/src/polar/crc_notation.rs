//! The ways in which a CRC's polynomial is written, and advice for those that are easily misread.

use polar_core::{Crc, CrcError};

use crate::document::{Data, Node};
use crate::error::BadInput;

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

/// Below this degree, another notation of a well-known polynomial is too often a good polynomial of its own.
const LEAST_TELLING_DEGREE: usize = 12;

/// The coefficients as they are written. They are not yet checked to be a valid CRC polynomial.
pub(super) fn polynomial(node: &Node) -> Result<u128, BadInput> {
    match &*node.data {
        Data::Text(text) => match text.parse::<Crc>() {
            Ok(crc) => Ok(crc.polynomial()),
            Err(CrcError::Even(written) | CrcError::Degree(written)) => Ok(written),
            Err(error) => Err(node.error(error)),
        },
        &Data::Integer(written @ 0..) => Ok(written as u128),
        Data::Array(_) => {
            of_vector(node).ok_or_else(|| node.expected("a polynomial of degree 1 to 64"))
        }
        _ => {
            Err(node
                .expected("a polynomial in hex, such as \"0x89\", or a name, such as \"nr-crc11\""))
        }
    }
}

/// Advice for a small number, which is more likely a length than a polynomial.
pub(super) fn length_advice(node: &Node, written: u128) -> Option<String> {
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
pub(super) fn notation_advice(node: &Node, written: u128) -> Option<String> {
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

/// The polynomial of an array of coefficients, or of exponents that fall to 0, each with the highest power first as in
/// MATLAB. Neither can be a sweep, since 0 and 1 are no polynomials.
pub(crate) fn of_vector(node: &Node) -> Option<u128> {
    let Data::Array(items) = &*node.data else { return None };
    let numbers: Vec<u64> =
        items.iter().map(|item| item.count(0..=64).ok()).collect::<Option<_>>()?;
    if numbers.last() == Some(&0) && numbers.is_sorted_by(|a, b| a > b) {
        Some(numbers.iter().map(|&exponent| 1 << exponent).sum())
    } else if (1..=65).contains(&numbers.len())
        && numbers[0] == 1
        && numbers.iter().all(|&number| number <= 1)
    {
        Some(numbers.iter().fold(0, |polynomial, &bit| polynomial << 1 | u128::from(bit)))
    } else {
        None
    }
}

/// Advice if the number is a well-known polynomial in the reflected notation of table-driven programs, or in Koopman's.
pub(super) fn well_known_reading(written: u128, degree: Option<u64>) -> Option<String> {
    let is_plain = |&(low, _): &(u128, usize)| low == written;
    let may_be_meant = |&&(_, bits): &&(u128, usize)| {
        degree.is_none_or(|degree| degree == bits as u64)
            && (written & 1 == 0
                || bits >= LEAST_TELLING_DEGREE && !WELL_KNOWN.iter().any(is_plain))
    };
    let mut readings = Vec::new();
    for &(low, bits) in WELL_KNOWN.iter().filter(may_be_meant) {
        let full = low | 1 << bits;
        if low.reverse_bits() >> (128 - bits) == written {
            readings.push(format!("a program that shifts to the right holds {full:#X} reflected like this; then write \"{full:#X}\""));
        } else if full >> 1 == written {
            readings.push(format!(
                "Koopman's notation writes {full:#X} like this; then write \"{full:#X}\""
            ));
        }
    }
    (!readings.is_empty()).then(|| format!("But {}", readings.join(". Or ")))
}
