//! MATLAB's arrays, in a `.mat` file or as `x = [...]` in text. Both are read whole.

use std::io::Read;

use matfile::{MatFile, NumericData};
use study::quote;

use super::shape::{Wanted, transposed};
use super::source::{Source, whole};

/// Frames that have been read into memory.
pub(super) struct Matrix {
    values: std::vec::IntoIter<f32>,
    width: usize,
    is_unsigned: bool,
}

impl Source for Matrix {
    fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, String> {
        let has_more = self.values.len() > 0;
        values.extend(self.values.by_ref().take(self.width));
        Ok(has_more)
    }

    fn is_ready(&self) -> bool {
        true
    }

    fn is_unsigned(&self) -> bool {
        self.is_unsigned
    }
}

fn in_frames(
    values: Vec<f32>,
    shape: &[u64],
    is_column_major: bool,
    wanted: Wanted<'_>,
) -> Result<Vec<f32>, String> {
    let (_, is_transposed) = wanted.frames(shape, is_column_major, None)?;
    Ok(if is_transposed { transposed(&values, wanted.width, 1) } else { values })
}

pub(super) fn binary(data: impl Read, wanted: Wanted<'_>) -> Result<Matrix, String> {
    let file = MatFile::parse(&whole(data, "a .mat file")?[..]).map_err(|_| "not a .mat file of version 5 to 7, or a damaged one; save it again with save(..., '-v7')")?;
    let shape = |array: &matfile::Array| array.size().iter().map(|&axis| axis as u64).collect();
    let arrays: Vec<(String, Vec<u64>)> =
        file.arrays().iter().map(|array| (array.name().to_owned(), shape(array))).collect();
    let chosen = wanted.choose(&arrays)?;
    macro_rules! real_part {
        ($($kind:ident $is_unsigned:literal),*) => {
            match file.arrays()[chosen].data() {
                $(NumericData::$kind { real, imag: None } => (real.iter().map(|&value| value as f32).collect(), $is_unsigned),)*
                _ => return Err(format!("`{}` is complex; samples must be demodulated to LLRs first", quote(&arrays[chosen].0))),
            }
        };
    }
    let (values, is_unsigned) = real_part!(
        Double false, Single false, Int8 false, Int16 false, Int32 false, Int64 false,
        UInt8 true, UInt16 true, UInt32 true, UInt64 true
    );
    Ok(Matrix {
        values: in_frames(values, &arrays[chosen].1, true, wanted)?.into_iter(),
        width: wanted.width,
        is_unsigned,
    })
}

/// Whether the first line that is no comment assigns to a variable, and some line opens an array.
pub(super) fn is_script(start: &str) -> bool {
    let mut lines = start.split(['\n', '\r']).map(code).filter(|line| !line.trim().is_empty());
    lines.clone().next().is_some_and(|line| assignment(line).is_some())
        && lines.any(|line| assignment(line).is_some_and(|(_, value)| value.contains('[')))
}

fn code(line: &str) -> &str {
    line.split(['%', '#']).next().unwrap_or_default()
}

fn assignment(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.split_once('=').map(|(name, value)| (name.trim(), value))?;
    (name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c)))
    .then_some((name, value))
}

/// An array literal in brackets, with its values in row-major order.
struct Literal {
    name: String,
    shape: Vec<u64>,
    values: Vec<f32>,
}

/// Reads the frames from MATLAB text. A log may assign to one variable many times, and the frames of all those
/// assignments are then concatenated.
pub(super) fn script(data: impl Read, wanted: Wanted<'_>) -> Result<Matrix, String> {
    let text = String::from_utf8_lossy(&whole(data, "MATLAB text")?).replace("\r\n", "\n");
    let (mut lines, mut literals) = (text.split(['\n', '\r']).map(code).zip(1..), Vec::new());
    while let Some((line, number)) = lines.next() {
        let Some((name, (before, first))) =
            assignment(line).and_then(|(name, value)| Some((name, value.split_once('[')?)))
        else {
            continue;
        };
        let at = |problem: String| format!("line {number}, `{}`: {problem}", quote(name));
        if !["", "single(", "double(", "int8(", "int16(", "np.array(", "array("]
            .contains(&before.trim())
        {
            return Err(
                at("only plain numbers in brackets are read, not an expression".to_owned()),
            );
        }
        let (shape, values) =
            literal(std::iter::once(first).chain(lines.by_ref().map(|(line, _)| line)))
                .map_err(at)?;
        literals.push(Literal { name: name.to_owned(), shape, values });
    }
    let mut seen = std::collections::HashSet::new();
    let arrays: Vec<_> = literals
        .iter()
        .filter(|literal| seen.insert(&literal.name))
        .map(|literal| (literal.name.clone(), literal.shape.clone()))
        .collect();
    let (name, mut values) = (&arrays[wanted.choose(&arrays)?].0, Vec::new());
    for literal in literals.into_iter().filter(|literal| literal.name == *name) {
        values.append(&mut in_frames(literal.values, &literal.shape, false, wanted)?);
    }
    Ok(Matrix { values: values.into_iter(), width: wanted.width, is_unsigned: false })
}

/// Reads up to the closing bracket. A semicolon ends a row, as does a line that does not go on with `...` or a comma.
fn literal<'a>(lines: impl Iterator<Item = &'a str>) -> Result<(Vec<u64>, Vec<f32>), String> {
    let (mut values, mut ends, mut depth) = (Vec::new(), vec![0], 1);
    for line in lines {
        let (line, goes_on) = line
            .split_once("...")
            .map_or((line, line.trim_end().ends_with(',')), |(line, _)| (line, true));
        let mut rest = line;
        for piece in line.split_inclusive([';', '[', ']']) {
            for word in piece
                .split(|c: char| c.is_whitespace() || ",;[]".contains(c))
                .filter(|word| !word.is_empty())
            {
                values.push(
                    word.replace('−', "-")
                        .parse()
                        .map_err(|_| format!("`{}` is not a real number", quote(word)))?,
                );
            }
            rest = &rest[piece.len()..];
            depth += i32::from(piece.ends_with('[')) - i32::from(piece.ends_with(']'));
            ends.extend(piece.ends_with([';', ']']).then_some(values.len()));
            if depth > 0 {
                continue;
            } else if !rest.chars().all(|c| c.is_whitespace() || ".');,".contains(c)) {
                return Err(format!(
                    "`{}` follows the array; only plain numbers in brackets are read",
                    quote(rest.trim())
                ));
            }
            ends.dedup();
            let lengths: Vec<usize> = ends.windows(2).map(|pair| pair[1] - pair[0]).collect();
            return match lengths.first() {
                Some(first) if lengths.iter().any(|length| length != first) => {
                    Err("its rows differ in length".to_owned())
                }
                first => {
                    Ok((vec![lengths.len() as u64, first.map_or(0, |&first| first as u64)], values))
                }
            };
        }
        ends.extend((!goes_on).then_some(values.len()));
    }
    Err("its closing bracket is missing".to_owned())
}
