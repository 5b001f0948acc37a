//! A table as people read it: common settings once, intervals beside their values, and one format in a column.

use crate::{Role, Row, Table, Value};

/// A table cut down to what differs between its rows.
#[derive(Debug, Clone, serde::Serialize)]
pub(crate) struct Summary {
    /// The settings that all rows share.
    pub(crate) common: Vec<(String, String)>,
    pub(crate) header: Vec<String>,
    pub(crate) cells: Vec<Vec<String>>,
    /// The rows whose results are still to come.
    pub(crate) unfinished: usize,
}

impl Table {
    pub(crate) fn summary(&self) -> Summary {
        let is_end = |column: &str| column.ends_with("_low") || column.ends_with("_high");
        let is_filled = |column: &str| {
            let has =
                |row: &Row| *row.get(column) != Value::Empty || row.interval(column).is_some();
            self.rows.iter().any(has)
        };
        let constant =
            |column: &str| self.rows.iter().all(|row| row.get(column) == self.rows[0].get(column));
        let (common, header): (Vec<_>, Vec<_>) =
            (self.columns.iter().filter(|column| !is_end(column) && is_filled(column)).cloned())
                .partition(|column| !self.is_result(column) && constant(column));
        let first = |column: &str| {
            self.rows.first().map(|row| row.get(column).to_string()).unwrap_or_default()
        };
        let formats: Vec<Notation> = header.iter().map(|column| self.notation(column)).collect();
        let line = |row: &Row| {
            header
                .iter()
                .zip(&formats)
                .map(|(column, notation)| notation.cell(row, column))
                .collect()
        };
        Summary {
            common: common.into_iter().map(|column| (column.clone(), first(&column))).collect(),
            cells: self.rows.iter().map(line).collect(),
            header,
            unfinished: self.rows.iter().filter(|row| row.is_unfinished()).count(),
        }
    }

    fn notation(&self, column: &str) -> Notation {
        let numbers = || {
            self.rows.iter().filter_map(|row| {
                if let Value::Number(number) = row.get(column) { Some(number.abs()) } else { None }
            })
        };
        let is_given = self
            .rows
            .iter()
            .all(|row| row.results.get(column).is_none() && row.chosen.get(column).is_none());
        if is_given || !self.is_result(column) && !column.ends_with("_db") {
            // Settings keep every digit.
            let decimals = |text: String| {
                text.split('e')
                    .next()
                    .and_then(|digits| digits.split_once('.'))
                    .map_or(0, |parts| parts.1.len())
            };
            return match numbers().any(|number| number != 0.0 && !(1e-3..1e9).contains(&number)) {
                true => Notation::Scientific(
                    numbers().map(|number| decimals(format!("{number:e}"))).max().unwrap_or(0),
                ),
                false => Notation::Fixed(
                    numbers().map(|number| decimals(format!("{number:?}"))).max().unwrap_or(0),
                ),
            };
        }
        let is_small =
            !column.ends_with("_db") && numbers().any(|number| number != 0.0 && number < 0.01);
        if is_small || Role::of(column) == Some(Role::Probability) {
            Notation::Scientific(2)
        } else {
            Notation::Fixed(3)
        }
    }
}

/// How the numbers of a column are written, with the number of decimals.
enum Notation {
    Fixed(usize),
    Scientific(usize),
}

impl Notation {
    fn cell(&self, row: &Row, column: &str) -> String {
        let show = |number: f64| match *self {
            Self::Fixed(decimals) => format!("{number:.decimals$}"),
            Self::Scientific(_) if number == 0.0 => "0".to_owned(),
            Self::Scientific(decimals) => format!("{number:.decimals$e}"),
        };
        match (row.get(column), row.interval(column)) {
            (Value::Number(value), Some([low, high])) if low < high => {
                format!("{} [{}, {}]", show(*value), show(low), show(high))
            }
            (Value::Empty, Some([low, high])) => format!("[{}, {}]", show(low), show(high)),
            (Value::Number(value), _) => show(*value),
            (other, _) => other.to_string(),
        }
    }
}
