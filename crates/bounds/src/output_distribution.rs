//! The auxiliary output distribution of the meta-converse on the biAWGN channel.
//!
//! Every output distribution Q gives a converse. Those of the sphere-packing bound are q ∝ (Σ ½·W(y|x)^s)^(1/s) for
//! each symbol, and s = 1 gives the capacity-achieving one. The information density ln W/q of a symbol is then its
//! generalised information density divided by s, plus the logarithm of q's normalising constant. A saddlepoint
//! approximation only chooses s, so its error cannot make the converse invalid.

use std::f64::consts::LN_2;

use channels::AnyChannel;
use numerics::log_domain::{ln_sum, softplus};
use numerics::{gaussian, solve};

/// For smaller s, the saddlepoint table of a frame is not accurate.
const LEAST_S: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct OutputDistribution {
    pub(crate) s: f64,
    /// ln of the distribution's normalising constant for a whole frame of n symbols.
    pub(crate) ln_norm: f64,
}

impl OutputDistribution {
    /// The distribution that gives the tightest converse for (`n`, `k`) codes. On the BSC every s gives the same
    /// distribution.
    pub(crate) fn best(n: usize, k: usize, channel: &AnyChannel) -> Self {
        let capacity_achieving = Self { s: 1.0, ln_norm: 0.0 };
        let AnyChannel::BiAwgn(channel) = channel else { return capacity_achieving };
        let (n, mean) = (n as f64, channel.mean_llr());
        let deviation = (2.0 * mean).sqrt();
        // The integral for the normalising constant has as much mass around an LLR of −mean as around +mean, so the
        // nodes must reach both.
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
            ln_converse(&at(s).0, n, k as f64 * LN_2)
                .map_or(f64::INFINITY, |ln_converse| -ln_converse)
        };
        match solve::minimum(loss, LEAST_S, 1.0, 0.005) {
            Some((s, least)) if least < loss(1.0) && loss(1.0).is_finite() && deviation < 29.0 => {
                Self { s, ln_norm: at(s).1 }
            }
            _ => capacity_achieving,
        }
    }
}

/// The saddlepoint approximation of ln of the converse, from the values of one symbol's information density and their
/// log-probabilities. `None` above capacity.
fn ln_converse(densities: &[[f64; 2]], n: f64, ln_words: f64) -> Option<f64> {
    // ln of the two error probabilities of the Neyman–Pearson test whose threshold is the mean under the tilt
    // e^(−λ·density).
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
