//! The settings of a code, a channel and a decoder.

use std::sync::Arc;

use channels::{ChannelFamily, Level, Model};
use detect::{Detector, Statistic};
use link::{Simulator, ThresholdGrid};
use polar_core::{Algorithm, Arithmetic, DecoderSettings, Segmented};

use crate::{CodeSpec, DetectorSpec, ExperimentError};

/// Everything from the message to the list, but for the noise level.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The code.
    pub code: CodeSpec,
    /// The channel.
    pub model: Model,
    /// 1 is SC.
    pub list_size: usize,
    /// Fast by default.
    pub arithmetic: Arithmetic,
    /// Plain by default.
    pub sampling: Sampling,
    /// The code's own frames by default.
    pub signal: Signal,
    channel: Option<Arc<dyn ChannelFamily>>,
    decoder: Option<Arc<dyn Algorithm>>,
    statistic: Option<Arc<dyn Statistic>>,
}

/// What the receiver hears. With anything but its own code, every accepted frame is a false alarm,
/// and counts as an undetected error.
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

/// How frames are drawn and counted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// From the channel itself, each frame counting once.
    #[default]
    Plain,
    /// With noise that causes errors more often, and weights that undo the bias; see [`Method`](crate::Method).
    /// False alarms are always sampled plainly.
    Weighted,
}

impl Link {
    /// With fast arithmetic.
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

    /// With any family of channels in place of `model`. If it is none of the built-in ones, `model`
    /// only suggests where a threshold search starts.
    pub fn with_channel(self, channel: Arc<dyn ChannelFamily>) -> Self {
        Self { model: channel.model().unwrap_or(self.model), channel: Some(channel), ..self }
    }

    /// With any algorithm in place of SCL with `list_size` and `arithmetic`.
    pub fn with_decoder(self, decoder: Arc<dyn Algorithm>) -> Self {
        Self { decoder: Some(decoder), ..self }
    }

    /// With any statistic in place of Forney's ratio: [`Detector::Threshold`] and
    /// [`DetectorSpec::BestThreshold`] then test it.
    pub fn with_statistic(self, statistic: Arc<dyn Statistic>) -> Self {
        Self { statistic: Some(statistic), ..self }
    }

    /// The family of channels.
    pub fn channel(&self) -> Arc<dyn ChannelFamily> {
        self.channel.clone().unwrap_or_else(|| Arc::new(self.model))
    }

    /// The decoding algorithm.
    pub fn decoder(&self) -> Arc<dyn Algorithm> {
        let list = || DecoderSettings::list(self.list_size).with_arithmetic(self.arithmetic);
        self.decoder.clone().unwrap_or_else(|| Arc::new(list()))
    }

    /// Whether frames are weighted: that was asked for, and the channel allows it.
    pub fn is_weighted(&self) -> bool {
        self.sampling == Sampling::Weighted
            && self.signal == Signal::Own
            && Simulator::obstacle(&*self.channel(), &*self.decoder(), self.code.n).is_none()
    }

    fn is_gaussian(&self) -> bool {
        matches!(self.channel().model(), Some(Model::BiAwgn | Model::PhaseNoise { .. }))
    }

    /// The same link, weighted and hearing its own code.
    pub(crate) fn weighted(&self) -> Self {
        Self { sampling: Sampling::Weighted, signal: Signal::Own, ..self.clone() }
    }

    /// With its code built. A foreign code's design point left out is `level`.
    pub(crate) fn simulator(
        &self,
        code: &Segmented,
        level: Option<Level>,
    ) -> Result<Simulator, ExperimentError> {
        let signal = match &self.signal {
            Signal::Own => link::Signal::Own,
            Signal::Absent => link::Signal::Absent,
            Signal::Foreign(other) => link::Signal::Foreign(other.build(level)?.code),
        };
        let simulator = Simulator::new(code.clone(), self.channel(), self.decoder());
        Ok(simulator.hearing(signal).weighted(self.sampling == Sampling::Weighted))
    }

    /// The statistic of one's own that `detector` tests, if any.
    fn own_statistic(&self, detector: Detector) -> Option<Arc<dyn Statistic>> {
        self.statistic.clone().filter(|_| matches!(detector, Detector::Threshold { .. }))
    }

    /// The thresholds that a detector has, or may choose from.
    pub(crate) fn grid(&self, spec: DetectorSpec) -> ThresholdGrid {
        let statistic = self.own_statistic(spec.kind()).unwrap_or_else(|| spec.kind().statistic());
        let thresholds = match spec {
            DetectorSpec::Fixed(detector) => vec![detector.threshold()],
            _ => statistic.thresholds(self.code.parity_bits()),
        };
        ThresholdGrid::new(statistic, thresholds)
    }

    pub(crate) fn validate(&self, detectors: &[DetectorSpec]) -> Result<(), ExperimentError> {
        self.code.validate()?;
        match &self.signal {
            Signal::Absent if !self.is_gaussian() => {
                return Err(ExperimentError::Incompatible(
                    "noise alone is defined for the Gaussian channels",
                ));
            }
            Signal::Foreign(other) if other.n != self.code.n => {
                return Err(ExperimentError::Incompatible(
                    "a foreign code must have the same length",
                ));
            }
            _ => {}
        }
        DecoderSettings::list(self.list_size).validate()?;
        // Only Forney's ratio cannot be tested against a negative threshold.
        let checked = |spec: &DetectorSpec| match (*spec, self.own_statistic(spec.kind())) {
            (DetectorSpec::Fixed(detector), Some(_)) => {
                detector.with_threshold(detector.threshold().abs()).into()
            }
            _ => *spec,
        };
        detectors.iter().try_for_each(|spec| checked(spec).validate(self.code.parity_bits()))
    }
}
