//! The average error probabilities of random codes under Forney's rule, which accepts a word if it is at least eᵗ times
//! as likely as all others together.
//!
//! Let the sent word have the discrepancy d, and let F be the distribution function of a competitor's discrepancy S. Of
//! the M − 1 competitors single out one, and let R be the sum of e^−S over the others and S₁ the least of their
//! discrepancies. For t ≥ 0 at most one word is accepted, and a competitor is the most likely one with probability
//! 1/(M − 1), so
//!
//! ```text
//! TEP = (M − 1)·E F(min(S₁, −ln(e^(−d−t) − R))),
//! UEP = (M − 1)·E F(−ln(e^−d + R) − t).
//! ```
//!
//! The first is the estimator of Asmussen and Kroese (2006) for the tail of a sum. One draw of S₁ and R for each frame
//! serves every t, and neither estimate has to wait for a rare competitor.

use std::f64::consts::LN_2;

use montecarlo::{FrameRng, Stream};
use numerics::log_domain::{ln_add, ln_complement};
use numerics::solve;
use rand::RngExt;
use rand_distr::Exp1;
use rayon::prelude::*;

use crate::ensemble::{Ensemble, Frame};

/// So many of the most likely competitors are drawn one by one. The others enter the sum with their mean.
const DRAWN: usize = 32;

/// The steps over which ln F is taken as linear grow while its bend over a step is below this.
const BEND: f64 = 0.02;

/// The sum ends when a step adds less than this share of it, in nats, and later steps add still less.
const NEGLIGIBLE: f64 = -9.0;

/// All competitors of a frame but one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Competitors {
    /// ln F(S₁).
    ln_best_quantile: f64,
    /// ln R.
    ln_sum: f64,
}

impl Competitors {
    /// Draws the competitors of each frame, in a code of 2^`k` words.
    pub(crate) fn of_frames<F: Frame>(
        ensemble: &Ensemble<F>,
        k: usize,
        stream: Stream,
    ) -> Vec<Self> {
        let draw = |(index, (_, frame)): (usize, &(f64, F))| {
            Self::draw(frame, k, &mut stream.rng(index as u64))
        };
        ensemble.frames.par_iter().enumerate().map(draw).collect()
    }

    fn draw(frame: &impl Frame, k: usize, rng: &mut FrameRng) -> Self {
        if k == 1 {
            return Self { ln_best_quantile: 0.0, ln_sum: f64::NEG_INFINITY };
        }
        let ln_count = k as f64 * LN_2 + ln_complement((1.0 - k as f64) * LN_2);
        let drawn = DRAWN.min((1 << k.min(16)) - 2);
        // The share of the competitors that is left after so many.
        let left = |taken: usize| 1.0 - taken as f64 * (-ln_count).exp();
        // The least of independent uniform variables are 1 − e^−x, where x has exponential spacings.
        let (mut ln_quantiles, mut spacings) = ([0.0; DRAWN], 0.0);
        for (taken, own) in ln_quantiles[..drawn].iter_mut().enumerate() {
            spacings += rng.sample::<f64, _>(Exp1) / left(taken);
            let ln_x = spacings.ln() - ln_count;
            *own = if ln_x < -30.0 { ln_x } else { ln_complement(-ln_x.exp()) };
        }
        let (ln_drawn, ln_beyond) = sums(frame, &ln_quantiles[..drawn]);
        let ln_rest = if left(drawn) > 1e-9 {
            ln_count + left(drawn).ln() + ln_beyond - ln_complement(ln_quantiles[drawn - 1])
        } else {
            f64::NEG_INFINITY
        };
        Self { ln_best_quantile: ln_quantiles[0], ln_sum: ln_add(ln_drawn, ln_rest) }
    }

    /// ln of the TEP of a frame, divided by M − 1, at the threshold t in nats.
    pub(crate) fn ln_total(self, frame: &impl Frame, threshold: f64) -> f64 {
        let limit = frame.sent() + threshold;
        if self.ln_sum >= -limit {
            return self.ln_best_quantile;
        }
        frame
            .ln_competitor_cdf(limit - ln_complement(self.ln_sum + limit))
            .min(self.ln_best_quantile)
    }

