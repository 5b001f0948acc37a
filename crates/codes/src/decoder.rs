//! The traits that a decoder implements.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use cpu::Simd;

use crate::{BlockCode, DecodeError, List, ObservationKind};

/// A decoder for one code, with its working memory. Each thread has its own.
pub trait BatchDecoder: Send {
    /// The most frames that it takes at once.
    fn batch_size(&self) -> usize {
        1
    }

    /// Overwrites each of `lists` with the words for one frame. The frames follow each other in `llrs`, and each is n
    /// LLRs unless the algorithm takes [another observation](DecodingAlgorithm::observation). A list needs at least one
    /// word, and must depend on its own frame alone.
    ///
    /// A decoder of one's own calls [`List::clear`], and then [`List::push`] or [`List::push_codeword`].
    ///
    /// # Errors
    /// If the values are not one frame for each list, or are not numbers.
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError>;
}

/// A way to decode, with its parameters. It builds a [`BatchDecoder`] for each code that it fits.
pub trait DecodingAlgorithm: Send + Sync + RefUnwindSafe {
    /// A name and every parameter that changes a list. Stored work is reused if and only if keys are equal, so change
    /// the key whenever the algorithm changes.
    fn key(&self) -> String;

    /// A decoder for `code`. `needs` asks only for what this algorithm says that it gives.
    ///
    /// # Errors
    /// If the algorithm cannot decode this code.
    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError>;

    /// Whether it is made for codes like this one, whatever its parameters. A config that names no decoder gets the first
    /// that is, and one that names another is told which are.
    fn fits(_code: &dyn BlockCode) -> bool
    where
        Self: Sized,
    {
        true
    }

    /// What it must be told about each frame.
    fn observation(&self) -> ObservationKind {
        ObservationKind::Llrs
    }

    /// Whether it can give [`List::unlisted_metric`], which the soft-output detector needs.
    fn gives_soft_output(&self) -> bool {
        false
    }

    /// Whether a list can have more than one word. Detectors that compare words need that.
    fn gives_rivals(&self) -> bool {
        true
    }

    /// Whether it can give [`List::posteriors`].
    fn gives_posteriors(&self) -> bool {
        false
    }

    /// Whether it can give [`List::margins`], which multilevel splitting needs. Without them, rare errors are estimated by
    /// annealing.
    fn gives_margins(&self) -> bool {
        false
    }

    /// If its cost varies from frame to frame, the name of the result column for the mean of [`List::work`].
    fn work(&self) -> Option<&'static str> {
        None
    }

    /// Whether its words depend on the scale of the LLRs, so that they must be in nats. With min-sum they do not.
    fn needs_true_llrs(&self) -> bool {
        false
    }

    /// A decoder of the same codes and observations that gives [`List::margins`] for lists of this size. If this algorithm
    /// gives none itself, that one guides multilevel splitting toward its failures.
    #[doc(hidden)]
    fn proxy(&self, _list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        None
    }

    /// Whether the calibration study of weighted sampling covers this decoder. Only a built-in one may say so.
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

/// What is asked of a decoder beside its words.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// The instruction set to use. It must never change a list.
    pub simd: Simd,
    /// [`List::unlisted_metric`].
    pub soft_output: bool,
    /// [`List::margins`].
    pub leads: bool,
    /// [`List::posteriors`].
    pub posteriors: bool,
}

impl Needs {
    /// Without leads.
    pub fn new(simd: Simd, soft_output: bool) -> Self {
        Self { simd, soft_output, leads: false, posteriors: false }
    }

    /// With leads.
    pub fn with_margins(self) -> Self {
        Self { leads: true, ..self }
    }
}
