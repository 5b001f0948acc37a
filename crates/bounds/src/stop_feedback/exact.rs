//! The terms of the stop-feedback bound on the BSC and the BEC, by recursion over the number of flipped or erased bits.
//!
//! Given that number at some length, all its patterns are equally likely, whether the word is the sent one or a rival.
//! So one recursion for the fraction of patterns that have not yet reached the threshold serves both. The binomial
//! probabilities that multiply it stay in the log domain.

use std::collections::VecDeque;
use std::f64::consts::LN_2;

use numerics::binomial::ln_pmf;
use numerics::log_domain::{ln_add, ln_sum};

use super::{FeedbackSchedule, Terms, certain};

/// The recursion ends when P(τ > n) is below this fraction of the UEP.
const NEGLIGIBLE: f64 = 1e-17;

/// Probabilities below this are taken as 0.
const TINY: f64 = 1e-290;

/// A channel on which the information density depends only on the number of bits that are hit, that is, flipped or
/// erased.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Discrete {
    /// The BSC, with a crossover probability above 0.
    Bsc(f64),
    /// The BEC, with its erasure probability.
    Bec(f64),
}

impl Discrete {
    /// A BSC that never flips is a BEC that never erases, which spares an infinite information density.
    pub(super) fn bsc(crossover: f64) -> Self {
        if crossover == 0.0 { Self::Bec(0.0) } else { Self::Bsc(crossover) }
    }

    /// The information densities in bits of a bit that arrives intact and of one that is hit.
    fn densities(self) -> [f64; 2] {
        match self {
            Self::Bsc(crossover) => [1.0 + (-crossover).ln_1p() / LN_2, 1.0 + crossover.log2()],
            Self::Bec(_) => [1.0, 0.0],
        }
    }
}

/// For each number of hits, the fraction of its patterns that have been below the threshold at every attempt so far.
struct Survivors {
    length: u64,
    /// The fraction is 0 for fewer hits than this.
    fewest: u64,
    /// The fractions from `fewest` hits on. Beyond them the fraction is 1.
    fractions: VecDeque<f64>,
}

impl Survivors {
    fn fraction(&self, hits: u64) -> f64 {
        self.fractions.get((hits - self.fewest) as usize).copied().unwrap_or(1.0)
    }

    fn extend_to(&mut self, length: u64) {
        // Until a pattern reaches the threshold, all fractions stay 1.
        if self.fewest == 0 && self.fractions.is_empty() {
            self.length = length;
        }
        while self.length < length {
            self.length += 1;
            if self.fewest + (self.fractions.len() as u64) <= self.length {
                self.fractions.push_back(1.0);
            }
            // Of the patterns with h hits in n bits, the fraction h/n end in a hit.
            let mut with_one_less = 0.0;
            for (hits, fraction) in (self.fewest..).zip(&mut self.fractions) {
                let (before, ends_in_hit) = (*fraction, hits as f64 / self.length as f64);
                *fraction = before * (1.0 - ends_in_hit) + with_one_less * ends_in_hit;
                with_one_less = before;
            }
            while self.fractions.back().is_some_and(|&fraction| fraction > 1.0 - 1e-14) {
                self.fractions.pop_back();
            }
            while self.fractions.front().is_some_and(|&fraction| fraction < TINY) {
                self.remove_fewest();
            }
        }
    }

    /// Removes the patterns with the fewest hits, and returns the fraction of them that was left.
    fn remove_fewest(&mut self) -> f64 {
        self.fewest += 1;
        self.fractions.pop_front().unwrap_or(1.0)
    }

    /// An upper bound on the logarithm of the probability that is left, if each bit is hit with probability `hit`.
    fn ln_left_at_most(&self, hit: f64) -> f64 {
        if self.fewest > self.length {
            return f64::NEG_INFINITY;
        }
        // Beyond its mode the binomial distribution falls faster than a geometric series.
        let ratio =
            (self.length - self.fewest) as f64 * hit / ((self.fewest + 1) as f64 * (1.0 - hit));
        if ratio < 1.0 { ln_pmf(self.fewest, self.length, hit) - (-ratio).ln_1p() } else { 0.0 }
    }
}

/// The terms for a threshold in bits. `ln_rivals`, which is ln(M − 1), decides only where the recursion may end.
pub(super) fn terms(
    channel: Discrete,
    schedule: FeedbackSchedule,
    threshold: f64,
    ln_rivals: f64,
) -> Terms {
    let (Discrete::Bsc(hit) | Discrete::Bec(hit)) = channel;
    let [if_intact, if_hit] = channel.densities();
    let mut survivors = Survivors { length: 0, fewest: 0, fractions: VecDeque::new() };
    // For each attempt n: P(τ = n), and ln E(2^−i; τ = n) with i the information density there.
    let (mut stops, mut ln_rival_ever) = (Vec::new(), f64::NEG_INFINITY);
    for length in schedule.attempts() {
        survivors.extend_to(length);
        let (mut sent, mut ln_rival) = (0.0, f64::NEG_INFINITY);
        while survivors.fewest <= length {
            let hits = survivors.fewest;
            let density = (length - hits) as f64 * if_intact + hits as f64 * if_hit;
            if density < threshold {
                break;
            }
            let ln_probability = survivors.remove_fewest().ln() + ln_pmf(hits, length, hit);
            sent += ln_probability.exp();
            ln_rival = ln_add(ln_rival, ln_probability - density * LN_2);
        }
        stops.push((sent, ln_rival));
        ln_rival_ever = ln_add(ln_rival_ever, ln_rival);
        let ln_negligible = NEGLIGIBLE.ln() + (ln_rivals + ln_rival_ever).min(0.0);
        if survivors.ln_left_at_most(hit) < ln_negligible.max(TINY.ln()) {
            break;
        }
    }
    let left = (survivors.fewest..=survivors.length)
        .map(|hits| survivors.fraction(hits).ln() + ln_pmf(hits, survivors.length, hit));
    // Where nearly all is left, the rounding errors of its sum would show as a throughput.
    let stopped: f64 = stops.iter().map(|&(sent, _)| sent).sum();
    let left = if stopped < 0.5 { 1.0 - stopped } else { ln_sum(left).exp() };

    // Summing from the end gives P(τ ≥ n) with a small relative error.
    let (mut reaches, mut ln_rival_first, mut later_rounds) = (left, f64::NEG_INFINITY, 0.0);
    for (round, &(sent, ln_rival)) in stops.iter().enumerate().rev() {
        reaches += sent;
        later_rounds += if round > 0 { reaches } else { 0.0 };
        // By the change of measure, `ln_rival` is ln P(τ̄ = n). On the BSC, τ̄ is independent of τ. On the BEC a rival
        // reaches the threshold together with the sent word or never.
        let ln_is_in_time = if matches!(channel, Discrete::Bsc(_)) { reaches.ln() } else { 0.0 };
        ln_rival_first = ln_add(ln_rival_first, ln_rival + ln_is_in_time);
    }
    Terms {
        ln_rival_first: certain(ln_rival_first),
        gives_up: certain(if schedule.rounds.is_some() { left } else { 0.0 }),
        length: certain(schedule.first as f64 + schedule.increment as f64 * later_rounds),
    }
}
