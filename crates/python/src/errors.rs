//! Rust's errors and warnings as Python's.

use std::fmt::Display;

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use study::StudyError;

/// The message without the placeholder file name that settings from Python have.
fn text(message: impl Display) -> String {
    let message = message.to_string();
    message.strip_prefix("config: ").map_or(message.clone(), str::to_owned)
}

pub(crate) fn bad(message: impl Display) -> PyErr {
    PyValueError::new_err(text(message))
}

pub(crate) fn of_study(error: StudyError) -> PyErr {
    match error {
        StudyError::BadInput(error) => bad(error),
        StudyError::Write { ref source, .. } => PyOSError::new_err(format!("{error}: {source}")),
        StudyError::Experiment(experiments::ExperimentError::Store(error)) => {
            PyOSError::new_err(error.0)
        }
        StudyError::Experiment(error) => bad(error),
        StudyError::Cancelled => PyKeyboardInterrupt::new_err(()),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// Runs `work` so that a panic becomes an ordinary exception.
pub(crate) fn guarded<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(PyRuntimeError::new_err(format!(
            "a bug in polarguard: {}",
            cause.unwrap_or("unknown cause")
        )))
    })
}

pub(crate) fn warn(py: Python<'_>, message: impl Display) -> PyResult<()> {
    py.import("polarguard._warnings")?.call_method1("warn", (text(message),)).map(drop)
}

pub(crate) fn json(text: &str) -> PyResult<serde_json::Value> {
    serde_json::from_str(text).map_err(bad)
}
