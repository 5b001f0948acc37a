//! The achievability bound for variable-length codes with stop feedback: Theorem 3 of Polyanskiy, Poor and Verdú,
//! "Feedback in the Non-Asymptotic Regime" (2011).
//!
//! The receiver stops as soon as the information density of some codeword has reached a threshold γ. Let τ be the first
//! decoding attempt at which that of the sent word has, τ̄ the same for one independent rival, and N the last attempt.
//! Then the mean length is at most E min(τ, N), the UEP is at most (M − 1)·P(τ̄ ≤ min(τ, N)), and the receiver gives up
//! with probability at most P(τ > N).

mod exact;
mod sampled;
mod schedule;

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use channels::AnyChannel;
use numerics::log_domain::ln_complement;
use numerics::solve;

use self::sampled::Sampler;
pub use self::schedule::FeedbackSchedule;
use crate::{BoundError, Estimate, Settings};

/// A threshold that is chosen for a target has four decimals, so that the printed value gives the same results again.
const STEPS_PER_BIT: f64 = 1e4;

/// The transmissions that decide the bound gather up to about this many bits of information beyond the threshold.
const EXCESS_BITS: f64 = 64.0;

/// Random codes with `k` message bits on a channel with stop feedback.
///
/// ```
/// use bounds::{FeedbackSchedule, Level, Model, Settings, StopFeedback};
/// use channels::Probability;
///
/// let channel = Model::Bec.channel(Level::Erasure(Probability::new(0.5)?), 1.0)?;
/// let bound = StopFeedback::new(100, channel, FeedbackSchedule::EVERY_BIT)?;
/// let rates = bound.for_uep(1e-3, &Settings::default())?.expect("within the limit on the length");
/// assert_eq!(rates.log2_threshold, 110.0);
/// assert!((rates.mean_length.value - 220.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StopFeedback {
    k: usize,
    channel: Channel,
    /// The capacity in bits.
    capacity: f64,
    schedule: FeedbackSchedule,
}

/// What random codes achieve with stop feedback. The intervals have no width on the BSC and the BEC.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StopFeedbackRates {
    /// The threshold γ on the information density, in bits.
    pub log2_threshold: f64,
    /// A lower bound on the message bits delivered correctly for each code bit sent, k·(1 − TEP)/`mean_length`.
    pub throughput: Estimate,
    /// An upper bound on the mean number of code bits sent.
    pub mean_length: Estimate,
    /// An upper bound on the mean number of decoding attempts.
    pub mean_rounds: Estimate,
    /// An upper bound on the probability of stopping on a wrong message or giving up.
    pub tep: Estimate,
    /// An upper bound on the probability of stopping on a wrong message.
    pub uep: Estimate,
    /// The number of Monte Carlo samples behind each estimate, which is 0 if the values are exact.
    pub samples: u64,
    /// Whether the intervals are as narrow as the settings ask.
    pub precise: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Channel {
    Discrete(exact::Discrete),
    BiAwgn { mean_llr: f64 },
}

/// The terms of the bound that do not depend on the number of messages.
#[derive(Debug, Clone, Copy)]
struct Terms {
    /// ln P(τ̄ ≤ min(τ, N)). The probability itself is near 2^−k, which underflows.
    ln_rival_first: Estimate,
    /// P(τ > N).
    gives_up: Estimate,
    /// E min(τ, N).
    length: Estimate,
}

impl StopFeedback {
    /// The numbers of message bits for which the bound is computed.
    pub const MESSAGE_BITS: RangeInclusive<usize> = 1..=10_000;

    /// The limit on the code bits of a round, and on those that a transmission needs to reach the threshold.
    pub const MAX_LENGTH: usize = 100_000;

    /// Describes the codes with 2^`k` messages on `channel`, whose receiver may stop at the attempts of `schedule`.
    ///
    /// # Errors
    /// [`BoundError::Parameter`] if `k` is outside [`StopFeedback::MESSAGE_BITS`], and
    /// [`BoundError::StopFeedbackChannel`] unless the channel is biAWGN, the BSC or the BEC.
    pub fn new(
        k: usize,
        channel: AnyChannel,
        schedule: FeedbackSchedule,
    ) -> Result<Self, BoundError> {
        BoundError::check("k", k as f64, Self::MESSAGE_BITS.contains(&k), "from 1 to 10000")?;
        let capacity = (channel.information().capacity / LN_2).max(0.0);
        let channel = match channel {
            AnyChannel::BiAwgn(channel) => Channel::BiAwgn { mean_llr: channel.mean_llr() },
            AnyChannel::Bsc(channel) => {
                Channel::Discrete(exact::Discrete::bsc(channel.crossover().get()))
            }
            AnyChannel::Bec(channel) => {
                Channel::Discrete(exact::Discrete::Bec(channel.erasure().get()))
            }
            _ => return Err(BoundError::StopFeedbackChannel),
        };
        Ok(Self { k, channel, capacity, schedule })
    }

