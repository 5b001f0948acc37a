//! Curves in the columns of a text file.

use std::cmp::Reverse;
use std::path::Path;

use config::BadInput;

use super::columns::{Request, is_known_quantity};
use super::{Curves, MAX_CURVES, Point, barred_table};
use crate::sheet::{self, Record, Sheet};

/// One of the tables of a file.
struct Section {
    /// The name that the file gives its curve.
    name: Option<String>,
    sheet: Sheet,
}

pub(super) fn read(
    text: &str,
    request: &Request<'_>,
    curves: &mut Curves<'_>,
) -> Result<(), BadInput> {
    let sheets = barred_table::read(&request.path, text)?;
    let (count, label) = (sheets.len(), request.label(None)?);
    let numbered = |(sheet, number): (Sheet, usize)| Section {
        name: (count > 1).then(|| format!("table {number}")),
        sheet,
    };
    let (sections, label) = if count > 0 {
        (sheets.into_iter().zip(1..).map(numbered).collect(), label)
    } else {
        let sections = sections(&request.path, text)?;
        let has_names = sections.len() > 1;
        (sections, request.label(has_names.then_some(""))?)
    };
    for Section { name, sheet: Sheet { columns, records } } in &sections {
        let selection = request.select(columns, true)?;
        for &(y, result) in &selection.y {
            for record in records {
                let Some(point) = point(record, &columns[selection.x], &columns[y])? else {
                    continue;
                };
                let mut parts = vec![label.as_str(), name.as_deref().unwrap_or_default()];
                parts.extend(selection.by.iter().map(|&column| record.text(&columns[column])));
                parts.extend(selection.names_y.then_some(columns[y].as_str()));
                curves.add(&parts, result, point)?;
            }
        }
    }
    Ok(())
}

/// A row's x, y and the two ends of y's interval, or `None` if the row has no result.
fn point(record: &Record, x: &str, y: &str) -> Result<Option<Point>, BadInput> {
    let number = |column: &str| {
        let text = record.text(column).to_lowercase();
        if !["nan", "na", "n/a", "#n/a", "-"].contains(&text.as_str()) {
            record.check_number(column)?;
        }
        Ok::<_, BadInput>(record.number(column).filter(|number| number.is_finite()))
    };
    let (Some(x), Some(value)) = (number(x)?, number(y)?) else { return Ok(None) };
    let [low, high] = ["low", "high"].map(|end| number(&format!("{y}_{end}")));
    Ok(Some([x, value, low?.unwrap_or(value), high?.unwrap_or(value)]))
}

/// The first line with two numbers starts the rows, and the line of words before it names the columns if it has as
/// many. Otherwise they are called 1, 2, and so on.
fn sections(path: &Path, text: &str) -> Result<Vec<Section>, BadInput> {
    let (separator, first) = separator(text).ok_or_else(|| {
        BadInput::in_file(
            path,
            "no row has two numbers; a curve needs a column for x and one for y",
        )
    })?;
    let text: String = text.lines().map(|line| spaced(line, separator) + "\n").collect();
    let cells = |line: &str| {
        let mut cells = sheet::cells(line.trim_start_matches(['#', '%', ' ']), separator);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    };
    let lines: Vec<Vec<String>> = text.lines().take(first + 1).map(cells).collect();
    let filled: Vec<&Vec<String>> = lines.iter().filter(|cells| !cells.is_empty()).collect();
    if let [.., names, axes, _] = filled[..]
        && axes.len() >= 4
        && axes.chunks(2).all(|pair| pair == ["X", "Y"])
    {
        return pairs(
            path,
            names,
            axes.len() / 2,
            sheet::rows(&text, separator).filter(|row| row.0 > first),
        );
    }
    let count = lines[first].len();
    let joins_title = |cell: &String| {
        ["vs", "vs.", "versus", "against", "over"].contains(&cell.to_lowercase().as_str())
    };
    let is_words = |cells: &[String]| {
        cells.len() >= count && !cells.iter().any(|cell| is_number(cell) || joins_title(cell))
    };
    // A row of units must not hide the names above it.
    let has_known_quantity =
        |line: usize| lines[line].iter().any(|cell| is_known_quantity(&sheet::column(cell)));
    let sheet = match (0..first)
        .filter(|&line| is_words(&lines[line]))
        .max_by_key(|&line| has_known_quantity(line))
    {
        Some(line) => Sheet::read(path, &text, line + 1, separator, &lines[line]),
        None => {
            // A first row with a typing error must be reported, not skipped as a title.
            let is_row = |cells: &&Vec<String>| cells.len() == count && cells.iter().any(is_number);
            let above = first - lines[..first].iter().rev().take_while(is_row).count();
            let numbers: Vec<String> = (1..=count).map(|number| number.to_string()).collect();
            Sheet::read(path, &text, above, separator, &numbers)
        }
    };
    Ok(vec![Section { name: None, sheet: sheet? }])
}

/// The curves of WebPlotDigitizer, each in two columns headed X and Y, with its name above the first.
fn pairs(
    path: &Path,
    names: &[String],
    count: usize,
    rows: impl Iterator<Item = (usize, Vec<String>)>,
) -> Result<Vec<Section>, BadInput> {
    let rows: Vec<_> = rows.collect();
    let section = |pair: usize| {
        let own = rows.iter().map(|(line, cells)| {
            let cell = |at: usize| cells.get(2 * pair + at).cloned().unwrap_or_default();
            (*line, vec![cell(0), cell(1)])
        });
        // Where spaces separate the columns, the empty cells between the names are lost.
        let step = if names.len() == count && !names.contains(&String::new()) { 1 } else { 2 };
        let name = names.get(step * pair).filter(|name| !name.is_empty());
        Ok(Section {
            name: Some(name.map_or_else(|| format!("curve {}", pair + 1), String::clone)),
            sheet: Sheet::of_rows(path, (0, &["x".to_owned(), "y".to_owned()]), own)?,
        })
    };
    (0..count.min(MAX_CURVES + 1)).map(section).collect()
}

pub(super) fn is_number(cell: impl AsRef<str>) -> bool {
    cell.as_ref().parse::<f64>().is_ok()
}

/// The separator that gives the most rows with two or more numbers, and the index of the first such row. A tie goes to
/// the one that leaves the fewest other cells in those rows.
fn separator(text: &str) -> Option<(u8, usize)> {
    let rate = |mark: u8| {
        let lines = text.lines().enumerate().take(200);
        let rows: Vec<(usize, usize)> = lines
            .filter(|(_, line)| !line.trim_start().starts_with(['#', '%']))
            .filter_map(|(number, line)| {
                let cells = sheet::cells(&spaced(line, mark), mark);
                let numbers = cells.iter().filter(|&cell| is_number(cell)).count();
                (numbers >= 2).then_some((number, cells.len() - numbers))
            })
            .collect();
        let words: usize = rows.iter().map(|row| row.1).sum();
        Some(((Reverse(rows.len()), words), (mark, rows.first()?.0)))
    };
    let rated = [b'\t', b';', b',', b' '].into_iter().filter_map(rate);
    rated.min_by_key(|rated| rated.0).map(|rated| rated.1)
}

/// If spaces separate the columns, replaces each run of them by one.
fn spaced(line: &str, separator: u8) -> String {
    if separator == b' ' {
        line.split_whitespace().collect::<Vec<_>>().join(" ")
    } else {
        line.to_owned()
    }
}
