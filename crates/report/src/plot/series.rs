//! Groups rows into curves.

use std::collections::{HashMap, HashSet};

use super::words;
use crate::{Role, Row, Table, Value, markup};

/// Settings that make a good horizontal axis, best first.
const X_COLUMNS: [&str; 19] = [
    "ebn0_db",
    "esn0_db",
    "crossover",
    "erasure",
    "deletion",
    "insertion",
    "substitution",
    "s",
    "n",
    "k",
    "rate",
    "check_bits",
    "list_size",
    "design_ebn0_db",
    "pilots",
    "log2_threshold",
    "prune_bits",
    "target_uep",
    "target_tep",
];

/// Settings that usually change together with the code length. In a plot against the length they do not split curves if
/// the other settings already tell the rows apart. The least informative is dropped first.
const TIED_TO_LENGTH: [&str; 18] = [
    "constraints",
    "design_distance",
    "check_bits",
    "crc_bits",
    "precoder_taps",
    "first_round_bits",
    "info_set",
    "order_file",
    "design_ebn0_db",
    "design_crossover",
    "design_erasure",
    "log2_threshold",
    "list_size",
    "precoder",
    "parity_bits",
    "crc",
    "construction",
    "k",
];

/// A row and where it comes from.
pub(crate) struct Entry<'a> {
    pub(super) source: usize,
    /// The index of the row in its table.
    pub(crate) number: usize,
    pub(super) label: &'a str,
    pub(super) table: &'a Table,
    pub(crate) row: &'a Row,
}

impl<'a> Entry<'a> {
    pub(crate) fn all(tables: &[(&'a str, &'a Table)]) -> Vec<Self> {
        let rows = |(source, &(label, table)): (usize, &(&'a str, &'a Table))| {
            table.rows.iter().enumerate().map(move |(number, row)| Self {
                source,
                number,
                label,
                table,
                row,
            })
        };
        tables.iter().enumerate().flat_map(rows).collect()
    }

    pub(super) fn is_bound(&self) -> bool {
        self.table.kind == "bound"
    }

    /// A key that is equal for two entries if they come from the same table and agree in the settings `columns`.
    pub(super) fn identity(&self, columns: &[&str]) -> String {
        let values: Vec<_> = columns.iter().map(|column| self.row.settings.get(column)).collect();
        format!("{} {values:?}", self.source)
    }
}

#[derive(PartialEq, serde::Serialize)]
pub(super) struct Mark {
    /// `None` for a result that does not depend on the horizontal axis.
    pub(super) x: Option<f64>,
    pub(super) y: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) is_doubtful: bool,
}

#[derive(Clone, Copy, PartialEq, serde::Serialize)]
pub(super) enum Source {
    Simulation,
    Bound,
    /// An overlay.
    Outside,
}

#[derive(serde::Serialize)]
pub(super) struct Curve {
    #[serde(serialize_with = "markup::serialize")]
    pub(super) label: String,
    pub(super) source: Source,
    /// The marks of each result, by ascending x.
    pub(super) lines: Vec<Vec<Mark>>,
}

pub(super) fn sort(marks: &mut [Mark]) {
    marks.sort_by(|a, b| a.x.unwrap_or(0.0).total_cmp(&b.x.unwrap_or(0.0)));
}

/// The rows of each curve.
pub(crate) fn groups<'a, 'b>(
    entries: &'b [Entry<'a>],
    x_column: &'a str,
) -> Vec<Vec<&'b Entry<'a>>> {
    let keys = curve_keys(entries, x_column);
    let (mut groups, mut numbers): (Vec<Vec<_>>, _) = (Vec::new(), HashMap::new());
    for entry in entries {
        let number = *numbers.entry(entry.identity(&keys[&entry.source])).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(entry);
    }
    groups
}

