//! The saddlepoint approximation of Theorem 3, for the tail of a sum of independent terms.

use ndarray::ArrayView2;
use numerics::log_domain::ln_complement;
use numerics::{gaussian, solve};

use crate::BoundError;

/// ln P(z₁ + … + zₙ ≥ `omega`), where zᵢ is uniform over row i of `values`.
///
/// This is (24) above the mean and (25) below it, with the cumulant generating function of (26) to
/// (28). At and beyond the largest and the smallest sum there is no saddlepoint, and the answer is
/// exact. The formula does not hold for sums on a coarse lattice, such as those of the BSC.
///
/// ```
/// // The sum of 200 terms ±(1 + i/200) has a standard deviation of 21.6.
/// let values = ndarray::Array2::from_shape_fn((200, 2), |(i, j)| (1.0 + i as f64 / 200.0) * [1.0, -1.0][j]);
/// let tail = bounds::saddlepoint::ln_tail(values.view(), 21.6)?.exp();
/// assert!((tail - 0.159).abs() < 0.002);
/// # Ok::<(), bounds::BoundError>(())
/// ```
///
/// # Errors
/// [`BoundError::Parameter`] if `values` has no columns, an entry is NaN or at least 1e100 in magnitude, or `omega` is
/// NaN.
pub fn ln_tail(values: ArrayView2<'_, f64>, omega: f64) -> Result<f64, BoundError> {
    let largest =
        values.fold(
            0.0,
            |largest: f64, value| {
                if value.is_nan() { f64::INFINITY } else { largest.max(value.abs()) }
            },
        );
    BoundError::check(
        "values",
        largest,
        largest < 1e100 && values.ncols() > 0,
        "finite, and at least one for each term",
    )?;
    BoundError::check("omega", omega, !omega.is_nan(), "a number")?;

    let side = if omega >= values.sum() / values.ncols() as f64 { 1.0 } else { -1.0 };
    // Each term is measured as a gap from its extreme value on the side of `omega`. The tail on that side is then the
    // probability that the gaps sum to at most `distance`.
    let mut gaps = &values * side;
    let mut distance = -side * omega;
    for mut row in gaps.rows_mut() {
        let end = row.fold(f64::NEG_INFINITY, |end, &value| end.max(value));
        row.mapv_inplace(|value| end - value);
        distance += end;
    }
    let rounding = 1e-14 * largest * values.nrows() as f64;
    if distance <= rounding {
        let at_end = gaps
            .rows()
            .into_iter()
            .map(|row| row.iter().filter(|&&gap| gap == 0.0).count() as f64 / row.len() as f64);
        return Ok(match (side > 0.0, distance < -rounding) {
            (true, false) => at_end.map(f64::ln).sum(),
            (true, true) => f64::NEG_INFINITY,
            (false, _) => 0.0,
        });
    }
    let scale = gaps.fold(0.0, |scale: f64, &gap| scale.max(gap));
    let excess = |ln_zeta: f64| cumulants(gaps.view(), ln_zeta.exp() / scale)[1] - distance;
    let zeta = solve::root(excess, -40.0, 60.0, 1e-12).map_or(0.0, |ln_zeta| ln_zeta.exp() / scale);
    let [cgf, mean, variance] = cumulants(gaps.view(), zeta);
    let ln_near = cgf + zeta * mean + gaussian::ln_scaled_tail(zeta * variance.sqrt());
    Ok(if side > 0.0 { ln_near } else { ln_complement(ln_near) })
}

/// ln E e^(−ζS) for the sum S of the gaps, and the mean and variance of S under that tilt.
fn cumulants(gaps: ArrayView2<'_, f64>, zeta: f64) -> [f64; 3] {
    gaps.rows().into_iter().fold([0.0; 3], |[cgf, mean, variance], row| {
        let [mass, first, second] = row.iter().fold([0.0; 3], |[mass, first, second], &gap| {
            let weight = (-zeta * gap).exp();
            [mass + weight, first + weight * gap, second + weight * gap * gap]
        });
        let own_mean = first / mass;
        [
            cgf + (mass / row.len() as f64).ln(),
            mean + own_mean,
            variance + (second / mass - own_mean * own_mean).max(0.0),
        ]
    })
}
