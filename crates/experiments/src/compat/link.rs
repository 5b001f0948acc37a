//! A link of a polar code.

use std::sync::Arc;

use channels::{ChannelFamily, Model};
use detect::Statistic;
use polar_core::{Arithmetic, DecoderSettings, ForPolarCodes, PolarAlgorithm};

use crate::{CodeSpec, ExperimentError, LinkSpec, Sampling, SignalSpec};

/// A polar code, a channel and a decoder: everything about a simulation but its noise level and its detectors.
#[deprecated(since = "0.1.1", note = "use `LinkSpec`")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The code.
    pub code: CodeSpec,
    /// The channel.
    pub model: Model,
    /// The list size of the SCL decoder. A list size of 1 is SC.
    pub list_size: usize,
    /// The decoder's arithmetic, which is fast by default.
    pub arithmetic: Arithmetic,
    /// The sampling method, which is plain by default.
    pub sampling: Sampling,
    /// What arrives at the receiver. By default it is frames of its own code.
    pub signal: Signal,
    channel: Option<Arc<dyn ChannelFamily>>,
    decoder: Option<Arc<dyn PolarAlgorithm>>,
    statistic: Option<Arc<dyn Statistic>>,
}

/// What arrives at the receiver. With anything but its own code, every accepted frame is a false alarm, and counts as
/// an undetected error.
#[deprecated(since = "0.1.1", note = "use `SignalSpec`")]
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Signal {
    /// Frames of its own code.
    #[default]
    Own,
    /// Only Gaussian noise, scaled to LLRs as if a signal were there.
    Absent,
    /// Frames of another code of the same length, such as a PDCCH for another RNTI.
    Foreign(CodeSpec),
}

impl Link {
    /// Creates a link with SCL decoding in fast arithmetic.
    pub fn new(code: CodeSpec, model: Model, list_size: usize) -> Self {
        Self {
            code,
            model,
            list_size,
            arithmetic: Arithmetic::Fast,
            sampling: Sampling::Plain,
            signal: Signal::Own,
            channel: None,
            decoder: None,
            statistic: None,
        }
    }

    /// Uses any family of channels in place of `model`. If it is none of the built-in ones, `model` only suggests where
    /// a threshold search starts.
    pub fn with_channel(self, channel: Arc<dyn ChannelFamily>) -> Self {
        Self { model: channel.as_model().unwrap_or(self.model), channel: Some(channel), ..self }
    }

    /// Uses any algorithm in place of SCL with `list_size` and `arithmetic`.
    pub fn with_decoder(self, decoder: Arc<dyn PolarAlgorithm>) -> Self {
        Self { decoder: Some(decoder), ..self }
    }

    /// Uses any statistic in place of Forney's ratio: [`Detector::Threshold`](crate::Detector::Threshold) and
    /// [`DetectorSpec::BestThreshold`](crate::DetectorSpec::BestThreshold) then test it.
    pub fn with_statistic(self, statistic: Arc<dyn Statistic>) -> Self {
        Self { statistic: Some(statistic), ..self }
    }

    /// The family of channels.
    pub fn channel(&self) -> Arc<dyn ChannelFamily> {
        self.channel.clone().unwrap_or_else(|| Arc::new(self.model))
    }

    /// The decoding algorithm.
    pub fn decoder(&self) -> Arc<dyn PolarAlgorithm> {
        let list = || DecoderSettings::list(self.list_size).with_arithmetic(self.arithmetic);
        self.decoder.clone().unwrap_or_else(|| Arc::new(list()))
    }

    /// Whether weighted sampling is used: it was asked for, and the channel and the signal allow it.
    pub fn is_weighted(&self) -> bool {
        self.spec().is_weighted()
    }

    pub(super) fn spec(&self) -> LinkSpec {
        LinkSpec {
            code: self.code.clone().into(),
            channel: self.channel(),
            decoder: Arc::new(ForPolarCodes(self.decoder())),
            statistic: self.statistic.clone(),
            sampling: self.sampling,
            signal: match &self.signal {
                Signal::Own => SignalSpec::Own,
                Signal::Absent => SignalSpec::Absent,
                Signal::Foreign(code) => SignalSpec::Foreign(code.clone().into()),
            },
            fallback: self.model,
        }
    }

    /// The [`LinkSpec`] for a run. A list size out of range is refused even if another decoder is given.
    pub(super) fn checked_spec(&self) -> Result<LinkSpec, ExperimentError> {
        DecoderSettings::list(self.list_size).validate()?;
        Ok(self.spec())
    }
}
