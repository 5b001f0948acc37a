//! Rare-event estimates of the residual error rates of hybrid ARQ.
//!
//! A wrong message is delivered with an ACK in one of the rounds, or without one in the last. These events are
//! disjoint, so each is estimated by the method that suits it, and the estimates are added.

use std::sync::Arc;

use detect::{Detector, RejectionCause};
use montecarlo::Estimate;

use super::{Protocol, RoundEvent};
use crate::estimator::LEAST_FOR_PILOT;
use crate::rare::{METHOD, PilotRuns};
use crate::weighted::{WeightedEstimator, WeightedResult};
use crate::{Distrust, LinkError, Method, RESOLVED_PRECISION, SimulationContext};

/// Events whose upper confidence limits together stay under this share of a rate get only the fewest replicates, and no
/// second opinion.
const NEGLIGIBLE_SHARE: f64 = 0.05;

/// Plain sampling resolves a rate with about this many errors.
const COUNTABLE: f64 = 20.0;

/// The residual error rates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Residual {
    /// The probability that a wrong message is delivered.
    pub tep: Estimate,
    /// The probability that a wrong message is acknowledged.
    pub uep: Estimate,
    /// The probability that the last round delivers a wrong message without an ACK.
    pub unacknowledged: Estimate,
    /// The method for the largest part of the TEP.
    pub method: Method,
    /// The reason why the intervals are not trusted, if they are not.
    pub distrust: Option<Distrust>,
    /// False if more frames might turn untrusted intervals into trusted ones.
    pub is_settled: bool,
}

/// The wrong deliveries among messages that were sampled plainly.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Counts {
    /// The number of messages.
    pub messages: u64,
    /// For each round, the wrong messages that it acknowledged.
    pub acknowledged: Vec<u64>,
    /// The wrong messages that the last round delivered without an ACK.
    pub unacknowledged: u64,
}

impl Counts {
    fn of(&self, event: &Event<'_>) -> u64 {
        if event.is_acknowledged { self.acknowledged[event.round] } else { self.unacknowledged }
    }

    /// The rates that these counts give by themselves.
    pub fn rates(&self) -> Residual {
        let (undetected, fraction) = (self.acknowledged.iter().sum::<u64>(), |count| {
            Estimate::binomial(count, self.messages)
        });
        Residual {
            tep: fraction(undetected + self.unacknowledged),
            uep: fraction(undetected),
            unacknowledged: fraction(self.unacknowledged),
            method: Method::Plain,
            distrust: None,
            is_settled: true,
        }
    }
}

/// One way to deliver a wrong message.
struct Event<'a> {
    round: usize,
    is_acknowledged: bool,
    /// The weighted estimator and its latest result. Without one, the event is counted among plain messages.
    weighted: Option<(WeightedEstimator<'a>, WeightedResult)>,
}

impl Event<'_> {
    /// The weighted estimate. It stands in the place of the UEP, since that of the TEP holds all the failures that the
    /// methods aim at, by which they are compared.
    fn rate(&self) -> Option<Estimate> {
        self.weighted.as_ref().map(|(_, result)| result.findings.rates[0][1])
    }
}

/// Estimates the residual error rates of a protocol with one threshold.
pub struct ResidualEstimator<'a, 'b> {
    protocol: Arc<Protocol>,
    simulation: &'b SimulationContext<'a>,
    events: Vec<Event<'a>>,
    limit: u64,
    checks: bool,
}

impl<'a, 'b> ResidualEstimator<'a, 'b> {
    /// Makes the pilot runs. `limit` is the most frames that will be asked for, and estimators for different purposes
    /// are independent. Without `checks` there is no second opinion, which suits a search. Returns `None`, with a
    /// warning, if rare-event sampling is impossible.
    ///
    /// # Errors
    /// If a decoder fails, if stored work cannot be read or written, or if the run is cancelled.
    pub fn new(
        protocol: &Arc<Protocol>,
        threshold: f64,
        (purpose, checks): (&str, bool),
        limit: u64,
        simulation: &'b SimulationContext<'a>,
    ) -> Result<Option<Self>, LinkError> {
        if let Some(obstacle) = protocol.obstacle_to_weighting() {
            simulation
                .context()
                .progress
                .warn(&format!("{obstacle}, so errors are sampled plainly"));
            return Ok(None);
        }
        let (rounds, mut events) = (protocol.rounds.len(), Vec::new());
        let with_ack =
            (0..rounds).filter(|_| protocol.statistic.is_some()).map(|round| (round, true));
        for event @ (round, is_acknowledged) in with_ack.chain([(rounds - 1, false)]) {
            // Splitting can raise a wrong word's likelihood ratio step by step, but no score leads to passing a CRC.
            let is_graded = protocol.statistic.as_ref().is_some_and(|own| {
                !matches!(own.rejection_cause(), RejectionCause::Never | RejectionCause::Pruning)
            });
            let aims: &[bool] = match is_acknowledged && is_graded && threshold > 0.0 {
                _ if limit < LEAST_FOR_PILOT => &[],
                true => &[true, false],
                false => &[false],
            };
            let mut weighted = None;
            for &aim in aims {
                let what = format!("{purpose}, round {round}, ACK {is_acknowledged}, aimed {aim}");
                let key =
                    format!("{what}: {}, threshold {threshold}, weighted {METHOD}", protocol.key());
                let mut pilot = PilotRuns::new(
                    RoundEvent::new(protocol, event, threshold, aim).into_setup(),
                    protocol.level,
                    format!("{what}: {}", protocol.name()),
                    simulation.part(&key, 0).key,
                );
                if let Some(estimate) = pilot.estimate(&*protocol.family, simulation)? {
                    let mut estimator = WeightedEstimator::new(pilot, estimate, simulation)?;
                    let result = estimator.measure_unchecked(0)?;
                    weighted = Some((estimator, result));
                    break;
                }
            }
            events.push(Event { round, is_acknowledged, weighted });
        }
        Ok(Some(Self { protocol: Arc::clone(protocol), simulation, events, limit, checks }))
    }

