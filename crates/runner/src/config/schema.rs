//! The keys of an experiment and their columns.

/// Each table with its keys. Sweeps nest in this order, and columns follow it.
pub(super) const TABLES: [(&str, &[&str]); 8] = [
    (
        "code",
        &[
            "standard",
            "n",
            "k",
            "rate",
            "rnti",
            "crc",
            "parity_bits",
            "construction",
            "design_ebn0_db",
            "design_crossover",
            "design_erasure",
            "info_set",
            "order_file",
            "order",
            "precoder",
            "systematic",
            "rate_matching",
            "bit_reversed",
            "file",
        ],
    ),
    ("harq", &["guesses", "first_round_bits", "max_bhattacharyya", "tune_by", "tune_for"]),
    (
        "channel",
        &[
            "type",
            "pilots",
            "ebn0_db",
            "crossover",
            "erasure",
            "deletions",
            "position",
            "signal",
            "sent_rnti",
        ],
    ),
    ("decoder", &["list_size", "arithmetic", "algorithm"]),
    ("detector", &["type", "prune_bits", "log2_threshold", "check_bits", "crc", "lambda", "theta"]),
    ("bound", &["type", "parity_bits", "s", "log2_threshold", "terms"]),
    ("target", &["tep", "uep"]),
    ("stop", &["frames", "errors", "undetected_errors", "precision", "precision_db", "max_frames"]),
];

/// Keys that stand in the experiment itself and can be swept.
pub(super) const LOOSE_KEYS: [&str; 1] = ["sampling"];

/// Keys of an experiment that are not settings of its points.
pub(super) const HEADING_KEYS: [&str; 4] = ["name", "kind", "title", "plot"];

/// Keys whose value is itself a list, so that an array is not a sweep.
pub(super) const LIST_KEYS: [&str; 6] =
    ["info_set", "guesses", "tune_for", "lambda", "theta", "position"];

/// The tables of a code file.
pub(super) const CODE_FILE_TABLES: [&str; 3] = ["code", "decoder", "detector"];

/// The column of a key; `table` is empty for a loose key.
pub(super) fn column(table: &str, key: &str) -> String {
    match (table, key) {
        (_, "type") => table.to_owned(),
        ("target" | "stop", _) | ("bound", "parity_bits") | ("detector", "crc") => {
            format!("{table}_{key}")
        }
        _ => key.to_owned(),
    }
}

/// The column of every key, in order.
pub(crate) fn setting_columns() -> Vec<String> {
    let tables = TABLES.into_iter().chain([("", &LOOSE_KEYS[..])]);
    let columns = tables.flat_map(|(table, keys)| keys.iter().map(move |key| column(table, key)));
    let mut seen = std::collections::HashSet::new();
    columns.filter(|column| seen.insert(column.clone())).collect()
}
