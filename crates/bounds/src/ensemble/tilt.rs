//! The choice of the exponential tilt for importance sampling.
//!
//! For any ρ from 0 to 1 and ζ ≥ 0, min(1, M·P(S ≤ d + t)) is at most the Chernoff bound (M·e^(ζt)·Π
//! (1 + e^(−ζL))/2)^ρ, a product over the LLRs L. Sampling from the true distribution times the tightest such bound
//! puts the samples on the frames that dominate the expectation, however small it is.

use std::f64::consts::LN_2;

use numerics::log_domain::{ln_sum, softplus};
use numerics::{gaussian, solve};

use super::states::State;

/// A function of the frame whose expectation the samples should estimate well.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Integrand {
    /// E min(1, M·P(S ≤ d + margin)).
    Union { ln_competitors: f64, margin: f64 },
    /// P(the sent word's information density ≤ threshold), at this s or at the best one.
    Density { threshold: f64, s: Option<f64> },
    /// P(information density ≤ γ) with the output distribution of exponent s, for the γ that a competing codeword
    /// exceeds with probability 1/M. `ln_words` is ln M minus the logarithm of that distribution's normalising
    /// constant.
    Converse { ln_words: f64, s: f64 },
}

/// A tilt multiplies the probability density of each LLR L by ((1 + e^(−ζL))/2)^ρ.
#[derive(Clone, Copy)]
pub(super) struct Tilt {
    pub(super) rho: f64,
    pub(super) zeta: f64,
}

impl Tilt {
    pub(super) const NONE: Self = Self { rho: 0.0, zeta: 1.0 };

    pub(super) fn ln_factor(self, llr: f64) -> f64 {
        self.rho * (softplus(-self.zeta * llr) - LN_2)
    }
}

impl Integrand {
    /// The best tilt in one channel state, and the logarithm of the Chernoff bound that it gives there.
    pub(super) fn tilt(self, state: &State, deviation: f64) -> (Tilt, f64) {
        let step = (1.5 / deviation).clamp(0.1, 0.5);
        let nodes: Vec<_> = gaussian::nodes(step, (6.0 + deviation).min(36.0))
            .map(|(z, weight)| (deviation * z, weight.ln()))
            .collect();
        let at_zeta = |zeta: f64| {
            let unit = Tilt { rho: 1.0, zeta };
            let factors = |mean: f64| {
                nodes
                    .iter()
                    .map(|&(noise, ln_weight)| (ln_weight, unit.ln_factor(mean + noise)))
                    .collect()
            };
            let groups: Vec<(f64, Vec<_>)> = state
                .groups
                .iter()
                .map(|group| (group.symbols as f64, factors(group.mean)))
                .collect();
            let ln_bound = |rho: f64| {
                let ln_mean = |factors: &[(f64, f64)]| {
                    ln_sum(factors.iter().map(|(ln_weight, factor)| ln_weight + rho * factor))
                };
                let moment: f64 =
                    groups.iter().map(|(symbols, factors)| symbols * ln_mean(factors)).sum();
                match self {
                    Self::Union { ln_competitors, margin } => {
                        moment + rho * (ln_competitors + zeta * margin)
                    }
                    Self::Density { threshold, .. } => moment + rho * threshold,
                    Self::Converse { ln_words, s } => {
                        (moment + rho * s * ln_words) / (1.0 - rho * s)
                    }
                }
            };
            let largest_rho = match self {
                Self::Union { .. } => 1.0,
                Self::Density { .. } => 1.0 + 1.0 / zeta,
                Self::Converse { .. } => 1.0 / zeta,
            };
            let best = solve::minimum(ln_bound, 0.0, largest_rho.min(8.0), 3e-3)
                .filter(|&(_, ln_bound)| ln_bound < 0.0);
            best.map_or((Tilt::NONE, 0.0), |(rho, ln_bound)| (Tilt { rho, zeta }, ln_bound))
        };
        let zeta = match self {
            Self::Density { s: Some(s), .. } | Self::Converse { s, .. } => s,
            // Where no ρ brings the bound below 1, its logarithm is flat at 0 in ζ, so a coarse scan precedes the
            // search.
            _ => {
                let scan = [0.1, 0.3, 0.6, 1.0].map(|zeta| (zeta, at_zeta(zeta).1));
                let (start, ln_bound) =
                    scan.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(scan[0]);
                let refined = (ln_bound < 0.0).then(|| {
                    solve::minimum(|zeta| at_zeta(zeta).1, 0.5 * start, 1.8 * start, 0.02)
                });
                refined
                    .flatten()
                    .filter(|refined| refined.1 < ln_bound)
                    .map_or(start, |(zeta, _)| zeta)
            }
        };
        at_zeta(zeta)
    }
}
