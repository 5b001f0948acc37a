//! The terms of the stop-feedback bound on biAWGN, by importance sampling.
//!
//! The information densities of the sent word and of a rival depend on each other through the magnitudes of the LLRs,
//! so they are drawn together. The change of measure draws both words from the posterior given the channel output, and
//! weights the sample by e^−i, where i is the rival's information density when it reaches the threshold. With long
//! rounds that density is seldom near the threshold at an attempt, so exponential tilts that put it there are mixed in.
//!
//! Information densities are in nats here.

use std::f64::consts::LN_2;

use montecarlo::{Context, FrameRng, StoreError, Stream};
use numerics::gaussian::Z_95;
use numerics::log_domain::{ln_sum, softplus};
use numerics::solve;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use super::{FeedbackSchedule, certain, map};
use crate::Estimate;

/// The version of the numerical method. Every change that alters a result must raise it, so that stored results of
/// another version are not reused.
const METHOD: u32 = 1;

/// The number of values that the magnitude of an LLR is rounded to. They reach [`REACH`] standard deviations above the
/// mean.
const MAGNITUDES: usize = 2048;
const REACH: f64 = 12.0;

/// An event that none of n samples shows has a probability below this over n, with 97.5 % confidence.
const UNSEEN: f64 = 3.7;

/// The information densities of one bit of two words that are drawn independently from the posterior. Either has the
/// distribution of the sent word's, and the first is the one that is tilted.
type Pair = [f64; 2];

/// Every pair with the logarithm of its probability.
struct Pairs(Vec<(Pair, f64)>);

impl Pairs {
    fn new(mean_llr: f64) -> Self {
        let step = (mean_llr + REACH * (2.0 * mean_llr).sqrt()) / MAGNITUDES as f64;
        let mut pairs = Vec::with_capacity(4 * MAGNITUDES);
        for magnitude in (0..MAGNITUDES).map(|index| (index as f64 + 0.5) * step) {
            let ln_density =
                softplus(-magnitude) - (magnitude - mean_llr).powi(2) / (4.0 * mean_llr);
            let ln_posteriors = [-softplus(-magnitude), -softplus(magnitude)];
            for first in ln_posteriors {
                for second in ln_posteriors {
                    pairs.push(([LN_2 + first, LN_2 + second], ln_density + first + second));
                }
            }
        }
        let ln_total = ln_sum(pairs.iter().map(|pair| pair.1));
        pairs.iter_mut().for_each(|pair| pair.1 -= ln_total);
        Self(pairs)
    }

    /// ln E e^(s·i), and the probabilities under the tilt e^(s·i) of the first word's information density i.
    fn tilted(&self, s: f64) -> (f64, impl Iterator<Item = f64>) {
        let ln_weights =
            self.0.iter().map(move |(pair, ln_probability)| ln_probability + s * pair[0]);
        let ln_norm = ln_sum(ln_weights.clone());
        (ln_norm, ln_weights.map(move |ln_weight| (ln_weight - ln_norm).exp()))
    }

    /// The mean of the first word's information density under the tilt `s`.
    fn mean(&self, s: f64) -> f64 {
        self.tilted(s).1.zip(&self.0).map(|(probability, (pair, _))| probability * pair[0]).sum()
    }

    /// The tilt under which that mean is `mean`. At −1 the first word is independent of the output, and the mean is
    /// negative.
    fn tilt_for(&self, mean: f64) -> f64 {
        solve::boundary(|s| self.mean(s) >= mean, -1.0, 1e4, 1e-6)
    }
}

/// A tilted distribution of pairs, which is sampled by Walker's alias method.
struct Tilt {
    s: f64,
    ln_norm: f64,
    /// Each cell gives its first pair with the probability beside it, and otherwise its second.
    cells: Vec<(f64, [Pair; 2])>,
}

