//! A decoder with its detector.

use std::borrow::Cow;
use std::ops::Range;

use codes::ObservationKind;
use detect::Receiver;
use numpy::{
    Complex64, Element, IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods,
};
use polar_core::{DecodeError, InputError, Simd};
use pyo3::prelude::*;
use study::{Decisions, NotLlrs, Receivers, Registry, Rntis, SoftBitCheck};

use crate::arrays::map_rows;
use crate::code::Code;
use crate::errors::{bad, guarded, warn};
use crate::job::{Interrupt, on_arrays};
use crate::lists::Lists;

/// The keys that belong to the `detector` table.
#[pyfunction]
pub(crate) fn detector_keys() -> Vec<&'static str> {
    Registry::default().detector_keys().collect()
}

#[derive(FromPyObject)]
enum Array<'py> {
    Single(PyReadonlyArrayDyn<'py, f32>),
    Double(PyReadonlyArrayDyn<'py, f64>),
}

#[derive(Clone, Copy)]
enum Values<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl<'a> Values<'a> {
    fn llrs(self, range: Range<usize>, scale: f64) -> Cow<'a, [f32]> {
        match self {
            Self::Single(values) if scale == 1.0 => values[range].into(),
            Self::Single(values) => {
                values[range].iter().map(|&value| (scale * f64::from(value)) as f32).collect()
            }
            Self::Double(values) => {
                values[range].iter().map(|&value| (scale * value) as f32).collect()
            }
        }
    }
}

/// Why a range of frames was not decoded.
enum Failure {
    Decode(DecodeError),
    Python(PyErr),
}

impl From<DecodeError> for Failure {
    fn from(error: DecodeError) -> Self {
        Self::Decode(error)
    }
}

#[pyclass(frozen, module = "polarguard._core")]
pub(crate) struct Decoder {
    code: Code,
    receivers: Receivers,
    sign: f64,
    has_posteriors: bool,
}

impl Decoder {
    fn check(&self, py: Python<'_>, values: Values<'_>, frames: usize) -> PyResult<()> {
        let (n, mut check) = (self.code.0.code.n(), SoftBitCheck::default());
        let mut warning = None;
        for frame in 0..frames {
            let llrs = values.llrs(frame * n..(frame + 1) * n, 1.0);
            warning = warning.or(check.frame(&llrs).map_err(not_llrs)?);
            if check.is_settled() {
                return Ok(());
            }
        }
        warning.map_or(Ok(()), |warning| warn(py, warning))
    }

    fn decide(
        &self,
        values: Values<'_>,
        scale: f64,
        frames: usize,
        has_lists: bool,
        interrupt: &Interrupt,
    ) -> PyResult<Vec<(Decisions, Lists)>> {
        let (code, n) = (&self.code.0.code, self.receivers.frame_length());
        let work = |receiver: &mut Receiver, frames: Range<usize>| {
            interrupt.check().map_err(Failure::Python)?;
            let (mut decisions, mut lists) =
                (Decisions::with_capacity(frames.len(), code.k()), Lists::default());
            let llrs = values.llrs(frames.start * n..frames.end * n, self.sign * scale);
            let decoded = receiver.receive_each(&llrs, |reception| {
                self.receivers.note(&reception, &mut decisions);
                if has_lists {
                    let start = lists.messages.len();
                    lists.note(code.first(), reception.list);
                    let messages = lists.messages[start..].chunks_mut(code.first().k());
                    messages.for_each(|message| self.code.0.descramble_message(message));
                }
            });
            if let (Err(DecodeError::Input(InputError::NotANumber(_))), Some(at)) = (
                &decoded,
                decoded.is_err().then(|| llrs.iter().position(|llr| llr.is_nan())).flatten(),
            ) {
                let problem = format!(
                    "frame {}: value {} is NaN; an erasure is written as 0",
                    frames.start + at / n,
                    at % n + 1
                );
                return Err(Failure::Python(bad(problem)));
            }
            Ok(decoded.map(|()| (decisions, lists))?)
        };
        self.receivers.share(frames, work).map_err(|failure| match failure {
            Failure::Decode(error) => bad(error),
            Failure::Python(error) => error,
        })
    }
}

