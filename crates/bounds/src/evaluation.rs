//! A bound's value on one channel, with its Monte Carlo uncertainty.

use montecarlo::Estimate;
use numerics::gaussian::Z_95;

use crate::Bound;
use crate::ensemble::{Terms, standard_error};

/// A bound's value at one SNR, crossover probability or erasure probability. The intervals of a bound that needs no
/// sampling have zero width.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Rates {
    /// The total error probability.
    pub tep: Estimate,
    /// The undetected error probability; `None` for the converse.
    pub uep: Option<Estimate>,
    /// The number of Monte Carlo samples used, which is 0 if the bound needs no sampling.
    pub samples: u64,
    /// False if the limit on the samples was reached before the requested precision.
    pub precise: bool,
}

/// A bound's TEP and UEP on one channel, compared with their targets.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evaluation {
    /// The bound, with a value for every parameter.
    pub(crate) bound: Bound,
    pub(crate) rates: [f64; 2],
    /// The standard errors of the logarithms of the rates.
    pub(crate) errors: [f64; 2],
    /// ln(error probability / target) for the binding one of the two; at most 0 if both targets are met.
    pub(crate) excess: f64,
    pub(crate) excess_error: f64,
    pub(crate) samples: u64,
}

impl Evaluation {
    pub(crate) fn new(
        bound: Bound,
        rates: [f64; 2],
        errors: [f64; 2],
        samples: u64,
        targets: [f64; 2],
    ) -> Self {
        let excesses = [0, 1].map(|rate| (rates[rate] / targets[rate]).ln());
        // A UEP that a parameter makes equal to its target is not the binding constraint, whichever way it was rounded.
        let binding =
            usize::from(excesses[1] > excesses[0] && excesses[1].abs() > 1e-12 && targets[1] < 1.0);
        Self {
            bound,
            rates,
            errors,
            excess: excesses[binding],
            excess_error: errors[binding],
            samples,
        }
    }

    pub(crate) fn of(
        bound: Bound,
        terms: &[Terms; 2],
        is_sampled: bool,
        targets: [f64; 2],
    ) -> Self {
        let errors = terms
            .each_ref()
            .map(|terms| if is_sampled { standard_error(terms.shares(1.0)) } else { 0.0 });
        let samples = if is_sampled { terms[0].0.len() as u64 } else { 0 };
        Self::new(bound, terms.each_ref().map(Terms::total), errors, samples, targets)
    }

    pub(crate) fn to_numbers(self) -> Vec<f64> {
        let (_, s, bits) = self.bound.parameters();
        [
            [s, bits].map(|value| value.unwrap_or(f64::NAN)),
            self.rates,
            self.errors,
            [self.excess, self.excess_error],
            [self.samples as f64, 0.0],
        ]
        .concat()
    }

    pub(crate) fn from_numbers(asked: Bound, numbers: &[f64]) -> Option<Self> {
        let &[[s, bits], rates, errors, [excess, excess_error], [samples, _]] =
            numbers.as_chunks().0
        else {
            return None;
        };
        let bound = match asked {
            Bound::InfoDensity { .. } => {
                Bound::InfoDensity { s: Some(s), log2_threshold: Some(bits) }
            }
            Bound::Margin { .. } => Bound::Margin { log2_threshold: Some(bits) },
            Bound::ForneyEnsemble { .. } => Bound::ForneyEnsemble { log2_threshold: Some(bits) },
            complete => complete,
        };
        Some(Self { bound, rates, errors, excess, excess_error, samples: samples as u64 })
    }

    pub(crate) fn rates(&self, precise: bool) -> Rates {
        let [tep, uep] = [0, 1].map(|rate| {
            let (value, factor) = (self.rates[rate], (Z_95 * self.errors[rate]).exp());
            Estimate { value, low: value / factor, high: value * factor }.at_most(1.0)
        });
        Rates {
            tep,
            uep: (self.bound != Bound::MetaConverse).then_some(uep),
            samples: self.samples,
            precise,
        }
    }
}
