//! The traits that a decoder implements.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use cpu::Simd;

use crate::{BlockCode, DecodeError, List, ObservationKind};

/// A decoder for one code, with its working memory. Each thread has its own.
pub trait BatchDecoder: Send {
    /// The largest number of frames that the decoder takes at once.
    fn batch_size(&self) -> usize {
        1
    }

    /// Overwrites each of `lists` with the words for one frame. The frames follow each other in `llrs`, and each is n
    /// LLRs unless the algorithm takes [another observation](DecodingAlgorithm::observation). A list needs at least one
    /// word, and must depend on its own frame alone.
    ///
    /// A user-defined decoder calls [`List::clear`], and then [`List::push`] or [`List::push_codeword`].
    ///
    /// # Errors
    /// If the values are not one frame for each list, or are not numbers.
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError>;

    /// Allocates the memory that only rare frames need, in the decoder and in the `lists` that it will fill.
    ///
    /// # Errors
    /// If a part of the decoder cannot be built.
    #[doc(hidden)]
    fn preallocate(&mut self, _lists: &mut [List]) -> Result<(), DecodeError> {
        Ok(())
    }
}

/// A way to decode, with its parameters. It builds a [`BatchDecoder`] for each code that it fits.
pub trait DecodingAlgorithm: Send + Sync + RefUnwindSafe {
    /// A name and every parameter that changes a list. Stored results are reused if and only if their keys are equal,
    /// so the key must change whenever the algorithm does.
    fn key(&self) -> String;

    /// Builds a decoder for `code`. `needs` asks only for outputs that the `gives_…` methods promise.
    ///
    /// # Errors
    /// If the algorithm cannot decode this code.
    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError>;

    /// Whether this type of algorithm is made for codes like this one, whatever its parameters. A config that names no
    /// decoder gets the first one that fits, and a config that names an unfit decoder is told which ones fit.
    fn fits(_code: &dyn BlockCode) -> bool
    where
        Self: Sized,
    {
        true
    }

    /// The kind of observation that the decoder takes for each frame.
    fn observation(&self) -> ObservationKind {
        ObservationKind::Llrs
    }

    /// Whether the decoder can give [`List::unlisted_metric`], which the soft-output detector needs.
    fn gives_soft_output(&self) -> bool {
        false
    }

    /// Whether a list can have more than one word. Detectors that compare words need that.
    fn gives_rivals(&self) -> bool {
        true
    }

    /// Whether the decoder treats the outer code as part of the code, so that every listed word passes it. A split CRC
    /// then has no words to prune.
    fn lists_only_valid_words(&self) -> bool {
        false
    }

    /// Whether the decoder can give [`List::posteriors`].
    fn gives_posteriors(&self) -> bool {
        false
    }

    /// Whether the decoder can give the path-metric [margins](List::margins), which multilevel splitting needs. Without
    /// them, rare errors are estimated by annealing.
    fn gives_margins(&self) -> bool {
        false
    }

    /// The name of the result column for the mean of [`List::work`], if the cost of decoding varies from frame to
    /// frame.
    fn work(&self) -> Option<&'static str> {
        None
    }

    /// Whether the decoded words depend on the scale of the LLRs, which must then be in nats. With min-sum they do not.
    fn needs_true_llrs(&self) -> bool {
        false
    }

    /// Another algorithm for the same codes and observations that gives [`List::margins`] for lists of this size. If
    /// this algorithm gives no margins, those of the other guide multilevel splitting toward the frames that it fails
    /// on.
    #[doc(hidden)]
    fn proxy(&self, _list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        None
    }

    /// Whether the soft output is a score of the algorithm's own, which the detector `threshold` then tests too.
    #[doc(hidden)]
    fn gives_scores(&self) -> bool {
        false
    }

    /// The factor by which the algorithm multiplies the LLRs before it decodes them. Its metrics are in that unit.
    #[doc(hidden)]
    fn llr_scale(&self) -> f64 {
        1.0
    }

    /// Algorithms that ignore the outer code, such that this one gives the list of the first of them that has a valid
    /// word. False alarms can then be averaged over the syndromes. By default there are none.
    #[doc(hidden)]
    fn inner_stages(&self) -> Vec<Arc<dyn DecodingAlgorithm>> {
        Vec::new()
    }

    /// Whether the calibration study of the rare-event estimators covers this decoder. Only a built-in decoder may
    /// return true.
    #[doc(hidden)]
    fn is_calibrated(&self) -> bool {
        false
    }
}

impl fmt::Debug for dyn DecodingAlgorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key())
    }
}

impl PartialEq for dyn DecodingAlgorithm {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

/// The outputs that a decoder must give in addition to its words, and the instruction set that it should use.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// The instruction set to use. It must never change a list.
    pub simd: Simd,
    /// Asks for the soft output, [`List::unlisted_metric`].
    pub soft_output: bool,
    /// Asks for the path-metric margins, [`List::margins`].
    pub leads: bool,
    /// Asks for the posterior LLRs of the code bits, [`List::posteriors`].
    pub posteriors: bool,
    /// Says that no detector reads the words that are less likely than the most likely valid one, so a serial decoder
    /// need not search for them.
    #[doc(hidden)]
    pub ignores_rivals: bool,
}

impl Needs {
    /// Needs that ask for neither margins nor posteriors.
    pub fn new(simd: Simd, soft_output: bool) -> Self {
        Self { simd, soft_output, leads: false, posteriors: false, ignores_rivals: false }
    }

    /// The same needs, which also ask for the path-metric margins.
    pub fn with_margins(self) -> Self {
        Self { leads: true, ..self }
    }
}
