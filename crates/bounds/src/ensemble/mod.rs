//! The outer expectation of the random-coding bounds, as a weighted list of received frames.
//!
//! The channels are symmetric, so let the zero word be sent. A word's *discrepancy* is the sum of |LLR| over the
//! positions at which it disagrees with the LLR's sign, which is its negative log-likelihood up to a constant. A frame
//! is described by the sent word's discrepancy d and by the distribution of S, the discrepancy of a uniformly random
//! competing codeword. No probability density appears, and so no normalising constant: the generalised information
//! density (16) of a word is −ln E e^(−sS) − s·(its discrepancy).

mod gaussian;
mod lattice;
mod states;
mod table;
mod tilt;

use rayon::prelude::*;

pub(crate) use self::gaussian::sample;
pub(crate) use self::lattice::enumerate;
pub(crate) use self::tilt::Integrand;

/// The statistics of a received frame that the bounds depend on. Everything is in nats.
pub(crate) trait Frame: Sync {
    /// The sent word's discrepancy.
    fn sent(&self) -> f64;
    /// ln P(S ≤ `limit`), where S is the discrepancy of a uniformly random competing codeword.
    fn ln_competitor_cdf(&self, limit: f64) -> f64;
    /// The information density of a word with no discrepancy, −ln E e^(−sS).
    fn max_information_density(&self, s: f64) -> f64;
}

/// Frames with weights, such that Σ weight·f(frame) is E f or an unbiased estimate of it.
pub(crate) struct Ensemble<F> {
    pub(crate) frames: Vec<(f64, F)>,
    pub(crate) is_sampled: bool,
}

/// The weighted terms of an expectation.
pub(crate) struct Terms(pub(crate) Vec<f64>);

impl<F: Frame> Ensemble<F> {
    pub(crate) fn terms(&self, function: impl Fn(&F) -> f64 + Sync) -> Terms {
        self.numbered_terms(|_, frame| function(frame))
    }

    /// As [`Ensemble::terms`], for a function that also takes the number of the frame.
    pub(crate) fn numbered_terms(&self, function: impl Fn(usize, &F) -> f64 + Sync) -> Terms {
        let frames = self.frames.par_iter().enumerate().with_min_len(512);
        Terms(frames.map(|(index, (weight, frame))| weight * function(index, frame)).collect())
    }
}

impl Terms {
    /// The sum of the terms. They are added in order, so that the rounding does not depend on the number of threads.
    pub(crate) fn total(&self) -> f64 {
        self.0.iter().sum()
    }

    /// Each term divided by the sum of all terms, times `factor`.
    pub(crate) fn shares(&self, factor: f64) -> impl Iterator<Item = f64> + Clone + '_ {
        let total = self.total();
        self.0.iter().map(move |term| if total > 0.0 { factor * (term / total) } else { 0.0 })
    }
}

/// The standard error of a sum of independent, identically distributed terms.
pub(crate) fn standard_error(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let count = terms.clone().count() as f64;
    let mean = terms.clone().sum::<f64>() / count;
    (terms.map(|term| (term - mean).powi(2)).sum::<f64>() * count / (count - 1.0).max(1.0)).sqrt()
}
