//! Makes every [`PolarAlgorithm`] a [`DecodingAlgorithm`], the trait for decoders of codes of any family.

use std::ops::Deref;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use codes::{BlockCode, DecodingAlgorithm, ObservationKind};

use super::algorithm::{ForPolarCodes, PolarAlgorithm};
use crate::{BatchDecoder, DecodeError, DecoderSettings, JointPhase, Needs, PolarCode};

impl<P> DecodingAlgorithm for ForPolarCodes<P>
where
    P: Deref<Target: PolarAlgorithm> + Send + Sync + RefUnwindSafe,
{
    fn key(&self) -> String {
        self.0.key()
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let refusal = || DecodeError::Other(format!("`{}` decodes only polar codes", self.key()));
        self.0.build(code.downcast_ref().ok_or_else(refusal)?, needs)
    }

    fn fits(code: &dyn BlockCode) -> bool {
        code.downcast_ref::<PolarCode>().is_some()
    }

    fn observation(&self) -> ObservationKind {
        if self.0.takes_pilots() { ObservationKind::LlrsAndPhase } else { ObservationKind::Llrs }
    }

    fn gives_soft_output(&self) -> bool {
        self.0.gives_soft_output()
    }

    fn gives_rivals(&self) -> bool {
        self.0.gives_rivals()
    }

    fn gives_posteriors(&self) -> bool {
        self.0.gives_posteriors()
    }

    fn gives_margins(&self) -> bool {
        self.0.gives_margins()
    }

    fn work(&self) -> Option<&'static str> {
        self.0.work()
    }

    fn needs_true_llrs(&self) -> bool {
        self.0.needs_true_llrs()
    }

    fn proxy(&self, list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        let scl = DecoderSettings::list(list_size);
        Some(match self.observation() {
            ObservationKind::LlrsAndPhase => JointPhase(scl).into_generic(),
            _ => scl.into_generic(),
        })
    }

    fn inner_stages(&self) -> Vec<Arc<dyn DecodingAlgorithm>> {
        self.0.inner_stages()
    }

    fn is_calibrated(&self) -> bool {
        self.0.is_calibrated()
    }
}
