//! The keys of an experiment and their columns.

use report::Role;

use crate::error::BadInput;
use crate::registry::{Entry, Registry};
use crate::settings::column;

/// Stands for the keys of the registry's entries.
const ENTRIES: &str = "*";

/// Each table with its keys. Sweeps nest in this order, and columns follow it.
const TABLES: [(&str, &[&str]); 8] = [
    (
        "code",
        &[
            "standard",
            "n",
            "k",
            "rate",
            "rnti",
            "scrambling_id",
            "scrambling_rnti",
            "crc",
            "crc_bits",
            "parity_bits",
            "construction",
            "design_ebn0_db",
            "design_crossover",
            "design_erasure",
            "info_set",
            "frozen_set",
            "info_mask",
            "order_file",
            "order",
            "numbering",
            "precoder",
            "precoder_taps",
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
            ENTRIES,
            "ebn0_db",
            "esn0_db",
            "crossover",
            "erasure",
            "deletions",
            "position",
            "signal",
            "sent_rnti",
        ],
    ),
    ("decoder", &[ENTRIES, "algorithm"]),
    ("detector", &["type", ENTRIES, "check_bits", "crc", "lambda", "theta"]),
    ("bound", &["type", "parity_bits", "s", "log2_threshold", "terms", "log_term"]),
    ("target", &["tep", "bler", "fer", "uep"]),
    ("stop", &["frames", "errors", "undetected_errors", "precision", "precision_db", "max_frames"]),
];

/// Keys that stand in the experiment itself and can be swept.
pub(crate) const LOOSE_KEYS: [&str; 2] = ["sampling", "count_ml_bound"];

/// Keys of an experiment that are not settings of its points.
pub(crate) const HEADING_KEYS: [&str; 4] = ["name", "kind", "title", "plot"];

/// Keys whose value is itself a list, so that an array is not a sweep.
pub(crate) const LIST_KEYS: [&str; 8] = [
    "info_set",
    "frozen_set",
    "precoder_taps",
    "guesses",
    "tune_for",
    "lambda",
    "theta",
    "position",
];

/// The tables of a code file.
pub(crate) const CODE_FILE_TABLES: [&str; 3] = ["code", "decoder", "detector"];

/// The keys of each table, with those of a registry.
#[derive(Clone)]
pub(crate) struct Schema(pub(crate) Vec<(&'static str, Vec<&'static str>)>);

impl Schema {
    /// Fails if an entry's key would share a column with another table's key or with a result.
    pub(crate) fn new(registry: &Registry) -> Result<Self, BadInput> {
        fn keys_of<T>(entries: &[Entry<T>]) -> Vec<&'static str> {
            entries.iter().flat_map(|entry| entry.keys.iter().copied()).collect()
        }
        let added = |table: &str| match table {
            "channel" => keys_of(&registry.channels),
            "decoder" => keys_of(&registry.decoders),
            _ => keys_of(&registry.detectors),
        };
        let mut tables = Vec::new();
        for (table, fixed) in TABLES {
            let all =
                fixed.iter().flat_map(|&key| if key == ENTRIES { added(table) } else { vec![key] });
            tables.push((table, unique(all)));
        }
        for table in ["channel", "decoder", "detector"] {
            // A bound and a detector never share a row.
            let others = || {
                tables.iter().filter(|(other, _)| {
                    *other != table && (table, *other) != ("detector", "bound")
                })
            };
            let is_taken = |key: &&str| {
                let own = column(table, key);
                Role::of(&own).is_some()
                    || ["sampling", "method", "untrusted_because", "status"].contains(key)
                    || others()
                        .any(|(other, keys)| keys.iter().any(|key| column(other, key) == own))
            };
            if let Some(key) = added(table).into_iter().find(is_taken) {
                return Err(BadInput(format!(
                    "the registry's key `{table}.{key}` has the name of another column; rename it"
                )));
            }
        }
        Ok(Self(tables))
    }

    /// The column of every key, in order.
    pub(crate) fn columns(&self) -> Vec<String> {
        let keys =
            self.0.iter().flat_map(|(table, keys)| keys.iter().map(move |key| column(table, key)));
        unique(keys.chain(LOOSE_KEYS.map(str::to_owned)))
    }
}

pub(crate) fn unique<T: Clone + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}
