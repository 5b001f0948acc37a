//! Groups rows into curves.

use std::collections::{HashMap, HashSet};

use super::labels;
use crate::{Row, Table, Value};

/// Settings that usually go with the length: a code of each length has its own. Least telling first.
const TIED_TO_LENGTH: [&str; 14] = [
    "check_bits",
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
pub(super) struct Entry<'a> {
    pub(super) source: usize,
    pub(super) label: &'a str,
    pub(super) table: &'a Table,
    pub(super) row: &'a Row,
}

impl<'a> Entry<'a> {
    pub(super) fn all(tables: &[(&'a str, &'a Table)]) -> Vec<Self> {
        let rows = |(source, &(label, table)): (usize, &(&'a str, &'a Table))| {
            table.rows.iter().map(move |row| Self { source, label, table, row })
        };
        tables.iter().enumerate().flat_map(rows).collect()
    }

    /// The table and the given settings, as text that is equal when they are.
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

#[derive(serde::Serialize)]
pub(super) struct Curve {
    pub(super) label: String,
    /// Bounds get open markers, and simulations filled ones.
    pub(super) is_bound: bool,
    /// The marks of each result, by ascending x.
    pub(super) lines: Vec<Vec<Mark>>,
}

/// The curves, and the names along the horizontal axis if it is not numeric.
pub(super) fn curves(
    entries: &[Entry<'_>],
    x_column: &str,
    y_columns: &[&str],
) -> (Vec<Curve>, Vec<String>) {
    let mut categories: Vec<String> = Vec::new();
    if entries
        .iter()
        .any(|entry| matches!(entry.row.get(x_column), Value::Text(_) | Value::Flag(_)))
    {
        for name in entries.iter().map(|entry| labels::value(x_column, entry.row.get(x_column))) {
            if !name.is_empty() && !categories.contains(&name) {
                categories.push(name);
            }
        }
    }
    let position = |value: &Value| match categories
        .iter()
        .position(|name| *name == labels::value(x_column, value))
    {
        Some(index) => Some(index as f64),
        None => value.as_number(),
    };

    let keys = curve_keys(entries, x_column);
    let mut groups: Vec<Vec<&Entry<'_>>> = Vec::new();
    let mut numbers = HashMap::new();
    for entry in entries {
        let number = *numbers.entry(entry.identity(&keys[&entry.source])).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(entry);
    }

    let line = |group: &[&Entry<'_>], column: &str| {
        let mark = |entry: &&Entry<'_>| {
            let y = entry.row.get(column).as_number()?;
            let [low, high] = entry.row.interval(column).unwrap_or([y, y]);
            let is_doubtful = *entry.row.get("trusted") == Value::Flag(false);
            Some(Mark { x: position(entry.row.get(x_column)), y, low, high, is_doubtful })
        };
        let mut marks: Vec<Mark> = group.iter().filter_map(mark).collect();
        marks.sort_by(|a, b| a.x.unwrap_or(0.0).total_cmp(&b.x.unwrap_or(0.0)));
        marks
    };
    let curves = groups.iter().zip(labels::curves(&groups, x_column)).map(|(group, label)| Curve {
        label,
        is_bound: group[0].table.kind == "bound",
        lines: y_columns.iter().map(|column| line(group, column)).collect(),
    });
    (curves.collect(), categories)
}

/// For each table, the settings whose values make a curve.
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
        // The two ratios are one setting on two scales.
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
