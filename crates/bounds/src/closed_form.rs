//! The bounds and approximations that need no expectation over frames.

use std::f64::consts::LN_2;

use channels::{AnyChannel, Information};
use ndarray::array;
use numerics::gaussian;

use crate::forney::{Dmc, Exponents};
use crate::{BoundError, Problem};

pub(crate) fn forney(
    problem: &Problem,
    channel: &AnyChannel,
    log2_threshold: f64,
) -> Result<[f64; 2], BoundError> {
    let (rate, threshold) = (problem.rate(), log2_threshold / problem.n as f64);
    let discrete =
        |transitions| Exponents::of(&Dmc::new(transitions, array![0.5, 0.5])?, rate, threshold);
    let exponents = match channel {
        AnyChannel::BiAwgn(channel) => Exponents::of(channel, rate, threshold),
        AnyChannel::Bsc(channel) => {
            let p = channel.crossover().get();
            discrete(array![[1.0 - p, p], [p, 1.0 - p]])
        }
        AnyChannel::Bec(channel) => {
            let p = channel.erasure().get();
            discrete(array![[1.0 - p, p, 0.0], [0.0, p, 1.0 - p]])
        }
        _ => Err(BoundError::Unsupported(
            crate::Bound::Forney { log2_threshold: None },
            problem.model,
        )),
    };
    Ok(exponents?.error_probabilities(problem.n))
}

/// How many standard deviations nC lies above `bits`.
fn score(n: usize, information: Information, bits: f64) -> f64 {
    let backoff = n as f64 * information.capacity - bits * LN_2;
    if backoff == 0.0 { 0.0 } else { backoff / (n as f64 * information.dispersion).sqrt() }
}

/// The TEP and UEP of the normal approximation. `third_order` is a term in bits that is added to nC.
pub(crate) fn normal(
    problem: &Problem,
    channel: &AnyChannel,
    parity_bits: usize,
    third_order: f64,
) -> [f64; 2] {
    let bits = (problem.k + parity_bits) as f64 - third_order;
    let tep = gaussian::tail(score(problem.n, channel.information(), bits));
    [tep, tep * (-(parity_bits as f64)).exp2()]
}

pub(crate) fn moderate_deviation(
    problem: &Problem,
    channel: &AnyChannel,
    log2_threshold: f64,
) -> [f64; 2] {
    let score = score(problem.n, channel.information(), problem.k as f64 + log2_threshold).max(0.0);
    [(-0.5 * score * score).exp(), (-log2_threshold).exp2()]
}
