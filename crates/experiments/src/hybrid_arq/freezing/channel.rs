//! The channel of incremental freezing, and what the receiver is allowed to know of it.
//!
//! The receiver knows the fading gains, but not the noise level. It gets the channel's LLRs divided by their true
//! scale, and multiplies them by the scale of its guess.

use std::sync::Arc;

use channels::{ChannelFamily, Level, Model, Probability};
use codes::{ObservationKind, Simd};
use harq::{Guess, SymbolsOfLlrs};
use polar_core::DesignPoint;

use super::HarqExperiment;
use crate::ExperimentError;
use crate::code_spec::design_point;

pub(super) struct Channel {
    pub(super) family: Arc<dyn ChannelFamily>,
}

impl Channel {
    pub(super) fn of(experiment: &HarqExperiment) -> Result<Self, ExperimentError> {
        let family: Arc<dyn ChannelFamily> = match (&experiment.channel, experiment.level) {
            (Some(family), _) => Arc::clone(family),
            (None, Level::EbN0(_)) => Arc::new(Model::BiAwgn),
            (None, Level::Crossover(_)) => Arc::new(Model::Bsc),
            (None, Level::Erasure(_)) => Arc::new(Model::Bec),
            _ => return Err(ExperimentError::HarqChannel),
        };
        let example = family.channel(experiment.level, 1.0, Simd::best())?;
        let is_supported = family.built_in().is_some()
            && example.observation() == ObservationKind::Llrs
            && example.batch_size() <= 1;
        if is_supported { Ok(Self { family }) } else { Err(ExperimentError::HarqChannel) }
    }

    /// Whether the bits see independent, equal channels, as the approximation of section V assumes.
    pub(super) fn has_approximation(&self) -> bool {
        matches!(self.family.as_model(), Some(Model::BiAwgn | Model::Bsc | Model::Bec))
    }

    /// What the names of random streams and of stored work say of the channel. The noise level alone names the paper's
    /// channels.
    pub(super) fn suffix(&self, describe: impl Fn(&dyn ChannelFamily) -> String) -> String {
        if self.has_approximation() {
            String::new()
        } else {
            format!(" on {}", describe(&*self.family))
        }
    }

    /// The channel by its Bhattacharyya parameter, which with QAM is the mean over the bits of a symbol.
    pub(super) fn design_point(
        &self,
        level: Level,
        rate: f64,
    ) -> Result<DesignPoint, ExperimentError> {
        if self.family.as_model().is_some() {
            return design_point(level, rate);
        }
        let bits = self.family.bits_per_symbol();
        let parameters =
            self.family.bhattacharyya(level, rate, bits).ok_or(ExperimentError::HarqChannel)?;
        let mean = parameters.iter().sum::<f64>() / bits as f64;
        Ok(DesignPoint::of_bhattacharyya(Probability::new(mean).unwrap_or(Probability::ZERO)))
    }
}

/// The receiver's assumption of a noise level. The LLRs of the BEC do not depend on its erasure probability.
pub(super) fn guess(level: Level, rate: f64) -> Result<Guess, ExperimentError> {
    match level {
        Level::EbN0(ebn0) => Ok(Guess::biawgn(ebn0, rate)?),
        Level::Crossover(crossover) => Ok(Guess::crossover(crossover)?),
        Level::Erasure(_) => Ok(Guess::llrs()),
        _ => Err(ExperimentError::HarqChannel),
    }
}

/// The symbols that the LLRs at the true noise level stand for.
pub(super) fn symbols(level: Level, rate: f64) -> SymbolsOfLlrs {
    match level {
        Level::EbN0(ebn0) => SymbolsOfLlrs::Divided(ebn0.mean_llr(rate) as f32),
        Level::Crossover(_) => SymbolsOfLlrs::Signs,
        _ => SymbolsOfLlrs::Divided(1.0),
    }
}
