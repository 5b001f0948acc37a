//! Runs experiments, and loads stored results and plots. Tables pass to and from Python as JSON.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use experiments::Progress;
use pyo3::prelude::*;
use report::{Plot, Table, Value};
use runner::Tracker;
use serde_json::json;
use study::{DesignFile, Folder, Observer, Options, Study, designed};

use crate::errors::{bad, guarded, json, of_study, warn};
use crate::job::{self, Caller, lock};
use crate::own_parts::{Part, registry};

impl Observer for Caller {
    fn begin(&self, name: &str, points: usize) -> Box<dyn Progress + '_> {
        let latest = Arc::clone(&self.progress);
        Box::new(Tracker::new(name, points, move |done, text| *lock(&latest) = Some((done, text))))
    }

    fn warn(&self, message: &str) {
        let message = message.to_owned();
        self.call(move |py| warn(py, message));
    }
}

fn text<'a>(tables: impl IntoIterator<Item = &'a Table>) -> String {
    let table = |table: &Table| {
        let rows: Vec<Vec<&Value>> = table
            .rows
            .iter()
            .map(|row| table.columns.iter().map(|column| row.get(column)).collect())
            .collect();
        let chosen = table.chosen_columns();
        json!({ "name": table.name, "columns": table.columns, "rows": rows, "chosen": chosen })
    };
    tables.into_iter().map(table).collect::<serde_json::Value>().to_string()
}

/// A config's file, or its tables as JSON.
#[derive(FromPyObject)]
pub(crate) enum Config {
    Tables(String),
    File((PathBuf,)),
}

#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    config: Config,
    parts: Vec<Part>,
    folder: Option<PathBuf>,
    only: Vec<String>,
    fresh: bool,
    show: Option<Bound<'_, PyAny>>,
) -> PyResult<String> {
    if folder.is_some() {
        job::wait_for_cancelled_jobs(py)?;
    }
    job::run(py, show.as_ref(), move |caller| {
        let registry = registry(parts, caller);
        let study = match config {
            Config::Tables(tables) => Study::from_value(&json(&tables)?, &registry),
            Config::File((path,)) => Study::from_path(&path, &registry),
        };
        let mut options = Options::default();
        (options.folder, options.only, options.fresh) = (folder.as_deref(), &only, fresh);
        (options.observer, options.cancel) = (caller, caller.cancel.clone());
        Ok(text(&study.map_err(bad)?.run(&options).map_err(of_study)?))
    })
}

#[pyfunction]
pub(crate) fn design(
    py: Python<'_>,
    tables: &str,
    seconds: f64,
    out: Option<PathBuf>,
    resume: bool,
    show: Option<Bound<'_, PyAny>>,
) -> PyResult<String> {
    let mut file = guarded(|| DesignFile::from_value(&json(tables)?).map_err(bad))?;
    file.design.budget = Duration::try_from_secs_f64(seconds)
        .map_err(|_| bad(format!("`seconds` must be a time, not {seconds}")))?;
    job::wait_for_cancelled_jobs(py)?;
    job::run(py, show.as_ref(), move |caller| {
        let started = std::time::Instant::now();
        let found = file.search(
            out.as_deref(),
            resume,
            (polar_core::Simd::best(), &caller.cancel),
            |best| {
                *lock(&caller.progress) = best.raced.map(|(level, _)| {
                    let text = format!(
                        "design: the best code so far needs about {} = {:.3}",
                        level.name(),
                        level.get()
                    );
                    ((started.elapsed().as_secs_f64() / seconds).min(1.0), text)
                });
            },
        );
        Ok(text([&designed::table(&file.design, &found.map_err(of_study)?)]))
    })
}

#[pyfunction]
pub(crate) fn load(py: Python<'_>, folder: PathBuf) -> PyResult<String> {
    let folder = guarded(|| Folder::open(&folder).map_err(bad))?;
    folder.warnings().try_for_each(|warning| warn(py, warning))?;
    Ok(text(folder.tables()))
}

/// The data of a plot, as JSON. Each table comes as a label, a name, its columns, its rows and its chosen columns.
#[pyfunction]
pub(crate) fn figure(tables: &str, x: Option<&str>, y: Vec<String>) -> PyResult<String> {
    type Cells = (String, String, Vec<String>, Vec<Vec<Value>>, Vec<String>);
    let cells: Vec<Cells> = serde_json::from_str(tables).map_err(bad)?;
    let tables: Vec<Table> = cells
        .iter()
        .map(|(_, name, columns, rows, chosen)| Table::from_cells(name, columns, rows, chosen))
        .collect();
    let mut plot = Plot::new("");
    (plot.x, plot.y) =
        (x.map(study::own_name), y.iter().map(|column| study::own_name(column)).collect());
    if let Some(absent) = plot
        .x
        .iter()
        .chain(&plot.y)
        .find(|column| !tables.iter().any(|table| table.columns.contains(column)))
    {
        return Err(bad(format!("no table has a column `{}`", study::quote(absent))));
    }
    let labelled: Vec<(&str, &Table)> =
        cells.iter().map(|cells| cells.0.as_str()).zip(&tables).collect();
    guarded(|| Ok(plot.to_data(&labelled).map_err(bad)?.to_string()))
}
