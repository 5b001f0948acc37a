//! The CSV files of an earlier run, and which point each of their rows belongs to.

use std::collections::VecDeque;
use std::path::Path;

use config::internal;
use config::internal::Point;
use config::{BadInput, Registry, quote};
use report::Value;

use super::rows::records;
use crate::experiment::{Experiment, SEED};
use crate::sheet::Record;

/// The most rows without a point for which the nearest point is looked for.
const MOST_EXPLAINED: usize = 50;

/// The index of the point that matches a row of the baseline, or else the end of a sentence on why none does.
pub(super) type Counterpart = Result<usize, String>;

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
    /// them. It also returns the counterpart of each row of the baseline.
    pub(crate) fn align(
        &self,
        experiment: &Experiment,
        registry: &Registry,
    ) -> Result<(Experiment, Vec<Counterpart>), BadInput> {
        self.check_settings(experiment)?;
        let mut aligned = experiment.clone();
        let (mut unclaimed, mut unmatched) =
            (VecDeque::from(std::mem::take(&mut aligned.points)), 0);
        let is_merged = self.records.iter().any(|own| own.text(SEED) != self.records[0].text(SEED));
        let claim = |record: &Record| {
            let fits = |point: &Point| differences(record, point).next().is_none();
            // Rows come in the order of the points, so the first that fits is the right one.
            let place = unclaimed.iter().position(fits);
            // A merged baseline may have a row of each seed for one point.
            let again = || {
                is_merged.then(|| experiment.points.iter().find(|&point| fits(point)).cloned())?
            };
            let Some(point) = place.and_then(|place| unclaimed.remove(place)).or_else(again) else {
                unmatched += 1;
                let points = if unmatched <= MOST_EXPLAINED { &experiment.points[..] } else { &[] };
                return Ok(Err(nearest(record, points)));
            };
            let point = experiment.source.adopt(point, |column| record.text(column), registry);
            aligned.points.push(point.map_err(|error| {
                BadInput(format!(
                    "{}.csv:{}: a chosen value does not fit: {error}",
                    self.name, record.line
                ))
            })?);
            Ok(Ok(aligned.points.len() - 1))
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

    /// Each row's file and line, and the settings that tell it from the others.
    pub(super) fn places(&self, columns: &[String]) -> Vec<String> {
        let varies = |column: &&String| {
            self.records.iter().any(|other| other.text(column) != self.records[0].text(column))
        };
        let columns: Vec<&String> = columns.iter().filter(varies).collect();
        let place = |record: &Record| {
            let is_setting = |column: &&&String| {
                !record.text(column).is_empty() && !record.has(&format!("{column}_low"))
            };
            let settings = columns.iter().filter(is_setting);
            let settings: Vec<String> = settings
                .map(|column| format!("{column} = {}", quote(record.text(column))))
                .collect();
            format!(
                "{}.csv:{}{}",
                self.name,
                record.line,
                if settings.is_empty() {
                    String::new()
                } else {
                    format!(" ({})", settings.join(", "))
                }
            )
        };
        self.records.iter().map(place).collect()
    }
}

/// The settings of a point that a row of the baseline has otherwise.
fn differences<'a>(
    record: &Record,
    point: &'a Point,
) -> impl Iterator<Item = (&'a str, &'a Value)> {
    let is_open =
        |column: &str| point.open.iter().any(|(table, key)| internal::column(table, key) == column);
    point.settings.iter().filter(move |&(column, value)| {
        identifies_point(column)
            && record.has(column)
            && !record.equals(column, value)
            && !is_open(column)
    })
}

/// How the most similar point differs from a row.
fn nearest(record: &Record, points: &[Point]) -> String {
    let Some(point) = points.iter().min_by_key(|point| differences(record, point).count()) else {
        return String::new();
    };
    let describe = |(column, value): (&str, &Value)| match record.text(column) {
        "" => format!("{column} = {}, which the baseline lacks", quote(&value.to_string())),
        own => format!("{column} = {} in place of {}", quote(&value.to_string()), quote(own)),
    };
    match differences(record, point).map(describe).collect::<Vec<_>>() {
        none if none.is_empty() => "; an earlier row has the same settings".to_owned(),
        all => format!("; its nearest has {}", all.join(", and ")),
    }
}
