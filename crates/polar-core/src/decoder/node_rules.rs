//! The check-node function and the path-metric penalty in double precision, for sum-product and for min-sum.

use numerics::log_domain::softplus;

/// The two formulas in which sum-product and min-sum differ.
pub(crate) trait Rule {
    /// The LLR of the sum of two bits.
    fn f(a: f64, b: f64) -> f64;
    /// What deciding 0 adds to the path metric.
    fn penalty(llr: f64) -> f64;
}

/// Sum-product keeps an LLR that is not zero at least this large, so that the product of two is still a normal number.
const SMALLEST: f64 = 1e-150;

/// The exact rule.
pub(crate) struct SumProduct;

impl Rule for SumProduct {
    /// 2·artanh(tanh(a/2)·tanh(b/2)), in forms that are accurate from 0 to ∞.
    fn f(a: f64, b: f64) -> f64 {
        let (low, high) = (a.abs().min(b.abs()), a.abs().max(b.abs()));
        let magnitude = if low == f64::INFINITY || high - low > 40.0 {
            low
        } else if low > 20.0 {
            low - (low - high).exp().ln_1p()
        } else {
            let (x, y) = (low.exp_m1(), high.exp_m1());
            // Underflow would lose the sign.
            (x * y / (x + y + 2.0)).ln_1p().max(low.min(SMALLEST))
        };
        if (a < 0.0) == (b < 0.0) { magnitude } else { -magnitude }
    }

    fn penalty(llr: f64) -> f64 {
        softplus(-llr)
    }
}

/// The approximation f(a, b) = sign(a)·sign(b)·min(|a|, |b|), with the penalty max(−LLR, 0).
pub(crate) struct MinSum;

impl Rule for MinSum {
    fn f(a: f64, b: f64) -> f64 {
        let (low, high) = if a < b { (a, b) } else { (b, a) };
        if low > -high { low } else { -high }
    }

    fn penalty(llr: f64) -> f64 {
        if llr < 0.0 { -llr } else { 0.0 }
    }
}
