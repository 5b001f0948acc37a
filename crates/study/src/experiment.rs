//! An experiment of a study: its points, and the table of their rows.

use std::collections::HashMap;

use config::internal::{ExperimentTable, Point, unique};
use report::{Plot, Row, Table, UNFINISHED, Value};

/// The column of the seed, or of the seeds of merged runs.
pub(crate) const SEED: &str = "seed";

#[derive(Clone)]
pub(crate) struct Experiment {
    pub(crate) name: String,
    pub(crate) seed: u64,
    /// Its table in the config.
    pub(crate) source: ExperimentTable,
    /// The order of the settings' columns.
    pub(crate) columns: Vec<String>,
    pub(crate) plot: Plot,
    pub(crate) points: Vec<Point>,
}

impl Experiment {
    /// The table of the rows that are known, with the other points marked as unfinished.
    pub(crate) fn table_so_far(&self, rows: &[Option<Row>]) -> Table {
        let mut unfinished = Row::default();
        unfinished.results.set("status", UNFINISHED);
        let row = |index| rows.get(index).and_then(Option::as_ref).unwrap_or(&unfinished).clone();
        self.table((0..self.points.len()).map(row).collect())
    }

    /// The points without results.
    pub(crate) fn plan(&self) -> Table {
        self.table(vec![Row::default(); self.points.len()])
    }

    fn table(&self, mut rows: Vec<Row>) -> Table {
        for (row, point) in rows.iter_mut().zip(&self.points) {
            row.settings = point.settings.clone();
            point.derived.iter().for_each(|(column, value)| row.chosen.set(column, value.clone()));
            // An outside part may have a key of this name.
            if row.settings.get(SEED).is_none() {
                row.chosen.set(SEED, self.seed);
            }
            add_derived_thresholds(row, point.symbol_gain_db);
        }
        Table::new(
            &self.name,
            self.source.kind,
            &self.columns.iter().map(String::as_str).collect::<Vec<_>>(),
            rows,
        )
    }
}

/// Warnings about the rows that are imprecise, untrusted or without a result.
pub(crate) fn warnings(table: &Table) -> Vec<String> {
    let problem = |row: &Row| match row.get("status").to_string().as_str() {
        "frame-limit" => {
            Some("stopped at `stop.max_frames`, short of the precision asked for".to_owned())
        }
        "unreachable" => Some(format!(
            "could not be shown to meet the target: {}",
            row.get("unreachable_because")
        )),
        "untrusted" => Some(format!(
            "are not trusted, and their intervals may not hold: {}",
            row.get("untrusted_because")
        )),
        _ if has_too_many_false_alarms(row) => {
            Some("have more false alarms than `target.false_alarm` allows".to_owned())
        }
        _ => None,
    };
    let problems: Vec<String> = table.rows.iter().filter_map(problem).collect();
    let mut counts: HashMap<&String, usize> = HashMap::new();
    problems.iter().for_each(|problem| *counts.entry(problem).or_default() += 1);
    let warn = |problem: &String| {
        format!("{}: {} of {} points {problem}", table.name, counts[problem], table.rows.len())
    };
    unique(problems.iter()).into_iter().map(warn).collect()
}

/// A detector's parameter may be given, or be chosen at another noise level, and can then miss the target.
fn has_too_many_false_alarms(row: &Row) -> bool {
    let [low, target] =
        ["false_alarm_low", "target_false_alarm"].map(|own| row.get(own).as_number());
    low.zip(target).is_some_and(|(low, target)| low > target)
}

/// Adds the Es/N0 columns after a threshold in Eb/N0. With pilots, it also adds the Eb/N0 that includes their energy.
fn add_derived_thresholds(row: &mut Row, symbol_gain_db: f64) {
    let found = std::mem::take(&mut row.results);
    let [pilots, n] = ["pilots", "n"].map(|column| row.get(column).as_number());
    let overhead =
        pilots.zip(n).map(|(pilots, n)| 10.0 * (1.0 + pilots / (n / 2.0).ceil()).log10());
    for (column, value) in found.iter() {
        row.results.set(column, value.clone());
        for (name, gain) in [("esn0_db", Some(symbol_gain_db)), ("gross_ebn0_db", overhead)] {
            let Some(gain) = gain.filter(|_| column == "ebn0_db_high") else { continue };
            for suffix in ["", "_low", "_high"] {
                let ebn0_db = found.get(&format!("ebn0_db{suffix}")).and_then(Value::as_number);
                row.results
                    .set(&format!("{name}{suffix}"), ebn0_db.map(|db| Value::rounded(db + gain)));
            }
        }
    }
}
