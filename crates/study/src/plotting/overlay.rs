//! Reads curves from a user's CSV file, to be drawn over a plot.

use std::cmp::Reverse;
use std::path::Path;

use config::internal::{Data, Node, alternatives};
use config::{BadInput, quote};
use report::Overlay;

use crate::sheet::{self, Record, Sheet};

const MAX_MEBIBYTES: u64 = 4;
const MAX_CURVES: usize = 24;

/// The curves of one entry of `overlays`, for a plot that has the columns `axes`.
pub(crate) fn read(node: &Node, axes: [&str; 2]) -> Result<Vec<Overlay>, BadInput> {
    let file = match *node.data {
        Data::Text(_) => node,
        _ => {
            node.entries(&["file", "label", "x", "y", "by"])?;
            node.get("file").ok_or_else(|| node.error("`file` is missing"))?
        }
    };
    let path = file.path()?;
    let Sheet { columns, records } = load(&path)?;
    let known: Vec<&str> =
        columns.iter().map(String::as_str).filter(|own| !own.is_empty()).collect();
    let named = |given: &Node| {
        let name = sheet::column(given.text()?);
        known.iter().copied().find(|own| *own == name).ok_or_else(|| {
            given.error(format!("{file} has no column {given}; {}", alternatives(&name, &known)))
        })
    };
    let by_default = |axis: usize| {
        let (wanted, key) = (axes[axis], ["x", "y"][axis]);
        let own = known.iter().copied().find(|own| normalised(own) == normalised(wanted));
        let by_place =
            (known.len() == 2).then(|| known[axis]).filter(|own| !is_known_quantity(own));
        own.or(by_place).ok_or_else(|| {
            node.error(format!(
                "the plot's `{key}` is `{wanted}`, but {file} has {}; name its column with `{key}`",
                quote(&known.join(", "))
            ))
        })
    };
    let x = node.get("x").map_or_else(|| by_default(0), named)?;
    let ys: Vec<&str> = match node.get("y") {
        Some(list) => list.elements().iter().map(named).collect::<Result<_, _>>()?,
        None => vec![by_default(1)?],
    };
    let by: Vec<&str> = node
        .get("by")
        .map_or(&[][..], Node::elements)
        .iter()
        .map(named)
        .collect::<Result<_, _>>()?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let label = node.get("label").map_or(Ok(&*stem), Node::text)?;

    let mut curves: Vec<Overlay> = Vec::new();
    for (&y, record) in ys.iter().flat_map(|y| records.iter().map(move |record| (y, record))) {
        let Some(point) = point(record, x, y)? else { continue };
        let own =
            by.iter().map(|column| record.text(column)).chain(Some(y).filter(|_| ys.len() > 1));
        let parts: Vec<&str> =
            [label].into_iter().chain(own).filter(|part| !part.is_empty()).collect();
        let label = parts.join(", ");
        match curves.iter().position(|curve| curve.label == label) {
            Some(curve) => curves[curve].points.push(point),
            None if curves.len() < MAX_CURVES => {
                curves.push(Overlay { label, points: vec![point] })
            }
            None => return Err(node.error(format!("{file} has over {MAX_CURVES} curves"))),
        }
    }
    for Overlay { points, .. } in &mut curves {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        points.dedup();
        if let Some(pair) = points.windows(2).find(|pair| pair[0][0] == pair[1][0]) {
            return Err(node.error(format!(
                "{file} has two values at {}; name the column that tells its curves apart with `by`",
                pair[0][0]
            )));
        }
    }
    if curves.is_empty() {
        Err(node.error(format!("{file} has no point to draw")))
    } else {
        Ok(curves)
    }
}

/// A heading without its punctuation and unit, so that "Eb/N0 (dB)" is `ebn0_db`.
fn normalised(heading: &str) -> String {
    let letters: String = heading.chars().filter(char::is_ascii_alphanumeric).collect();
    letters.trim_end_matches("db").replace("no", "n0")
}

/// Whether a heading names a known quantity. Such a column is never assigned to an axis by its position alone.
fn is_known_quantity(heading: &str) -> bool {
    ["ebn0", "esn0", "tep", "uep", "ber", "n", "k"].contains(&normalised(heading).as_str())
}

/// A row's x, y and the two ends of y's interval, or `None` if the row has no result.
fn point(record: &Record, x: &str, y: &str) -> Result<Option<[f64; 4]>, BadInput> {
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
fn load(path: &Path) -> Result<Sheet, BadInput> {
    let text = config::text::read_up_to(path, MAX_MEBIBYTES)?;
    let (separator, first) = separator(&text).ok_or_else(|| {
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
    let count = lines[first].len();
    let is_words = |cells: &[String]| cells.len() >= count && !cells.iter().any(is_number);
    // A row of units must not hide the names above it.
    let has_known_quantity =
        |line: usize| lines[line].iter().any(|cell| is_known_quantity(&sheet::column(cell)));
    match (0..first)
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
    }
}

fn is_number(cell: impl AsRef<str>) -> bool {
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
