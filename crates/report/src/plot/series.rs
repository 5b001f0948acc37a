//! Groups rows into curves.

use std::collections::{HashMap, HashSet};

use super::words;
use crate::{Role, Row, Table, Value, markup};

/// Settings that make a good horizontal axis, best first.
const X_COLUMNS: [&str; 20] = [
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
    "llr_offset_db",
];

/// The parameters of detectors and bounds that trade the TEP against the UEP.
const TRADE_OFF_PARAMETERS: [&str; 6] = [
    "log2_threshold",
    "prune_bits",
    "bound_parity_bits",
    "check_bits",
    "target_uep",
    "target_false_alarm",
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

    /// Whether the row is of a bound that says nothing of error detection.
    pub(super) fn is_for_tep_only(&self) -> bool {
        ["rcu", "meta-converse", "union"].contains(&self.row.get("bound").to_string().as_str())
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
    /// The interval of `x`, if that is a result too.
    pub(super) x_interval: Option<[f64; 2]>,
    /// NaN for a bound that limits only the result along the horizontal axis.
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
    /// The marks of each result, by ascending x, or in a trade-off by the parameter that is swept.
    pub(super) lines: Vec<Vec<Mark>>,
}

pub(super) fn sort(marks: &mut [Mark]) {
    marks.sort_by(|a, b| a.x.unwrap_or(0.0).total_cmp(&b.x.unwrap_or(0.0)));
}

/// Whether a plot against this column is a *trade-off*: one error probability against another.
pub(super) fn is_trade_off(x_column: &str) -> bool {
    Role::of(x_column) == Some(Role::Probability)
}

/// The number of different values of a setting, counted up to 2.
fn distinct_values<'a, 'b: 'a>(
    entries: impl Iterator<Item = &'a Entry<'b>>,
    column: &str,
) -> usize {
    let mut values = entries.filter_map(|entry| entry.row.settings.get(column));
    values.next().map_or(0, |first| 1 + usize::from(values.any(|value| value != first)))
}

/// The settings that change along a trade-off curve: the parameters of detectors and bounds, or if none is swept, the
/// setting that would otherwise be the horizontal axis.
fn along_trade_off(entries: &[Entry<'_>]) -> Vec<&'static str> {
    let varies = |column: &&str| distinct_values(entries.iter(), column) > 1;
    let swept: Vec<&str> = TRADE_OFF_PARAMETERS.into_iter().filter(varies).collect();
    if swept.is_empty() { X_COLUMNS.into_iter().find(varies).into_iter().collect() } else { swept }
}

/// The setting that changes along one trade-off curve.
fn swept_setting(group: &[&Entry<'_>]) -> Option<&'static str> {
    let mut columns = TRADE_OFF_PARAMETERS.into_iter().chain(X_COLUMNS);
    columns.find(|column| distinct_values(group.iter().copied(), column) > 1)
}

/// That setting, if a reader would not expect it, as with a curve that joins the points of several SNRs.
pub(super) fn unexpected_sweep(group: &[&Entry<'_>]) -> Option<&'static str> {
    swept_setting(group).filter(|column| !TRADE_OFF_PARAMETERS.contains(column))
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
    // Noise can reorder the rates of neighbouring points, so a trade-off follows its parameter.
    for group in groups.iter_mut().filter(|_| is_trade_off(x_column)) {
        let varying = swept_setting(group);
        let place = |entry: &Entry<'_>| entry.row.get(varying?).as_number();
        group.sort_by(|a, b| place(a).unwrap_or(0.0).total_cmp(&place(b).unwrap_or(0.0)));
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
            let x = position(entry.row.get(x_column));
            let y = match entry.row.get(column).as_number() {
                _ if x.is_none() && is_trade_off(x_column) => return None,
                _ if entry.is_for_tep_only() && is_trade_off(x_column) => f64::NAN,
                y => y?,
            };
            let [low, high] = entry.row.interval(column).unwrap_or([y, y]);
            let is_doubtful = *entry.row.get("trusted") == Value::Flag(false);
            let x_interval = entry.row.interval(x_column).filter(|_| is_trade_off(x_column));
            Some(Mark { x, x_interval, y, low, high, is_doubtful })
        };
        // A bound without error detection has UEP = TEP, so drawing both would draw one line twice.
        let duplicates_tep = column == "uep"
            && y_columns.contains(&"tep")
            && group
                .iter()
                .all(|entry| entry.is_bound() && entry.row.get("uep") == entry.row.get("tep"));
        let mut marks: Vec<Mark> =
            group.iter().filter(|_| !duplicates_tep).filter_map(mark).collect();
        if !is_trade_off(x_column) {
            sort(&mut marks);
        }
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
    let has_tep =
        |entry: &Entry<'_>| entry.row.is_unfinished() || entry.row.interval("tep").is_some();
    match Role::columns(|role| role == Role::Level).find(|column| has(column)) {
        Some(level) => vec![level],
        None if has("throughput") => {
            ["throughput", "approx_throughput"].into_iter().filter(|column| has(column)).collect()
        }
        None if has("not_unique") => vec!["not_unique", "missing"],
        None if has("false_alarm") && !entries.iter().all(has_tep) => vec!["false_alarm"],
        None => vec!["tep", "uep"],
    }
}

/// The default horizontal axis: the first of [`X_COLUMNS`] that varies, or else the detector or the bound if that
/// varies, or else the first that is present.
pub(crate) fn natural_x(entries: &[Entry<'_>]) -> &'static str {
    let distinct = |column: &str| distinct_values(entries.iter(), column);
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
        let swept = if is_trade_off(x_column) { along_trade_off(entries) } else { Vec::new() };
        let is_along_x = |column: &str| {
            column == x_column
                || swept.contains(&column)
                || is_ratio(column) && is_ratio(x_column)
                || (column, x_column) == ("crc", "crc_bits")
        };
        columns.retain(|&column| !is_along_x(column));
        (entries[0].source, columns)
    };
    entries.chunk_by(|a, b| a.source == b.source).map(keys).collect()
}