    /// The bound for a threshold of `log2_threshold` bits. It is `None` if the channel is so poor that transmissions
    /// would take more than about [`StopFeedback::MAX_LENGTH`] bits.
    ///
    /// # Errors
    /// If the threshold is not positive and finite, a setting is out of range, or the store cannot be read or written.
    pub fn rates(
        &self,
        log2_threshold: f64,
        settings: &Settings,
    ) -> Result<Option<StopFeedbackRates>, BoundError> {
        let is_valid = log2_threshold > 0.0 && log2_threshold.is_finite();
        BoundError::check("log2_threshold", log2_threshold, is_valid, "positive and finite")?;
        settings.validate()?;
        if self.is_too_long(log2_threshold) {
            return Ok(None);
        }
        self.precise_rates(log2_threshold, settings).map(Some)
    }

    /// The bound for the lowest threshold at which the UEP is at most `uep`. Where the UEP is sampled, the upper end of
    /// its interval is. The result is `None` as for [`StopFeedback::rates`].
    ///
    /// # Errors
    /// If `uep` is not from 1e-15 to 0.5, a setting is out of range, or the store cannot be read or written.
    pub fn for_uep(
        &self,
        uep: f64,
        settings: &Settings,
    ) -> Result<Option<StopFeedbackRates>, BoundError> {
        BoundError::check("uep", uep, (1e-15..=0.5).contains(&uep), "from 1e-15 to 0.5")?;
        settings.validate()?;
        // P(τ̄ < ∞) ≤ 2^−γ, so this threshold meets the target with a factor of two to spare.
        let ln_goal = uep.ln() - self.ln_rivals();
        let ample = (1.0 - ln_goal / LN_2).ceil();
        if self.is_too_long(ample) {
            return Ok(None);
        }
        match self.channel {
            Channel::Discrete(channel) => self
                .precise_rates(self.exact_threshold(channel, ln_goal, ample), settings)
                .map(Some),
            Channel::BiAwgn { mean_llr } => {
                let (mut threshold, mut raise) =
                    (self.sampled_threshold(mean_llr, ln_goal, ample, settings)?, 0.01);
                // The samples of the result are independent of those of the search, so a few results miss the target.
                loop {
                    let rates = self.precise_rates(on_grid(threshold), settings)?;
                    if rates.uep.high <= uep || threshold >= ample {
                        return Ok(Some(rates));
                    }
                    (threshold, raise) = ((threshold + raise).min(ample), 2.0 * raise);
                }
            }
        }
    }

    /// ln(M − 1).
    fn ln_rivals(&self) -> f64 {
        let ln_words = self.k as f64 * LN_2;
        ln_words + ln_complement(-ln_words)
    }

    fn is_too_long(&self, log2_threshold: f64) -> bool {
        let needed = (log2_threshold + EXCESS_BITS) / self.capacity;
        needed.min(self.schedule.last() as f64) > Self::MAX_LENGTH as f64
    }

    /// Bisects for the threshold, up to `ample`, from which ln P(τ̄ ≤ min(τ, N)) is at most `ln_goal`.
    fn exact_threshold(&self, channel: exact::Discrete, ln_goal: f64, ample: f64) -> f64 {
        // On the BEC the information density is a whole number of bits.
        let steps_per_bit =
            if matches!(channel, exact::Discrete::Bec(_)) { 1.0 } else { STEPS_PER_BIT };
        let (mut fails, mut meets) = (0, (ample * steps_per_bit) as u64);
        while meets - fails > 1 {
            let middle = fails.midpoint(meets);
            let terms = exact::terms(
                channel,
                self.schedule,
                middle as f64 / steps_per_bit,
                self.ln_rivals(),
            );
            // The allowance for rounding lets a UEP that equals the target meet it.
            let is_enough = terms.ln_rival_first.value <= ln_goal + 1e-10;
            *if is_enough { &mut meets } else { &mut fails } = middle;
        }
        meets as f64 / steps_per_bit
    }

