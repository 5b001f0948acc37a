//! The CSV files of an earlier run, and which point each of their rows belongs to.

use std::path::Path;

use config::internal;
use config::internal::Point;
use config::{BadInput, Registry, quote};

use super::rows::records;
use crate::experiment::Experiment;
use crate::sheet::Record;

/// Whether a setting determines the quantity that is measured, and not only the stopping rule or the sampling method.
pub(super) fn identifies_point(column: &str) -> bool {
    !column.starts_with("stop_") && column != "sampling"
}

pub(crate) struct Baseline {
    pub(crate) name: String,
    pub(super) records: Vec<Record>,
}

impl Baseline {
    /// Loads every CSV file of a folder whose name is wanted. An empty baseline is refused, since no check against it
    /// could fail.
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
        // macOS and office programs leave hidden metadata and lock files with the same extension.
        names.retain(|name| !name.starts_with(['.', '~']) && is_wanted(name));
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

    /// Restricts an experiment to the points that the baseline has, with the parameters that the baseline chose for
    /// them. It also returns the index of the point that matches each row of the baseline.
    pub(crate) fn align(
        &self,
        experiment: &Experiment,
        registry: &Registry,
    ) -> Result<(Experiment, Vec<Option<usize>>), BadInput> {
        self.check_settings(experiment)?;
        let mut aligned = experiment.clone();
        let mut unclaimed: Vec<Option<Point>> = aligned.points.drain(..).map(Some).collect();
        let claim = |record: &Record| {
            let fits = |point: &Point| {
                let is_open = |column: &str| {
                    point.open.iter().any(|(table, key)| internal::column(table, key) == column)
                };
                let mut settings = point
                    .settings
                    .iter()
                    .filter(|&(column, _)| identifies_point(column) && record.has(column));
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
            let point = experiment.source.adopt(point, |column| record.text(column), registry);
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

    /// Refuses text in a column whose setting is a number at every point that has it, and an
    /// empty cell in one that every point has.
    fn check_settings(&self, experiment: &Experiment) -> Result<(), BadInput> {
        for column in experiment.columns.iter().filter(|column| identifies_point(column)) {
            let mut values =
                experiment.points.iter().filter_map(|point| point.settings.get(column)).peekable();
            if values.peek().is_some() && values.all(|value| value.as_number().is_some()) {
                self.records.iter().try_for_each(|record| record.check_number(column))?;
            }
            let is_needed =
                |point: &Point| point.settings.get(column).is_some() && point.open.is_empty();
            let blank = self
                .records
                .iter()
                .find(|record| record.has(column) && record.text(column).is_empty());
            if let Some(record) = blank.filter(|_| experiment.points.iter().all(is_needed)) {
                return Err(record.error(format!("the cell under `{column}` is empty")));
            }
        }
        Ok(())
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
