//! Released constructors that take polar types, as adapters of [`Receiver::for_codec`].

use std::sync::Arc;

use codes::{DecodeError, Needs, Simd};
use polar_core::{ForPolarCodes, PolarAlgorithm, Segmented};

use crate::{Receiver, Statistic};

impl Receiver {
    /// A receiver of a polar code that accepts the most likely valid word if `statistic` reaches `threshold`.
    ///
    /// # Errors
    /// If the algorithm cannot decode the code, or cannot give what the statistic needs.
    #[deprecated(since = "0.1.1", note = "use `Receiver::for_codec`")]
    pub fn new(
        code: &Segmented,
        algorithm: &dyn PolarAlgorithm,
        statistic: Arc<dyn Statistic>,
        threshold: f64,
        simd: Simd,
    ) -> Result<Self, DecodeError> {
        let (code, needs) = (code.to_generic(), Needs::new(simd, false));
        Self::of_parts(&code, &ForPolarCodes(algorithm), statistic, threshold, needs)
    }

    /// Asks `algorithm`, which should be the one that this was made with, for [`codes::List::posteriors`] too.
    ///
    /// # Errors
    /// If it cannot give them.
    #[deprecated(since = "0.1.1", note = "give `Receiver::for_codec` needs with `posteriors` set")]
    pub fn with_posteriors(
        self,
        algorithm: &dyn PolarAlgorithm,
        simd: Simd,
    ) -> Result<Self, DecodeError> {
        self.asking_for_posteriors(&ForPolarCodes(algorithm), simd)
    }
}
