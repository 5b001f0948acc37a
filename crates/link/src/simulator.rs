//! A link with its code built, ready to be run at any noise level.

use std::sync::Arc;

use channels::{AnyChannel, ChannelError, ChannelFamily, DynChannel, Level};
use codes::{Code, Codec, Needs, ObservationKind};
use montecarlo::{Sampler, Stream};

use crate::chain::{Chain, ML_ERRORS, Received, WORK};
use crate::compat::outdated::{self, CORRECTED};
use crate::importance_sampling::Proposal;
use crate::latent::LatentChannel;
use crate::rare::{METHOD, PilotRuns, Setup};
use crate::weighted::WeightedEstimator;
use crate::word_search::LowWeightWords;
use crate::{Distrust, FrameLoop, LinkError, SimulationContext, ThresholdGrid};

/// The low-weight words of each kind that the mixture holds when it ranks codes.
const RANKING_WORDS: usize = 1024;

/// A codec and a family of channels.
#[derive(Debug, Clone)]
pub struct Simulator {
    codec: Codec,
    channel: Arc<dyn ChannelFamily>,
    signal: ReceivedSignal,
    wants_weights: bool,
    counts_ml_errors: bool,
}

/// What the receiver hears. With anything but its own code, every accepted frame is a false alarm.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ReceivedSignal {
    /// Frames of its own code.
    Own,
    /// Only Gaussian noise, scaled to LLRs as if a signal were there.
    Absent,
    /// Frames of another code of the same length.
    Foreign(Code),
}

/// What every sampler at one noise level has.
struct OperatingPoint {
    /// The name of the stream. Decoders and detectors see the same frames.
    name: String,
    /// Everything but the sampling and the detectors.
    key: String,
    received: Received,
    channel: Arc<dyn DynChannel>,
    needs: Needs,
}

impl Simulator {
    /// A simulator that samples plainly, and receives its own code.
    pub fn for_codec(codec: Codec, channel: Arc<dyn ChannelFamily>) -> Self {
        Self {
            codec,
            channel,
            signal: ReceivedSignal::Own,
            wants_weights: false,
            counts_ml_errors: false,
        }
    }

    /// With another signal.
    pub fn with_signal(self, signal: ReceivedSignal) -> Self {
        Self { signal, ..self }
    }

    /// With or without rare-event sampling, where the parts allow it.
    pub fn weighted(self, wants_weights: bool) -> Self {
        Self { wants_weights, ..self }
    }

    /// Whether plain frames also count those that maximum likelihood would get wrong too.
    pub fn with_ml_bound(self, counts_ml_errors: bool) -> Self {
        Self { counts_ml_errors, ..self }
    }

    /// Why rare errors cannot be sampled for frames of `n` bits on this channel, if they cannot. Every decoder allows it,
    /// since annealing needs nothing but the verdict.
    pub fn obstacle_to_weighting(channel: &dyn ChannelFamily, n: usize) -> Option<String> {
        channel.normals(n).is_none().then(|| {
            format!(
                "the channel `{}` is not given as a function of normal variables",
                channel.key()
            )
        })
    }

    /// Whether rare errors are sampled. If that was asked for in vain, the user is told.
    pub(crate) fn is_weighted(&self, simulation: &SimulationContext<'_>) -> bool {
        let obstacle = Self::obstacle_to_weighting(&*self.channel, self.codec.code().n());
        if let Some(obstacle) = obstacle.as_ref().filter(|_| self.wants_weights) {
            simulation
                .context()
                .progress
                .warn(&format!("{obstacle}, so errors are sampled plainly"));
        }
        self.wants_weights && self.signal == ReceivedSignal::Own && obstacle.is_none()
    }

    /// Everything about a link that hears its own code, for the keys of stored work.
    pub fn key(&self, simulation: &SimulationContext<'_>) -> String {
        let sampling = match (self.is_weighted(simulation), self.fault(true)) {
            (true, _) => format!("weighted {METHOD}"),
            (false, fault) => format!("plain{}", fault.map_or("", |_| CORRECTED)),
        };
        format!(
            "{} on {}, {}, {sampling}",
            self.codec.code().key(),
            self.channel.key(),
            self.codec.algorithm().key()
        )
    }

