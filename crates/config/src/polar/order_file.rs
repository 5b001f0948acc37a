//! `order_file`: a plain list of indices, a table of ranks and indices, or AFF3CT's .pc file.

use std::path::Path;

use polar_core::Construction;

use crate::error::{BadInput, quote};
use crate::settings::Reader;

const DIRECTIONS: [&str; 2] = ["most-reliable-first", "least-reliable-first"];

impl Reader<'_> {
    /// The order, most reliable first, if a file is named.
    pub(super) fn order_file(&mut self) -> Result<Option<Vec<usize>>, BadInput> {
        let Some(node) = self.take(("code", "order_file")) else { return Ok(None) };
        self.record(("code", "order_file"), node.text()?);
        let (mut order, is_aff3ct) = read(&node.path()?)?;
        let name = ("code", "order");
        match (self.choice(name, &DIRECTIONS)?, is_aff3ct) {
            (None, false) => {
                return Err(self.missing(
                    name,
                    format!("the direction of the list, {}", DIRECTIONS.join(" or ")),
                ));
            }
            (Some("least-reliable-first"), true) => {
                return Err(self.error(name, "an AFF3CT file lists the most reliable index first"));
            }
            (Some("least-reliable-first"), false) => order.reverse(),
            _ => self.record(name, DIRECTIONS[0]),
        }
        Ok(Some(order))
    }
}

/// The indices in the file's order, and whether the file has AFF3CT's header of length, channel and noise level.
fn read(path: &Path) -> Result<(Vec<usize>, bool), BadInput> {
    let text = crate::text::read(path)?;
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    let lines: Vec<(&str, usize)> = lines.filter(|(line, _)| !line.is_empty()).collect();
    let is_word =
        |line: &str| line.trim_start_matches(['"', ',', ';']).starts_with(char::is_alphabetic);
    let (length, body) = match &lines[..] {
        [(length, _), (channel, _), _, body @ ..] if is_word(channel) && !is_word(length) => {
            (Some(*length), body)
        }
        [(header, number), ..] if ranks_come_second(header) => {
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
        for field in line
            .split(|character: char| character.is_whitespace() || ",;[]\"".contains(character))
            .filter(|field| !field.is_empty())
        {
            // NumPy saves whole numbers as 1.000e+00 unless told otherwise.
            let index = field
                .parse::<f64>()
                .ok()
                .filter(|index| index.fract() == 0.0 && (0.0..1e9).contains(index));
            order.push(index.ok_or_else(|| {
                BadInput::at_line(path, number, format!("`{}` is not an index", quote(field)))
            })? as usize);
        }
        is_two_columns &= [0, 2].contains(&(order.len() - before));
    }
    // A plain list has no index twice, whereas the ranks and the indices of a table repeat each other's values.
    if is_two_columns && Construction::Order(order.clone()).validate(2).is_err() && order.len() >= 4
    {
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

/// Whether a header such as `index,rank` announces the rank of each index, which is the inverse order.
fn ranks_come_second(header: &str) -> bool {
    let header = header.to_lowercase();
    header.split_once([',', ';', '\t']).is_some_and(|(first, second)| {
        first.contains("ind") && ["rank", "reliab"].iter().any(|word| second.contains(word))
    })
}

/// The indices of rows of rank and index, whose ranks count up from 0 or from 1.
fn by_rank(rows: &[[usize; 2]]) -> Result<Vec<usize>, &'static str> {
    let first = rows[0][0];
    if first <= 1 && rows.iter().zip(first..).all(|(row, rank)| row[0] == rank) {
        Ok(rows.iter().map(|row| row[1]).collect())
    } else {
        Err("two columns are read as rank and index, and the ranks must count up from 0 or 1")
    }
}
