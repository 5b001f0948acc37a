//! Density evolution under the Gaussian approximation.
//!
//! An LLR is taken to be N(m, 2m). With ψ(m) = E tanh(L/2) and φ = 1 − ψ, the better child has
//! mean 2m and the worse child has ψ(m⁻) = ψ(m)². The usual two-piece fit of φ is too coarse to
//! rank close indices, so φ comes from quadrature, and all of it stays in the log domain because m
//! spans thousands of orders of magnitude in a long code.

use std::f64::consts::{LN_2, PI};
use std::ops::Range;
use std::sync::LazyLock;

use numerics::log_domain::{ln_add, ln_complement, softplus};
use numerics::{gaussian, solve};

/// Below this ln m, ψ(m) = m/2 to double precision.
const LINEAR_BELOW: f64 = -40.0;

/// The spacing of the nodes in l. The poles of sech(l/2) at ±iπ make the error e^(−4π²).
const STEP: f64 = 0.5;

/// (l², sech(l/2)) at the positive nodes.
static SECH: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    (1..=150)
        .map(|index| f64::from(index) * STEP)
        .map(|l| (l * l, (0.5 * l).cosh().recip()))
        .collect()
});

/// ln m of each synthetic channel, from the Gaussian channel whose Bhattacharyya parameter is e^`ln_z`.
pub(super) fn evolve(ln_z: f64, n: usize, kept: Range<usize>) -> Vec<f64> {
    let channels = [f64::NEG_INFINITY, (-4.0 * ln_z).ln(), f64::INFINITY];
    super::polarise::polarise(channels, n, kept, |[a, b]| [worse_child(a, b), ln_add(a, b)])
}

/// As [`evolve`], with a separate channel for each of the `kept` bits.
pub(super) fn evolve_each(
    designs: &[super::DesignPoint],
    n: usize,
    kept: Range<usize>,
) -> Vec<f64> {
    let mut channels = vec![f64::NEG_INFINITY; kept.start];
    channels
        .extend(designs.iter().cycle().take(kept.len()).map(|design| (-4.0 * design.ln_z).ln()));
    channels.resize(n, f64::INFINITY);
    super::polarise::polarise_each(channels, |[a, b]| [worse_child(a, b), ln_add(a, b)])
}

/// ln m of the worse child of two channels, from their ln m.
fn worse_child(a: f64, b: f64) -> f64 {
    let high = a.min(b);
    if a.is_infinite() || b.is_infinite() {
        return high;
    }
    let [(ln_psi, ln_phi), (other_psi, other_phi)] =
        [a, b].map(log_odds).map(|odds| (-softplus(-odds), -softplus(odds)));
    // 1 − ψ·ψ′ = φ + ψ·φ′.
    let target = ln_psi + other_psi - ln_add(ln_phi, ln_psi + other_phi);
    // ψ(m) ≤ m/2, and a check node lowers the smaller mean by less than 4·ln 2.
    let low = (ln_psi + other_psi + LN_2).max((high.exp() - 3.0).max(0.0).ln());
    if low < LINEAR_BELOW {
        return low;
    }
    // The root can lie at either end to within rounding.
    let excess = |ln_child| log_odds(ln_child) - target;
    solve::root(excess, low, high, 1e-13)
        .unwrap_or_else(|| if excess(high) < 0.0 { high } else { low })
}

/// ln(ψ/φ), which rises with the mean and is accurate at both ends.
fn log_odds(ln_mean: f64) -> f64 {
    if ln_mean < LINEAR_BELOW {
        return ln_mean - LN_2;
    }
    let mean = ln_mean.exp();
    if mean < 1.0 {
        // For a symmetric LLR, E tanh = E tanh², which has no cancellation.
        let square = |z: f64| (0.5 * (mean + (2.0 * mean).sqrt() * z)).tanh().powi(2);
        let ln_psi =
            gaussian::nodes(0.4, 9.0).map(|(z, weight)| weight * square(z)).sum::<f64>().ln();
        ln_psi - ln_complement(ln_psi)
    } else {
        // φ(m) = e^(−m/4)/√(4πm) · ∫ sech(l/2)·e^(−l²/4m) dl.
        let nodes = SECH.iter().take_while(|&&(square, _)| square < 160.0 * mean);
        let half: f64 = nodes.map(|(square, sech)| sech * (-square / (4.0 * mean)).exp()).sum();
        let ln_phi = (STEP * (1.0 + 2.0 * half)).ln() - mean / 4.0 - 0.5 * (4.0 * PI * mean).ln();
        ln_complement(ln_phi) - ln_phi
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn worse_child(ln_mean: f64) -> f64 {
        super::worse_child(ln_mean, ln_mean)
    }

    /// E tanh(L/2) straight from its definition.
    fn psi(mean: f64) -> f64 {
        let tanh = |z: f64| (0.5 * (mean + (2.0 * mean).sqrt() * z)).tanh();
        gaussian::nodes(0.01, 12.0).map(|(z, weight)| weight * tanh(z)).sum()
    }

    #[test]
    fn the_worse_child_solves_the_check_node_equation() {
        for mean in [0.01_f64, 0.3, 0.999, 1.0, 2.5, 10.0, 40.0] {
            let child = worse_child(mean.ln()).exp();
            assert!((psi(child) / psi(mean).powi(2) - 1.0).abs() < 1e-10, "at {mean}");
            let mixed = super::worse_child(mean.ln(), 1.0).exp();
            assert!((psi(mixed) / (psi(mean) * psi(1_f64.exp())) - 1.0).abs() < 1e-10, "at {mean}");
        }
    }

    #[test]
    fn extreme_means_follow_their_limits() {
        assert!((worse_child(-5000.0) - (-10_000.0 - LN_2)).abs() < 1e-9);
        assert!((worse_child(-15.0) - (-30.0 - LN_2)).abs() < 1e-6);
        assert!((1e7 - worse_child(1e7_f64.ln()).exp() - 4.0 * LN_2).abs() < 1e-4);
    }
}