    /// Frames for different purposes are independent.
    fn point(
        &self,
        level: Level,
        purpose: &str,
        grids: &[ThresholdGrid],
        simulation: &SimulationContext<'_>,
    ) -> Result<OperatingPoint, LinkError> {
        let code = self.codec.code();
        let [name, keyed] = [self.channel.noise_name(), self.channel.key()].map(|channel| {
            format!("{purpose}: ({}, {}) on {channel} at {level}", code.n(), code.k())
        });
        let observation = self.codec.algorithm().observation();
        if self.counts_ml_errors && observation != ObservationKind::Llrs {
            return Err(
                ChannelError::Other("the ML bound needs a decoder that takes LLRs alone").into()
            );
        }
        let channel = self.channel.channel(level, code.rate(), simulation.simd())?;
        let channel: Arc<dyn DynChannel> = channel.observed_as(observation)?.into();
        let is_phase_noise = matches!(channel.distribution(), Some(AnyChannel::PhaseNoise(_)));
        if self.signal == ReceivedSignal::Absent
            && observation != ObservationKind::Llrs
            && !is_phase_noise
        {
            let problem =
                "a noise-only signal needs a decoder of LLRs, or the built-in phase-noise channel";
            return Err(ChannelError::Other(problem).into());
        }
        let (received, signal) = match (&self.signal, level) {
            (ReceivedSignal::Own, _) => (Received::Own, "itself".to_owned()),
            (ReceivedSignal::Absent, Level::EbN0(ebn0)) => (
                Received::Noise((2.0 * ebn0.mean_llr(code.rate())).sqrt() as f32),
                "noise".to_owned(),
            ),
            (ReceivedSignal::Absent, _) => {
                return Err(ChannelError::Other("noise alone needs an Eb/N0").into());
            }
            (ReceivedSignal::Foreign(other), _) => (Received::Foreign(other.clone()), other.key()),
        };
        let key =
            format!("{keyed}, {}, hears {signal}, {}", code.key(), self.codec.algorithm().key());
        let needs = Needs::new(
            simulation.simd(),
            grids.iter().any(|grid| grid.statistic.needs_soft_output()),
        );
        Ok(OperatingPoint { name, key, received, channel, needs })
    }

    fn latent(
        &self,
        channel: &Arc<dyn DynChannel>,
        simulation: &SimulationContext<'_>,
    ) -> LatentChannel {
        LatentChannel::new(
            &*self.channel,
            channel.clone(),
            self.codec.code().n(),
            simulation.simd(),
        )
    }

