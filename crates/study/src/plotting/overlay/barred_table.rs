//! Tables with vertical bars between their columns, as AFF3CT and Sionna print them.

use std::path::Path;

use config::BadInput;

use super::columns::is_known_quantity;
use super::table::is_number;
use crate::sheet::{self, Sheet};

/// A line's number, and its cells.
type Line = (usize, Vec<String>);

/// The lines that may name the columns of a table, and its rows.
#[derive(Default)]
struct Table {
    headings: Vec<Line>,
    rows: Vec<Line>,
}

/// Each table of a text that has any. Lines without a bar, such as a program's settings, are passed over.
pub(super) fn read(path: &Path, text: &str) -> Result<Vec<Sheet>, BadInput> {
    let mut tables = vec![Table::default()];
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| line.contains('|')) {
        let line = without_colours(line);
        let is_comment = line.trim_start().starts_with('#');
        let inner = line.trim_start_matches(['#', ' ', '\t']).trim_end().trim_matches('|');
        let cells: Vec<String> = inner.replace("||", "|").split('|').map(sheet::tidy).collect();
        let last = tables.len() - 1;
        if !is_comment && cells.iter().filter(|cell| is_number(cell)).count() >= 2 {
            tables[last].rows.extend((!is_progress(&cells)).then_some((number, cells)));
        } else if !is_comment && !tables[last].rows.is_empty() && cells.iter().any(is_number) {
            // A row with a typing error must be reported.
            tables[last].rows.push((number, cells));
        } else if inner.contains(char::is_alphabetic) && !cells.iter().any(is_number) {
            if tables[last].rows.is_empty() {
                tables[last].headings.push((number, cells));
            } else {
                tables.push(Table { headings: vec![(number, cells)], rows: Vec::new() });
            }
        }
    }
    tables
        .into_iter()
        .filter(|table| !table.rows.is_empty())
        .map(|table| sheet(path, table))
        .collect()
}

/// Whether a row shows a point that is still being simulated.
fn is_progress(cells: &[String]) -> bool {
    cells.last().is_some_and(|last| last.ends_with('*') || last.starts_with("iter"))
}

/// Removes the escape sequences with which a terminal's text is coloured.
fn without_colours(line: &str) -> String {
    let mut parts = line.split('\u{1B}');
    let first = parts.next().unwrap_or_default();
    let rest = parts.map(|part| part.split_once(char::is_alphabetic).map_or("", |(_, text)| text));
    [first].into_iter().chain(rest).collect()
}

fn sheet(path: &Path, Table { headings, mut rows }: Table) -> Result<Sheet, BadInput> {
    let count = rows[0].1.len();
    // A row of units must not hide the names above it.
    let has_known_quantity =
        |line: &Line| line.1.iter().any(|cell| is_known_quantity(&sheet::column(cell)));
    let (above, header) = headings
        .into_iter()
        .filter(|line| line.1.len() == count)
        .max_by_key(has_known_quantity)
        .unwrap_or_else(|| (0, (1..=count).map(|number| number.to_string()).collect()));
    // Where AFF3CT has counted no error, it prints the rates that one error would give.
    let position = |name: &str| header.iter().position(|cell| cell == name);
    if let Some(errors) = position("FE") {
        rows.retain(|row| row.1.get(errors).is_none_or(|count| count != "0"));
    }
    Sheet::of_rows(path, (above, &header), rows)
}
