//! `order_file`: a plain list of indices, or AFF3CT's .pc file.

use std::path::Path;

use super::reader::Reader;
use crate::error::{BadInput, quote};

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

/// The indices as they stand, and whether the file has AFF3CT's header: length, channel, noise.
fn read(path: &Path) -> Result<(Vec<usize>, bool), BadInput> {
    let text = crate::text::read(path)?;
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    let lines: Vec<(&str, usize)> = lines.filter(|(line, _)| !line.is_empty()).collect();
    let is_word = |line: &str| line.trim_start_matches('"').starts_with(char::is_alphabetic);
    let (length, body) = match &lines[..] {
        [(length, _), (channel, _), _, body @ ..] if is_word(channel) && !is_word(length) => {
            (Some(*length), body)
        }
        [(header, _), body @ ..] if is_word(header) => (None, body),
        all => (None, all),
    };
    let mut order = Vec::new();
    for &(line, number) in body {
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
