//! Plots: which columns go on the axes, and how rows become curves.

mod axis;
mod draw;
mod labels;
mod pen;
mod series;

use serde::{Deserialize, Serialize};

use self::axis::{Axis, Scale};
use self::series::{Curve, Entry};
use crate::{ReportError, Role, Table, Value};

/// Settings that make a good horizontal axis, best first.
const X_COLUMNS: [&str; 16] = [
    "ebn0_db",
    "esn0_db",
    "crossover",
    "erasure",
    "s",
    "n",
    "k",
    "rate",
    "check_bits",
    "list_size",
    "design_ebn0_db",
    "pilots",
    "log2_threshold",
    "prune_bits",
    "target_uep",
    "target_tep",
];

/// A plot of one or more tables.
///
/// Each combination of settings is a curve with its own marker and colour. Results drawn together,
/// such as TEP and UEP, are solid, dashed, dotted and dash-dotted in turn. Bars are 95 % intervals,
/// and on a logarithmic axis an arrow down from the upper end stands for a count of zero. A
/// question mark stands beside the result of a row whose `trusted` is false.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plot {
    /// Written above the plot.
    pub title: String,
    /// The column along the horizontal axis. By default, the most natural setting that varies.
    /// Rows without it are drawn as level lines.
    pub x: Option<String>,
    /// The result columns to draw. If empty, the main results of each table's kind.
    pub y: Vec<String>,
}

/// A plot with everything decided.
#[derive(Serialize)]
struct Figure {
    title: String,
    subtitle: String,
    x: Axis,
    y: Axis,
    curves: Vec<Curve>,
    /// The names of the results, by line style.
    quantities: Vec<String>,
    /// Targets, as levels on the vertical axis.
    targets: Vec<f64>,
}

impl Plot {
    /// With the axes left to the data.
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), x: None, y: Vec::new() }
    }

    /// The plot as an SVG document. Each table comes with a label for its curves, which may be empty.
    pub fn to_svg(&self, tables: &[(&str, &Table)]) -> Result<String, ReportError> {
        draw::svg(&self.figure(tables)).map_err(|error| ReportError::Drawing(error.to_string()))
    }

    /// What [`Plot::to_svg`] would draw, for another program to draw: the axes `x` and `y`, and `curves` with
    /// a line of marks for each of `quantities`.
    pub fn to_data(&self, tables: &[(&str, &Table)]) -> Result<serde_json::Value, ReportError> {
        serde_json::to_value(self.figure(tables))
            .map_err(|error| ReportError::Drawing(error.to_string()))
    }

    fn figure(&self, tables: &[(&str, &Table)]) -> Figure {
        let entries = Entry::all(tables);
        let columns: Vec<&str> = if self.y.is_empty() {
            main_results(&entries)
        } else {
            self.y.iter().map(String::as_str).collect()
        };
        let x_column = self.x.as_deref().unwrap_or_else(|| natural_x(&entries));
        let (curves, categories) = series::curves(&entries, x_column, &columns);

        let marks = || curves.iter().flat_map(|curve| &curve.lines).flatten();
        let first = columns.first().copied().unwrap_or_default();
        let is_probability = Role::of(first) == Some(Role::Probability);
        let target_columns = columns.iter().map(|column| format!("target_{column}"));
        let mut targets: Vec<f64> = target_columns
            .flat_map(|column| {
                entries.iter().filter_map(move |entry| entry.row.get(&column).as_number())
            })
            .collect();
        targets.sort_by(f64::total_cmp);
        targets.dedup();

        let x_values: Vec<f64> = marks().filter_map(|mark| mark.x).collect();
        let x_scale = match x_column {
            _ if !categories.is_empty() => Scale::Categories(categories),
            "n" | "list_size" if x_values.iter().all(|&x| x > 0.0) => Scale::Octaves,
            "target_tep" | "target_uep" => Scale::Decades,
            _ => Scale::Linear,
        };
        let y_values =
            marks().flat_map(|mark| [mark.y, mark.low, mark.high]).chain(targets.iter().copied());
        let y_scale = if is_probability { Scale::Decades } else { Scale::Linear };
        let y_title = if is_probability && columns.len() > 1 {
            "Error probability".to_owned()
        } else {
            labels::axis(first, true)
        };
        Figure {
            title: self.title.clone(),
            subtitle: labels::common_settings(&entries, x_column),
            x: Axis::new(labels::axis(x_column, false), x_scale, x_values.into_iter()),
            y: Axis::new(y_title, y_scale, y_values),
            quantities: columns.iter().map(|column| labels::axis(column, true)).collect(),
            curves,
            targets,
        }
    }
}

fn main_results(entries: &[Entry<'_>]) -> Vec<&'static str> {
    let has = |column: &str| entries.iter().any(|entry| entry.row.results.get(column).is_some());
    let level = Role::columns(|role| role == Role::Level).find(|column| has(column));
    match level {
        Some(level) => vec![level],
        None if has("throughput") => {
            ["throughput", "approx_throughput"].into_iter().filter(|column| has(column)).collect()
        }
        None if has("not_unique") => vec!["not_unique", "missing"],
        None if has("false_alarm") => vec!["false_alarm"],
        None => vec!["tep", "uep"],
    }
}

/// The best setting that varies; failing that, what tells the rows apart.
fn natural_x(entries: &[Entry<'_>]) -> &'static str {
    let distinct = |column: &str| {
        let mut values = entries.iter().filter_map(|entry| entry.row.settings.get(column));
        values.next().map_or(0, |first: &Value| 1 + usize::from(values.any(|value| value != first)))
    };
    let varying =
        X_COLUMNS.into_iter().chain(["detector", "bound"]).find(|column| distinct(column) > 1);
    varying.or_else(|| X_COLUMNS.into_iter().find(|column| distinct(column) > 0)).unwrap_or("n")
}
