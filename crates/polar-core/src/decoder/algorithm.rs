//! The trait that a decoder of polar codes implements.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use codes::DecodingAlgorithm;

use crate::{BatchDecoder, DecodeError, Needs, PolarCode};

/// A way to decode polar codes, with its parameters. It is a [`DecodingAlgorithm`] that is handed its code as a
/// [`PolarCode`].
pub trait PolarAlgorithm: Send + Sync + RefUnwindSafe {
    /// A name and every parameter that changes a list. Stored results are reused if and only if their keys are equal,
    /// so the key must change whenever the algorithm does.
    fn key(&self) -> String;

    /// Builds a decoder for `code`. `needs` asks only for outputs that the `gives_…` methods promise.
    ///
    /// # Errors
    /// If the algorithm cannot decode this code, or its parameters are out of range.
    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError>;

    /// Whether the decoder can give [`List::unlisted_metric`](crate::List::unlisted_metric), which the soft-output
    /// detector needs.
    fn gives_soft_output(&self) -> bool {
        false
    }

    /// Whether a list can have more than one word. Detectors that compare words need that.
    fn gives_rivals(&self) -> bool {
        true
    }

    /// Whether the decoder can give [`List::posteriors`](crate::List::posteriors).
    fn gives_posteriors(&self) -> bool {
        false
    }

    /// The name of the result column for the mean of [`List::work`](crate::List::work), if the cost of decoding varies
    /// from frame to frame.
    fn work(&self) -> Option<&'static str> {
        None
    }

    /// Whether each frame's n LLRs are followed by the concentration κ of the error φ of the pilots' phase estimate.
    /// The density of φ is proportional to e^(κ·cos φ).
    fn takes_pilots(&self) -> bool {
        false
    }

    /// Whether the decoded words depend on the scale of the LLRs, which must then be in nats. With min-sum they do not.
    fn needs_true_llrs(&self) -> bool {
        false
    }

    /// Whether the decoder can give the path-metric [margins](crate::List::margins). Without them, rare errors are
    /// estimated by annealing instead of multilevel splitting.
    fn gives_margins(&self) -> bool {
        #[allow(deprecated)]
        self.gives_leads()
    }

    /// The earlier name of [`Self::gives_margins`].
    #[deprecated(since = "0.1.1", note = "use `gives_margins`")]
    fn gives_leads(&self) -> bool {
        false
    }

    /// This algorithm in the form that a [`Codec`](codes::Codec) takes.
    fn into_generic(self) -> Arc<dyn DecodingAlgorithm>
    where
        Self: Sized + 'static,
    {
        Arc::new(ForPolarCodes(Arc::new(self)))
    }

    /// See [`DecodingAlgorithm::inner_stages`].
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

/// A pointer to a [`PolarAlgorithm`], as a [`DecodingAlgorithm`] that refuses every code but a polar one.
#[derive(Debug, Clone, Copy)]
pub struct ForPolarCodes<P = Arc<dyn PolarAlgorithm>>(pub P);

impl fmt::Debug for dyn PolarAlgorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key())
    }
}

impl PartialEq for dyn PolarAlgorithm {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}
