//! Why a bound cannot be evaluated.

use channels::{ChannelError, Model};

use crate::{Bound, Problem};

/// A request outside the range in which the bounds are computed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BoundError {
    /// The length is not supported.
    #[error("bounds are computed for n from {min} to {max}, not {0}", min = Problem::LENGTHS.start(), max = Problem::LENGTHS.end())]
    Length(usize),
    /// The number of message bits is 0, or leaves no redundancy.
    #[error("bounds are computed for k from 1 to n - 1, not {0}")]
    MessageBits(usize),
    /// A target that is too small or too large.
    #[error(
        "bounds are computed for a TEP target from 1e-15 to 0.5 and a UEP target from 1e-15, not {0:e}"
    )]
    Target(f64),
    /// The bound is not defined for the channel.
    #[error("the bound `{name}` is not available on the channel {1}", name = .0.name())]
    Unsupported(Bound, Model),
    /// A parameter is left out where there is no target to optimise it for.
    #[error("`{0}` must be given, or optimised for a target")]
    MissingParameter(&'static str),
    /// A parameter is out of range.
    #[error("`{name}` must be {allowed}, not {value}")]
    Parameter {
        /// The name of the parameter.
        name: &'static str,
        /// The values that are allowed.
        allowed: &'static str,
        /// The value that was given.
        value: f64,
    },
    /// A matrix or distribution whose entries are not probabilities that sum to 1.
    #[error("{0} must be non-negative and sum to 1")]
    Distribution(&'static str),
    /// Stored work could not be read or written.
    #[error(transparent)]
    Store(#[from] montecarlo::StoreError),
    /// The channel is invalid.
    #[error(transparent)]
    Channel(#[from] ChannelError),
    /// The stop-feedback bound is not computed for the channel.
    #[error("the bound `stop-feedback` is available only on the channels biawgn, bsc and bec")]
    StopFeedbackChannel,
}

impl BoundError {
    pub(crate) fn check(
        name: &'static str,
        value: f64,
        valid: bool,
        allowed: &'static str,
    ) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self::Parameter { name, allowed, value }) }
    }
}
