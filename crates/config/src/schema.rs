//! The keys of an experiment and their columns.

use fields::Role;

use crate::document::{Data, Node};
use crate::error::BadInput;
use crate::registry::Registry;
use crate::settings::column;
use crate::{linear, polar};

/// A placeholder for the keys that the registry's entries add to a table.
const ENTRIES: &str = "*";

/// Each table with its keys. Sweeps nest in this order, and columns follow it.
const TABLES: [(&str, &[&str]); 8] = [
    ("code", &["family", ENTRIES, "file"]),
    (
        "harq",
        &[
            "scheme",
            "rounds",
            "increments",
            "bit_order",
            "guesses",
            "first_round_bits",
            "max_bhattacharyya",
            "tune_by",
            "tune_for",
        ],
    ),
    (
        "channel",
        &[
            "type",
            ENTRIES,
            "ebn0_db",
            "esn0_db",
            "crossover",
            "erasure",
            "insertion",
            "deletion",
            "substitution",
            "deletions",
            "position",
            "signal",
            "sent_rnti",
            "llr_offset_db",
        ],
    ),
    ("decoder", &[ENTRIES, "algorithm"]),
    ("detector", &["type", ENTRIES, "check_bits", "crc", "lambda", "theta"]),
    ("bound", &["type", "parity_bits", "s", "log2_threshold", "terms", "log_term"]),
    ("target", &["tep", "bler", "fer", "uep", "false_alarm"]),
    ("stop", &["frames", "errors", "undetected_errors", "precision", "precision_db", "max_frames"]),
];

/// Keys that are in no table of the experiment, and can be swept.
pub(crate) const LOOSE_KEYS: [&str; 2] = ["sampling", "count_ml_bound"];

/// Keys of an experiment that are not settings of its points.
const HEADING_KEYS: [&str; 4] = ["name", "kind", "title", "plot"];

/// Built-in keys whose value is itself a list of numbers, so that such an array is not a sweep.
const LIST_KEYS: [&str; 8] = [
    "info_set",
    "frozen_set",
    "precoder_taps",
    "guesses",
    "tune_for",
    "lambda",
    "theta",
    "position",
];

/// Built-in keys and columns that an outside part was free to use in version 0.1.0, and so may still have.
const LATER_KEYS: [&str; 39] = [
    "family",
    "generator_file",
    "parity_check_file",
    "generator",
    "parity_check",
    "generators",
    "termination",
    "punctured",
    "log2_window",
    "max_queries",
    "mean_queries",
    "scheme",
    "rounds",
    "increments",
    "bit_order",
    "spectral_efficiency",
    "authors_approx_throughput",
    "insertion",
    "deletion",
    "substitution",
    "ratio",
    "drift_tail",
    "design_insertion",
    "design_deletion",
    "design_substitution",
    "design_frames",
    "design_distance",
    "constraints_file",
    "constraints",
    "llr_offset_db",
    "llr_bits",
    "fraction_bits",
    "internal_bits",
    "metric_bits",
    "ssb_index",
    "max_ssbs",
    "frozen_mask",
    "variable",
    "file_digest",
];

/// The tables of a code file.
pub(crate) const CODE_FILE_TABLES: [&str; 4] = ["code", "channel", "decoder", "detector"];

/// The keys of each table, with those of a registry.
#[derive(Clone)]
pub(crate) struct Schema {
    pub(crate) tables: Vec<(&'static str, Vec<&'static str>)>,
    /// The keys that an entry of the registry declares to be lists, each after its table.
    lists: Vec<(&'static str, &'static str)>,
}

impl Schema {
    /// Fails if an entry's key would share a column with another table's key or with a result.
    pub(crate) fn new(registry: &Registry) -> Result<Self, BadInput> {
        let added = |table: &str| {
            registry.keys_of(table).into_iter().map(|key| key.name).collect::<Vec<_>>()
        };
        let mut tables = Vec::new();
        for (table, fixed) in TABLES {
            let all =
                fixed.iter().flat_map(|&key| if key == ENTRIES { added(table) } else { vec![key] });
            tables.push((table, unique(all)));
        }
        let mut lists = vec![("harq", "increments")];
        for table in ["code", "channel", "decoder", "detector"] {
            let all = registry.keys_of(table);
            // An outside part's own use of a later key takes precedence, so that its arrays stay sweeps.
            let is_swept = |name| {
                LATER_KEYS.contains(&name) && all.iter().any(|key| key.name == name && !key.is_list)
            };
            let declared = all.iter().filter(|key| key.is_list && !is_swept(key.name));
            lists.extend(declared.map(|key| (table, key.name)));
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
            // The user cannot rename a key of polar codes, so a clash with one is reported for the other table.
            let can_rename = |key: &&str| {
                (table != "code" || !polar::KEYS.contains(key)) && !LATER_KEYS.contains(key)
            };
            if let Some(key) = added(table).into_iter().filter(can_rename).find(is_taken) {
                return Err(BadInput(format!(
                    "the key `{table}.{key}` of a custom part has the name of another column; rename it"
                )));
            }
        }
        // These keys are added after the check, because outside parts could have keys of the same names before bounds
        // had them. The stop-feedback bound never shares a row with such a part.
        for (_, keys) in tables.iter_mut().filter(|(table, _)| *table == "bound") {
            keys.extend(["increment", "rounds"]);
        }
        Ok(Self { tables, lists })
    }

    /// Whether `node` is one value of a key that takes a list, rather than a sweep.
    pub(crate) fn is_list(&self, table: &str, node: &Node) -> bool {
        let name = node.key.name.as_str();
        if table == "code" && linear::MATRIX_KEYS[2..].contains(&name) {
            // Only an array of matrices is a sweep.
            let is_bit = |entry: &Node| !matches!(*entry.data, Data::Array(_) | Data::Text(_));
            let is_row = |row: &Node| row.text().is_ok() || row.elements().iter().all(is_bit);
            return node.elements().iter().all(is_row);
        } else if table == "code" && ["info_mask", "frozen_mask"].contains(&name) {
            let is_word = |item: &Node| item.flag().is_ok() || item.count(0..=u64::MAX).is_ok();
            return node.elements().iter().all(is_word);
        } else if name == "crc" {
            return polar::crc_of_vector(node).is_some();
        }
        let is_declared = self.lists.contains(&(table, name));
        let is_item = |item: &Node| match *item.data {
            Data::Integer(_) | Data::Float(_) => true,
            Data::Text(_) => is_declared,
            _ => false,
        };
        (is_declared || LIST_KEYS.contains(&name)) && node.elements().iter().all(is_item)
    }

    /// The keys that an experiment may have.
    pub(crate) fn experiment_keys(&self) -> Vec<&'static str> {
        let tables = self.tables.iter().map(|(table, _)| *table);
        HEADING_KEYS.into_iter().chain(tables).chain(LOOSE_KEYS).collect()
    }

    /// The column of every key, in order.
    pub(crate) fn columns(&self) -> Vec<String> {
        let keys = self
            .tables
            .iter()
            .flat_map(|(table, keys)| keys.iter().map(move |key| column(table, key)));
        unique(keys.chain(LOOSE_KEYS.map(str::to_owned)))
    }
}

#[doc(hidden)]
pub fn unique<T: Clone + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}
