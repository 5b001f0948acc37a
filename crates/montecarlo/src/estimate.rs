//! Estimates with 95 % intervals.

use numerics::gaussian::Z_95;
use numerics::{binomial, solve};

use crate::Cell;

/// The probability that a 95 % interval leaves out on each side.
const TAIL: f64 = 0.025;

/// A value and the ends of its 95 % confidence interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    /// The point estimate.
    pub value: f64,
    /// The lower end.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Estimate {
    /// A probability from a count, with the Clopper–Pearson interval. Its coverage is at least
    /// 95 % at any count; no events in N frames give an upper end of about 3.7/N.
    pub fn binomial(events: u64, frames: u64) -> Self {
        if frames == 0 {
            return Self { value: 0.0, low: 0.0, high: 1.0 };
        }
        let events = events.min(frames);
        let value = events as f64 / frames as f64;
        // The p, searched in the log domain, at which P(X ≤ count) has the given value.
        let solve = |count: u64, cdf: f64, low: f64, high: f64| {
            let gap = |ln_p: f64| binomial::ln_cdf(count, frames, ln_p.exp()) - cdf.ln();
            solve::root(gap, low.ln(), high.ln(), 1e-12).map(f64::exp)
        };
        let smallest = 0.01 / frames as f64;
        let low = events.checked_sub(1).and_then(|fewer| solve(fewer, 1.0 - TAIL, smallest, value));
        let high =
            (events < frames).then(|| solve(events, TAIL, value.max(smallest), 1.0)).flatten();
        Self { value, low: low.unwrap_or(0.0), high: high.unwrap_or(1.0) }
    }

    /// The mean over `frames` of a quantity that is zero in most of them.
    ///
    /// This is the gamma interval of Fay and Feuer (Statistics in Medicine 16, 1997): the sum is
    /// taken to be gamma-distributed with its observed mean and variance, and the upper end allows
    /// for one more frame as large as the largest seen, or of value 1 if none was. For counts it
    /// is close to [`Estimate::binomial`], and much cheaper.
    pub fn mean(cell: Cell, frames: u64) -> Self {
        let (frames, sum) = (frames.max(1) as f64, cell.sum());
        let variance = (cell.squares() - sum * sum / frames).max(0.0);
        let extra = if sum > 0.0 { cell.largest } else { 1.0 };
        // A sample of equal values has zero variance although the distribution need not, so the variance is at least
        // that of one more large value.
        let low = gamma_quantile(sum, variance.max(extra * extra), -Z_95);
        let (sum_after, variance_after) = (sum + extra, variance + extra * extra);
        // The Wilson–Hilferty approximation fails where the standard deviation is several times the mean, so the normal
        // quantile serves as a minimum.
        let high = gamma_quantile(sum_after, variance_after, Z_95)
            .max(sum_after + Z_95 * variance_after.sqrt());
        Self { value: sum / frames, low: low / frames, high: high / frames }
    }

    /// The mean of independent, unbiased replicates, each of which has added its value to `cell`.
    ///
    /// The interval is the gamma interval with Student's quantile, since the variance comes from few values. The
    /// distribution of a replicate is skewed, so the upper end allows for one more large contribution. Its size is the
    /// larger of the greatest observed excess over the mean and `unseen`, the size of a contribution that may not have
    /// occurred in any replicate yet.
    pub fn of_replicates(cell: Cell, replicates: u64, unseen: f64) -> Self {
        let (count, sum) = (replicates.max(2) as f64, cell.sum());
        let variance = (cell.squares() - sum * sum / count).max(0.0) * count / (count - 1.0);
        let (extra, z) = ((cell.largest - sum / count).max(unseen), student_95(count - 1.0));
        let (sum_after, variance_after) = (sum + extra, variance + extra * extra);
        let high =
            gamma_quantile(sum_after, variance_after, z).max(sum_after + z * variance_after.sqrt());
        Self {
            value: sum / count,
            low: gamma_quantile(sum, variance, -z) / count,
            high: high / count,
        }
    }

    /// The value and both ends multiplied by `factor`, which must not be negative.
    pub fn scaled(self, factor: f64) -> Self {
        Self { value: self.value * factor, low: self.low * factor, high: self.high * factor }
    }

    /// Half the width of the interval divided by the value; infinite if the value is zero.
    pub fn relative_precision(&self) -> f64 {
        if self.value > 0.0 { (self.high - self.low) / (2.0 * self.value) } else { f64::INFINITY }
    }

    /// Whether [`Estimate::relative_precision`] is below `loosest`, or no event was seen, in which case the estimate is
    /// only an upper limit.
    pub fn is_resolved(&self, loosest: f64) -> bool {
        self.value == 0.0 || self.relative_precision() < loosest
    }

    /// Half the width of the 95 % interval of the difference from an independent estimate.
    ///
    /// Small counts have asymmetric intervals, so it adds in quadrature the two sides that face each other.
    pub fn half_width_of_difference(&self, other: &Self) -> f64 {
        let (lower, upper) = if self.value < other.value { (self, other) } else { (other, self) };
        (lower.high - lower.value).hypot(upper.value - upper.low)
    }

    /// The value and both ends capped at `limit`.
    pub fn at_most(self, limit: f64) -> Self {
        Self { value: self.value.min(limit), low: self.low.min(limit), high: self.high.min(limit) }
    }
}

/// The quantile of the gamma distribution that corresponds to the standard normal quantile `z`, by the Wilson–Hilferty
/// approximation.
fn gamma_quantile(mean: f64, variance: f64, z: f64) -> f64 {
    if mean <= 0.0 {
        return 0.0;
    }
    let ninth = variance / (9.0 * mean * mean);
    mean * (1.0 - ninth + z * ninth.sqrt()).max(0.0).powi(3)
}

/// The 97.5 % quantile of Student's t, by the expansion of Abramowitz and Stegun 26.7.5. It is within
/// 0.2 % from three degrees of freedom on.
fn student_95(degrees: f64) -> f64 {
    Z_95 + [2.3723, 2.8225, 2.5558, 1.5895]
        .iter()
        .rev()
        .fold(0.0, |sum, term| (sum + term) / degrees)
}

#[cfg(test)]
mod tests {
    #[test]
    fn students_quantile_matches_the_tables() {
        for (degrees, table) in [(3.0, 3.182), (10.0, 2.228), (30.0, 2.042)] {
            assert!((super::student_95(degrees) / table - 1.0).abs() < 0.002);
        }
    }
}
