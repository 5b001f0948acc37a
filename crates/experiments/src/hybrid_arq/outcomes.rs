//! Counts of the outcomes of messages, and the estimates that follow from them.

use std::ops::Range;

use harq::Check;
use montecarlo::{Cell, Estimate, Part, Simulation, Tally};

use super::exchange::{Delivery, Endpoints, Exchange};
use crate::ExperimentError;

/// For each round: the messages that ended right, wrong without an ACK, and wrong with one.
pub(super) struct Outcomes<'a>(&'a [[Cell; 3]]);

impl<'a> Outcomes<'a> {
    pub(super) fn new(cells: &'a [Cell]) -> Self {
        Self(cells.as_chunks().0)
    }

    pub(super) fn cells(rounds: usize) -> usize {
        3 * rounds
    }

    pub(super) fn record(cells: &mut [Cell], delivery: &Delivery) {
        cells[3 * (delivery.round - 1)
            + usize::from(delivery.wrong) * (1 + usize::from(delivery.acknowledged))]
        .hit();
    }

    pub(super) fn by_round(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|round| round.iter().map(Cell::count).sum())
    }

    /// Wrong deliveries: all, or those with or without an ACK.
    pub(super) fn wrong(&self, acknowledged: Option<bool>) -> u64 {
        let kinds = acknowledged.map_or(1..3, |acknowledged| {
            1 + usize::from(acknowledged)..2 + usize::from(acknowledged)
        });
        self.0.iter().flat_map(|round| &round[kinds.clone()]).map(Cell::count).sum()
    }

    /// The mean of a function of the extra rounds, I − 1, and of whether the message is wrong.
    fn mean(&self, value: impl Fn(f64, bool) -> f64) -> Estimate {
        let kinds = self.0.as_flattened().iter().enumerate();
        let cell = kinds
            .map(|(kind, cell)| {
                Cell::repeated(value((kind / 3) as f64, kind % 3 > 0), cell.count())
            })
            .sum();
        Estimate::mean(cell, self.by_round().sum())
    }

    pub(super) fn mean_rounds(&self) -> Estimate {
        let extra = self.mean(|extra, _| extra);
        Estimate { value: 1.0 + extra.value, low: 1.0 + extra.low, high: 1.0 + extra.high }
            .at_most(self.0.len() as f64)
    }

    /// The throughput of a scheme whose message has `efficiency` bits for each symbol of a block.
    pub(super) fn throughput(&self, efficiency: f64) -> Estimate {
        let (rounds, success) =
            (self.mean_rounds().value, 1.0 - self.mean(|_, wrong| wrong.into()).value);
        // By the delta method, the error of the ratio is to first order the error of this loss's mean, divided by the
        // mean number of rounds.
        let loss = self.mean(|extra, wrong| f64::from(wrong) + extra * success / rounds);
        let at = |end: f64| {
            (efficiency * (success - (end - loss.value)) / rounds).clamp(0.0, efficiency)
        };
        Estimate { value: at(loss.value), low: at(loss.high), high: at(loss.low) }
    }
}

/// The simulation of the protocol itself. A genie acknowledges if the scheme has no check of its own.
pub(super) struct Deliveries(pub(super) Exchange);

impl Simulation for Deliveries {
    type Worker = Endpoints;
    type Error = ExperimentError;

    fn parts(&self) -> Vec<Part> {
        vec![Part { key: self.0.key.clone(), cells: Outcomes::cells(self.0.scheme.rounds()) }]
    }

    fn granule(&self) -> u64 {
        self.0.links() as u64
    }

    fn worker(&self) -> Result<Endpoints, ExperimentError> {
        self.0.endpoints()
    }

    fn run(
        &self,
        endpoints: &mut Endpoints,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        let has_genie = *self.0.scheme.check() == Check::External;
        self.0.run(
            endpoints,
            frames,
            |attempt, sent| !has_genie || attempt.message == sent,
            |delivery| Outcomes::record(&mut tallies[0].cells, &delivery),
        )
    }
}
