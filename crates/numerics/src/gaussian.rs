//! The standard normal distribution: its tail, the inverse of the tail, and expectations by quadrature.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use special::Error;

use crate::solve;

/// The 97.5 % point: a 95 % interval reaches this many standard deviations each way.
pub const Z_95: f64 = 1.959_963_984_540_054;

/// The density φ(x).
pub fn density(x: f64) -> f64 {
    (-0.5 * x * x).exp() / (2.0 * PI).sqrt()
}

/// The tail Q(x) = P(Z > x).
pub fn tail(x: f64) -> f64 {
    0.5 * (x * FRAC_1_SQRT_2).compl_error()
}

/// ln(e^(x²/2)·Q(x)) for x ≥ 0: the scaled tail (erfcx), which does not underflow.
pub fn ln_scaled_tail(x: f64) -> f64 {
    if x < 20.0 {
        return 0.5 * x * x + tail(x).ln();
    }
    // Laplace's continued fraction for the Mills ratio; twelve terms give an error of 1e-16 from x = 20 on.
    let denominator = (1..=12).rev().fold(x, |rest, level| x + f64::from(level) / rest);
    -denominator.ln() - 0.5 * (2.0 * PI).ln()
}

/// ln Q(x) for any x.
pub fn ln_tail(x: f64) -> f64 {
    if x > 0.0 { ln_scaled_tail(x) - 0.5 * x * x } else { (-tail(-x)).ln_1p() }
}

/// The x at which Q(x) = `probability`; infinite at 0 and 1.
pub fn inverse_tail(probability: f64) -> f64 {
    if probability > 0.5 {
        return -inverse_tail(1.0 - probability);
    }
    if probability <= 0.0 {
        return f64::INFINITY;
    }
    solve::root(|x| ln_tail(x) - probability.ln(), -1.0, 40.0, 1e-14).unwrap_or(f64::NAN)
}

/// Nodes z and weights w such that Σ w·f(z) ≈ E f(Z): the trapezoidal rule on |z| ≤ `reach`.
///
/// If f is analytic within d of the real axis, the error falls like e^(−2πd/`step`).
pub fn nodes(step: f64, reach: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
    let count = (reach / step).ceil() as i64;
    (-count..=count).map(move |index| {
        let z = index as f64 * step;
        (z, step * (-0.5 * z * z).exp() / (2.0 * PI).sqrt())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_matches_tabulated_values() {
        assert!((tail(1.0) - 0.158_655_253_931_457).abs() < 1e-14);
        assert!((tail(Z_95) - 0.025).abs() < 1e-15);
        assert!((ln_tail(-1.0) - 0.841_344_746_068_543_f64.ln()).abs() < 1e-14);
        assert!((inverse_tail(0.975) + Z_95).abs() < 1e-12);
    }

    #[test]
    fn the_continued_fraction_joins_the_error_function() {
        for x in [20.0, 25.0, 35.0] {
            assert!((ln_tail(x) - tail(x).ln()).abs() < 1e-11, "at {x}");
        }
        // Far beyond underflow, Q(x) lies between φ(x)·(1/x − 1/x³) and φ(x)/x.
        let gap = ln_scaled_tail(1000.0) + (1000.0 * (2.0 * PI).sqrt()).ln();
        assert!((-1.001e-6..0.0).contains(&gap));
    }

    #[test]
    fn quadrature_gives_the_moment_generating_function() {
        let value: f64 = nodes(0.5, 12.0).map(|(z, weight)| weight * (2.0 * z).exp()).sum();
        assert!((value - 2_f64.exp()).abs() < 1e-12);
    }
}