impl Tilt {
    fn new(pairs: &Pairs, s: f64) -> Self {
        let (ln_norm, probabilities) = pairs.tilted(s);
        let count = pairs.0.len();
        let mut cells: Vec<_> = probabilities
            .zip(&pairs.0)
            .map(|(probability, &(pair, _))| (probability * count as f64, [pair; 2]))
            .collect();
        let (mut short, mut over): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|&index| cells[index].0 < 1.0);
        while let (Some(filled), Some(&donor)) = (short.pop(), over.last()) {
            cells[filled].1[1] = cells[donor].1[0];
            cells[donor].0 -= 1.0 - cells[filled].0;
            if cells[donor].0 < 1.0 {
                short.extend(over.pop());
            }
        }
        Self { s, ln_norm, cells }
    }

    /// Adds the information densities of `bits` more bits to `sums`.
    fn add(&self, sums: &mut Pair, bits: u64, rng: &mut impl Rng) {
        for _ in 0..bits {
            // The top 13 bits choose the cell, which leaves 40 for the choice within it.
            let position = rng.random::<f64>() * self.cells.len() as f64;
            let index = position as u32;
            let (probability, pairs) = &self.cells[index as usize];
            let pair = pairs[usize::from(position - f64::from(index) >= *probability)];
            *sums = [sums[0] + pair[0], sums[1] + pair[1]];
        }
    }

    /// The length and the information densities at the first attempt at which `stops` holds, or else at the last one.
    fn transmit(
        &self,
        schedule: FeedbackSchedule,
        stops: impl Fn(Pair) -> bool,
        rng: &mut impl Rng,
    ) -> (u64, Pair) {
        let (mut length, mut sums) = (0, [0.0; 2]);
        for attempt in schedule.attempts() {
            self.add(&mut sums, attempt - length, rng);
            length = attempt;
            if stops(sums) {
                break;
            }
        }
        (length, sums)
    }

    /// The logarithm of the likelihood ratio of this tilt to none, for a first word with this information density.
    fn ln_ratio(&self, length: u64, density: f64) -> f64 {
        self.s * density - length as f64 * self.ln_norm
    }
}

/// One evaluation of the terms.
pub(super) struct Sampler {
    pub(super) mean_llr: f64,
    pub(super) schedule: FeedbackSchedule,
    pub(super) threshold: f64,
    pub(super) samples: u64,
    pub(super) seed: u64,
    /// Each purpose has its own random numbers, which are the same for every threshold.
    pub(super) purpose: &'static str,
}

impl Sampler {
    /// The estimates that an earlier run stored for this evaluation, or else those of `compute`.
    pub(super) fn remember<const N: usize>(
        &self,
        context: Context<'_>,
        compute: impl Fn(&Self) -> [Estimate; N],
    ) -> Result<[Estimate; N], StoreError> {
        let Self { mean_llr, schedule, threshold, samples, seed, purpose } = self;
        let key = format!(
            "stop feedback, method {METHOD}, {purpose}: seed {seed}, {mean_llr:e}, {schedule}, {threshold:e}, {samples}"
        );
        let to_numbers = |Estimate { value, low, high }| [value, low, high];
        let numbers = context
            .remember(&key, || Ok::<_, StoreError>(compute(self).map(to_numbers).concat()))?;
        let stored = <&[[f64; 3]; N]>::try_from(numbers.as_chunks().0);
        Ok(stored.map_or_else(
            |_| compute(self),
            |stored| stored.map(|[value, low, high]| Estimate { value, low, high }),
        ))
    }

    /// ln P(τ̄ ≤ min(τ, N)).
    pub(super) fn ln_rival_first(&self) -> Estimate {
        let &Self { schedule, threshold, .. } = self;
        if !self.can_stop_at(schedule.last()) {
            return certain(f64::NEG_INFINITY);
        }
        let pairs = Pairs::new(self.mean_llr);
        let mut lengths = schedule.around(threshold / pairs.mean(0.0)).to_vec();
        lengths.dedup();
        lengths.retain(|&length| self.can_stop_at(length));
        let tilted = lengths.into_iter().map(|length| pairs.tilt_for(threshold / length as f64));
        let tilts: Vec<Tilt> =
            [0.0].into_iter().chain(tilted).map(|s| Tilt::new(&pairs, s)).collect();
        let ln_count = (tilts.len() as f64).ln();
        let ln_weights = self.draw("rival", |rng| {
            let tilt = &tilts[rng.random_range(0..tilts.len() as u32) as usize];
            let (length, [rival, _]) =
                tilt.transmit(schedule, |[rival, sent]| rival.max(sent) >= threshold, rng);
            if rival < threshold {
                return f64::NEG_INFINITY;
            }
            ln_count - rival - ln_sum(tilts.iter().map(|tilt| tilt.ln_ratio(length, rival)))
        });
        ln_mean(&ln_weights, ln_count - threshold)
    }

