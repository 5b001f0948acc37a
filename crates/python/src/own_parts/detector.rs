//! A detector that is a Python function.
//!
//! A [`Statistic`] is asked frame by frame, which would be far too slow in Python. So the function is called on whole
//! batches right after the decoder, and leaves its score in each list.

use std::sync::Arc;

use codes::{Adapter, BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, List, Needs};
use detect::{ListSummary, RejectionCause, Statistic};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn};
use pyo3::prelude::*;

use super::{BATCH, Function, RAISED};
use crate::lists::Lists;

impl Statistic for Function {
    fn key(&self) -> String {
        self.key.clone()
    }

    /// A frame of two segments has the lower of their scores.
    fn value(&self, _: &ListSummary, lists: &mut dyn Iterator<Item = &List>, _: &[f32]) -> f64 {
        lists.map(|list| list.score.unwrap_or(f64::NEG_INFINITY)).fold(f64::INFINITY, f64::min)
    }

    fn rejection_cause(&self) -> RejectionCause {
        RejectionCause::AnyRival
    }

    fn adapter(&self) -> Option<Arc<dyn Adapter>> {
        Some(Arc::new(self.clone()))
    }
}

impl Adapter for Function {
    fn key(&self) -> String {
        format!("scored by {}", self.key)
    }

    fn build(
        &self,
        inner: &dyn DecodingAlgorithm,
        code: &Arc<dyn BlockCode>,
        mut needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        needs.soft_output |= inner.gives_soft_output() && !inner.gives_scores();
        let length = inner.observation().frame_length(code.n());
        let (function, decoder) = (self.clone(), inner.build(code, needs)?);
        Ok(Box::new(ScoringDecoder { function, decoder, code: Arc::clone(code), length }))
    }
}

struct ScoringDecoder {
    function: Function,
    decoder: Box<dyn BatchDecoder>,
    code: Arc<dyn BlockCode>,
    /// The number of values that the decoder gets for each frame.
    length: usize,
}

impl BatchDecoder for ScoringDecoder {
    fn batch_size(&self) -> usize {
        BATCH
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let together = self.decoder.batch_size().max(1);
        for (llrs, lists) in llrs.chunks(together * self.length).zip(lists.chunks_mut(together)) {
            self.decoder.decode_into(llrs, lists)?;
        }
        let (mut words, mut ratios) = (Lists::default(), Vec::new());
        for list in lists.iter() {
            let summary = ListSummary::of(list);
            words.note(&*self.code, list);
            ratios.extend([summary.log2_ratio(), summary.log2_odds().unwrap_or(f64::NAN)]);
        }
        let (values, k) = (llrs.to_vec(), self.code.k());
        let scores = self.function.call(move |function, parameters| {
            let (py, Lists { lengths, messages, metrics, valid }) = (function.py(), words);
            let words = (
                lengths.into_pyarray(py),
                messages.into_pyarray(py),
                metrics.into_pyarray(py),
                valid.into_pyarray(py),
            );
            let arguments =
                (parameters, values.into_pyarray(py), k, words, ratios.into_pyarray(py));
            Ok(function.call1(arguments)?.extract::<PyReadonlyArrayDyn<'_, f64>>()?.to_vec()?)
        });
        let scores = scores.ok_or_else(|| DecodeError::Other(RAISED.to_owned()))?;
        lists.iter_mut().zip(scores).for_each(|(list, score)| list.score = Some(score));
        Ok(())
    }
}
