//! Counts of the outcomes of messages, and the estimates that follow from them.

use link::Counts;
use montecarlo::{Cell, Estimate};

/// The outcome of one message.
pub(super) struct Delivery {
    /// The round, counted from 1.
    pub(super) round: usize,
    pub(super) acknowledged: bool,
    pub(super) wrong: bool,
}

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

    pub(super) fn wrong(&self) -> Counts {
        Counts {
            messages: self.by_round().sum(),
            acknowledged: self.0.iter().map(|round| round[2].count()).collect(),
            unacknowledged: self.0.iter().map(|round| round[1].count()).sum(),
        }
    }

    /// The mean of a function of the stopping round, counted from 0, and of whether the message is wrong.
    fn mean(&self, value: impl Fn(usize, bool) -> f64) -> Estimate {
        let kinds = self.0.as_flattened().iter().enumerate();
        let cell = kinds
            .map(|(kind, cell)| Cell::repeated(value(kind / 3, kind % 3 > 0), cell.count()))
            .sum();
        Estimate::mean(cell, self.by_round().sum())
    }

    pub(super) fn mean_rounds(&self) -> Estimate {
        let extra = self.mean(|round, _| round as f64);
        Estimate { value: 1.0 + extra.value, low: 1.0 + extra.low, high: 1.0 + extra.high }
            .at_most(self.0.len() as f64)
    }

    /// The right message bits for each unit sent, if a message has `k` bits and the rounds take `lengths` units.
    pub(super) fn throughput(&self, k: usize, lengths: &[usize]) -> Estimate {
        let (first, efficiency) = (lengths[0] as f64, k as f64 / lengths[0] as f64);
        // What a message takes beyond its first round, as a multiple of that round.
        let extra = |round: usize| lengths[1..=round].iter().sum::<usize>() as f64 / first;
        let length = 1.0 + self.mean(|round, _| extra(round)).value;
        let success = 1.0 - self.mean(|_, wrong| wrong.into()).value;
        // By the delta method, the error of the ratio is to first order the error of this loss's mean, divided by the
        // mean length.
        let loss = self.mean(|round, wrong| f64::from(wrong) + extra(round) * success / length);
        let at = |end: f64| {
            (efficiency * (success - (end - loss.value)) / length).clamp(0.0, efficiency)
        };
        Estimate { value: at(loss.value), low: at(loss.high), high: at(loss.low) }
    }
}
