//! Decoding algorithms that add a step before or after another one.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::{
    BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, List, Needs, ObservationKind,
};

/// A step around the decoders of an algorithm.
pub trait Adapter: Send + Sync + RefUnwindSafe {
    /// A name and every parameter, for the keys of stored work.
    fn key(&self) -> String;

    /// Builds the decoder of `inner` with this step.
    ///
    /// # Errors
    /// If `inner` cannot decode the code.
    fn build(
        &self,
        inner: &dyn DecodingAlgorithm,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError>;

    /// The factor by which the step multiplies the LLRs, if that is all that it does.
    fn llr_scale(&self) -> Option<f64> {
        None
    }

    /// Whether the calibration study of the rare-event estimators covers this step.
    fn is_calibrated(&self) -> bool {
        false
    }
}

/// An algorithm with an [`Adapter`]. It gives the same outputs as the algorithm alone.
pub struct Adapted {
    inner: Arc<dyn DecodingAlgorithm>,
    adapter: Arc<dyn Adapter>,
}

impl Adapted {
    /// The algorithm `inner` with this step.
    pub fn of(
        inner: Arc<dyn DecodingAlgorithm>,
        adapter: Arc<dyn Adapter>,
    ) -> Arc<dyn DecodingAlgorithm> {
        Arc::new(Self { inner, adapter })
    }
}

impl DecodingAlgorithm for Adapted {
    fn key(&self) -> String {
        format!("{}, {}", self.inner.key(), self.adapter.key())
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        self.adapter.build(&*self.inner, code, needs)
    }

    fn observation(&self) -> ObservationKind {
        self.inner.observation()
    }

    fn gives_soft_output(&self) -> bool {
        self.inner.gives_soft_output()
    }

    fn gives_rivals(&self) -> bool {
        self.inner.gives_rivals()
    }

    fn lists_only_valid_words(&self) -> bool {
        self.inner.lists_only_valid_words()
    }

    fn gives_posteriors(&self) -> bool {
        self.inner.gives_posteriors()
    }

    fn gives_margins(&self) -> bool {
        self.inner.gives_margins()
    }

    fn work(&self) -> Option<&'static str> {
        self.inner.work()
    }

    fn needs_true_llrs(&self) -> bool {
        self.inner.needs_true_llrs()
    }

    fn proxy(&self, list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        let proxy = self.inner.proxy(list_size)?;
        let scales = self.adapter.llr_scale().is_some();
        Some(if scales { Self::of(proxy, Arc::clone(&self.adapter)) } else { proxy })
    }

    fn inner_stages(&self) -> Vec<Arc<dyn DecodingAlgorithm>> {
        let stages = self.inner.inner_stages().into_iter();
        let scaled = stages.filter(|_| self.adapter.llr_scale().is_some());
        scaled.map(|stage| Self::of(stage, Arc::clone(&self.adapter))).collect()
    }

    fn llr_scale(&self) -> f64 {
        self.inner.llr_scale() * self.adapter.llr_scale().unwrap_or(1.0)
    }

    fn is_calibrated(&self) -> bool {
        self.inner.is_calibrated() && self.adapter.is_calibrated()
    }
}

/// A receiver that overestimates the SNR by this many decibels, so that every LLR is 10^(dB/10) times its true value.
/// So is the concentration of a phase error, which is also proportional to the SNR.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LlrOffset(pub f64);

impl LlrOffset {
    /// The largest offset in either direction that the calibration study covers.
    pub const CALIBRATED_DB: f64 = 3.0;

    /// The factor on each LLR.
    pub fn factor(self) -> f64 {
        10_f64.powf(self.0 / 10.0)
    }
}

impl Adapter for LlrOffset {
    fn key(&self) -> String {
        format!("LLRs off by {} dB", self.0)
    }

    fn build(
        &self,
        inner: &dyn DecodingAlgorithm,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let (inner, factor) = (inner.build(code, needs)?, self.factor() as f32);
        Ok(Box::new(ScalingDecoder { inner, factor, scaled: Vec::new() }))
    }

    fn llr_scale(&self) -> Option<f64> {
        Some(self.factor())
    }

    fn is_calibrated(&self) -> bool {
        self.0.abs() <= Self::CALIBRATED_DB
    }
}

struct ScalingDecoder {
    inner: Box<dyn BatchDecoder>,
    factor: f32,
    scaled: Vec<f32>,
}

impl BatchDecoder for ScalingDecoder {
    fn batch_size(&self) -> usize {
        self.inner.batch_size()
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        self.scaled.clear();
        self.scaled.extend(llrs.iter().map(|llr| llr * self.factor));
        self.inner.decode_into(&self.scaled, lists)
    }
}
