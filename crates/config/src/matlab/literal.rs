//! An array that is written out in plain numbers, in MATLAB's or NumPy's notation.

use super::{Array, LARGEST, TOO_LARGE};
use crate::error::quote;

/// The most values of a range such as `0:0.5:3`.
const LONGEST_RANGE: f64 = 1e5;

/// The functions that may enclose an array, with the least and the largest value if they round to integers.
const CONVERSIONS: [(&str, Option<[f64; 2]>); 11] = [
    ("single(", None),
    ("double(", None),
    ("np.array(", None),
    ("numpy.array(", None),
    ("array(", None),
    ("int8(", Some([-128.0, 127.0])),
    ("int16(", Some([-32_768.0, 32_767.0])),
    ("int32(", Some([-2_147_483_648.0, 2_147_483_647.0])),
    ("uint8(", Some([0.0, 255.0])),
    ("uint16(", Some([0.0, 65_535.0])),
    ("uint32(", Some([0.0, 4_294_967_295.0])),
];

/// Further functions that leave a matrix of bits as it is.
const CONVERSIONS_OF_BITS: [&str; 7] =
    ["logical(", "sparse(", "gf(", "matrix(", "np.matrix(", "np.asarray(", "tensor("];

/// Why an array cannot be read, with its shape if that is known.
pub(super) struct Fault {
    pub(super) shape: Option<Vec<u64>>,
    pub(super) problem: String,
}

impl From<String> for Fault {
    fn from(problem: String) -> Self {
        Self { shape: None, problem }
    }
}

/// The array in the value of an assignment, or `None` if that has neither brackets nor is a range.
pub(super) fn read(value: &str) -> Option<Result<Array, Fault>> {
    let Some((before, inside)) = value.split_once('[') else {
        let compact: String = value.split_whitespace().collect();
        let values = numbers(&compact).ok().filter(|_| value.contains(':'))?;
        return Some(Array::of_rows([1, values.len()], &values, false).map_err(Fault::from));
    };
    Some(bracketed(before.trim(), inside))
}

/// Whether the brackets of a text without comments, if it has any, enclose rows of bits on which nothing operates.
pub(super) fn is_bare(code: &str) -> bool {
    let Some((before, inside)) = code.split_once('[') else { return true };
    let before = before.trim_end().rsplit(['=', '\n']).next().unwrap_or_default().trim();
    let after = inside.rsplit_once(']').map_or("", |(_, after)| after);
    let after = after.split_once("dtype=").map_or(after, |(after, _)| after);
    let is_conversion = CONVERSIONS.iter().any(|conversion| conversion.0 == before)
        || CONVERSIONS_OF_BITS.contains(&before);
    (before.is_empty() || is_conversion)
        && after.chars().all(|own| own.is_whitespace() || "),;".contains(own))
        && !has_blocks(inside)
}

/// Whether MATLAB would join the inner brackets of an array otherwise than as its rows. NumPy has no semicolons.
fn has_blocks(inside: &str) -> bool {
    let inside = inside.rsplit_once(']').map_or(inside, |(inside, _)| inside);
    let is_one_row = |row: &str| {
        let row = row.trim_matches(|own: char| own.is_whitespace() || own == ',');
        let inner = row.strip_prefix('[').and_then(|row| row.strip_suffix(']')).unwrap_or(row);
        !inner.contains(['[', ']'])
    };
    inside.contains(';') && !inside.split([';', '\n']).all(is_one_row)
}

fn bracketed(before: &str, inside: &str) -> Result<Array, Fault> {
    let ([rows, columns], mut values, after) = rows(inside)?;
    let shape = vec![rows as u64, columns as u64];
    let fault = |problem: String| Fault { shape: Some(shape.clone()), problem };
    let conversion = CONVERSIONS.iter().find(|conversion| conversion.0 == before);
    if has_blocks(inside) {
        return Err("it is made of blocks; write out its rows".to_owned().into());
    } else if conversion.is_none() && !before.is_empty() {
        let problem = "the array is part of an expression; only plain numbers in brackets are read";
        return Err(fault(problem.to_owned()));
    } else if !after.chars().all(|own| own.is_whitespace() || ".')".contains(own)) {
        return Err(fault(format!(
            "`{}` follows the array; only plain numbers in brackets are read",
            quote(after.trim())
        )));
    }
    if let Some((_, Some([least, largest]))) = conversion {
        values.iter_mut().for_each(|value| *value = value.round().clamp(*least, *largest));
    }
    let is_unsigned = before.starts_with("uint");
    Ok(if after.matches('\'').count() % 2 == 1 {
        Array::of_doubles(vec![columns as u64, rows as u64], values, is_unsigned)
    } else {
        Array::of_rows([rows, columns], &values, is_unsigned)
    }?)
}

/// The shape and the values up to the closing bracket, row after row, and the text after it. A row ends at a semicolon,
/// at an inner closing bracket, and with a line that does not end in a comma.
fn rows(inside: &str) -> Result<([usize; 2], Vec<f64>, &str), String> {
    let (mut values, mut ends, mut depth) = (Vec::new(), vec![0], 1);
    let mut rest = inside;
    for piece in inside.split_inclusive([';', '[', ']', '\n']) {
        let words = piece.split(|own: char| own.is_whitespace() || ",;[]".contains(own));
        for word in words.filter(|word| !word.is_empty()) {
            match word.parse() {
                Ok(value) => values.push(value),
                Err(_) => values.append(&mut numbers(word)?),
            }
            if 8 * values.len() as u64 > LARGEST {
                return Err(TOO_LARGE.to_owned());
            }
        }
        rest = &rest[piece.len()..];
        depth += i32::from(piece.ends_with('[')) - i32::from(piece.ends_with(']'));
        // NumPy breaks the lines of an inner row wherever they get too long.
        let ends_line = piece.ends_with('\n') && depth == 1 && !piece.trim_end().ends_with(',');
        ends.extend((ends_line || piece.ends_with([';', ']'])).then_some(values.len()));
        if depth == 0 {
            ends.dedup();
            let width = ends.get(1).copied().unwrap_or(0);
            return if ends.windows(2).all(|pair| pair[1] - pair[0] == width) {
                Ok(([ends.len() - 1, width], values, rest))
            } else {
                Err("its rows differ in length".to_owned())
            };
        }
    }
    Err("its closing bracket is missing".to_owned())
}

/// The value of a number, or those of a range.
fn numbers(word: &str) -> Result<Vec<f64>, String> {
    let parts: Option<Vec<f64>> =
        word.replace('−', "-").split(':').map(|part| part.parse().ok()).collect();
    match parts.as_deref() {
        Some(&[value]) => Ok(vec![value]),
        Some(&[first, limit]) => range(first, 1.0, limit),
        Some(&[first, step, limit]) => range(first, step, limit),
        _ => Err(format!("`{}` is not a real number", quote(word))),
    }
}

pub(super) fn range(first: f64, step: f64, limit: f64) -> Result<Vec<f64>, String> {
    // The limit is reached even if rounding leaves the last value just beyond it.
    let steps = ((limit - first) / step + 1e-9).floor();
    if steps.is_nan() || steps >= LONGEST_RANGE {
        return Err(format!("a range may have at most {LONGEST_RANGE} values"));
    }
    Ok((0..(steps + 1.0) as usize).map(|index| first + index as f64 * step).collect())
}