    /// P(τ > N) and E min(τ, N).
    pub(super) fn gives_up_and_length(&self) -> [Estimate; 2] {
        let (threshold, last) = (self.threshold, self.schedule.last());
        if !self.can_stop_at(last) {
            return [certain(1.0), certain(last as f64)];
        }
        let pairs = Pairs::new(self.mean_llr);
        let transmissions = self.transmissions(&Tilt::new(&pairs, 0.0), "length");
        let gives_up = if self.schedule.rounds.is_none() {
            certain(0.0)
        } else if last as f64 * pairs.mean(0.0) <= threshold {
            let failures = transmissions.iter().filter(|(_, density)| *density < threshold);
            Estimate::binomial(failures.count() as u64, self.samples)
        } else {
            self.rarely_gives_up(&Tilt::new(&pairs, pairs.tilt_for(threshold / last as f64)))
        };
        [gives_up, mean_length(&transmissions, self.schedule)]
    }

    /// P(τ > N), from a `tilt` under which the mean information density reaches the threshold at the last attempt.
    fn rarely_gives_up(&self, tilt: &Tilt) -> Estimate {
        // This is Chernoff's bound on the probability, and no weight exceeds it.
        let ln_largest = -tilt.ln_ratio(self.schedule.last(), self.threshold);
        if ln_largest.exp() == 0.0 {
            return certain(0.0);
        }
        let ln_weight = |(length, density): (u64, f64)| {
            if density < self.threshold {
                -tilt.ln_ratio(length, density)
            } else {
                f64::NEG_INFINITY
            }
        };
        let ln_weights: Vec<f64> =
            self.transmissions(tilt, "giving up").into_iter().map(ln_weight).collect();
        map(ln_mean(&ln_weights, ln_largest), f64::exp)
    }

    /// A bit adds less than ln 2 to the information density.
    fn can_stop_at(&self, length: u64) -> bool {
        length as f64 * LN_2 > self.threshold
    }

    /// Samples of min(τ, N), each with the sent word's information density there.
    fn transmissions(&self, tilt: &Tilt, term: &str) -> Vec<(u64, f64)> {
        self.draw(term, |rng| {
            let (length, [density, _]) =
                tilt.transmit(self.schedule, |[sent, _]| sent >= self.threshold, rng);
            (length, density)
        })
    }

    /// Each sample has its own generator, so the samples do not depend on the number of threads.
    fn draw<T: Send>(&self, term: &str, sample: impl Fn(&mut FrameRng) -> T + Sync) -> Vec<T> {
        let Self { mean_llr, samples, purpose, .. } = self;
        let stream = Stream::new(
            self.seed,
            &format!("stop feedback, {purpose}, {term}: {samples} at {mean_llr:e}"),
        );
        (0..*samples).into_par_iter().map(|index| sample(&mut stream.rng(index))).collect()
    }
}

fn mean_and_standard_error(values: impl ExactSizeIterator<Item = f64> + Clone) -> [f64; 2] {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    let squares: f64 = values.map(|value| (value - mean).powi(2)).sum();
    [mean, (squares / (count * (count - 1.0))).sqrt()]
}

/// The logarithm of the mean weight. `ln_largest` bounds every weight, which gives the interval if all of them are 0.
fn ln_mean(ln_weights: &[f64], ln_largest: f64) -> Estimate {
    let unseen = UNSEEN / ln_weights.len() as f64;
    let ln_scale = ln_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if ln_scale == f64::NEG_INFINITY {
        return Estimate { value: ln_scale, low: ln_scale, high: ln_largest + unseen.ln() };
    }
    let [mean, error] =
        mean_and_standard_error(ln_weights.iter().map(|ln_weight| (ln_weight - ln_scale).exp()));
    let (value, reach) = (ln_scale + mean.ln(), Z_95 * error / mean + unseen);
    Estimate { value, low: value - reach, high: value + reach }
}

/// The interval allows for a further round that is too rare for the samples to show.
fn mean_length(transmissions: &[(u64, f64)], schedule: FeedbackSchedule) -> Estimate {
    let [value, error] =
        mean_and_standard_error(transmissions.iter().map(|&(length, _)| length as f64));
    let reach = Z_95 * error + schedule.increment as f64 * UNSEEN / transmissions.len() as f64;
    Estimate {
        value,
        low: (value - reach).max(schedule.first as f64),
        high: (value + reach).min(schedule.last() as f64),
    }
}
