//! The binomial distribution in the log domain, accurate for any number of trials.
//!
//! Differences of log-gamma values lose all their digits near 10¹⁵ trials. The probabilities here
//! use the saddle-point form of C. Loader, "Fast and accurate computation of binomial
//! probabilities" (2000), in which the large terms cancel before they are computed.

use std::f64::consts::{LN_2, TAU};

use special::Gamma;

use crate::log_domain::ln_complement;

/// ln x! minus Stirling's approximation of it.
fn stirling_remainder(x: f64) -> f64 {
    if x < 30.0 {
        return Gamma::ln_gamma(x + 1.0).0 - (x * x.ln() - x + 0.5 * (TAU * x).ln());
    }
    let r = 1.0 / (x * x);
    (1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r / 1680.0))) / x
}

/// x·ln(x/mean) + mean − x, where `excess` is x − mean.
fn deviance(x: f64, mean: f64, excess: f64) -> f64 {
    let ratio = excess / mean;
    let ln_ratio = if ratio.abs() < 0.5 { ratio.ln_1p() } else { x.ln() - mean.ln() };
    x * ln_ratio - excess
}

/// ln P(X = `successes`) for X ~ Bin(`trials`, `p`).
pub fn ln_pmf(successes: u64, trials: u64, p: f64) -> f64 {
    let (k, n) = (successes as f64, trials as f64);
    if successes > trials {
        return f64::NEG_INFINITY;
    }
    if trials == 0 {
        return 0.0;
    }
    if successes == 0 {
        return n * (-p).ln_1p();
    }
    if successes == trials {
        return n * p.ln();
    }
    if p <= 0.0 || p >= 1.0 {
        return f64::NEG_INFINITY;
    }
    let excess = k - n * p;
    stirling_remainder(n)
        - stirling_remainder(k)
        - stirling_remainder(n - k)
        - deviance(k, n * p, excess)
        - deviance(n - k, n * (1.0 - p), -excess)
        + 0.5 * (n / (TAU * k * (n - k))).ln()
}

/// ln C(`n`, `k`).
pub fn ln_choose(n: u64, k: u64) -> f64 {
    ln_pmf(k, n, 0.5) + n as f64 * LN_2
}

/// ln P(X ≤ `successes`) for X ~ Bin(`trials`, `p`).
pub fn ln_cdf(successes: u64, trials: u64, p: f64) -> f64 {
    if successes >= trials || p <= 0.0 {
        return 0.0;
    }
    let n = trials as f64;
    let odds = p / (1.0 - p);
    // Sum away from the mean, where the terms fall off, and take the complement if need be.
    if (successes as f64) < n * p {
        let ratios = (1..=successes).rev().map(|k| k as f64 / ((n - k as f64 + 1.0) * odds));
        ln_pmf(successes, trials, p) + falling_series(ratios).ln()
    } else {
        let ratios = (successes + 1..trials).map(|k| (n - k as f64) * odds / (k as f64 + 1.0));
        ln_complement(ln_pmf(successes + 1, trials, p) + falling_series(ratios).ln())
    }
}

/// 1 + r₁ + r₁r₂ + …, for ratios that keep falling.
fn falling_series(ratios: impl Iterator<Item = f64>) -> f64 {
    let (mut term, mut sum) = (1.0, 1.0);
    for ratio in ratios {
        term *= ratio;
        sum += term;
        if term < 1e-18 * sum {
            break;
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_cases_match_pascals_triangle() {
        let mut row = vec![1.0_f64];
        for _ in 0..80 {
            row = (0..=row.len())
                .map(|k| row.get(k).unwrap_or(&0.0) + row.get(k.wrapping_sub(1)).unwrap_or(&0.0))
                .collect();
        }
        let mut cdf = 0.0;
        for (k, ways) in row.iter().enumerate() {
            cdf += ways * 0.3_f64.powi(k as i32) * 0.7_f64.powi(80 - k as i32);
            assert!((ln_choose(80, k as u64) - ways.ln()).abs() < 1e-11);
            assert!((ln_cdf(k as u64, 80, 0.3) - cdf.ln()).abs() < 1e-11);
        }
    }

    #[test]
    fn huge_numbers_of_trials_give_the_poisson_limit() {
        let poisson = (-3_f64).exp() * (1.0 + 3.0 + 4.5);
        assert!((ln_cdf(2, 1_000_000_000_000_000, 3e-15) - poisson.ln()).abs() < 1e-9);
    }
}
