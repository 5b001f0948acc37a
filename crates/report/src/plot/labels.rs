//! The words on a plot.

use std::collections::HashSet;

use super::series::Entry;
use crate::text::shorten;
use crate::{Value, quantity};

/// Settings that name a curve whenever they differ, most telling first. Others are named only if
/// these leave two curves alike.
const LEADING: [&str; 7] = ["bound", "detector", "algorithm", "n", "k", "list_size", "channel"];

/// The title of an axis; a noise level that is a result is a threshold.
pub(super) fn axis(column: &str, is_result: bool) -> String {
    match (column, is_result) {
        ("ebn0_db", false) => "Eb/N0 (dB)",
        ("esn0_db", false) => "Es/N0 (dB)",
        ("crossover", false) => "Crossover probability",
        ("erasure", false) => "Erasure probability",
        ("n", _) => "Length n (code bits)",
        ("k", _) => "Message bits k",
        ("list_size", _) => "List size L",
        ("design_ebn0_db", _) => "Design Eb/N0 (dB)",
        ("check_bits", _) => "Check bits t",
        ("detector", _) => "Detector",
        _ => {
            return quantity::title(column).map_or_else(|| column.replace('_', " "), str::to_owned);
        }
    }
    .to_owned()
}

pub(super) fn value(column: &str, value: &Value) -> String {
    let text = shorten(&value.to_string());
    match (column, text.as_str()) {
        ("bound", "normal" | "moderate-deviation") => text + " (approximation)",
        ("bound", "union") => text + " (leading terms)",
        _ => text,
    }
}

fn setting(column: &str, given: &Value) -> String {
    let text = value(column, given);
    match column {
        "bound" | "detector" | "channel" | "arithmetic" | "algorithm" | "construction" => text,
        "list_size" => format!("L = {text}"),
        "ebn0_db" => format!("{text} dB"),
        "esn0_db" => format!("Es/N0 {text} dB"),
        "crc" => format!("CRC {text}"),
        "target_tep" => format!("target TEP {:e}", given.as_number().unwrap_or_default()),
        "target_uep" => format!("UEP {:e}", given.as_number().unwrap_or_default()),
        _ => format!("{column} = {text}"),
    }
}

/// The value that a setting has in all of `entries` that have it.
fn shared<'a>(entries: &[&Entry<'a>], column: &str) -> Option<&'a Value> {
    let mut values = entries.iter().filter_map(|entry| entry.row.settings.get(column));
    values.next().filter(|&first| values.all(|value| value == first))
}

/// The main settings that hold throughout the plot.
pub(super) fn common_settings(entries: &[Entry<'_>], x_column: &str) -> String {
    let entries: Vec<_> = entries.iter().collect();
    let columns = [
        "channel",
        "pilots",
        "n",
        "k",
        "rate",
        "crc",
        "list_size",
        "ebn0_db",
        "esn0_db",
        "crossover",
        "erasure",
        "target_tep",
        "target_uep",
    ];
    let common = columns.into_iter().filter(|&column| column != x_column);
    let common = common.filter_map(|column| Some(setting(column, shared(&entries, column)?)));
    common.collect::<Vec<_>>().join(", ")
}

/// For each group of rows, a label that tells it from the others.
pub(super) fn curves(groups: &[Vec<&Entry<'_>>], x_column: &str) -> Vec<String> {
    let all: Vec<&Entry<'_>> = groups.iter().flatten().copied().collect();
    let label = |group: &Vec<&Entry<'_>>, columns: &[&str]| {
        let settings =
            columns.iter().filter_map(|column| Some(setting(column, shared(group, column)?)));
        let source = Some(shorten(group[0].label)).filter(|label| !label.is_empty());
        source.into_iter().chain(settings).collect::<Vec<_>>().join(", ")
    };
    let labels =
        |columns: &[&str]| groups.iter().map(|group| label(group, columns)).collect::<Vec<_>>();
    let distinct = |columns: &[&str]| labels(columns).into_iter().collect::<HashSet<_>>().len();

    let named =
        |column: &&str| ["bound", "detector"].contains(column) || shared(&all, column).is_none();
    let mut columns: Vec<&str> =
        LEADING.into_iter().filter(|&column| column != x_column).filter(named).collect();
    let tables = all.chunk_by(|a, b| a.source == b.source).map(|entries| entries[0].table);
    for column in tables.flat_map(|table| &table.columns).filter(|&column| column != x_column) {
        let with = [&columns[..], &[column.as_str()]].concat();
        if distinct(&with) > distinct(&columns) {
            columns = with;
        }
    }
    let ambiguous = distinct(&columns) < groups.len();
    let finish = |(label, group): (String, &Vec<&Entry<'_>>)| match shorten(&group[0].table.name) {
        name if label.is_empty() => name,
        name if ambiguous => format!("{name}: {label}"),
        _ => label,
    };
    labels(&columns).into_iter().zip(groups).map(finish).collect()
}
