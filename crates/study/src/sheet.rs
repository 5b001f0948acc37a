//! Reads a CSV file, including one that a spreadsheet has reformatted.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use config::internal::TEP_NAMES;
use config::{BadInput, quote};
use polar_core::Crc;
use report::Value;

/// One row, by column.
pub(crate) struct Record {
    file: Arc<Path>,
    pub(crate) line: usize,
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

    /// The largest rounding error of a number that a spreadsheet saved as displayed, as in 1.23E-05.
    pub(crate) fn rounding(&self, column: &str) -> f64 {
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

    pub(crate) fn equals(&self, column: &str, value: &Value) -> bool {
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

    pub(crate) fn error(&self, message: impl std::fmt::Display) -> BadInput {
        BadInput::at_line(&self.file, self.line, message)
    }

    /// Refuses a cell that is neither empty nor a number.
    pub(crate) fn check_number(&self, column: &str) -> Result<(), BadInput> {
        if self.text(column).is_empty() || self.number(column).is_some() {
            Ok(())
        } else {
            Err(self
                .error(format!("`{}` under `{column}` is not a number", quote(self.text(column)))))
        }
    }
}

/// The column names and the rows of a file.
pub(crate) struct Sheet {
    pub(crate) columns: Vec<String>,
    pub(crate) records: Vec<Record>,
}

impl Sheet {
    /// The rows of `text` after its first `above` lines, of which the last is the header. Padding, comments and empty
    /// rows are dropped.
    pub(crate) fn read(
        path: &Path,
        text: &str,
        above: usize,
        separator: u8,
        header: &[String],
    ) -> Result<Self, BadInput> {
        let body = text.splitn(above + 1, '\n').nth(above).unwrap_or_default();
        let rows = rows(body, separator).map(|(line, cells)| (above + line, cells));
        Self::of_rows(path, (above, header), rows)
    }

    /// The rows under a header, each after the number of its line.
    pub(crate) fn of_rows(
        path: &Path,
        (above, header): (usize, &[String]),
        rows: impl IntoIterator<Item = (usize, Vec<String>)>,
    ) -> Result<Self, BadInput> {
        let columns: Vec<String> = header.iter().map(|name| column(name)).collect();
        let is_repeated = |&index: &usize| {
            !columns[index].is_empty() && columns[..index].contains(&columns[index])
        };
        if let Some(index) = (0..columns.len()).find(is_repeated) {
            let problem = format!("the column `{}` appears twice", quote(&columns[index]));
            return Err(BadInput::at_line(path, above, problem));
        }
        let named = columns.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let (file, mut records) = (Arc::<Path>::from(path), Vec::new());
        for (line, cells) in rows {
            if cells.iter().all(String::is_empty) || cells[0].split(' ').next() == Some("#") {
                continue;
            } else if cells.len() < named
                || cells.iter().skip(columns.len()).any(|cell| !cell.is_empty())
            {
                let problem =
                    format!("the row has {} cells, but the header has {named}", cells.len());
                return Err(BadInput::at_line(path, line, problem));
            }
            let cells = columns.iter().cloned().zip(cells).collect();
            records.push(Record { file: Arc::clone(&file), line, cells });
        }
        Ok(Self { columns, records })
    }
}

/// The column name for a heading: trimmed, in lower case, and with `bler` and `fer` as `tep`.
pub(crate) fn column(heading: &str) -> String {
    own_name(&heading.trim().to_lowercase())
}

/// The cells of one line.
pub(crate) fn cells(line: &str, separator: u8) -> Vec<String> {
    rows(line, separator).next().map_or_else(Vec::new, |(_, cells)| cells)
}

/// Each row with its line number. The reader cannot fail, since the text is UTF-8 and rows may have any length.
pub(crate) fn rows(text: &str, separator: u8) -> impl Iterator<Item = (usize, Vec<String>)> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .flexible(true)
        .has_headers(false)
        .from_reader(text.as_bytes());
    reader.into_records().map_while(Result::ok).map(|row| {
        (
            row.position().map_or(0, |position| position.line() as usize),
            row.iter().map(tidy).collect(),
        )
    })
}

/// A cell without surrounding spaces and quotes. In a number, a decimal comma becomes a point.
pub(crate) fn tidy(cell: &str) -> String {
    let cell = cell.trim().trim_matches('"').trim();
    let pointed = cell.replacen(',', ".", 1).replace('−', "-");
    if pointed.parse::<f64>().is_ok() { pointed } else { cell.to_owned() }
}

/// The name that results use for a column: `bler` and `fer` become `tep`, also within a name such as `target_bler`.
pub fn own_name(column: &str) -> String {
    let parts = column.split('_').map(|part| if TEP_NAMES.contains(&part) { "tep" } else { part });
    parts.collect::<Vec<_>>().join("_")
}