    /// Whether some event is left to plain sampling.
    pub fn uses_counts(&self) -> bool {
        self.events.iter().any(|event| event.weighted.is_none())
    }

    /// Gives each event that matters about `frames` frames, and adds up the estimates. The events that are not
    /// rare are taken from `counts`.
    ///
    /// # Errors
    /// As [`ResidualEstimator::new`].
    pub fn measure(&mut self, frames: u64, counts: &Counts) -> Result<Residual, LinkError> {
        let mut are_measured = vec![false; self.events.len()];
        // A better estimate of one event can make another matter.
        while let Some(index) = (0..self.events.len())
            .find(|&index| !are_measured[index] && self.matters(&self.events[index], counts))
        {
            are_measured[index] = true;
            self.refine(index, frames)?;
        }
        let (mut distrust, mut is_settled) = (None, true);
        let measured = self.events.iter().zip(are_measured).filter(|(_, is_measured)| *is_measured);
        for (event, (_, result)) in
            measured.filter_map(|(own, _)| Some((own, own.weighted.as_ref()?)))
        {
            if !self.is_negligible(event, counts) {
                distrust = distrust.or(result.distrust).or_else(|| self.uncalibrated(event));
                is_settled &= result.is_settled;
            }
        }
        let [tep, uep, unacknowledged] =
            [None, Some(true), Some(false)].map(|kind| self.sum(kind, counts));
        if tep.0.relative_precision() >= RESOLVED_PRECISION
            && distrust != Some(Distrust::SecondFindsMore)
        {
            (distrust, is_settled) = (Some(Distrust::TooFewFrames), false);
        }
        let [uep, unacknowledged] = [uep, unacknowledged]
            .map(|(rate, method)| if self.checks { method.censor(rate) } else { rate });
        Ok(Residual { tep: tep.0, uep, unacknowledged, method: tep.1, distrust, is_settled })
    }

    /// Continues the replicates of an event, or leaves it to plain sampling if that does better.
    fn refine(&mut self, index: usize, frames: u64) -> Result<(), LinkError> {
        let event = &mut self.events[index];
        let Some((estimator, result)) = &mut event.weighted else { return Ok(()) };
        let is_affordable = estimator.beats_counting(self.limit, self.checks, self.simulation)?;
        *result = if self.checks {
            estimator.measure(frames, frames >= self.limit)?
        } else {
            estimator.measure_unchecked(frames)?
        };
        let is_countable = result.findings.rates[0][1].value * self.limit as f64 >= COUNTABLE;
        if is_countable && (!is_affordable || result.distrust == Some(Distrust::NoSecondMethod)) {
            event.weighted = None;
        }
        Ok(())
    }

    /// The probability of a wrong delivery with an ACK, without one, or for `None` of either. Also gives the method for
    /// its largest part.
    fn sum(&self, is_acknowledged: Option<bool>, counts: &Counts) -> (Estimate, Method) {
        let events = self.events.iter();
        let events =
            events.filter(|own| is_acknowledged.is_none_or(|kind| kind == own.is_acknowledged));
        let plain = events.clone().filter(|own| own.weighted.is_none());
        let plain = plain.map(|own| counts.of(own)).reduce(|a, b| a + b);
        let parts: Vec<(Estimate, Method)> = events
            .filter_map(|own| Some((own.rate()?, own.weighted.as_ref()?.1.method)))
            .chain(plain.map(|count| (Estimate::binomial(count, counts.messages), Method::Plain)))
            .collect();
        // The parts are independent, so the distances to their confidence limits add in quadrature.
        let (mut value, mut below, mut above) = (0.0, 0.0_f64, 0.0_f64);
        for (part, _) in &parts {
            value += part.value;
            (below, above) =
                (below.hypot(part.value - part.low), above.hypot(part.high - part.value));
        }
        let largest = parts.iter().max_by(|a, b| a.0.value.total_cmp(&b.0.value));
        let sum = Estimate { value, low: (value - below).max(0.0), high: value + above };
        (sum.at_most(1.0), largest.map_or(Method::Plain, |(_, method)| *method))
    }

    /// Whether an event's upper confidence limit is too small to affect the TEP or the UEP.
    fn is_negligible(&self, event: &Event<'_>, counts: &Counts) -> bool {
        let share = NEGLIGIBLE_SHARE / self.events.len() as f64;
        let is_small =
            |kind| event.rate().is_some_and(|own| own.high < share * self.sum(kind, counts).0.high);
        is_small(None) && (!event.is_acknowledged || is_small(Some(true)))
    }

    /// Whether more replicates of an event would improve a rate: it is not negligible, or its uncertainty is much of
    /// that of the TEP.
    fn matters(&self, event: &Event<'_>, counts: &Counts) -> bool {
        let Some(own) = event.rate() else { return false };
        let (tep, _) = self.sum(None, counts);
        let is_uncertain = 3.0 * (own.high - own.value) > tep.high - tep.value;
        is_uncertain || !self.is_negligible(event, counts)
    }

    fn uncalibrated(&self, event: &Event<'_>) -> Option<Distrust> {
        let Protocol { family, rounds, statistic, .. } = &*self.protocol;
        let statistic = statistic.clone().unwrap_or_else(|| Detector::Reference.statistic());
        Distrust::of_parts(&**family, &*rounds[event.round].decoder, &*statistic)
    }
}
