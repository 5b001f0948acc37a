//! A decoder that is a Python function.

use std::f64::consts::LN_2;
use std::sync::Arc;

use codes::{BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, InputError, List, Needs};
use linear::Osd;
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn};
use polar_core::{DecoderSettings, PolarAlgorithm, PolarCode};
use pyo3::prelude::*;

use super::{BATCH, Function, RAISED};
use crate::arrays::packed;

/// The metric of a word with a score is capped at this, so that their sum keeps the score's digits.
const LARGEST_METRIC: f64 = 1e9;

/// What a function returns is not known until it is called, so it is taken to give all that it may.
impl DecodingAlgorithm for Function {
    fn key(&self) -> String {
        self.key.clone()
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let (function, code) = (self.clone(), Arc::clone(code));
        Ok(Box::new(Decoder { function, code, needs_score: needs.soft_output }))
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_scores(&self) -> bool {
        true
    }

    fn lists_only_valid_words(&self) -> bool {
        true
    }

    fn proxy(&self, list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        Some(Arc::new(Proxy { list_size }))
    }
}

/// The decoder whose path metrics guide splitting: SCL for a polar code, and OSD of a low order for any other.
struct Proxy {
    list_size: usize,
}

impl DecodingAlgorithm for Proxy {
    fn key(&self) -> String {
        format!("proxy with a list of {}", self.list_size)
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        match code.downcast_ref::<PolarCode>() {
            Some(code) => {
                PolarAlgorithm::build(&DecoderSettings::list(self.list_size), code, needs)
            }
            None => Osd::as_proxy(self.list_size).build(code, needs),
        }
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_margins(&self) -> bool {
        true
    }
}

struct Decoder {
    function: Function,
    code: Arc<dyn BlockCode>,
    /// Whether a detector tests a score or compares the words of a list.
    needs_score: bool,
}

/// The words of a batch. Each frame has equally many, and each of those a flag that says whether it is valid.
struct Words {
    messages: Vec<u8>,
    valid: Vec<u8>,
    /// The metric of each word, if the function returns lists.
    metrics: Option<Vec<f64>>,
    /// The score of each frame's one word, if the function returns scores.
    scores: Option<Vec<f64>>,
}

type Array<'py, T> = PyReadonlyArrayDyn<'py, T>;

impl Decoder {
    /// Fills the list of frame number `frame` of a batch of `frames`.
    fn fill(
        &self,
        words: &Words,
        [frame, frames]: [usize; 2],
        llrs: &[f32],
        list: &mut List,
    ) -> Result<(), InputError> {
        let (code, size) = (&*self.code, words.valid.len() / frames);
        let message = |word: usize| packed(&words.messages[word * code.k()..][..code.k()]);
        let Some(metrics) = &words.metrics else {
            list.set_block_message(code, &message(frame), llrs, words.valid[frame] == 1)?;
            if let Some(scores) = &words.scores {
                // The soft output is the log₂ of the odds against the unlisted words, and so becomes the score.
                if list.metrics[0].is_finite() {
                    list.metrics[0] = list.metrics[0].min(LARGEST_METRIC);
                }
                list.set_unlisted_metric(list.metrics[0] + scores[frame] * LN_2);
            }
            return Ok(());
        };
        let own = frame * size..(frame + 1) * size;
        list.clear();
        for word in own.clone().filter(|&word| words.valid[word] == 1) {
            list.push(code.input_of(&message(word))?.words(), metrics[word], 0)?;
        }
        if list.is_empty() {
            let guess = own.min_by(|&a, &b| metrics[a].total_cmp(&metrics[b])).unwrap_or(0);
            list.set_block_message(code, &message(guess), llrs, false)?;
        }
        list.set_unlisted_metric(f64::INFINITY);
        Ok(())
    }
}

impl BatchDecoder for Decoder {
    fn batch_size(&self) -> usize {
        BATCH
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let (n, k, needs_score) = (self.code.n(), self.code.k(), self.needs_score);
        let (values, frames) = (llrs.to_vec(), lists.len());
        let words = self.function.call(move |function, parameters| {
            let values = values.into_pyarray(function.py());
            let (messages, valid, metrics, scores): (Array<'_, u8>, Array<'_, u8>, _, _) =
                function.call1((parameters, values, n, k, needs_score))?.extract()?;
            let numbers = |array: Option<Array<'_, f64>>| array.map(|own| own.to_vec()).transpose();
            let (metrics, scores) = (numbers(metrics)?, numbers(scores)?);
            Ok(Words { messages: messages.to_vec()?, valid: valid.to_vec()?, metrics, scores })
        });
        let words = words.ok_or_else(|| DecodeError::Other(RAISED.to_owned()))?;
        for (frame, (list, llrs)) in lists.iter_mut().zip(llrs.chunks(n)).enumerate() {
            self.fill(&words, [frame, frames], llrs, list)?;
        }
        Ok(())
    }
}
