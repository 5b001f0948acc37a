//! The lengths at which a receiver with stop feedback tries to decode.

use std::fmt;

use super::StopFeedback;
use crate::BoundError;

/// The decoding attempts of a receiver, each of which ends a round.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FeedbackSchedule {
    pub(super) first: u64,
    pub(super) increment: u64,
    pub(super) rounds: Option<u64>,
}

impl FeedbackSchedule {
    /// An attempt after every bit, without end, as in the theorem.
    pub const EVERY_BIT: Self = Self { first: 1, increment: 1, rounds: None };

    /// An attempt after `first` bits and after every `increment` further bits. If `rounds` is given, the receiver gives
    /// up after so many attempts.
    ///
    /// # Errors
    /// [`BoundError::Parameter`] unless each number is from 1 to [`StopFeedback::MAX_LENGTH`].
    pub fn new(first: usize, increment: usize, rounds: Option<usize>) -> Result<Self, BoundError> {
        for (name, value) in
            [("first", first), ("increment", increment), ("rounds", rounds.unwrap_or(1))]
        {
            let is_valid = (1..=StopFeedback::MAX_LENGTH).contains(&value);
            BoundError::check(name, value as f64, is_valid, "from 1 to 100000")?;
        }
        Ok(Self {
            first: first as u64,
            increment: increment as u64,
            rounds: rounds.map(|rounds| rounds as u64),
        })
    }

    /// The length at each attempt.
    pub(super) fn attempts(self) -> impl Iterator<Item = u64> {
        (0..self.rounds.unwrap_or(u64::MAX)).map(move |round| self.first + round * self.increment)
    }

    /// The length at the last attempt, or `u64::MAX` if there is none.
    pub(super) fn last(self) -> u64 {
        self.rounds.map_or(u64::MAX, |rounds| self.first + (rounds - 1) * self.increment)
    }

    /// The number of rounds that make up `length` bits. The relation is linear, so it holds for means too.
    pub(super) fn rounds_in(self, length: f64) -> f64 {
        1.0 + (length - self.first as f64) / self.increment as f64
    }

    /// The lengths at the attempts just before and just after `length`. They are equal outside the schedule.
    pub(super) fn around(self, length: f64) -> [u64; 2] {
        let last = self.rounds.map_or(f64::from(u32::MAX), |rounds| rounds as f64);
        let before = self.rounds_in(length).floor();
        [before, before + 1.0].map(|round| {
            self.first + (round.clamp(1.0, last) as u64).saturating_sub(1) * self.increment
        })
    }
}

impl fmt::Display for FeedbackSchedule {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} bits, then {} a round", self.first, self.increment)?;
        self.rounds.map_or(Ok(()), |rounds| write!(formatter, ", at most {rounds} rounds"))
    }
}
