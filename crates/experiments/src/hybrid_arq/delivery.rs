//! Runs the messages of any scheme until a stopping rule is met, and gives the rates that all schemes have.

use std::sync::Arc;

use channels::{ChannelFamily, Model};
use link::{Distrust, LinkError, Method, Protocol, Residual, ResidualEstimator};
use montecarlo::{Estimate, Sampler, Simulation};
use numerics::gaussian::Z_95;

use super::outcomes::Outcomes;
use crate::stop::Evidence;
use crate::{ExperimentError, SimulationContext, Stop};

/// How quickly and how reliably a scheme of hybrid ARQ delivers its messages.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DeliveryRates {
    /// The number of messages that were sampled plainly.
    pub frames: u64,
    /// The throughput k(1 − ε)/E\[N\] for messages of k bits that take N code bits, in message bits per code bit.
    pub throughput: Estimate,
    /// The same in message bits per symbol, if a symbol has several bits. Each round takes whole symbols, and its pilots count.
    pub spectral_efficiency: Option<Estimate>,
    /// The mean number of rounds.
    pub mean_rounds: Estimate,
    /// The probability of stopping in each round.
    pub stopping_round: Vec<Estimate>,
    /// The residual TEP ε, which is the probability that a wrong message is delivered.
    pub tep: Estimate,
    /// The probability that a wrong message is acknowledged. If weighted sampling could not resolve it, the value is
    /// zero and only the upper confidence limit is meaningful.
    pub uep: Estimate,
    /// The probability that the last round delivers a wrong message without an ACK, shown in the same way.
    pub unacknowledged: Estimate,
    /// With weighted sampling, the method that estimated the largest part of the TEP.
    pub method: Option<Method>,
    /// The reason why the intervals of weighted sampling are not trusted, if they are not.
    pub untrusted_because: Option<Distrust>,
    /// False if the frames ran out before the goals of the stopping rule were met.
    pub precise: bool,
}

/// What the rates depend on besides the outcomes of messages.
pub(super) struct Format<'a> {
    pub(super) message_bits: usize,
    /// The code bits of each round.
    pub(super) lengths: Vec<usize>,
    pub(super) channel: &'a (dyn ChannelFamily + 'static),
    pub(super) has_genie: bool,
}

/// The rare-event estimator of the rates that are reported, if one is possible.
pub(super) fn estimator<'a, 'b>(
    protocol: &Arc<Protocol>,
    threshold: f64,
    stop: &Stop,
    simulation: &'b SimulationContext<'a>,
) -> Result<Option<ResidualEstimator<'a, 'b>>, LinkError> {
    ResidualEstimator::new(protocol, threshold, ("harq rates", true), stop.max_frames, simulation)
}

/// `messages` must tally [`Outcomes`]. With a `weighted` estimator, that gives the residual error rates.
pub(super) fn measure(
    messages: impl Simulation<Error = ExperimentError>,
    format: &Format<'_>,
    mut weighted: Option<ResidualEstimator<'_, '_>>,
    stop: &Stop,
    simulation: &SimulationContext<'_>,
) -> Result<DeliveryRates, ExperimentError> {
    let Format { message_bits, ref lengths, channel, has_genie } = *format;
    let mut sampler = Sampler::new(messages, simulation.context())?;
    let measure = |frames: u64| {
        let tally = sampler.tally(0, frames)?.clone();
        let outcomes = Outcomes::new(&tally.cells);
        let (counts, throughput) = (outcomes.wrong(), outcomes.throughput(message_bits, lengths));
        let undetected_errors = counts.acknowledged.iter().sum::<u64>();
        let mut evidence = Evidence {
            frames,
            errors: undetected_errors + counts.unacknowledged,
            undetected_errors,
            precision: throughput.relative_precision(),
        };
        let residual = weighted.as_mut().map(|own| own.measure(frames, &counts)).transpose()?;
        if let Some(Residual { tep, uep, .. }) = residual {
            let [tep, uep] = [tep, uep].map(|rate| rate.relative_precision());
            [evidence.errors, evidence.undetected_errors] =
                [tep, uep].map(|precision| (Z_95 / precision).powi(2) as u64);
            evidence.precision = evidence.precision.max(tep).max(if has_genie { 0.0 } else { uep });
        }
        let is_settled = residual.is_none_or(|residual| residual.is_settled);
        Ok::<_, ExperimentError>(((tally, residual), evidence, is_settled))
    };
    let ((tally, weighted), precise) =
        stop.run_until_met(simulation.context().progress, measure)?;
    let outcomes = Outcomes::new(&tally.cells);
    let residual = weighted.unwrap_or_else(|| outcomes.wrong().rates());
    let (bits_per_symbol, pilots) = match channel.as_model() {
        Some(Model::PhaseNoise { pilots }) => (channel.bits_per_symbol(), pilots as usize),
        _ => (channel.bits_per_symbol(), 0),
    };
    let symbols: Vec<usize> =
        lengths.iter().map(|bits| bits.div_ceil(bits_per_symbol) + pilots).collect();
    Ok(DeliveryRates {
        frames: tally.frames,
        throughput: outcomes.throughput(message_bits, lengths),
        spectral_efficiency: (bits_per_symbol > 1)
            .then(|| outcomes.throughput(message_bits, &symbols)),
        mean_rounds: outcomes.mean_rounds(),
        stopping_round: outcomes
            .by_round()
            .map(|count| Estimate::binomial(count, tally.frames))
            .collect(),
        tep: residual.tep,
        uep: residual.uep,
        unacknowledged: residual.unacknowledged,
        method: weighted.map(|residual| residual.method),
        untrusted_because: residual.distrust,
        precise,
    })
}