    /// A threshold up to `ample` at which ln P(τ̄ ≤ min(τ, N)) lies below `ln_goal` by twice the reach of its interval,
    /// so that the interval from other samples nearly always ends below the goal.
    fn sampled_threshold(
        &self,
        mean_llr: f64,
        ln_goal: f64,
        ample: f64,
        settings: &Settings,
    ) -> Result<f64, BoundError> {
        let ln_rival_first = |threshold: f64, samples: u64| {
            let sampler = self.sampler(mean_llr, threshold, samples, "search", settings);
            sampler
                .remember(settings.context, |sampler| [sampler.ln_rival_first()])
                .map(|[estimate]| estimate)
        };
        let search = |samples: u64, [low, high]: [f64; 2]| {
            let mut failure = None;
            let excess = |threshold: f64| match ln_rival_first(threshold, samples) {
                Ok(Estimate { value, high, .. }) => {
                    let aim = if value.is_finite() { 2.0 * high - value } else { high };
                    (aim - ln_goal).max(-ample)
                }
                Err(error) => {
                    failure = Some(error);
                    f64::NAN
                }
            };
            let found = solve::root(excess, low, high, 5e-3);
            failure.map_or(Ok(found), Err)
        };
        let whole = [1.0 / STEPS_PER_BIT, ample];
        let Some(rough) = search(settings.min_samples, whole)? else {
            // Either every threshold meets the goal, as it can with a long first round, or the samples are too few.
            let least = ln_rival_first(whole[0], settings.min_samples)?;
            return Ok(if least.high <= ln_goal { whole[0] } else { ample });
        };
        let pilot = ln_rival_first(rough, settings.min_samples)?;
        let shortfall = (pilot.high - pilot.value) / settings.precision;
        if shortfall <= 1.0 {
            return Ok(rough);
        }
        // More samples narrow the interval, which lets the threshold fall a little.
        let samples = settings.samples_after(settings.min_samples, shortfall);
        let near = [(rough - 0.25).max(whole[0]), (rough + 0.1).min(ample)];
        match search(samples, near)? {
            Some(found) => Ok(found),
            None => Ok(search(samples, whole)?.unwrap_or(rough)),
        }
    }

    /// Takes more samples until the error probabilities and the mean length are as precise as `settings` asks.
    fn precise_rates(
        &self,
        log2_threshold: f64,
        settings: &Settings,
    ) -> Result<StopFeedbackRates, BoundError> {
        let is_exact = matches!(self.channel, Channel::Discrete(_));
        let mut samples = if is_exact { 0 } else { settings.min_samples };
        loop {
            let terms = self.terms(log2_threshold, samples, settings)?;
            let rates = self.rates_of(log2_threshold, terms, samples);
            let shortfall = ([rates.tep, rates.uep, rates.mean_length].iter())
                .filter(|estimate| estimate.low < estimate.high)
                .map(|estimate| estimate.relative_precision() / settings.precision)
                .fold(0.0, f64::max);
            if shortfall <= 1.0 || is_exact || samples == settings.max_samples {
                return Ok(StopFeedbackRates { precise: shortfall <= 1.0, ..rates });
            }
            samples = settings.samples_after(samples, shortfall);
        }
    }

    fn terms(
        &self,
        log2_threshold: f64,
        samples: u64,
        settings: &Settings,
    ) -> Result<Terms, BoundError> {
        match self.channel {
            Channel::Discrete(channel) => {
                Ok(exact::terms(channel, self.schedule, log2_threshold, self.ln_rivals()))
            }
            Channel::BiAwgn { mean_llr } => {
                let sampler = self.sampler(mean_llr, log2_threshold, samples, "result", settings);
                let [ln_rival_first, gives_up, length] =
                    sampler.remember(settings.context, |sampler| {
                        let [gives_up, length] = sampler.gives_up_and_length();
                        [sampler.ln_rival_first(), gives_up, length]
                    })?;
                Ok(Terms { ln_rival_first, gives_up, length })
            }
        }
    }

    fn sampler(
        &self,
        mean_llr: f64,
        log2_threshold: f64,
        samples: u64,
        purpose: &'static str,
        settings: &Settings,
    ) -> Sampler {
        Sampler {
            mean_llr,
            schedule: self.schedule,
            threshold: log2_threshold * LN_2,
            samples,
            seed: settings.seed,
            purpose,
        }
    }

    fn rates_of(&self, log2_threshold: f64, terms: Terms, samples: u64) -> StopFeedbackRates {
        let Terms { ln_rival_first, gives_up, length } = terms;
        let uep = map(ln_rival_first, |ln| (ln + self.ln_rivals()).exp().min(1.0));
        let tep = Estimate {
            value: uep.value + gives_up.value,
            low: uep.low + gives_up.low,
            high: uep.high + gives_up.high,
        };
        let tep = map(tep, |sum| sum.min(1.0));
        let throughput = |tep: f64, length: f64| self.k as f64 * (1.0 - tep) / length;
        StopFeedbackRates {
            log2_threshold,
            throughput: Estimate {
                value: throughput(tep.value, length.value),
                low: throughput(tep.high, length.high),
                high: throughput(tep.low, length.low),
            },
            mean_length: length,
            mean_rounds: map(length, |length| self.schedule.rounds_in(length)),
            tep,
            uep,
            samples,
            precise: true,
        }
    }
}

/// Rounds a threshold up to four decimals.
fn on_grid(log2_threshold: f64) -> f64 {
    (log2_threshold * STEPS_PER_BIT).ceil() / STEPS_PER_BIT
}

fn certain(value: f64) -> Estimate {
    Estimate { value, low: value, high: value }
}

/// Applies an increasing function to an estimate and the ends of its interval.
fn map(Estimate { value, low, high }: Estimate, function: impl Fn(f64) -> f64) -> Estimate {
    Estimate { value: function(value), low: function(low), high: function(high) }
}
