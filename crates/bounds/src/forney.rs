//! Forney's exponents for erasure decoding, equations (5) to (9).
//!
//! ```
//! use bounds::forney::{Dmc, Exponents};
//! use ndarray::array;
//!
//! let z_channel = Dmc::new(array![[1.0, 0.0], [0.1, 0.9]], array![0.55, 0.45])?;
//! let exponents = Exponents::of(&z_channel, 0.4, 0.05)?;
//! let [tep, uep] = exponents.error_probabilities(200);
//! assert!(tep < 1e-4 && (tep / uep - 1024.0).abs() < 1e-6);
//! # Ok::<(), bounds::BoundError>(())
//! ```

use std::f64::consts::{LN_2, LOG2_E};

use channels::BiAwgn;
use ndarray::{Array1, Array2};
use numerics::log_domain::{ln_sum, softplus};
use numerics::solve;

use crate::BoundError;

/// A memoryless channel with an input distribution.
pub trait Memoryless {
    /// E₀(s, ρ) of (9) in bits, for 0 ≤ s ≤ ρ ≤ 1.
    fn e0(&self, s: f64, rho: f64) -> f64;
}

/// A discrete memoryless channel.
#[derive(Debug, Clone, PartialEq)]
pub struct Dmc {
    transitions: Array2<f64>,
    input: Array1<f64>,
}

impl Dmc {
    /// Builds the channel from the transition probabilities P(y | x), with one row for each input x, and the input
    /// distribution P(x).
    ///
    /// # Errors
    /// [`BoundError::Distribution`] unless `input` and every row are probability distributions, and `input` has one
    /// entry for each row.
    pub fn new(transitions: Array2<f64>, input: Array1<f64>) -> Result<Self, BoundError> {
        let is_distribution = |row: ndarray::ArrayView1<'_, f64>| {
            row.iter().all(|&p| p >= 0.0) && (row.sum() - 1.0).abs() < 1e-9
        };
        if !transitions.rows().into_iter().all(is_distribution) {
            return Err(BoundError::Distribution("each row of the transition matrix"));
        }
        if input.len() != transitions.nrows() || !is_distribution(input.view()) {
            return Err(BoundError::Distribution(
                "the input distribution, with one entry for each row,",
            ));
        }
        Ok(Self { transitions, input })
    }
}

impl Memoryless for Dmc {
    fn e0(&self, s: f64, rho: f64) -> f64 {
        let term = |output: ndarray::ArrayView1<'_, f64>| {
            // Transitions of probability 0 are skipped, since the limit of 0^x as x falls to 0 is 0, whereas `powf`
            // gives 1.
            let possible = || output.iter().zip(&self.input).filter(|&(&p, _)| p > 0.0);
            let moment =
                |power: f64| possible().map(|(p, input)| input * p.powf(power)).sum::<f64>();
            moment(1.0 - s) * moment(competitor_exponent(s, rho)).powf(rho)
        };
        -self.transitions.columns().into_iter().map(term).sum::<f64>().log2()
    }
}

/// With uniform inputs, (9) is an expectation over the LLR of a sent 0, here taken by quadrature.
impl Memoryless for BiAwgn {
    fn e0(&self, s: f64, rho: f64) -> f64 {
        let term = |(llr, probability): (f64, f64)| {
            probability.ln()
                + softplus((s - 1.0) * llr)
                + rho * softplus(-competitor_exponent(s, rho) * llr)
        };
        let terms: Vec<f64> = self.llr_distribution().map(term).collect();
        (1.0 + rho) - ln_sum(terms.iter().copied()) * LOG2_E
    }
}

fn competitor_exponent(s: f64, rho: f64) -> f64 {
    if rho > 0.0 { s / rho } else { 0.0 }
}

/// The exponents at one rate and threshold, in bits per channel use.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Exponents {
    /// E₁ of (7), for the total error probability.
    pub e1: f64,
    /// E₂ = E₁ + T of (8), for the undetected error probability.
    pub e2: f64,
    /// The s that maximises (7).
    pub s: f64,
    /// The ρ that maximises (7).
    pub rho: f64,
}

impl Exponents {
    /// Maximises (7) at `rate` R and `threshold` T, both in bits per channel use.
    ///
    /// # Errors
    /// [`BoundError::Parameter`] if `rate` or `threshold` is negative, infinite or NaN.
    pub fn of(channel: &impl Memoryless, rate: f64, threshold: f64) -> Result<Self, BoundError> {
        for (name, value) in [("rate", rate), ("threshold", threshold)] {
            BoundError::check(
                name,
                value,
                (0.0..f64::INFINITY).contains(&value),
                "finite and at least 0",
            )?;
        }
        // The objective is concave in (s, ρ), so one search inside another finds its maximum.
        let best_s = |rho: f64| maximum(|s| channel.e0(s, rho) - rho * rate - s * threshold, rho);
        let (rho, e1) = maximum(|rho| best_s(rho).1, 1.0);
        Ok(Self { e1: e1.max(0.0), e2: e1.max(0.0) + threshold, s: best_s(rho).0, rho })
    }

    /// The bounds (5) and (6) on the TEP and the UEP at `n` channel uses.
    pub fn error_probabilities(&self, n: usize) -> [f64; 2] {
        [self.e1, self.e2].map(|exponent| (-(n as f64) * exponent * LN_2).exp())
    }
}

/// The maximum of a concave function from 0 to `end`, the ends included.
fn maximum(function: impl Fn(f64) -> f64, end: f64) -> (f64, f64) {
    let inside = solve::minimum(|x| -function(x), 0.0, end, 1e-5).map(|(x, value)| (x, -value));
    let ends = [0.0, end].map(|x| (x, function(x)));
    ends.into_iter().chain(inside).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(ends[0])
}
