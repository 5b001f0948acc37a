//! Exact sums for the BSC and the BEC, where the saddlepoint formula does not hold.

use std::f64::consts::LN_2;
use std::sync::Arc;

use channels::AnyChannel;
use numerics::binomial;
use numerics::log_domain::{ln_add, softplus};

use super::{Ensemble, Frame};

pub(crate) enum LatticeFrame {
    /// On the BEC, a competing codeword is either impossible or exactly as likely as the sent word.
    Erasures { received: u64 },
    /// On the BSC, a word's discrepancy is its Hamming distance from the received word times the magnitude of the LLR.
    Flips { flips: u64, llr: f64, ln_cdf: Arc<[f64]> },
}

impl Frame for LatticeFrame {
    fn sent(&self) -> f64 {
        match *self {
            Self::Erasures { .. } => 0.0,
            Self::Flips { flips, llr, .. } => flips as f64 * llr,
        }
    }

    fn ln_competitor_cdf(&self, limit: f64) -> f64 {
        match self {
            _ if limit < 0.0 => f64::NEG_INFINITY,
            Self::Erasures { received } => -(*received as f64) * LN_2,
            // A tie counts as an error, so the 1e-9 keeps rounding from pushing the quotient below an integer.
            Self::Flips { llr, ln_cdf, .. } => {
                ln_cdf.get((limit / llr + 1e-9) as usize).copied().unwrap_or(0.0)
            }
        }
    }

    fn max_information_density(&self, s: f64) -> f64 {
        match self {
            Self::Erasures { received } => *received as f64 * LN_2,
            Self::Flips { llr, ln_cdf, .. } => {
                (ln_cdf.len() - 1) as f64 * (LN_2 - softplus(-s * llr))
            }
        }
    }
}

/// Every number of flips or erasures with its probability; `None` for other channels.
pub(crate) fn enumerate(n: usize, channel: &AnyChannel) -> Option<Ensemble<LatticeFrame>> {
    let n = n as u64;
    let of = |p: f64, frame: &dyn Fn(u64) -> LatticeFrame| {
        let weights = (0..=n).map(|count| (binomial::ln_pmf(count, n, p).exp(), count));
        let frames = weights
            .filter(|&(weight, _)| weight > 0.0)
            .map(|(weight, count)| (weight, frame(count)));
        Ensemble { frames: frames.collect(), is_sampled: false }
    };
    let erasures = |p: f64| of(p, &|erased| LatticeFrame::Erasures { received: n - erased });
    match channel {
        AnyChannel::Bec(channel) => Some(erasures(channel.erasure().get())),
        AnyChannel::Bsc(channel) if channel.llr() == f64::INFINITY => Some(erasures(0.0)),
        AnyChannel::Bsc(channel) if channel.llr() <= 0.0 => Some(erasures(1.0)),
        AnyChannel::Bsc(channel) => {
            let running = (0..=n).scan(f64::NEG_INFINITY, |sum, distance| {
                *sum = ln_add(*sum, binomial::ln_pmf(distance, n, 0.5));
                Some(*sum)
            });
            let (ln_cdf, llr): (Arc<[f64]>, _) = (running.collect(), channel.llr());
            Some(of(channel.crossover().get(), &|flips| LatticeFrame::Flips {
                flips,
                llr,
                ln_cdf: Arc::clone(&ln_cdf),
            }))
        }
        _ => None,
    }
}
