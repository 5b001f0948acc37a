//! A binary matrix from a file: an alist, rows of bits as text, a `.npy` file or a `.mat` file. The contents tell which.

use std::path::Path;

use codes::Bits;
use linear::LinearCode;

use super::alist;
use crate::arrays::NpyHeader;
use crate::error::{BadInput, quote};
use crate::matlab::{Array, Variable, Workspace};
use crate::settings::Reader;
use crate::text;

/// The largest file, in MiB.
const LARGEST: u64 = 256;

const CONTENTS: &str = "a matrix of 0 and 1";

/// The number of a line, or 0 for the whole file, and what is wrong there.
pub(crate) type Fault = (usize, String);

/// The number of a line that is not empty, and its fields.
pub(super) type Line<'a> = (usize, Vec<&'a str>);

/// The rows of the matrix. Of several matrices in a file of MATLAB's, the one with the name `usual` is the default.
pub(crate) fn read(
    reader: &mut Reader<'_>,
    path: &Path,
    usual: &str,
) -> Result<Vec<Bits>, BadInput> {
    let bytes = text::bytes_up_to(path, LARGEST)?;
    let start = &bytes[..bytes.len().min(4096)];
    let array = if bytes.starts_with(b"\x93NUMPY") {
        NpyHeader::array(&bytes)
    } else if Workspace::is_saved(start) {
        reader.variable(&bytes, (Some(usual), CONTENTS), may_be_binary)?
    } else if text::is_text(start) {
        let text = text::of_bytes(path, &bytes)?;
        // One array is read as plain rows, since their bits may stand together.
        if !Workspace::is_program(&text) && reader.peek(("code", "variable")).is_none() {
            return of_text(&text)
                .map_err(|(line, problem)| BadInput::at_line(path, line, problem));
        }
        reader.variable(
            without_trailing_commas(&text).as_bytes(),
            (Some(usual), CONTENTS),
            may_be_binary,
        )?
    } else {
        Err("this is neither an alist, rows of 0 and 1, a .npy file nor a .mat file".to_owned())
    };
    array.and_then(|array| of_array(&array)).map_err(|problem| BadInput::in_file(path, problem))
}

/// A comma at the end of a line continues a list in Python. In a matrix, the line ends a row all the same.
fn without_trailing_commas(script: &str) -> String {
    let line = |line: &str| {
        let code = line.split(['#', '%']).next().unwrap_or_default();
        format!("{}{}\n", code.trim_end().trim_end_matches(','), &line[code.len()..])
    };
    script.lines().map(line).collect()
}

/// Checks the numbers of rows and of columns, before any memory is taken for them.
pub(super) fn check_shape([rows, columns]: [usize; 2]) -> Result<(), String> {
    let most = LinearCode::MAX_LENGTH;
    if (1..=most).contains(&rows) && (1..=most).contains(&columns) {
        return Ok(());
    }
    Err(format!(
        "the matrix has {rows} rows and {columns} columns, but each must be from 1 to {most}"
    ))
}

fn may_be_binary(variable: &Variable<'_>) -> bool {
    let is_bit = |value: f64| value == 0.0 || value == 1.0;
    matches!(variable.shape.as_deref(), Some([(1..), (2..)]))
        && variable.array().map_or(true, |array| array.values().all(is_bit))
}

fn of_array(array: &Array) -> Result<Vec<Bits>, String> {
    let &[rows, columns] = &array.shape[..] else {
        return Err(format!("the array has shape {:?}, but a matrix has two axes", array.shape));
    };
    let [rows, columns] = [rows, columns].map(|size| usize::try_from(size).unwrap_or(usize::MAX));
    check_shape([rows, columns])?;
    let mut matrix = vec![Bits::zeros(columns); rows];
    for (at, value) in array.values().enumerate().filter(|&(_, value)| value != 0.0) {
        let (row, column) = (at % rows, at / rows);
        if value != 1.0 {
            let place = format!("row {}, column {} (counted from 1)", row + 1, column + 1);
            return Err(format!("{place} is {value}; only 0 and 1 are allowed"));
        }
        matrix[row].set(column, true);
    }
    Ok(matrix)
}