    /// The same for the UEP.
    pub(crate) fn ln_undetected(self, frame: &impl Frame, threshold: f64) -> f64 {
        frame.ln_competitor_cdf(-ln_add(-frame.sent(), self.ln_sum) - threshold)
    }
}

/// For ascending values of ln F, returns ln Σ e^−S over their quantiles S, and ln ∫ e^−S dF beyond the last of them.
fn sums(frame: &impl Frame, ln_quantiles: &[f64]) -> (f64, f64) {
    let ln_cdf = |limit: f64| frame.ln_competitor_cdf(limit);
    let mut above = frame.sent() + 1.0;
    while ln_cdf(above) < ln_quantiles[0] {
        above *= 2.0;
    }
    let first =
        solve::root(|limit| ln_cdf(limit) - ln_quantiles[0], 0.0, above, 1e-4).unwrap_or(0.0);
    let (mut start, mut step, mut earlier_slope) = ((first, ln_cdf(first)), 0.5, 0.0);
    let (mut waiting, mut ln_drawn, mut ln_beyond) =
        (ln_quantiles, f64::NEG_INFINITY, f64::NEG_INFINITY);
    // F has an atom at zero, which stands for the hard decisions themselves.
    while let [next, rest @ ..] = waiting
        && *next <= start.1
    {
        (ln_drawn, waiting) = (ln_add(ln_drawn, -first), rest);
    }
    while start.1 < 0.0 {
        let end = (start.0 + step, ln_cdf(start.0 + step).max(start.1));
        let slope = (end.1 - start.1) / step;
        while let [next, rest @ ..] = waiting
            && *next <= end.1
        {
            start = (start.0 + (next - start.1) / slope.max(f64::MIN_POSITIVE), *next);
            (ln_drawn, waiting) = (ln_add(ln_drawn, -start.0), rest);
        }
        if waiting.is_empty() {
            let (width, growth) = ((end.0 - start.0).max(0.0), slope - 1.0);
            let integral =
                if growth.abs() > 1e-9 { (growth * width).exp_m1() / growth } else { width };
            let ln_added = start.1 - start.0 + (slope * integral).ln();
            ln_beyond = ln_add(ln_beyond, ln_added);
            if slope < 1.0 && end.1 - end.0 < ln_beyond + NEGLIGIBLE {
                break;
            }
        }
        // The limit keeps e^(growth·width) finite.
        let is_straight =
            (slope - earlier_slope).abs() * step < BEND && (slope - 1.0) * step < 100.0;
        (start, step, earlier_slope) = (end, if is_straight { 1.5 * step } else { step }, slope);
    }
    (ln_drawn, ln_beyond)
}

#[cfg(test)]
mod tests {
    use numerics::gaussian;

    use super::*;

    /// Competitors whose discrepancy is Gaussian, with this mean and standard deviation.
    struct Normal(f64, f64);

    impl Frame for Normal {
        fn sent(&self) -> f64 {
            10.0
        }

        fn ln_competitor_cdf(&self, limit: f64) -> f64 {
            gaussian::ln_tail((self.0 - limit) / self.1)
        }

        fn max_information_density(&self, s: f64) -> f64 {
            s * self.0 - (s * self.1).powi(2) / 2.0
        }
    }

    /// In the first case the drawn competitors make up the sum, and in the last the others do.
    #[test]
    fn the_sums_are_those_of_a_gaussian_discrepancy() {
        for (mean, deviation, scores) in
            [(200.0, 20.0, [8.0, 7.7]), (100.0, 8.0, [8.0, 7.5]), (9000.0, 60.0, [90.0, 89.9])]
        {
            let frame = Normal(mean, deviation);
            let (drawn, beyond) = sums(&frame, &scores.map(gaussian::ln_tail));
            let [first, last] = scores.map(|score| mean - score * deviation);
            assert!((drawn - ln_add(-first, -last)).abs() < 0.01, "{drawn}");
            let tilted_tail = gaussian::ln_tail(deviation - scores[1]);
            let expected = tilted_tail - frame.max_information_density(1.0);
            assert!((beyond - expected).abs() < 0.02, "{beyond} against {expected}");
        }
    }
}
