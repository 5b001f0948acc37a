//! The meta-converse of Polyanskiy, Poor and Verdú (IEEE Trans. Inf. Theory 56(5), 2010).

use std::f64::consts::LN_2;

use numerics::log_domain::ln_add;

use crate::ensemble::{Ensemble, Frame, Terms};
use crate::output_distribution::OutputDistribution;

/// Theorem 27 with the auxiliary output distribution Q. By the Neyman–Pearson lemma, every code of M words has TEP ≥ E
/// min(1, e^(γ − i)) − e^γ/M for each γ, where i is the information density ln W/Q. The best γ is the one at which
/// Q(i ≥ γ) = E[e^−i; i ≥ γ] reaches 1/M.
///
/// Returns the terms of the expectation, and the constant to subtract.
pub(crate) fn by_density<F: Frame>(
    ensemble: &Ensemble<F>,
    k: usize,
    output: OutputDistribution,
) -> (Terms, f64) {
    let density = |frame: &F| {
        frame.max_information_density(output.s) / output.s - frame.sent() + output.ln_norm
    };
    let mut falling: Vec<(f64, f64)> =
        ensemble.frames.iter().map(|(weight, frame)| (density(frame), weight.ln())).collect();
    falling.sort_by(|a, b| b.0.total_cmp(&a.0));
    let ln_words = k as f64 * LN_2;
    let mut ln_mass = f64::NEG_INFINITY;
    let reached = falling.iter().find(|&&(density, ln_weight)| {
        ln_mass = ln_add(ln_mass, ln_weight - density);
        ln_mass >= -ln_words
    });
    // If Q(i ≥ γ) never reaches 1/M, the best γ lies so low that the probabilities of the frames there underflow.
    let gamma = reached.map_or(f64::NEG_INFINITY, |&(density, _)| density);
    (ensemble.terms(|frame| (gamma - density(frame)).min(0.0).exp()), (gamma - ln_words).exp())
}

/// Theorem 38, the same converse with the best Q for the BEC: r received bits can tell at most
/// 2^r messages apart.
pub(crate) fn by_counting<F: Frame>(ensemble: &Ensemble<F>, k: usize) -> (Terms, f64) {
    (
        ensemble.terms(|frame| {
            0.0 - (frame.max_information_density(1.0) - k as f64 * LN_2).min(0.0).exp_m1()
        }),
        0.0,
    )
}
