//! The output law of the meta-converse on biAWGN.
//!
//! Every output law Q gives a converse. Those of the sphere-packing bound are q ∝ (Σ ½·W(y|x)^s)^(1/s) for each symbol,
//! and s = 1 achieves capacity. The density ln W/q of a symbol is then its generalised information density over s, plus
//! the logarithm of q's normalising constant. A saddlepoint approximation chooses s; it enters no result.

use std::f64::consts::LN_2;

use channels::AnyChannel;
use numerics::log_domain::{ln_sum, softplus};
use numerics::{gaussian, solve};

/// Smaller exponents would leave the accurate part of a frame's table.
const LEAST_S: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct OutputLaw {
    pub(crate) s: f64,
    /// ln of the normalising constant of a frame.
    pub(crate) ln_norm: f64,
}

impl OutputLaw {
    /// The best for codes of `k` bits in `n`. On the BSC every s gives the same law.
    pub(crate) fn best(n: usize, k: usize, channel: &AnyChannel) -> Self {
        let capacity_achieving = Self { s: 1.0, ln_norm: 0.0 };
        let AnyChannel::BiAwgn(channel) = channel else { return capacity_achieving };
        let (n, mean) = (n as f64, channel.mean_llr());
        let deviation = (2.0 * mean).sqrt();
        // The constant has as much mass around −mean as around the mean.
        let nodes = gaussian::nodes((0.5 / deviation).min(0.25), (9.0 + deviation).min(38.0));
        let llrs: Vec<[f64; 2]> =
            nodes.map(|(z, weight)| [mean + deviation * z, weight.ln()]).collect();
        let at = |s: f64| {
            let densities =
                llrs.iter().map(|&[llr, ln_weight]| [(LN_2 - softplus(-s * llr)) / s, ln_weight]);
            let ln_norm = ln_sum(densities.clone().map(|[density, ln_weight]| ln_weight - density));
            (
                densities
                    .map(|[density, ln_weight]| [density + ln_norm, ln_weight])
                    .collect::<Vec<_>>(),
                n * ln_norm,
            )
        };
        let loss = |s: f64| {
            ln_miss(&at(s).0, n, k as f64 * LN_2).map_or(f64::INFINITY, |ln_miss| -ln_miss)
        };
        match solve::minimum(loss, LEAST_S, 1.0, 0.005) {
            Some((s, least)) if least < loss(1.0) && loss(1.0).is_finite() && deviation < 29.0 => {
                Self { s, ln_norm: at(s).1 }
            }
            _ => capacity_achieving,
        }
    }
}

/// About ln of the converse, from each symbol's densities with their log-probabilities. `None` above capacity.
fn ln_miss(densities: &[[f64; 2]], n: f64, ln_words: f64) -> Option<f64> {
    // Under the tilt e^(−λ·density), the two error probabilities of the test at the tilted mean.
    let errors = |lambda: f64| {
        let tilted =
            densities.iter().map(|&[density, ln_weight]| (density, ln_weight - lambda * density));
        let cgf = ln_sum(tilted.clone().map(|(_, ln_weight)| ln_weight));
        let moment = |of: &dyn Fn(f64) -> f64| {
            tilted
                .clone()
                .map(|(density, ln_weight)| of(density) * (ln_weight - cgf).exp())
                .sum::<f64>()
        };
        let mean = moment(&|density| density);
        let spread = (n * moment(&|density| (density - mean).powi(2))).sqrt();
        [lambda, lambda - 1.0]
            .map(|tilt| n * (cgf + tilt * mean) + gaussian::ln_scaled_tail(tilt.abs() * spread))
    };
    solve::root(|lambda| errors(lambda)[1] + ln_words, 0.0, 1.0, 1e-6)
        .map(|lambda| errors(lambda)[0])
}