fn of_text(text: &str) -> Result<Vec<Bits>, Fault> {
    let mut lines: Vec<Line<'_>> = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let code = line.split(['#', '%']).next().unwrap_or_default();
        check_cells(line, code).map_err(|problem| (number, problem))?;
        // In MATLAB's and NumPy's notation, a name may come first, and one line may hold several rows.
        let array = code.split_once('[').filter(|(before, _)| before.contains(['=', '(']));
        let (code, is_array) = (array.map_or(code, |(_, array)| array), code.contains(['[', ']']));
        let code = code.rsplit_once(']').map_or(code, |(array, _)| array);
        for row in code.split(|own| own == ']' || own == ';' && (is_array || code.contains("; "))) {
            let fields = row.split(|own: char| own.is_whitespace() || ",;[\"'".contains(own));
            lines.push((number, fields.filter(|field| !field.is_empty()).collect()));
        }
    }
    lines.retain(|(_, fields)| !fields.is_empty());
    let pair = |index: usize| match lines.get(index)?.1[..] {
        [first, second] => Some([first.parse::<usize>().ok()?, second.parse().ok()?]),
        _ => None,
    };
    let has_larger_digit = |(_, fields): &Line<'_>| {
        fields.iter().any(|field| field.contains(|own| ('2'..='9').contains(&own)))
    };
    let has_weights = |[columns, _]: [usize; 2]| {
        columns > 2 && lines.get(2).is_some_and(|line| line.1.len() == columns)
    };
    if pair(1).is_some()
        && pair(0)
            .is_some_and(|shape| has_weights(shape) || lines[..2].iter().any(has_larger_digit))
    {
        return alist::read(&lines);
    }
    // A first line may state the shape.
    let has_shape =
        pair(0).zip(lines.get(1).and_then(|line| row(line).ok())).is_some_and(|(shape, second)| {
            shape.contains(&second.len())
                && (has_larger_digit(&lines[0]) || shape.contains(&(lines.len() - 1)))
        });
    let body = &lines[usize::from(has_shape)..];
    let rows = body.iter().map(row).collect::<Result<Vec<_>, _>>()?;
    let shape = [rows.len(), rows.first().map_or(0, Bits::len)];
    if let Some(index) = rows.iter().position(|row| row.len() != shape[1]) {
        let problem =
            format!("this row has {} bits, but the first has {}", rows[index].len(), shape[1]);
        return Err((body[index].0, problem));
    } else if has_shape && ![Some(shape), Some([shape[1], shape[0]])].contains(&pair(0)) {
        let problem =
            format!("this shape is not that of the {} rows of {} bits", shape[0], shape[1]);
        return Err((lines[0].0, problem));
    }
    check_shape(shape).map(|()| rows).map_err(|problem| (0, problem))
}

/// Refuses what a spreadsheet leaves in place of a number, which would otherwise pass for a comment or for spacing.
/// `code` is the line without its comment.
fn check_cells(line: &str, code: &str) -> Result<(), String> {
    let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    if let Some(error) = errors.iter().find(|error| line[code.len()..].starts_with(**error)) {
        return Err(format!("`{error}` is neither 0 nor 1"));
    }
    let mut cells = code.trim_end_matches([',', ';', ' ', '\t']).split([',', ';']);
    if cells.clone().count() > 1
        && !code.contains(['[', ']'])
        && cells.any(|cell| cell.trim().is_empty())
    {
        return Err("a cell is empty; write 0 for a zero".to_owned());
    }
    Ok(())
}

/// A row whose fields are strings of bits, or numbers such as `1.0e+00`.
fn row((line, fields): &Line<'_>) -> Result<Bits, Fault> {
    let mut bits = Vec::new();
    for field in fields {
        match (field.parse::<Bits>(), field.parse::<f64>(), field.to_ascii_lowercase().as_str()) {
            (Ok(string), ..) => bits.extend(string.iter()),
            (_, Ok(0.0), _) | (.., "false") => bits.push(false),
            (_, Ok(1.0), _) | (.., "true") => bits.push(true),
            _ => return Err((*line, format!("`{}` is neither 0 nor 1", quote(field)))),
        }
    }
    Ok(bits.into_iter().collect())
}
