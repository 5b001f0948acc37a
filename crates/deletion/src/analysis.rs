//! The error bounds and the choice of redundancy of sections IV-D and IV-E.

use numerics::{binomial, gaussian};
use polar_core::{DesignPoint, PolarCode, Probability};

/// The number of parity bits in the paper's simulations, ⌈0.7·√n⌉.
pub fn simulated_redundancy(n: usize) -> usize {
    (0.7 * (n as f64).sqrt() - 1e-9).ceil() as usize
}

/// The closed form r = √n·2^(−√(log₂ n·ln(2/δ)/2)), where the rate k/n is (1 − δ) times the
/// capacity 1 − p. `None` at or above capacity.
pub fn closed_form_redundancy(n: usize, k: usize, erasure: Probability) -> Option<f64> {
    let (n, backoff) = (n as f64, 1.0 - k as f64 / n as f64 / (1.0 - erasure.get()));
    (backoff > 0.0).then(|| n.sqrt() * (-(n.log2() * (2.0 / backoff).ln() / 2.0).sqrt()).exp2())
}

/// The mean number of distinct candidates, E C(m + d, d) for m ~ Bin(n − d, 1 − p).
pub fn mean_candidates(n: usize, deletions: usize, erasure: Probability) -> f64 {
    let (left, d) = (n.saturating_sub(deletions) as u64, deletions as u64);
    (0..=left)
        .map(|bits| {
            (binomial::ln_pmf(bits, left, 1.0 - erasure.get()) + binomial::ln_choose(bits + d, d))
                .exp()
        })
        .sum()
}

/// Bound (2) on the total error probability, |A|·(2^−r + Pₑ), cut off at 1.
///
/// |A| is [`mean_candidates`]. Pₑ is the sum of the information set's erasure probabilities, on a
/// BEC in which the d inserted erasures are spread over all n symbols.
pub fn error_bound(code: &PolarCode, deletions: usize, erasure: Probability) -> f64 {
    let kept = (1.0 - erasure.get()) * (1.0 - deletions as f64 / code.n() as f64);
    let ln_z = Probability::new(1.0 - kept)
        .ok()
        .and_then(|erasure| DesignPoint::bec(erasure).ln_bhattacharyya(code.n()).ok());
    let failure =
        ln_z.map_or(1.0, |ln_z| code.info_set().iter().map(|&input| ln_z[input].exp()).sum());
    union(code, deletions, erasure, failure)
}

/// Bound (3) without its o(√log n) term, so an approximation: (2) with
/// Pₑ = 2^(−2^(m/2 + (√m/2)·Q⁻¹(R/C))), where m = log₂ n and R = (k + r)/n.
pub fn asymptotic_error(code: &PolarCode, deletions: usize, erasure: Probability) -> f64 {
    let stages = f64::from(code.n().ilog2());
    let load = (code.info_set().len() as f64 / code.n() as f64 / (1.0 - erasure.get())).min(1.0);
    let exponent = stages / 2.0 + stages.sqrt() / 2.0 * gaussian::inverse_tail(load);
    union(code, deletions, erasure, (-exponent.exp2()).exp2())
}

fn union(code: &PolarCode, deletions: usize, erasure: Probability, failure: f64) -> f64 {
    (mean_candidates(code.n(), deletions, erasure)
        * ((-(code.outer().parity_bits() as f64)).exp2() + failure))
        .min(1.0)
}
