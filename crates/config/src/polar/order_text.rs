//! A reliability order as text: a plain list of indices, a table of ranks and indices, AFF3CT's .pc file, or source code.

use std::path::Path;

use super::order_file::counts_from_0_or_1;
use crate::error::{BadInput, quote};

/// The indices in the file's order, and whether the file has AFF3CT's header of length, channel and noise level.
pub(super) fn read(path: &Path, text: &str) -> Result<(Vec<usize>, bool), BadInput> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    let lines: Vec<(&str, usize)> = lines.filter(|(line, _)| !line.is_empty()).collect();
    let is_word =
        |line: &str| line.trim_start_matches(['"', ',', ';']).starts_with(char::is_alphabetic);
    let (length, body) = match &lines[..] {
        [(length, _), (channel, _), _, body @ ..] if is_word(channel) && !is_word(length) => {
            (Some(*length), body)
        }
        [(header, number), (row, _), ..]
            if ranks_come_second(header) && fields(row).count() == 2 =>
        {
            let problem = "a table has the rank first and then the index, \
                with the rows in the order of the ranks; \
                sort this one, and swap its columns";
            return Err(BadInput::at_line(path, *number, problem));
        }
        [(header, _), body @ ..] if is_word(header) => (None, body),
        all => (None, all),
    };
    let (mut order, mut is_two_columns) = (Vec::new(), true);
    for &(line, number) in body {
        let before = order.len();
        for field in fields(line) {
            order.push(field.parse().ok().and_then(index).ok_or_else(|| {
                BadInput::at_line(path, number, format!("`{}` is not an index", quote(field)))
            })?);
        }
        is_two_columns &= [0, 2].contains(&(order.len() - before));
    }
    // A plain list has no index twice, whereas the ranks and the indices of a table repeat each other's values.
    if is_two_columns && !counts_from_0_or_1(&order) && order.len() >= 4 {
        order = by_rank(order.as_chunks().0).map_err(|problem| BadInput::in_file(path, problem))?;
    }
    match length {
        Some(length) if length.parse() != Ok(order.len()) => Err(BadInput::at_line(
            path,
            lines[0].1,
            format!(
                "the header gives the length {}, but {} indices follow",
                quote(length),
                order.len()
            ),
        )),
        _ => Ok((order, length.is_some())),
    }
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    let fields = line.split(|own: char| own.is_whitespace() || ",;[]\"".contains(own));
    fields.filter(|field| !field.is_empty())
}

/// Whether a header such as `index,rank` announces the rank of each index, which is the inverse order.
fn ranks_come_second(header: &str) -> bool {
    let header = header.to_lowercase();
    let is_rank = |name: &str| ["rank", "reliab"].iter().any(|word| name.contains(word));
    let names = header.split_once([',', ';', '\t']).or_else(|| header.split_once(' '));
    names.is_some_and(|(first, second)| !is_rank(first) && is_rank(second))
}

/// The indices of rows of rank and index, whose ranks count up from 0 or from 1.
pub(super) fn by_rank(rows: &[[usize; 2]]) -> Result<Vec<usize>, &'static str> {
    let first = rows[0][0];
    if first <= 1 && rows.iter().zip(first..).all(|(row, rank)| row[0] == rank) {
        Ok(rows.iter().map(|row| row[1]).collect())
    } else {
        Err("two columns are read as rank and index, and the ranks must count up from 0 or 1")
    }
}

/// NumPy saves whole numbers as 1.000e+00 unless told otherwise.
pub(super) fn index(number: f64) -> Option<usize> {
    (number.fract() == 0.0 && (0.0..1e9).contains(&number)).then_some(number as usize)
}

/// The text as a MATLAB script, if it assigns arrays in MATLAB, Python or C.
pub(super) fn as_script(text: &str) -> Option<String> {
    let code = without_c_comments(text);
    let tables: String = code.split(';').filter_map(c_table).collect();
    if tables.is_empty() {
        (text.contains('=') && text.contains('[')).then(|| text.to_owned())
    } else {
        Some(tables)
    }
}

fn without_c_comments(text: &str) -> String {
    let (mut code, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('/') {
        code.push_str(before);
        rest = match after.as_bytes().first() {
            Some(b'/') => after.find('\n').map_or("", |end| &after[end..]),
            Some(b'*') => after[1..].split_once("*/").map_or("", |(_, rest)| rest),
            _ => {
                code.push('/');
                after
            }
        };
    }
    code + rest
}

/// A definition such as `const int q[4] = {0, 1, 2, 3}`, as the assignment `q = [0, 1, 2, 3];`.
fn c_table(statement: &str) -> Option<String> {
    let (declaration, values) = statement.rsplit_once('=')?;
    let values = values.trim().strip_prefix('{')?.strip_suffix('}')?;
    let declaration = declaration.trim_end();
    let declared = declaration.rsplit_once('[').filter(|_| declaration.ends_with(']'));
    let mut words = declared.map_or(declaration, |(name, _)| name).split_whitespace();
    Some(format!("{} = [{}];\n", words.next_back()?, values.replace(['\n', 'u', 'U'], " ")))
}
