//! The settings of a code, a channel and a decoder.

use std::sync::Arc;

use channels::{ChannelFamily, Level, Model};
use codes::{Code, Codec, DecodingAlgorithm};
use detect::{Detector, Statistic};
use link::{LinkError, ReceivedSignal, Simulator, ThresholdGrid};
use polar_core::{DecoderSettings, PolarAlgorithm};

use crate::{CodeChoice, CodeSpec, DetectorSpec, ExperimentError};

/// A code, a channel and a decoder: everything about a simulation but its noise level and its detectors.
#[derive(Debug, Clone)]
pub struct LinkSpec {
    /// The code.
    pub code: CodeChoice,
    /// The family of channels.
    pub channel: Arc<dyn ChannelFamily>,
    /// The decoding algorithm.
    pub decoder: Arc<dyn DecodingAlgorithm>,
    /// A statistic that [`Detector::Threshold`] and [`DetectorSpec::BestThreshold`] test in place of Forney's ratio. By
    /// default there is none.
    pub statistic: Option<Arc<dyn Statistic>>,
    /// The sampling method, which is plain by default.
    pub sampling: Sampling,
    /// What arrives at the receiver. By default it is frames of its own code.
    pub signal: SignalSpec,
    /// If the channel does not give its capacity, a threshold search starts where it would on this model.
    pub(crate) fallback: Model,
}

/// Channels, decoders and statistics are compared by their keys.
impl PartialEq for LinkSpec {
    fn eq(&self, other: &Self) -> bool {
        let Self { code, channel, decoder, statistic, sampling, signal, fallback } = self;
        (code, sampling, signal, fallback)
            == (&other.code, &other.sampling, &other.signal, &other.fallback)
            && (channel, decoder, statistic) == (&other.channel, &other.decoder, &other.statistic)
    }
}

/// What arrives at the receiver. With anything but its own code, every accepted frame is a false alarm, and counts as
/// an undetected error.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum SignalSpec {
    /// Frames of its own code.
    #[default]
    Own,
    /// Only Gaussian noise, scaled to LLRs as if a signal were there.
    Absent,
    /// Frames of another code of the same length, such as a PDCCH for another RNTI.
    Foreign(CodeChoice),
}

/// How frames are drawn and counted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// Ordinary Monte Carlo simulation: frames come from the channel itself, and each counts once.
    #[default]
    Plain,
    /// Rare-event simulation: the noise causes errors more often, and weights undo the bias; see
    /// [`Method`](crate::Method). False alarms on noise alone are averaged over the syndromes of the outer code,
    /// and those from a foreign code are counted plainly.
    Weighted,
}

impl LinkSpec {
    /// Creates a link that uses plain sampling and receives frames of its own code.
    pub fn new(
        code: impl Into<CodeChoice>,
        channel: Arc<dyn ChannelFamily>,
        decoder: Arc<dyn DecodingAlgorithm>,
    ) -> Self {
        Self {
            code: code.into(),
            channel,
            decoder,
            statistic: None,
            sampling: Sampling::Plain,
            signal: SignalSpec::Own,
            fallback: Model::BiAwgn,
        }
    }

    /// The link of a polar code on a built-in model, with SCL in fast arithmetic. A list size of 1 is SC.
    pub fn with_scl(code: CodeSpec, model: Model, list_size: usize) -> Self {
        Self::new(code, Arc::new(model), DecoderSettings::list(list_size).into_generic())
    }

    /// Whether weighted sampling is used: it was asked for, and the channel and the signal allow it.
    pub fn is_weighted(&self) -> bool {
        self.sampling == Sampling::Weighted
            && matches!(self.signal, SignalSpec::Own | SignalSpec::Absent)
            && Simulator::obstacle_to_weighting(&*self.channel, self.code.n()).is_none()
    }

    /// Whether the channel is one for which [`SignalSpec::Absent`] is defined: biAWGN, with or without phase noise.
    pub fn is_gaussian(&self) -> bool {
        matches!(self.channel.as_model(), Some(Model::BiAwgn | Model::PhaseNoise { .. }))
    }

    /// The same link, weighted and receiving its own code.
    pub(crate) fn weighted(&self) -> Self {
        Self { sampling: Sampling::Weighted, signal: SignalSpec::Own, ..self.clone() }
    }

    /// The simulator of this link with its `code` built. A foreign code without a design point is designed for `level`.
    pub(crate) fn simulator(
        &self,
        code: &Code,
        level: Option<Level>,
    ) -> Result<Simulator, ExperimentError> {
        let signal = match &self.signal {
            SignalSpec::Own => ReceivedSignal::Own,
            SignalSpec::Absent => ReceivedSignal::Absent,
            SignalSpec::Foreign(other) => ReceivedSignal::Foreign(other.build(level)?.code),
        };
        let codec = Codec::new(code.clone(), self.decoder.clone()).map_err(LinkError::from)?;
        let simulator = Simulator::for_codec(codec, self.channel.clone());
        Ok(simulator.with_signal(signal).weighted(self.sampling == Sampling::Weighted))
    }

    /// The custom statistic that `detector` tests, if any.
    fn own_statistic(&self, detector: Detector) -> Option<Arc<dyn Statistic>> {
        self.statistic.clone().filter(|_| matches!(detector, Detector::Threshold { .. }))
    }

    /// The statistic that a detector tests.
    pub(crate) fn statistic_of(&self, spec: DetectorSpec) -> Arc<dyn Statistic> {
        self.own_statistic(spec.kind()).unwrap_or_else(|| spec.kind().statistic())
    }

    /// The thresholds that a detector has, or may choose from.
    pub(crate) fn grid(&self, spec: DetectorSpec) -> ThresholdGrid {
        let statistic = self.statistic_of(spec);
        let thresholds = match spec {
            DetectorSpec::Fixed(detector) => vec![detector.threshold()],
            _ => statistic.thresholds(self.code.parity_bits()),
        };
        ThresholdGrid::new(statistic, thresholds)
    }

    pub(crate) fn validate(&self, detectors: &[DetectorSpec]) -> Result<(), ExperimentError> {
        self.code.validate()?;
        match &self.signal {
            SignalSpec::Absent if !self.is_gaussian() => {
                return Err(ExperimentError::Incompatible(
                    "noise alone is defined for the Gaussian channels",
                ));
            }
            SignalSpec::Foreign(other) if other.n() != self.code.n() => {
                return Err(ExperimentError::Incompatible(
                    "a foreign code must have the same length",
                ));
            }
            _ => {}
        }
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
