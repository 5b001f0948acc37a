//! The methods that estimate an error rate, and the precision below which a rate is not reported.

use std::fmt;

use montecarlo::Estimate;

/// The widest [`Estimate::relative_precision`] of a weighted rate that counts as resolved. It is
/// about that of 20 errors.
pub const RESOLVED_PRECISION: f64 = 0.5;

/// How a rate was estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By counting. Weighted sampling falls back on it where errors are common, or frames too few.
    Plain,
    /// By multilevel splitting, on a channel of one's own.
    Splitting,
    /// By importance sampling from a mixture over low-weight codewords, and by splitting for every other failure.
    MixtureAndSplitting,
    /// By annealing, for a decoder without path metrics on a channel of one's own.
    Annealing,
    /// By importance sampling from a mixture over low-weight codewords, and by annealing for every other failure.
    MixtureAndAnnealing,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Plain => "plain",
            Self::Splitting => "splitting",
            Self::MixtureAndSplitting => "mixture+splitting",
            Self::Annealing => "annealing",
            Self::MixtureAndAnnealing => "mixture+annealing",
        })
    }
}

impl Method {
    /// A rate as it may be shown. A weighted one that is not resolved could be far too low, so only
    /// its upper end is left.
    pub fn censor(self, rate: Estimate) -> Estimate {
        let is_shown = self == Self::Plain || rate.is_resolved(RESOLVED_PRECISION);
        if is_shown { rate } else { Estimate { value: 0.0, low: 0.0, ..rate } }
    }
}