    fn fault(&self, has_soft_output: bool) -> Option<&'static str> {
        outdated::fault(&self.codec, &*self.channel, has_soft_output)
    }

    /// The first part that the calibration of weighted sampling does not cover.
    pub(crate) fn uncalibrated(&self, grid: &ThresholdGrid) -> Option<Distrust> {
        Distrust::of_parts(&*self.channel, &**self.codec.algorithm(), &*grid.statistic)
    }

    pub(crate) fn reports_work(&self) -> bool {
        self.codec.algorithm().work().is_some()
    }

    /// Independent frames, with a tally for each grid. Those `from_mixture` can rank codes quickly,
    /// but give no interval that holds.
    pub fn sampler<'a>(
        &self,
        level: Level,
        purpose: &str,
        grids: Vec<ThresholdGrid>,
        importance_sampled: bool,
        simulation: &SimulationContext<'a>,
    ) -> Result<Sampler<'a, Chain>, LinkError> {
        let OperatingPoint { name, key, received, channel, mut needs } =
            self.point(level, purpose, &grids, simulation)?;
        let is_joint = channel.observation() == ObservationKind::LlrsAndPhase;
        let proposal =
            channel.distribution().filter(|_| importance_sampled).and_then(|distribution| {
                Proposal::new(
                    distribution,
                    is_joint,
                    self.codec.code().n(),
                    &LowWeightWords::of(self.codec.code(), 0, 0),
                    RANKING_WORDS,
                    simulation.simd(),
                )
            });
        let is_matched = is_joint || matches!(channel.distribution(), Some(AnyChannel::BiAwgn(_)));
        let takes_expectation =
            proposal.is_some() && is_matched && self.codec.algorithm().gives_soft_output();
        needs.soft_output |= takes_expectation;
        let sampling = if proposal.is_some() { "mixture 2" } else { "weighted false" };
        let (suffix, extras) = match (self.counts_ml_errors, self.codec.algorithm().work()) {
            (true, _) => (", with the ML bound", ML_ERRORS + 1),
            (false, work) => ("", work.map_or(0, |_| WORK + 1)),
        };
        let part = |grid: &ThresholdGrid| {
            let mut part = simulation
                .part(&format!("{key}, {sampling}, {}{suffix}", grid.key()), grid.cells() + extras);
            if let Some(fault) = self.fault(takes_expectation || grid.statistic.needs_soft_output())
            {
                outdated::warn(simulation, &part.key, "work", fault)?;
                part.key += CORRECTED;
            }
            Ok(part)
        };
        let parts = grids.iter().map(part).collect::<Result<_, LinkError>>()?;
        let chain = Chain {
            codec: self.codec.clone(),
            received,
            takes_expectation,
            proposal: proposal.map(|proposal| (proposal, self.latent(&channel, simulation))),
            frames: FrameLoop::new(
                channel,
                self.codec.code().n(),
                Stream::new(simulation.seed(), &name),
            ),
            batch_size: self.codec.decoder(needs)?.batch_size(),
            needs,
            parts,
            grids,
        };
        Sampler::new(chain, simulation.context())
    }

    /// Weighted sampling with its pilot runs made. `None` if wrong words are common, or cannot be found.
    pub(crate) fn weighted_at<'a>(
        &self,
        level: Level,
        purpose: &str,
        grid: ThresholdGrid,
        simulation: &SimulationContext<'a>,
    ) -> Result<Option<WeightedEstimator<'a>>, LinkError> {
        let OperatingPoint { name, key, channel, needs, .. } =
            self.point(level, purpose, std::slice::from_ref(&grid), simulation)?;
        let key = simulation.part(&format!("{key}, weighted {METHOD}, {}", grid.key()), 0).key;
        let setup = Setup::new(self.codec.clone(), self.latent(&channel, simulation), needs, grid);
        let mut pilot = PilotRuns::new(setup, level, name, key);
        let estimate = pilot.estimate(&*self.channel, simulation)?;
        estimate.map(|estimate| WeightedEstimator::new(pilot, estimate, simulation)).transpose()
    }

    /// Tells the user if the store has this work by an earlier method. The mixture alone kept a `whole` grid, and
    /// splitting without a second opinion kept the `slice` that it measured.
    pub(crate) fn warn_of_old_weighted_work(
        &self,
        level: Level,
        purpose: &str,
        [whole, slice]: [&ThresholdGrid; 2],
        simulation: &SimulationContext<'_>,
    ) -> Result<(), LinkError> {
        let key = self.point(level, purpose, std::slice::from_ref(whole), simulation)?.key;
        let old = |method: &str, grid: &ThresholdGrid| {
            simulation.part(&format!("{key}, {method}, {}", grid.key()), 0).key
        };
        for (key, fault) in [
            (
                old("weighted true", whole),
                "came from the mixture alone, which can miss most errors",
            ),
            (
                format!("pilot of {}", old("splitting 1", slice)),
                "had no second method to check it, and could miss whole kinds of error",
            ),
        ] {
            outdated::warn(simulation, &key, "weighted work", fault)?;
        }
        Ok(())
    }
}
