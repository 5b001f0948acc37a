//! Why a target could not be shown to be met.

use std::fmt;

use crate::{ExperimentError, StoreError};

/// The limit that kept a search from meeting its target. It displays as a clause that also says what would lift it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Unreachable {
    /// The frames ran out before the threshold was bracketed.
    Frames,
    /// Plain sampling needs at least this many frames to show a rate as low as the target, even without any error.
    PlainSampling(u64),
    /// The target is missed even on the best channel that is searched.
    ErrorFloor,
    /// The target is met even on the worst channel that is searched.
    AlwaysMet,
    /// The detector's strictest setting has about this false-alarm rate, which is above the target.
    FalseAlarms(f64),
    /// The frames ran out before the false-alarm rate was shown to meet its target.
    FalseAlarmFrames,
}

impl fmt::Display for Unreachable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Frames => formatter.write_str(
                "the frames ran out before the threshold was bracketed; raise `stop.max_frames` or `stop.frames`",
            ),
            Self::PlainSampling(frames) => write!(
                formatter,
                "plain sampling needs over {:.1e} frames to show so low a rate; raise `stop.max_frames` or `stop.frames`, or use weighted sampling",
                *frames as f64
            ),
            Self::ErrorFloor => formatter.write_str(
                "the target is missed even at 30 dB, where the search ends; change the code, the decoder or the detector, or relax the target",
            ),
            Self::AlwaysMet => formatter.write_str(
                "the target is met even at −10 dB, where the search ends; tighten the target",
            ),
            Self::FalseAlarms(rate) => write!(
                formatter,
                "the detector's false-alarm rate is at least about {rate:.2e}; use a longer CRC, a shorter list, or `soft-output` with a higher threshold"
            ),
            Self::FalseAlarmFrames => formatter.write_str(
                "the frames ran out before the false-alarm rate was shown to meet its target; raise `stop.max_frames` or `stop.frames`",
            ),
        }
    }
}

impl Unreachable {
    /// The two numbers under which this is stored.
    pub(crate) fn to_numbers(self) -> [f64; 2] {
        match self {
            Self::Frames => [0.0, 0.0],
            Self::PlainSampling(frames) => [1.0, frames as f64],
            Self::ErrorFloor => [2.0, 0.0],
            Self::AlwaysMet => [3.0, 0.0],
            Self::FalseAlarms(rate) => [4.0, rate],
            Self::FalseAlarmFrames => [5.0, 0.0],
        }
    }

    /// The inverse of [`Self::to_numbers`]. Earlier versions stored no numbers.
    pub(crate) fn from_numbers(numbers: &[f64]) -> Self {
        match *numbers {
            [1.0, frames] => Self::PlainSampling(frames as u64),
            [2.0, _] => Self::ErrorFloor,
            [3.0, _] => Self::AlwaysMet,
            [4.0, rate] => Self::FalseAlarms(rate),
            [5.0, _] => Self::FalseAlarmFrames,
            _ => Self::Frames,
        }
    }
}

/// What ends the search for one result early.
pub(crate) enum Halt {
    Error(ExperimentError),
    Unreachable(Unreachable),
}

impl Halt {
    /// Separates an error, which ends the experiment, from a target that is out of reach, which is a result.
    pub(crate) fn split<T>(
        outcome: Result<T, Self>,
    ) -> Result<Result<T, Unreachable>, ExperimentError> {
        match outcome {
            Ok(found) => Ok(Ok(found)),
            Err(Self::Unreachable(limit)) => Ok(Err(limit)),
            Err(Self::Error(error)) => Err(error),
        }
    }
}

impl From<Unreachable> for Halt {
    fn from(limit: Unreachable) -> Self {
        Self::Unreachable(limit)
    }
}

impl From<ExperimentError> for Halt {
    fn from(error: ExperimentError) -> Self {
        Self::Error(error)
    }
}

impl From<link::LinkError> for Halt {
    fn from(error: link::LinkError) -> Self {
        Self::Error(error.into())
    }
}

impl From<StoreError> for Halt {
    fn from(error: StoreError) -> Self {
        Self::Error(error.into())
    }
}
