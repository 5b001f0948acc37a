//! The compiled part of `polarguard.Code`.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArrayDyn};
use polar_core::{InputError, Spectrum};
use pyo3::prelude::*;
use study::{BadInput, CodecFile, Registry};

use crate::arrays::{map_rows, packed, unpack};
use crate::errors::{bad, json};
use crate::job;

#[pyclass(frozen, module = "polarguard._core")]
pub(crate) struct Code(pub(crate) CodecFile);

fn build(
    py: Python<'_>,
    read: impl FnOnce(&Registry) -> Result<CodecFile, BadInput> + Send + 'static,
) -> PyResult<Code> {
    // A construction may take long and use threads, so it is a job that Ctrl-C can leave behind.
    job::run(py, None, move |_| read(&Registry::default()).map(Code).map_err(bad))
}

impl Code {
    /// The code of `tables`, for a receiver that assumes the table `channel`. It gives the warnings about that pair.
    pub(crate) fn received_on(py: Python<'_>, tables: &str, channel: &str) -> PyResult<Self> {
        let (tables, channel) = (json(tables)?, json(channel)?);
        let code =
            build(py, move |registry| CodecFile::from_value_on(&tables, &channel, registry))?;
        code.warn(py).map(|()| code)
    }
}

#[pymethods]
impl Code {
    #[new]
    pub(crate) fn new(py: Python<'_>, tables: &str) -> PyResult<Self> {
        let tables = json(tables)?;
        build(py, move |registry| CodecFile::from_value(&tables, registry))
    }

    #[staticmethod]
    fn from_file(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        build(py, move |registry| CodecFile::load(&path, registry))
    }

    #[staticmethod]
    fn from_toml(py: Python<'_>, text: &str) -> PyResult<Self> {
        let text = text.to_owned();
        build(py, move |registry| CodecFile::from_toml(&text, registry))
    }

    #[getter]
    fn n(&self) -> usize {
        self.0.code.n()
    }

    #[getter]
    fn k(&self) -> usize {
        self.0.code.k()
    }

    #[getter]
    fn info_set(&self) -> PyResult<Vec<usize>> {
        Ok(self.0.polar().map_err(bad)?.first().info_set().to_vec())
    }

    #[getter]
    fn tables(&self) -> String {
        self.0.tables.to_string()
    }

    fn warn(&self, py: Python<'_>) -> PyResult<()> {
        self.0.warnings.iter().try_for_each(|warning| crate::errors::warn(py, warning))
    }

    fn encode<'py>(
        &self,
        py: Python<'py>,
        messages: PyReadonlyArrayDyn<'py, u8>,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let encode = |(): &mut (), _, message: &[u8], word: &mut [u8]| {
            self.0.encode(&packed(message)).map(|bits| unpack(&bits, word))
        };
        Ok(map_rows(
            py,
            messages.as_slice()?,
            [self.k(), self.n()],
            || Ok::<_, InputError>(()),
            encode,
        )?
        .into_pyarray(py))
    }

    /// The weight, the count and whether it is exact, for each term.
    fn spectrum(
        &self,
        py: Python<'_>,
        terms: usize,
        effort: u32,
    ) -> PyResult<Vec<(usize, u128, bool)>> {
        let code = self.0.code.clone();
        let spectrum = job::run(py, None, move |_| {
            Ok(experiments::spectrum(&code, terms, u64::from(effort) * Spectrum::EFFORT_STEP))
        })?;
        Ok(spectrum.terms.iter().map(|term| (term.weight, term.count, term.is_exact)).collect())
    }
}
