//! The serial list Viterbi algorithm, with its settings and its limits.

mod aligned;
mod butterflies;
mod paths;
mod serial;
mod sums;
mod viterbi;

use std::sync::Arc;

use codes::{BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, Needs};

use self::butterflies::LANES;
pub(crate) use self::serial::SerialDecoder;
use crate::{ConvolutionalCode, MAX_MEMORY};

/// The most bytes of a decoder's tables and heap, below memory 14 and at it. They leave room for the exact sum, which
/// takes 16 MB at most, within 200 MB and 1 GB.
const MOST_BYTES: [usize; 2] = [170_000_000, 900_000_000];

/// The serial list Viterbi algorithm (Seshadri and Sundberg, 1994), for a [`ConvolutionalCode`].
///
/// It takes the paths of the trellis in the order of their likelihood, and decides for the first that is a valid word.
/// That is the maximum-likelihood decision. If none of the first `list_size` paths is valid, the frame is erased. For a
/// tail-biting code the paths start and end in any state, and those that are not tail-biting count toward the list size.
///
/// The search then goes on for the valid rivals of that word. The [list](codes::List) holds only what detectors read:
/// the valid words, and for each number of final parity checks the most likely invalid word that passes them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ListViterbi {
    list_size: usize,
    log2_window: f64,
}

impl ListViterbi {
    /// The largest list size.
    pub const MAX_LIST_SIZE: usize = 1 << 20;

    /// The default of [`ListViterbi::with_log2_window`].
    pub const DEFAULT_LOG2_WINDOW: f64 = 16.0;

    /// The decoder that examines up to `list_size` paths.
    pub fn new(list_size: usize) -> Self {
        Self { list_size, log2_window: Self::DEFAULT_LOG2_WINDOW }
    }

    /// The same decoder, which looks for rivals down to 2^−`log2_window` times the likelihood of the decoded word. The
    /// window should exceed the threshold of the detector, and a wider one takes longer.
    pub fn with_log2_window(self, log2_window: f64) -> Self {
        Self { log2_window, ..self }
    }

    fn check(&self, code: &ConvolutionalCode) -> Result<(), String> {
        let trellis = &code.trellis;
        let bytes = |list_size: usize| {
            8 * code.steps() * (trellis.states() + trellis.outputs.len())
                + list_size * paths::BYTES_OF_PATH
        };
        let most = MOST_BYTES[usize::from(code.memory() == MAX_MEMORY)];
        if !(1..=Self::MAX_LIST_SIZE).contains(&self.list_size) {
            let (most, given) = (Self::MAX_LIST_SIZE, self.list_size);
            Err(format!("the list size must be from 1 to {most}, not {given}"))
        } else if self.log2_window.is_nan() || self.log2_window < 0.0 {
            Err(format!("the window must be at least 0, not {}", self.log2_window))
        } else if bytes(self.list_size) > most {
            Err(format!(
                "the trellis and the list need {} MB, and the limit is {} MB; use a shorter message, a smaller memory or a shorter list",
                bytes(self.list_size).div_ceil(1_000_000),
                most / 1_000_000
            ))
        } else {
            Ok(())
        }
    }
}

impl DecodingAlgorithm for ListViterbi {
    fn key(&self) -> String {
        format!("list-viterbi {}, window {}", self.list_size, self.log2_window)
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let unfit = "the list Viterbi algorithm decodes only convolutional codes";
        let code = code.downcast_ref::<ConvolutionalCode>();
        let code = code.ok_or_else(|| DecodeError::Other(unfit.to_owned()))?;
        self.check(code).map_err(DecodeError::Other)?;
        let is_exact = sums::is_exact(code);
        Ok(if code.trellis.states() < 2 * LANES {
            Box::new(SerialDecoder::<1>::new(code, *self, needs, is_exact))
        } else {
            Box::new(SerialDecoder::<LANES>::new(code, *self, needs, is_exact))
        })
    }

    fn fits(code: &dyn BlockCode) -> bool {
        code.downcast_ref::<ConvolutionalCode>().is_some()
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_margins(&self) -> bool {
        true
    }

    fn work(&self) -> Option<&'static str> {
        Some("mean_list_size")
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}
