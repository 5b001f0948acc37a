//! The CSV files of an earlier run, and which point each of their rows belongs to.

use std::collections::HashMap;
use std::path::Path;

use polar_core::Crc;
use report::Value;

use crate::error::{BadInput, quote};
use crate::experiment::{Experiment, Point};
use crate::registry::Registry;
use crate::settings;

/// One row, by column.
pub(crate) struct Record {
    line: usize,
    cells: HashMap<String, String>,
}

impl Record {
    pub(crate) fn has(&self, column: &str) -> bool {
        self.cells.contains_key(column)
    }

    pub(crate) fn text(&self, column: &str) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim_start_matches('\''))
    }

    pub(crate) fn number(&self, column: &str) -> Option<f64> {
        self.text(column).parse().ok().filter(|number: &f64| !number.is_nan())
    }

    fn equals(&self, column: &str, value: &Value) -> bool {
        // Results spell out the polynomial of a CRC that the config names or leaves to the run.
        if let ("crc", Ok(crc)) = (column, self.text(column).parse::<Crc>()) {
            let given = value.to_string();
            return given.eq_ignore_ascii_case("auto")
                || given.parse().is_ok_and(|own: Crc| own == crc);
        }
        value.as_number().map_or_else(
            || self.text(column).eq_ignore_ascii_case(&value.to_string()),
            |number| self.number(column) == Some(number),
        )
    }
}

/// Whether a setting says what is measured, rather than how long or in what way.
pub(super) fn identifies(column: &str) -> bool {
    !column.starts_with("stop_") && column != "sampling"
}

pub(crate) struct Baseline {
    pub(crate) name: String,
    pub(super) records: Vec<Record>,
}

impl Baseline {
    /// Every CSV file of a folder whose name is wanted. A baseline without rows could not fail.
    pub(crate) fn load_all(
        folder: &Path,
        is_wanted: impl Fn(&String) -> bool,
    ) -> Result<Vec<Self>, BadInput> {
        let entries = std::fs::read_dir(folder)
            .and_then(Iterator::collect::<Result<Vec<_>, _>>)
            .map_err(|error| BadInput::in_file(folder, error))?;
        let mut names: Vec<String> = entries
            .iter()
            .filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".csv")?.to_owned()))
            .collect();
        names.retain(is_wanted);
        names.sort();
        if names.is_empty() {
            return Err(BadInput::in_file(
                folder,
                "no CSV file to compare with; make the baseline with `runner run --out`",
            ));
        }
        names
            .into_iter()
            .map(|name| Ok(Self { records: records(&folder.join(format!("{name}.csv")))?, name }))
            .collect()
    }

    /// Cuts an experiment down to the points that the baseline has, with the parameters that the
    /// baseline chose for them, and gives each row's point.
    pub(crate) fn align(
        &self,
        experiment: &Experiment,
        registry: &Registry,
    ) -> Result<(Experiment, Vec<Option<usize>>), BadInput> {
        let mut aligned = experiment.clone();
        let mut unclaimed: Vec<Option<Point>> = aligned.points.drain(..).map(Some).collect();
        let claim = |record: &Record| {
            let fits = |point: &Point| {
                let is_open = |column: &str| {
                    point.open.iter().any(|(table, key)| settings::column(table, key) == column)
                };
                let mut settings = point
                    .settings
                    .iter()
                    .filter(|&(column, _)| identifies(column) && record.has(column));
                settings.all(|(column, value)| record.equals(column, value) || is_open(column))
            };
            // Rows come in the order of the points, so the first that fits is the right one.
            let Some(point) = unclaimed
                .iter_mut()
                .find(|slot| slot.as_ref().is_some_and(fits))
                .and_then(Option::take)
            else {
                return Ok(None);
            };
            let point = experiment.adopt(point, |column| record.text(column), registry);
            aligned.points.push(point.map_err(|error| {
                BadInput(format!(
                    "{}.csv:{}: a chosen value does not fit: {error}",
                    self.name, record.line
                ))
            })?);
            Ok(Some(aligned.points.len() - 1))
        };
        let counterparts = self.records.iter().map(claim).collect::<Result<_, BadInput>>()?;
        Ok((aligned, counterparts))
    }

    /// A row's file and line, and the settings that tell it from the others.
    pub(super) fn describe(&self, record: &Record, columns: &[String]) -> String {
        let varies = |column: &String| {
            self.records.iter().any(|other| other.text(column) != record.text(column))
        };
        let is_setting = |column: &String| {
            !record.text(column).is_empty() && !record.has(&format!("{column}_low"))
        };
        let columns = columns.iter().filter(|column| is_setting(column) && varies(column));
        let settings: Vec<String> =
            columns.map(|column| format!("{column} = {}", quote(record.text(column)))).collect();
        format!(
            "{}.csv:{}{}",
            self.name,
            record.line,
            if settings.is_empty() { String::new() } else { format!(" ({})", settings.join(", ")) }
        )
    }
}

fn records(path: &Path) -> Result<Vec<Record>, BadInput> {
    let text = crate::text::read_up_to(path, 256)?;
    let rows = csv::Reader::from_reader(text.as_bytes()).into_deserialize().zip(2..);
    let records: Vec<Record> = rows
        .map(|(cells, line)| cells.map(|cells| Record { line, cells }))
        .collect::<Result<_, _>>()
        .map_err(|error| BadInput::in_file(path, error))?;
    if records.first().is_some_and(|record| record.has("status")) {
        Ok(records)
    } else {
        Err(BadInput::in_file(
            path,
            "not a results file: it needs rows, with commas between columns and a `status` column",
        ))
    }
}