/// The curves, and the names along the horizontal axis if it is not numeric.
pub(super) fn curves(
    groups: &[Vec<&Entry<'_>>],
    labels: Vec<String>,
    x_column: &str,
    y_columns: &[&str],
) -> (Vec<Curve>, Vec<String>) {
    let (mut categories, cells) =
        (Vec::new(), || groups.iter().flatten().map(|entry| entry.row.get(x_column)));
    if cells().any(|cell| matches!(cell, Value::Text(_) | Value::Flag(_))) {
        for name in cells().map(|cell| words::value(x_column, cell)) {
            if !name.is_empty() && !categories.contains(&name) {
                categories.push(name);
            }
        }
    }
    let position = |value: &Value| match categories
        .iter()
        .position(|name| *name == words::value(x_column, value))
    {
        Some(index) => Some(index as f64),
        None => value.as_number(),
    };
    let line = |group: &[&Entry<'_>], column: &str| {
        let mark = |entry: &&Entry<'_>| {
            let y = entry.row.get(column).as_number()?;
            let [low, high] = entry.row.interval(column).unwrap_or([y, y]);
            let is_doubtful = *entry.row.get("trusted") == Value::Flag(false);
            Some(Mark { x: position(entry.row.get(x_column)), y, low, high, is_doubtful })
        };
        // A bound without error detection has UEP = TEP, so drawing both would draw one line twice.
        let duplicates_tep = column == "uep"
            && y_columns.contains(&"tep")
            && group
                .iter()
                .all(|entry| entry.is_bound() && entry.row.get("uep") == entry.row.get("tep"));
        let mut marks: Vec<Mark> =
            group.iter().filter(|_| !duplicates_tep).filter_map(mark).collect();
        sort(&mut marks);
        marks
    };
    let curves = groups.iter().zip(labels).map(|(group, label)| Curve {
        label,
        source: if group[0].is_bound() { Source::Bound } else { Source::Simulation },
        lines: y_columns.iter().map(|column| line(group, column)).collect(),
    });
    (curves.collect(), categories)
}

pub(crate) fn main_results(entries: &[Entry<'_>]) -> Vec<&'static str> {
    let has = |column: &str| entries.iter().any(|entry| entry.row.results.get(column).is_some());
    match Role::columns(|role| role == Role::Level).find(|column| has(column)) {
        Some(level) => vec![level],
        None if has("throughput") => {
            ["throughput", "approx_throughput"].into_iter().filter(|column| has(column)).collect()
        }
        None if has("not_unique") => vec!["not_unique", "missing"],
        None if has("false_alarm") => vec!["false_alarm"],
        None => vec!["tep", "uep"],
    }
}

/// The default horizontal axis: the first of [`X_COLUMNS`] that varies, or else the detector or the bound if that
/// varies, or else the first that is present.
pub(crate) fn natural_x(entries: &[Entry<'_>]) -> &'static str {
    let distinct = |column: &str| {
        let mut values = entries.iter().filter_map(|entry| entry.row.settings.get(column));
        values.next().map_or(0, |first: &Value| 1 + usize::from(values.any(|value| value != first)))
    };
    let varying =
        X_COLUMNS.into_iter().chain(["detector", "bound"]).find(|column| distinct(column) > 1);
    varying.or_else(|| X_COLUMNS.into_iter().find(|column| distinct(column) > 0)).unwrap_or("n")
}

/// For each table, the settings whose values identify a curve.
fn curve_keys<'a>(entries: &[Entry<'a>], x_column: &'a str) -> HashMap<usize, Vec<&'a str>> {
    let keys = |entries: &[Entry<'a>]| {
        let mut columns: Vec<&str> = entries[0].table.columns.iter().map(String::as_str).collect();
        let distinct = |columns: &[&str]| {
            entries.iter().map(|entry| entry.identity(columns)).collect::<HashSet<_>>().len()
        };
        let tied: &[&str] = match x_column {
            "n" => &TIED_TO_LENGTH,
            "rate" => &["k"],
            _ => &[],
        };
        for candidate in tied {
            let rest: Vec<&str> =
                columns.iter().copied().filter(|column| column != candidate).collect();
            if distinct(&rest) == distinct(&columns) {
                columns = rest;
            }
        }
        // Eb/N0 and Es/N0 are one setting on two scales.
        let is_ratio = |column: &str| ["ebn0_db", "esn0_db"].contains(&column);
        let is_along_x = |column: &str| {
            column == x_column
                || is_ratio(column) && is_ratio(x_column)
                || (column, x_column) == ("crc", "crc_bits")
        };
        columns.retain(|&column| !is_along_x(column));
        (entries[0].source, columns)
    };
    entries.chunk_by(|a, b| a.source == b.source).map(keys).collect()
}