fn not_llrs(cause: NotLlrs) -> PyErr {
    let hard =
        if cause == NotLlrs::Probabilities { "" } else { "Pass hard_bits=True for hard bits. " };
    bad(format!("{cause}. {hard}To read them as LLRs all the same, pass soft_bits=True"))
}

/// Concatenates one field of the results of all ranges of frames into an array of this shape.
fn joined<'py, S, T: Element + Copy>(
    py: Python<'py>,
    shares: &[S],
    shape: &[usize],
    field: impl Fn(&S) -> &[T],
) -> PyResult<Bound<'py, PyAny>> {
    let mut values = Vec::with_capacity(shape.iter().product());
    shares.iter().for_each(|share| values.extend_from_slice(field(share)));
    let array = values.into_pyarray(py);
    Ok(if shape.len() == 1 { array.into_any() } else { array.reshape(shape)?.into_any() })
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(
        py: Python<'_>,
        tables: &str,
        rntis: Option<&str>,
        negate: bool,
        posteriors: bool,
        channel: Option<&str>,
    ) -> PyResult<Self> {
        let code = match channel {
            Some(channel) => Code::received_on(py, tables, channel)?,
            None => Code::new(py, tables)?,
        };
        let rntis = rntis.map(str::parse::<Rntis>).transpose().map_err(bad)?;
        let receivers = guarded(|| code.0.receivers(Simd::best(), rntis.as_ref()).map_err(bad))?;
        let receivers =
            if posteriors { receivers.with_posteriors().map_err(bad)? } else { receivers };
        receivers.warning().into_iter().try_for_each(|warning| warn(py, warning))?;
        Ok(Self {
            code,
            receivers,
            has_posteriors: posteriors,
            sign: if negate { -1.0 } else { 1.0 },
        })
    }

    #[getter]
    fn takes_pilots(&self) -> bool {
        self.receivers.observation() == ObservationKind::LlrsAndPhase
    }

    #[getter]
    fn takes_words(&self) -> bool {
        self.receivers.observation().is_sequence()
    }

    /// A row of values for [`Decoder::decode`] for each word. The words follow each other in `symbols`, where −1 is an
    /// erasure.
    fn frames_of_words<'py>(
        &self,
        py: Python<'py>,
        symbols: PyReadonlyArrayDyn<'py, i8>,
        lengths: Vec<usize>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (mut symbols, mut frames) = (symbols.as_slice()?.iter(), Vec::new());
        for &length in &lengths {
            let word = symbols.by_ref().take(length).map(|&own| (own >= 0).then_some(own == 1));
            self.receivers.append_word(&word.collect::<Vec<_>>(), &mut frames).map_err(bad)?;
        }
        let shape = [lengths.len(), self.receivers.frame_length()];
        Ok(frames.into_pyarray(py).reshape(shape)?.into_any())
    }

    /// Flat frames for [`Decoder::decode`], from rows of samples with each one's correlation and noise variance.
    fn frames_of_samples<'py>(
        &self,
        py: Python<'py>,
        samples: PyReadonlyArrayDyn<'py, Complex64>,
        correlations: PyReadonlyArrayDyn<'py, Complex64>,
        variances: PyReadonlyArrayDyn<'py, f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (symbols, length) = (self.code.0.code.n().div_ceil(2), self.receivers.frame_length());
        let (correlations, variances) = (correlations.as_slice()?, variances.as_slice()?);
        let start = || Ok::<_, String>(vec![0.0; 2 * symbols + 1]);
        let frames = map_rows(
            py,
            samples.as_slice()?,
            [symbols, length],
            start,
            |whole, row, samples, frame| {
                channels::frame_of_samples(samples, correlations[row], variances[row], whole)
                    .map_err(|error| format!("frame {row}: {error}"))?;
                frame.copy_from_slice(&whole[..length]);
                Ok(())
            },
        )?;
        Ok(frames.into_pyarray(py).into_any())
    }

    /// The LLR of a hard 0.
    #[staticmethod]
    fn hard_bit_llr(crossover: f64) -> PyResult<f32> {
        study::hard_bit_llr(crossover)
            .ok_or_else(|| bad(format!("`crossover` must lie between 0 and 0.5, not {crossover}")))
    }

    #[staticmethod]
    fn refuse_unsigned() -> PyResult<()> {
        Err(not_llrs(NotLlrs::Unsigned))
    }

    /// A warning if the values look like fixed-point LLRs whose scale matters.
    fn scale_warning(&self, values: PyReadonlyArrayDyn<'_, f32>) -> PyResult<Option<String>> {
        Ok(self.receivers.scale_warning(values.as_slice()?))
    }

    /// Whether these frames would do better with the other sign.
    fn prefers_other_sign(
        &self,
        py: Python<'_>,
        llrs: PyReadonlyArrayDyn<'_, f32>,
    ) -> PyResult<bool> {
        let llrs = Values::Single(llrs.as_slice()?).llrs(0..llrs.len(), self.sign);
        on_arrays(py, |_| self.receivers.prefers_other_sign(&llrs).map_err(bad))
    }

    /// A hint if these frames are erased, and may be scrambled.
    fn scrambling_hint(
        &self,
        py: Python<'_>,
        llrs: PyReadonlyArrayDyn<'_, f32>,
    ) -> PyResult<Option<String>> {
        let llrs = Values::Single(llrs.as_slice()?).llrs(0..llrs.len(), self.sign);
        on_arrays(py, |_| self.receivers.scrambling_hint(&llrs).map_err(bad))
    }

    /// Returns the messages, acceptance flags, ratios and probabilities over the leading axes. On request these are
    /// followed by the posteriors, and by flat arrays of the RNTIs and of the lists' lengths, messages, metrics and
    /// validity.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        llrs: Array<'py>,
        scale: f64,
        is_checked: bool,
        has_rntis: bool,
        has_lists: bool,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (values, shape) = match &llrs {
            Array::Single(array) => (Values::Single(array.as_slice()?), array.shape()),
            Array::Double(array) => (Values::Double(array.as_slice()?), array.shape()),
        };
        let (code, leading) = (&self.code.0.code, &shape[..shape.len().saturating_sub(1)]);
        let frames: usize = leading.iter().product();
        if shape.last() != Some(&self.receivers.frame_length()) {
            return Err(bad(format!(
                "the array has shape {shape:?}, but its last axis must have the code's n = {} LLRs",
                code.n()
            )));
        } else if has_lists && code.blocks().len() > 1 {
            return Err(bad("a code of two segments has no single list"));
        } else if is_checked {
            self.check(py, values, frames)?;
        }
        let shares = if frames <= self.receivers.share_size() {
            py.detach(|| {
                guarded(|| self.decide(values, scale, frames, has_lists, &Interrupt::default()))
            })
        } else {
            on_arrays(py, |interrupt| self.decide(values, scale, frames, has_lists, interrupt))
        }?;
        let mut arrays = vec![
            joined(py, &shares, &[leading, &[code.k()]].concat(), |share| &share.0.messages)?,
            joined(py, &shares, leading, |share| &share.0.accepted)?,
            joined(py, &shares, leading, |share| &share.0.log2_ratio)?,
            joined(py, &shares, leading, |share| &share.0.probability)?,
        ];
        if self.has_posteriors {
            arrays.push(joined(py, &shares, shape, |share| &share.0.posteriors)?.mul(self.sign)?);
        }
        if has_rntis {
            let rntis = shares
                .iter()
                .flat_map(|share| &share.0.rnti)
                .map(|rnti| rnti.map_or(-1, i32::from));
            arrays.push(rntis.collect::<Vec<_>>().into_pyarray(py).into_any());
        }
        if has_lists {
            arrays.extend([
                joined(py, &shares, &[frames], |share| &share.1.lengths)?,
                joined(py, &shares, &[0], |share| &share.1.messages)?,
                joined(py, &shares, &[0], |share| &share.1.metrics)?,
                joined(py, &shares, &[0], |share| &share.1.valid)?,
            ]);
        }
        Ok(arrays)
    }
}
