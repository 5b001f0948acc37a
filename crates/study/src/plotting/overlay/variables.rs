//! Curves in the variables of MATLAB or Octave.

use config::internal::{Variable, Workspace};
use config::{BadInput, quote};

use super::Curves;
use super::columns::Request;
use crate::sheet;

/// The most values of a variable that can hold curves.
const MOST_VALUES: u64 = 1 << 20;

/// A vector or a matrix.
struct Column {
    name: String,
    rows: usize,
    /// Its values in column-major order, or why they cannot be read.
    values: Result<Vec<f64>, String>,
}

impl Column {
    fn of(variable: &Variable<'_>) -> Option<Self> {
        let rows = match variable.shape.as_deref() {
            Some(&[rows, columns]) if (2..=MOST_VALUES).contains(&rows.saturating_mul(columns)) => {
                rows
            }
            Some(_) => return None,
            None => 0,
        };
        let values = variable.array().map(|array| array.values().collect());
        Some(Self { name: sheet::column(&variable.name), rows: rows as usize, values })
    }

    fn values(&self, request: &Request<'_>) -> Result<&[f64], BadInput> {
        self.values.as_deref().map_err(|problem| BadInput::in_file(&request.path, problem))
    }

    /// Its curves of `length` points: the columns, or else the rows, as MATLAB's `plot` takes them.
    fn curves(&self, length: usize, request: &Request<'_>) -> Result<Vec<Vec<f64>>, BadInput> {
        let values = self.values(request)?;
        if self.rows == length {
            Ok(values.chunks(length).map(<[f64]>::to_vec).collect())
        } else if values.len() == self.rows * length {
            let row = |row: usize| values[row..].iter().step_by(self.rows).copied().collect();
            Ok((0..self.rows).map(row).collect())
        } else {
            Err(request.error(format!(
                "has {length} values along the horizontal axis, but `{}` has {} rows and {} columns",
                self.name,
                self.rows,
                values.len() / self.rows
            )))
        }
    }
}

pub(super) fn read(
    workspace: &Workspace<'_>,
    request: &Request<'_>,
    curves: &mut Curves<'_>,
) -> Result<(), BadInput> {
    let mut columns: Vec<Column> =
        workspace.variables.iter().filter_map(Column::of).take(1000).collect();
    // A lone matrix is a table, whose columns are called 1, 2, and so on.
    let is_table = columns.len() == 1;
    if let [Column { rows: rows @ (2..), values: Ok(values), .. }] = &columns[..] {
        let column = |(values, number): (&[f64], usize)| Column {
            name: number.to_string(),
            rows: *rows,
            values: Ok(values.to_vec()),
        };
        columns = values.chunks(*rows).zip(1..).map(column).collect();
    }
    // No other vector must stand in for one that a script computes.
    columns.extend(workspace.computed().take(1000).map(|name| Column {
        name: sheet::column(name),
        rows: 0,
        values: Err(format!("`{}` is computed; only plain numbers are read", quote(name))),
    }));
    let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
    let selection = request.select(&names, is_table).map_err(|error| match workspace.unread() {
        Some(unread) => BadInput(format!("{error}. Passed over: {unread}")),
        None => error,
    })?;
    let (x, label) = (columns[selection.x].values(request)?, request.label(None)?);
    let of_length = |column: &Column| column.curves(x.len(), request);
    let by = selection.by.iter().map(|&column| Ok(of_length(&columns[column])?.swap_remove(0)));
    let by: Vec<Vec<f64>> = by.collect::<Result<_, BadInput>>()?;
    for &(y, result) in &selection.y {
        let lines = of_length(&columns[y])?;
        let [low, high] = ["low", "high"].map(|end| {
            let found = columns.iter().find(|own| own.name == format!("{}_{end}", names[y]));
            found.map(of_length).transpose()
        });
        let ends = [low?, high?];
        for (index, line) in lines.iter().enumerate() {
            let number =
                if lines.len() > 1 { format!("curve {}", index + 1) } else { String::new() };
            for at in (0..x.len()).filter(|&at| x[at].is_finite() && line[at].is_finite()) {
                let [low, high] = ends.each_ref().map(|ends| {
                    let end = ends.as_ref().and_then(|ends| Some(ends.get(index)?[at]));
                    end.filter(|end| end.is_finite()).unwrap_or(line[at])
                });
                let groups: Vec<String> = by.iter().map(|values| values[at].to_string()).collect();
                let mut parts = vec![label.as_str()];
                parts.extend(groups.iter().map(String::as_str));
                parts.extend([if selection.names_y { &names[y] } else { "" }, &number]);
                curves.add(&parts, result, [x[at], line[at], low, high])?;
            }
        }
    }
    Ok(())
}
