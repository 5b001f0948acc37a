//! The rows of one experiment, and their CSV.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::{Fields, ReportError, Role, Value};

/// The `status` of a row whose results are still to come.
pub const UNFINISHED: &str = "unfinished";

/// One point of an experiment.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The settings that the user asked for, with the defaults filled in. They identify the row.
    pub settings: Fields,
    /// Settings that the run chose itself, such as a design SNR or an optimised parameter.
    pub chosen: Fields,
    /// The measured or computed results.
    pub results: Fields,
    /// The information set of the code, if there is one. It is not a column.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub info_set: Vec<usize>,
}

impl Row {
    /// The cell in a column.
    pub fn get(&self, column: &str) -> &Value {
        [&self.results, &self.chosen, &self.settings]
            .iter()
            .find_map(|fields| fields.get(column))
            .unwrap_or(&Value::Empty)
    }

    /// Whether its results are still to come.
    pub fn is_unfinished(&self) -> bool {
        matches!(self.get("status"), Value::Text(status) if status == UNFINISHED)
    }

    /// The ends of the interval of a column, if it has one.
    pub fn interval(&self, column: &str) -> Option<[f64; 2]> {
        let end = |suffix: &str| self.get(&format!("{column}{suffix}")).as_number();
        Some([end("_low")?, end("_high")?])
    }
}

/// The results of one experiment.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    /// The experiment's name.
    pub name: String,
    /// The experiment's kind, such as `error-rates`.
    pub kind: String,
    /// The names of the columns: settings first, then results.
    pub columns: Vec<String>,
    /// One row for each point of the experiment.
    pub rows: Vec<Row>,
}

impl Table {
    /// A table with every column that some row has: settings in the order of `setting_order`,
    /// then the rest in the order in which the rows have them, and `status` last.
    pub fn new(name: &str, kind: &str, setting_order: &[&str], rows: Vec<Row>) -> Self {
        let mut columns: Vec<&str> = Vec::new();
        let mut add = |column| {
            if !columns.contains(&column) {
                columns.push(column);
            }
            columns.len()
        };
        let settings = rows.iter().flat_map(|row| row.settings.iter().chain(row.chosen.iter()));
        let settings = settings.fold(0, |_, (column, _)| add(column));
        rows.iter().flat_map(|row| row.results.iter()).for_each(|(column, _)| _ = add(column));
        columns[..settings].sort_by_key(|column| {
            setting_order.iter().rposition(|known| known == column).unwrap_or(usize::MAX)
        });
        columns.sort_by_key(|&column| column == "status");
        let columns = columns.into_iter().map(str::to_owned).collect();
        Self { name: name.to_owned(), kind: kind.to_owned(), columns, rows }
    }

    /// Rebuilds a table from its cells alone, as a CSV file has them. The columns named in `chosen`, and those that
    /// usually follow from other columns, go to [`Row::chosen`] unless they are results.
    pub fn from_cells(
        name: &str,
        columns: &[String],
        cells: &[Vec<Value>],
        chosen: &[String],
    ) -> Self {
        let row = |cells: &Vec<Value>| {
            let filled = || columns.iter().zip(cells).filter(|(_, value)| **value != Value::Empty);
            let get =
                |name: &str| filled().find(|(column, _)| *column == name).map(|(_, value)| value);
            let mut row = Row::default();
            for (column, value) in filled() {
                let is_result = match Role::of(column) {
                    _ if get(&format!("{column}_low")).is_some()
                        || column.ends_with("_low")
                        || column.ends_with("_high") =>
                    {
                        true
                    }
                    Some(role) => role != Role::Level,
                    None => [
                        "status",
                        "method",
                        "untrusted_because",
                        "unreachable_because",
                        "nature",
                        "closed_form_parity_bits",
                    ]
                    .contains(&&**column),
                };
                let is_chosen = chosen.contains(column)
                    || [
                        "seed",
                        "file_digest",
                        "crc_bits",
                        "precoder_taps",
                        "design_sc_lower_bound",
                        "design_sc_upper_bound",
                    ]
                    .contains(&&**column)
                    || column == "esn0_db" && !chosen.iter().any(|other| other == "ebn0_db");
                let fields = if is_result {
                    &mut row.results
                } else if is_chosen {
                    &mut row.chosen
                } else {
                    &mut row.settings
                };
                fields.set(column, value.clone());
            }
            row
        };
        let kind = if columns.iter().any(|column| column == "nature") { "bound" } else { "" };
        let mut rows: Vec<Row> = cells.iter().map(row).collect();
        for level in columns.iter().filter_map(|column| column.strip_prefix("design_")) {
            mark_following_designs(&mut rows, level);
        }
        Self { name: name.to_owned(), kind: kind.to_owned(), columns: columns.to_vec(), rows }
    }

    /// The columns that are in [`Row::chosen`] of some row and in [`Row::settings`] of none.
    pub fn chosen_columns(&self) -> Vec<String> {
        let has = |column: &str, part: fn(&Row) -> &Fields| {
            self.rows.iter().any(|row| part(row).get(column).is_some())
        };
        self.columns
            .iter()
            .filter(|column| has(column, |row| &row.chosen) && !has(column, |row| &row.settings))
            .cloned()
            .collect()
    }

    /// The table as CSV: a header and one line for each row.
    ///
    /// # Errors
    /// [`ReportError::Csv`] if the CSV writer rejects a record.
    pub fn to_csv(&self) -> Result<String, ReportError> {
        let write = || {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.write_record(&self.columns)?;
            for row in &self.rows {
                writer.write_record(self.columns.iter().map(|column| csv_cell(row.get(column))))?;
            }
            writer.into_inner().map_err(|error| csv::Error::from(error.into_error()))
        };
        let bytes = write().map_err(|error| ReportError::Csv(error.to_string()))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Whether a column holds a result in some row.
    pub(crate) fn is_result(&self, column: &str) -> bool {
        self.rows.iter().any(|row| row.results.get(column).is_some())
    }
}

/// Moves a design point to [`Row::chosen`] where it follows the channel's noise `level`. One that equals the level stays a
/// setting if the same code with the same design point is also run at other levels.
fn mark_following_designs(rows: &mut [Row], level: &str) {
    let design = format!("design_{level}");
    let without = |fields: &Fields, left_out: &str| {
        let mut kept = Fields::default();
        fields
            .iter()
            .filter(|own| own.0 != left_out)
            .for_each(|(column, value)| kept.set(column, value.clone()));
        kept
    };
    let is_at_design = |row: &Row| row.settings.get(&design) == Some(row.get(level));
    let curve = |row: &Row| without(&row.settings, level).key();
    let mut fixed: HashSet<String> =
        rows.iter().filter(|row| !is_at_design(row)).map(curve).collect();
    for row in rows {
        if is_at_design(row) && !fixed.remove(&curve(row)) {
            row.chosen.set(&design, row.get(level).clone());
            row.settings = without(&row.settings, &design);
        }
    }
}

/// A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
fn csv_cell(value: &Value) -> String {
    let text = value.to_string();
    let numbers = || text.split(' ').all(|word| word.parse::<f64>().is_ok());
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !numbers() {
        format!("'{text}")
    } else {
        text
    }
}
