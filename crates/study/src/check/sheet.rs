//! A CSV file of results, also after a spreadsheet has saved it.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use polar_core::Crc;
use report::{Role, Value};

use crate::error::{BadInput, quote};
use crate::plot::own_name;

const STATUSES: [&str; 4] = ["ok", "frame-limit", "untrusted", "unreachable"];

/// One row, by column.
pub(crate) struct Record {
    file: Arc<Path>,
    pub(super) line: usize,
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

    /// How far a spreadsheet may have moved a number by saving it as it shows it, as in 1.23E-05.
    pub(super) fn rounding(&self, column: &str) -> f64 {
        let half_unit = |(digits, exponent): (&str, &str)| {
            Some(
                0.5 * 10_f64.powi(
                    exponent
                        .parse::<i32>()
                        .ok()?
                        .saturating_sub(digits.split_once('.')?.1.len() as i32),
                ),
            )
        };
        self.text(column).split_once('E').and_then(half_unit).unwrap_or(0.0)
    }

    pub(super) fn equals(&self, column: &str, value: &Value) -> bool {
        // Results spell out the polynomial of a CRC that the config names or leaves to the run.
        if let ("crc", Ok(crc)) = (column, self.text(column).parse::<Crc>()) {
            let given = value.to_string();
            return given.eq_ignore_ascii_case("auto")
                || given.parse().is_ok_and(|own: Crc| own == crc);
        }
        match value.as_number() {
            // A spreadsheet keeps about ten digits.
            Some(number) => self.number(column).is_some_and(|own| {
                (own - number).abs() <= self.rounding(column).max(1e-8 * number.abs())
            }),
            None => self.text(column).eq_ignore_ascii_case(&value.to_string()),
        }
    }

    pub(super) fn error(&self, message: impl std::fmt::Display) -> BadInput {
        BadInput::at_line(&self.file, self.line, message)
    }

    /// Refuses a cell that is neither empty nor a number.
    pub(super) fn check_number(&self, column: &str) -> Result<(), BadInput> {
        if self.text(column).is_empty() || self.number(column).is_some() {
            Ok(())
        } else {
            Err(self
                .error(format!("`{}` under `{column}` is not a number", quote(self.text(column)))))
        }
    }

    fn check(&self, columns: &[String]) -> Result<(), BadInput> {
        if !STATUSES.contains(&self.text("status")) {
            return Err(self.error(format!(
                "`status` must be one of {}, not `{}`",
                STATUSES.join(", "),
                quote(self.text("status"))
            )));
        }
        for column in columns {
            let interval = ["", "_low", "_high"].map(|suffix| format!("{column}{suffix}"));
            let has_interval = interval[1..].iter().any(|end| self.has(end));
            if has_interval || Role::of(column).is_some_and(|role| role != Role::Effort) {
                interval.iter().try_for_each(|column| self.check_number(column))?;
            }
            let empty: Vec<_> =
                interval.iter().filter(|column| self.text(column).is_empty()).collect();
            // A level that was given, beside rows of thresholds, has no ends.
            let is_given = Role::of(column) == Some(Role::Level)
                && !self.text(column).is_empty()
                && empty.len() == 2;
            if has_interval && (1..3).contains(&empty.len()) && !is_given {
                return Err(self.error(format!(
                    "`{}` is missing, though the rest of its interval is there",
                    empty[0]
                )));
            }
        }
        Ok(())
    }
}

/// The rows of a file with commas, semicolons or tabs between its columns. Padding and empty rows are dropped.
pub(super) fn records(path: &Path) -> Result<Vec<Record>, BadInput> {
    let text = crate::text::read_up_to(path, 256)?;
    let is_header = |line: &&str| {
        line.split([',', ';', '\t'])
            .any(|cell| cell.trim().trim_matches('"').trim().eq_ignore_ascii_case("status"))
    };
    let not_results = || {
        BadInput::in_file(
            path,
            "not a results file: it needs a header with a `status` column, and rows below it",
        )
    };
    // What stands above the header is a title, or Excel's `sep=;`.
    let (above, header) =
        text.lines().enumerate().find(|(_, line)| is_header(line)).ok_or_else(not_results)?;
    let separator = [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&mark| header.bytes().filter(|&byte| byte == mark).count())
        .unwrap_or(b',');
    let body = text.splitn(above + 1, '\n').last().unwrap_or_default();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .flexible(true)
        .has_headers(false)
        .trim(csv::Trim::All)
        .from_reader(body.as_bytes());

    let (file, mut columns, mut records) = (Arc::<Path>::from(path), Vec::new(), Vec::new());
    for row in reader.records() {
        let row = row.map_err(|error| BadInput::in_file(path, error))?;
        let line = above + row.position().map_or(0, |position| position.line() as usize);
        let cells: Vec<String> = row.iter().map(tidy).collect();
        if columns.is_empty() {
            columns = cells.iter().map(|name| own_name(&name.to_lowercase())).collect();
            if let Some(name) = (1..columns.len())
                .map(|end| (&columns[..end], &columns[end]))
                .find(|(before, name)| !name.is_empty() && before.contains(name))
            {
                return Err(BadInput::at_line(
                    path,
                    line,
                    format!("the column `{}` appears twice", quote(name.1)),
                ));
            }
        } else if cells.iter().any(|cell| !cell.is_empty()) && !cells[0].starts_with("# ") {
            let named =
                columns.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
            if cells.len() < named || cells.iter().skip(columns.len()).any(|cell| !cell.is_empty())
            {
                return Err(BadInput::at_line(
                    path,
                    line,
                    format!("the row has {} cells, but the header has {named}", cells.len()),
                ));
            }
            let mut record = Record {
                file: Arc::clone(&file),
                line,
                cells: columns.iter().cloned().zip(cells).collect(),
            };
            record.cells.entry("status".to_owned()).or_default().make_ascii_lowercase();
            record.check(&columns)?;
            records.push(record);
        }
    }
    if records.is_empty() { Err(not_results()) } else { Ok(records) }
}

/// Without padded quotes, and with a point for a decimal comma.
fn tidy(cell: &str) -> String {
    let cell = cell.trim().trim_matches('"').trim();
    let pointed = cell.replacen(',', ".", 1).replace('−', "-");
    if pointed.parse::<f64>().is_ok() { pointed } else { cell.to_owned() }
}
