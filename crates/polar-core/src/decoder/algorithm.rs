//! What a decoder must do to be simulated.

use std::fmt;
use std::panic::RefUnwindSafe;

use cpu::Simd;

use crate::{DecodeError, List, PolarCode};

/// A decoder for one code, with its working memory. Each thread has its own.
pub trait BatchDecoder: Send {
    /// The most frames that it takes at once.
    fn batch_size(&self) -> usize {
        1
    }

    /// Overwrites each of `lists` with the words for one frame of n LLRs. The frames follow each
    /// other in `llrs`. A list needs at least one word, and must depend on its own frame alone.
    ///
    /// A decoder of one's own calls [`List::clear`] and then [`List::push_codeword`].
    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError>;
}

/// A way to decode, with its parameters: what builds a [`BatchDecoder`] for any code.
pub trait Algorithm: Send + Sync + RefUnwindSafe {
    /// A name and every parameter that changes a list. Stored work is reused if and only if keys are
    /// equal, so change it whenever the algorithm changes.
    fn key(&self) -> String;

    /// A decoder for `code`. `needs` asks only for what this algorithm says that it gives.
    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError>;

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

    /// If its cost varies from frame to frame: the result column for the mean of [`List::work`].
    fn work(&self) -> Option<&'static str> {
        None
    }

    /// Whether each frame's n LLRs are followed by one more value: the concentration κ of the phase error φ that
    /// the pilots leave, whose density is in proportion to e^(κ·cos φ).
    fn takes_pilots(&self) -> bool {
        false
    }

    /// Whether its words depend on the scale of the LLRs, so that they must be in nats. With min-sum they do not.
    fn needs_true_llrs(&self) -> bool {
        false
    }

    /// Whether it can give [`List::leads`]. Without them, rare errors are estimated by annealing, not by splitting.
    fn gives_leads(&self) -> bool {
        false
    }

    /// Whether the calibration study of weighted sampling covers this decoder. Only a built-in one may say so.
    #[doc(hidden)]
    fn is_calibrated(&self) -> bool {
        false
    }
}

impl fmt::Debug for dyn Algorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key())
    }
}

impl PartialEq for dyn Algorithm {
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
    /// [`List::leads`].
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
    pub fn with_leads(self) -> Self {
        Self { leads: true, ..self }
    }
}
