//! A link with its code built, ready to be run at any noise level.

use std::sync::Arc;

use channels::{AnyChannel, ChannelError, ChannelFamily, DynChannel, Level};
use codes::{Code, Codec, Needs, ObservationKind};
use detect::RejectionCause;
use montecarlo::{Sampler, Stream};

use crate::chain::{Chain, ML_ERRORS, Received, WORK};
use crate::compat::outdated::{self, CORRECTED};
use crate::importance_sampling::Proposal;
use crate::latent::LatentChannel;
use crate::rare::{METHOD, PilotRuns, Setup};
use crate::syndrome_average::SyndromeAverage;
use crate::weighted::WeightedEstimator;
use crate::word_search::LowWeightWords;
use crate::{Distrust, FrameLoop, LinkError, SimulationContext, ThresholdGrid};

/// The most low-weight words of each set that the proposal density holds when importance sampling ranks codes.
const RANKING_WORDS: usize = 1024;

/// A code, its decoder and a family of channels, which can be simulated at any noise level.
#[derive(Debug, Clone)]
pub struct Simulator {
    codec: Codec,
    channel: Arc<dyn ChannelFamily>,
    signal: ReceivedSignal,
    wants_weights: bool,
    counts_ml_errors: bool,
}

/// What arrives at the receiver. With anything but frames of its own code, every accepted frame is a false alarm.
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

/// What all the samplers at one noise level have in common.
struct OperatingPoint {
    /// The name of the random stream. It omits the decoder and the detectors, so that all of them see the same frames.
    name: String,
    /// The part of the key of stored work that names everything but the sampling method and the detectors.
    key: String,
    received: Received,
    channel: Arc<dyn DynChannel>,
    needs: Needs,
}

impl Simulator {
    /// Creates a simulator that uses plain sampling and receives frames of its own code.
    pub fn for_codec(codec: Codec, channel: Arc<dyn ChannelFamily>) -> Self {
        Self {
            codec,
            channel,
            signal: ReceivedSignal::Own,
            wants_weights: false,
            counts_ml_errors: false,
        }
    }

    /// Replaces the received signal.
    pub fn with_signal(self, signal: ReceivedSignal) -> Self {
        Self { signal, ..self }
    }

    /// Turns rare-event sampling on or off. It is used only where the channel and the received signal allow it.
    pub fn weighted(self, wants_weights: bool) -> Self {
        Self { wants_weights, ..self }
    }

    /// Sets whether plain sampling also counts the frames on which a maximum-likelihood decoder would fail too.
    pub fn with_ml_bound(self, counts_ml_errors: bool) -> Self {
        Self { counts_ml_errors, ..self }
    }

    /// The reason why rare-event sampling is impossible for frames of `n` bits on this channel, if it is. Every decoder
    /// allows it, since annealing needs to know only whether a frame fails.
    pub fn obstacle_to_weighting(channel: &dyn ChannelFamily, n: usize) -> Option<String> {
        channel.normals(n).is_none().then(|| {
            format!(
                "the channel `{}` is not given as a function of normal variables",
                channel.key()
            )
        })
    }

    /// Whether rare-event sampling is used. Warns if it was asked for and the channel does not allow it.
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

    /// Everything about a link that receives its own code, for the keys of stored work.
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

    /// Builds the channel and the keys for one noise level. Frames for different purposes are independent.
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
                return Err(ChannelError::Other(
                    "a noise-only signal needs a channel whose noise level is an Eb/N0",
                )
                .into());
            }
            (ReceivedSignal::Foreign(other), _) if other.n() != code.n() => {
                let problem = "a foreign signal needs a code as long as the receiver's";
                return Err(ChannelError::Other(problem).into());
            }
            (ReceivedSignal::Foreign(other), _) => (Received::Foreign(other.clone()), other.key()),
        };
        let key =
            format!("{keyed}, {}, hears {signal}, {}", code.key(), self.codec.algorithm().key());
        let mut needs = Needs::new(
            simulation.simd(),
            grids.iter().any(|grid| grid.statistic.needs_soft_output()),
        );
        // A user's statistic may read any word of a list, whatever cause it names.
        needs.ignores_rivals = grids.iter().all(|grid| {
            let cause = grid.statistic.rejection_cause();
            grid.statistic.is_calibrated()
                && matches!(cause, RejectionCause::Never | RejectionCause::Pruning)
        });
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

    /// Names the first of the channel, the decoder and the detector that the calibration of weighted sampling does not
    /// cover.
    pub(crate) fn uncalibrated(&self, grid: &ThresholdGrid) -> Option<Distrust> {
        Distrust::of_parts(&*self.channel, &**self.codec.algorithm(), &*grid.statistic)
    }

    pub(crate) fn reports_work(&self) -> bool {
        self.codec.algorithm().work().is_some()
    }

    /// A sampler of independent frames, with a tally for each grid. With `importance_sampled`, a channel that allows it
    /// is sampled from a mixture of shifted densities. That ranks codes quickly, but gives no valid confidence
    /// interval.
    ///
    /// # Errors
    /// If the channel or the decoder cannot be built, if they do not suit each other, the received signal or the ML
    /// bound, or if stored work cannot be read or written.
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
            skips_lone_sent_words: matches!(received, Received::Own)
                && !needs.soft_output
                && grids.iter().all(ThresholdGrid::accepts_lone_word),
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

    /// Whether false alarms are averaged over the syndromes. Warns if that was asked for and the link does not allow it.
    pub(crate) fn averages_syndromes(&self, simulation: &SimulationContext<'_>) -> bool {
        let is_wanted = self.wants_weights && self.signal == ReceivedSignal::Absent;
        let is_possible = is_wanted && !SyndromeAverage::stages_of(&self.codec).is_empty();
        if is_wanted && !is_possible {
            simulation.context().progress.warn(
                "false alarms are counted plainly, since averaging over the syndromes needs a CRC, and `scl` or `adaptive-scl` on LLRs",
            );
        }
        is_possible
    }

    /// The sampler of false alarms, for a link that [averages them](Self::averages_syndromes).
    pub(crate) fn syndrome_average<'a>(
        &self,
        level: Level,
        purpose: &str,
        grid: ThresholdGrid,
        simulation: &SimulationContext<'a>,
    ) -> Result<Sampler<'a, SyndromeAverage>, LinkError> {
        let OperatingPoint { name, key, received, needs, .. } =
            self.point(level, purpose, std::slice::from_ref(&grid), simulation)?;
        let Received::Noise(deviation) = received else {
            return Err(ChannelError::Other("only noise alone is averaged over syndromes").into());
        };
        let average = SyndromeAverage {
            stages: SyndromeAverage::stages_of(&self.codec),
            needs,
            deviation,
            stream: Stream::new(simulation.seed(), &format!("syndromes of {name}")),
            key: simulation.part(&format!("{key}, syndrome average 1, {}", grid.key()), 0).key,
            grid,
        };
        Sampler::new(average, simulation.context())
    }

    /// Makes the pilot runs and returns the weighted estimator. Returns `None` if wrong words are common enough to
    /// count, or if none can be found.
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

    /// Warns if the store holds this work from an earlier method. Importance sampling alone stored the `whole` grid,
    /// and splitting without a cross-check stored the `slice` that it measured.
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
