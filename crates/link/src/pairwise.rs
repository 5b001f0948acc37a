//! The pairwise error probability: that one given codeword is preferred to the sent one.

use channels::Level;
use numerics::log_domain::ln_add;
use numerics::{binomial, gaussian};

/// The natural logarithm of the pairwise error probability of two codewords at the Hamming distance `weight`, with ties
/// broken at random. An Eb/N0 is taken to be that of biAWGN, so with phase noise the result is that for a known phase.
pub fn ln_pairwise(weight: u64, level: Level, rate: f64) -> f64 {
    let half = -std::f64::consts::LN_2;
    match level {
        _ if weight == 0 => half,
        Level::EbN0(ebn0) => gaussian::ln_tail((weight as f64 * ebn0.mean_llr(rate) / 2.0).sqrt()),
        Level::Crossover(crossover) => {
            (weight.div_ceil(2)..=weight).fold(f64::NEG_INFINITY, |sum, flips| {
                ln_add(
                    sum,
                    binomial::ln_pmf(flips, weight, crossover.get())
                        + if 2 * flips == weight { half } else { 0.0 },
                )
            })
        }
        _ => weight as f64 * level.get().ln() + half,
    }
}
