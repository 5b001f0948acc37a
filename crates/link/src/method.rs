//! The methods that estimate an error rate, and the precision below which a rate is not reported.

use std::fmt;

use montecarlo::Estimate;

/// A weighted rate counts as *resolved* if its [`Estimate::relative_precision`] is at most this, which is about the
/// precision that 20 counted errors give.
pub const RESOLVED_PRECISION: f64 = 0.5;

/// How a rate was estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By counting errors. Weighted sampling falls back on this where errors are common or too few frames are allowed.
    Plain,
    /// By multilevel splitting alone, as on a custom channel.
    Splitting,
    /// By importance sampling for the failures that low-weight codewords cause, and by multilevel splitting for the
    /// rest.
    MixtureAndSplitting,
    /// By annealing alone, as for a decoder without path metrics on a custom channel.
    Annealing,
    /// By importance sampling for the failures that low-weight codewords cause, and by annealing for the rest.
    MixtureAndAnnealing,
    /// For false alarms on noise alone, by averaging each frame's verdict over the syndromes of the outer code.
    SyndromeAverage,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Plain => "plain",
            Self::Splitting => "splitting",
            Self::MixtureAndSplitting => "mixture+splitting",
            Self::Annealing => "annealing",
            Self::MixtureAndAnnealing => "mixture+annealing",
            Self::SyndromeAverage => "syndrome-average",
        })
    }
}

impl Method {
    /// Prepares a rate for reporting. A weighted estimate that is not resolved could be far too low, so its value and
    /// its lower limit become zero, and only its upper confidence limit is kept.
    pub fn censor(self, rate: Estimate) -> Estimate {
        let is_shown = matches!(self, Self::Plain | Self::SyndromeAverage)
            || rate.is_resolved(RESOLVED_PRECISION);
        if is_shown { rate } else { Estimate { value: 0.0, low: 0.0, ..rate } }
    }
}
