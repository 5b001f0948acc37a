//! An independent computation of the meta-converse without sampling: the Neyman–Pearson test on the distribution of its
//! statistic, found by convolution.

use bounds::{Bound, Model};

use crate::{db, rates};

/// The grid step of the information density, in nats. Lower sums are gathered at `LOWEST`, which is far below every
/// test's threshold.
const STEP: f64 = 0.02;
const LOWEST: f64 = -60.0;

/// The converse for a length `n` that is a power of two, with the output distribution q ∝
/// (½·W(y|+)^s + ½·W(y|−)^s)^(1/s).
fn least_error(n: usize, k: usize, ebn0_db: f64, s: f64) -> f64 {
    let variance = n as f64 / (2.0 * k as f64 * 10_f64.powf(ebn0_db / 10.0));
    let outputs = || (-12_000..=12_000).map(|step| f64::from(step) / 1000.0);
    let w = |y: f64| (-(y - 1.0).powi(2) / (2.0 * variance)).exp();
    let q = |y: f64| (w(y).powf(s) + w(-y).powf(s)).powf(1.0 / s);
    let [w_total, q_total]: [f64; 2] = [outputs().map(w).sum(), outputs().map(q).sum()];
    let zero = (-LOWEST / STEP) as usize;
    let mut distribution = vec![0.0; zero + 200];
    for y in outputs() {
        let place = ((w(y) / w_total / q(y) * q_total).ln() - LOWEST).max(0.0) / STEP;
        distribution[place as usize] += (1.0 - place.fract()) * w(y) / w_total;
        distribution[place as usize + 1] += place.fract() * w(y) / w_total;
    }
    for _ in 0..n.ilog2() {
        distribution.truncate(distribution.iter().rposition(|&mass| mass > 0.0).unwrap() + 1);
        let mut sums = vec![0.0; 2 * distribution.len()];
        for (place, mass) in distribution.iter().enumerate() {
            sums[place..]
                .iter_mut()
                .zip(&distribution)
                .for_each(|(sum, other)| *sum += mass * other);
        }
        sums[zero] += sums[..zero].iter().sum::<f64>();
        distribution = sums.split_off(zero);
    }
    // The test accepts the highest densities, until their probability under Q is that of one message.
    let (mut room, mut error) = (0.5_f64.powi(k as i32), 0.0);
    for (place, mass) in distribution.into_iter().enumerate().rev() {
        let ratio = (LOWEST + STEP * place as f64).exp();
        let accepted = mass.min(room * ratio);
        (room, error) = (room - accepted / ratio, error + mass - accepted);
    }
    error
}

#[test]
fn the_converse_is_that_of_the_best_output_distribution_and_no_higher() {
    for (n, k, ebn0_db) in
        [(32, 8, 3.0), (64, 32, 2.95), (128, 64, 2.34), (128, 64, 3.49), (256, 64, 1.0)]
    {
        let errors: Vec<f64> =
            (6..=20).map(|step| least_error(n, k, ebn0_db, f64::from(step) / 20.0)).collect();
        let best = errors.iter().copied().fold(0.0, f64::max);
        let ours = rates(n, k, (Model::BiAwgn, db(ebn0_db)), Bound::MetaConverse).tep;
        // The tolerance is four standard errors, plus 1 % for the grids of the information density and of s.
        let tolerance = ours.high - ours.low + 0.01 * best;
        assert!((ours.value - best).abs() < tolerance, "({n}, {k}): {ours:?} against {best}");
        assert!(best - errors[14] > tolerance, "({n}, {k}): s = 1 would pass too");
    }
}
