//! A code, a channel and a decoder, and the simulation of frames over them.

mod chain;
mod gauge;
mod ladder;
mod latent;
mod mixture;
mod pairwise;
mod rare;
mod rig;
mod source;

use channels::Model;
use polar_core::{Arithmetic, DecoderSettings};

pub(crate) use self::chain::Chain;
pub use self::gauge::Method;
pub(crate) use self::gauge::{Gauge, LOOSEST, Measured};
pub(crate) use self::ladder::Ladder;
pub(crate) use self::mixture::max_weight;
pub(crate) use self::pairwise::ln_pairwise;
pub(crate) use self::rig::Rig;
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
    /// With noise that causes errors more often, and weights that undo the bias; see [`Method`].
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
        }
    }

    /// Whether frames are weighted.
    pub fn is_weighted(&self) -> bool {
        self.sampling == Sampling::Weighted && self.signal == Signal::Own
    }

    fn is_gaussian(&self) -> bool {
        matches!(self.model, Model::BiAwgn | Model::PhaseNoise { .. })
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
        detectors.iter().try_for_each(|detector| detector.validate(self.code.parity_bits()))
    }
}
