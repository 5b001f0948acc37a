//! The modified Bessel function I₀(z), the mean of e^(z·cos φ) over a uniform angle φ.

use std::f64::consts::TAU;

/// ln I₀(z) for z ≥ 0, to within 1e-6.
#[inline]
pub fn ln_i0(z: f64) -> f64 {
    if z < 20.0 {
        let series = (1..40)
            .rev()
            .fold(1.0, |tail, order| 1.0 + tail * (0.5 * z / f64::from(order)).powi(2));
        return series.ln();
    }
    let inverse = z.recip();
    z + 0.5 * (inverse / TAU).ln()
        + inverse * (1.0 / 8.0 + inverse * (1.0 / 16.0 + inverse * (25.0 / 384.0)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log_domain::ln_sum;

    #[test]
    fn it_is_the_mean_over_the_circle() {
        for z in [0.0, 0.3, 5.0, 19.99, 20.0, 70.0, 3000.0] {
            let terms = (0..2000).map(|step| z * (TAU * f64::from(step) / 2000.0).cos());
            assert!((ln_i0(z) - ln_sum(terms) + 2000_f64.ln()).abs() < 1e-6, "{z}");
        }
    }
}
