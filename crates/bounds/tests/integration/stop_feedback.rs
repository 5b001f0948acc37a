//! The stop-feedback bound against its own decoder, closed forms, plain computations and the paper's converse.

use std::f64::consts::LN_2;

use bounds::{
    BoundError, Estimate, FeedbackSchedule, Level, Model, Settings, StopFeedback, StopFeedbackRates,
};
use channels::AnyChannel;
use montecarlo::Stream;
use numerics::binomial;
use numerics::gaussian::{self, Z_95};
use numerics::log_domain::{ln_add, ln_sum, softplus};
use rand::Rng;

use crate::{db, probability};

/// The first round's length, the increment and the limit on the rounds.
type Rounds = (usize, usize, Option<usize>);

const EVERY_BIT: Rounds = (1, 1, None);

fn biawgn(esn0_db: f64) -> AnyChannel {
    Model::BiAwgn.channel(db(esn0_db), 1.0).unwrap()
}

fn bsc(crossover: f64) -> AnyChannel {
    Model::Bsc.channel(Level::Crossover(probability(crossover)), 1.0).unwrap()
}

fn bec(erasure: f64) -> AnyChannel {
    Model::Bec.channel(Level::Erasure(probability(erasure)), 1.0).unwrap()
}

fn bound(k: usize, channel: AnyChannel, (first, increment, rounds): Rounds) -> StopFeedback {
    StopFeedback::new(k, channel, FeedbackSchedule::new(first, increment, rounds).unwrap()).unwrap()
}

fn at_threshold(k: usize, channel: AnyChannel, rounds: Rounds, bits: f64) -> StopFeedbackRates {
    bound(k, channel, rounds).rates(bits, &Settings::default()).unwrap().unwrap()
}

fn for_uep(k: usize, channel: AnyChannel, rounds: Rounds, uep: f64) -> StopFeedbackRates {
    bound(k, channel, rounds).for_uep(uep, &Settings::default()).unwrap().unwrap()
}

fn deviation(estimate: Estimate) -> f64 {
    (estimate.high - estimate.low) / (2.0 * Z_95)
}

/// The difference of two independent estimates in standard errors.
fn score(a: Estimate, b: Estimate) -> f64 {
    (a.value - b.value) / deviation(a).hypot(deviation(b)).max(1e-12)
}

#[track_caller]
fn assert_close(ours: f64, expected: f64) {
    assert!((ours - expected).abs() <= 1e-9 * expected, "{ours:e} is not {expected:e}");
}

/// What the theorem's decoder does on random codebooks.
struct Simulated {
    uep: Estimate,
    tep: Estimate,
    length: Estimate,
    /// The length until the sent word reaches the threshold or the rounds end, whatever the rivals do.
    length_alone: Estimate,
    gives_up_alone: Estimate,
}

fn simulate(
    k: usize,
    channel: AnyChannel,
    (first, increment, rounds): Rounds,
    bits: f64,
    frames: u64,
) -> Simulated {
    let last = rounds.map_or(usize::MAX, |rounds| first + (rounds - 1) * increment);
    let (mut wrong, mut failed, mut gave_up, mut lengths) = (0, 0, 0, [Vec::new(), Vec::new()]);
    for frame in 0..frames {
        let mut rng = Stream::new(1, "stop feedback").rng(frame);
        let (mut words, mut densities, mut llrs) = (vec![0; 1 << k], vec![0.0; 1 << k], [0.0; 16]);
        // Word 0 is sent. The last of the words that reach the threshold together wins, so a tie is an error.
        let (mut length, mut decision) = (0, None);
        loop {
            let at = length % llrs.len();
            if at == 0 {
                words.fill_with(|| rng.next_u64());
                channel.transmit(&words[..1], &mut rng, &mut llrs);
            }
            let llr = f64::from(llrs[at]);
            let gains = [-llr, llr].map(|against| 1.0 - softplus(against) / LN_2);
            for (density, word) in densities.iter_mut().zip(&words) {
                *density += gains[(word >> at & 1) as usize];
            }
            length += 1;
            if length >= first && (length - first) % increment == 0 {
                decision = decision.or(densities
                    .iter()
                    .rposition(|&density| density >= bits)
                    .map(|word| (word, length)));
                if densities[0] >= bits || length == last {
                    break;
                }
            }
        }
        wrong += u64::from(matches!(decision, Some((1.., _))));
        failed += u64::from(!matches!(decision, Some((0, _))));
        gave_up += u64::from(densities[0] < bits);
        lengths[0].push(decision.map_or(length, |(_, length)| length) as f64);
        lengths[1].push(length as f64);
    }
    let [length, length_alone] = lengths.map(|lengths| {
        let value = lengths.iter().sum::<f64>() / frames as f64;
        let reach = Z_95
            * lengths.iter().map(|length| (length - value).powi(2)).sum::<f64>().sqrt()
            / frames as f64;
        Estimate { value, low: value - reach, high: value + reach }
    });
    let [uep, tep, gives_up_alone] =
        [wrong, failed, gave_up].map(|count| Estimate::binomial(count, frames));
    Simulated { uep, tep, length, length_alone, gives_up_alone }
}

fn channels() -> [AnyChannel; 3] {
    [biawgn(-3.0), bsc(0.11), bec(0.5)]
}

/// With one rival the union bound is an equality, so a looser form of the theorem would fail here.
#[test]
fn with_two_messages_the_bound_is_the_decoders_error_probability() {
    for channel in channels() {
        for rounds in [EVERY_BIT, (6, 4, None), (4, 3, Some(3))] {
            let (ours, simulated) =
                (at_threshold(1, channel, rounds, 2.7), simulate(1, channel, rounds, 2.7, 100_000));
            let (value, high) = (ours.tep.value - ours.uep.value, ours.tep.high - ours.uep.high);
            let gives_up = Estimate { value, low: ours.tep.low - ours.uep.low, high };
            let pairs = [
                (ours.uep, simulated.uep),
                (ours.mean_length, simulated.length_alone),
                (gives_up, simulated.gives_up_alone),
            ];
            for (ours, simulated) in pairs {
                assert!(
                    score(ours, simulated).abs() < 4.0,
                    "{channel:?}, {rounds:?}: {ours:?}, {simulated:?}"
                );
            }
        }
    }
}

#[test]
fn random_codebooks_do_a_little_better_than_the_bound() {
    for channel in channels() {
        for rounds in [EVERY_BIT, (16, 8, Some(3))] {
            let ours = for_uep(5, channel, rounds, 0.03);
            let simulated = simulate(5, channel, rounds, ours.log2_threshold, 40_000);
            for (ours, simulated) in [
                (ours.uep, simulated.uep),
                (ours.tep, simulated.tep),
                (ours.mean_length, simulated.length),
            ] {
                assert!(
                    score(simulated, ours) < 4.0,
                    "{channel:?}, {rounds:?}: {ours:?}, {simulated:?}"
                );
                // The union bound loses little at these rates.
                assert!(
                    score(simulated, ours.scaled(0.85)) > -4.0,
                    "{channel:?}, {rounds:?}: {ours:?}, {simulated:?}"
                );
            }
        }
    }
}

#[test]
fn the_bec_has_closed_forms() {
    // The receiver waits for m bits, which a rival matches with probability 2^−m.
    for (k, erasure, bits) in [(1, 0.5, 10), (2, 0.0, 12), (64, 0.9, 74), (5000, 0.3, 5010)] {
        let ours = for_uep(k, bec(erasure), EVERY_BIT, 1e-3);
        let uep = (1.0 - 0.5_f64.powi(k as i32)) * 0.5_f64.powi(bits - k as i32);
        assert_eq!((ours.log2_threshold, ours.samples), (f64::from(bits), 0));
        assert_close(ours.uep.value, uep);
        assert_close(ours.mean_length.value, f64::from(bits) / (1.0 - erasure));
        assert_close(
            ours.throughput.value,
            k as f64 * (1.0 - uep) * (1.0 - erasure) / f64::from(bits),
        );
    }
    assert_eq!(for_uep(1, bec(0.5), EVERY_BIT, 1.0 / 1024.0).log2_threshold, 10.0);
    assert_close(for_uep(2, bsc(0.0), EVERY_BIT, 1e-3).mean_length.value, 12.0);

    // A round follows whenever fewer than 40 bits have arrived.
    let ours = at_threshold(32, bec(0.3), (50, 20, Some(4)), 40.0);
    let too_few = |length| binomial::ln_cdf(39, length, 0.7).exp();
    assert_close(ours.mean_rounds.value, 1.0 + too_few(50) + too_few(70) + too_few(90));
    assert_close(ours.tep.value, ours.uep.value + too_few(110));
}

/// The UEP, the TEP and the mean length on the BSC, from the whole distributions of the flips of both words.
fn plain_bsc(k: usize, p: f64, (first, increment, rounds): Rounds, bits: f64) -> [f64; 3] {
    let (mut sent, mut rival) = (vec![0.0], vec![0.0]);
    let (mut ln_wrong, mut mean_length) = (f64::NEG_INFINITY, 0.0);
    for length in 1..=first + (rounds.unwrap() - 1) * increment {
        let ln_running = ln_sum(sent.iter().copied());
        mean_length += ln_running.exp();
        for (flips, p) in [(&mut sent, p), (&mut rival, 0.5_f64)] {
            let at = |count: usize| flips.get(count).copied().unwrap_or(f64::NEG_INFINITY);
            let (ln_flip, ln_keep) = (p.ln(), (1.0 - p).ln());
            *flips = (0..=length)
                .map(|count| ln_add(at(count) + ln_keep, at(count.wrapping_sub(1)) + ln_flip))
                .collect();
        }
        if length >= first && (length - first) % increment == 0 {
            let density = |count: usize| {
                (length - count) as f64 * (2.0 - 2.0 * p).log2() + count as f64 * (2.0 * p).log2()
            };
            for count in (0..=length).take_while(|&count| density(count) >= bits) {
                ln_wrong = ln_add(ln_wrong, rival[count] + ln_running);
                (sent[count], rival[count]) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
            }
        }
    }
    let uep = (ln_wrong + k as f64 * LN_2).exp() * (1.0 - 0.5_f64.powi(k as i32));
    [uep, uep + ln_sum(sent.into_iter()).exp(), mean_length]
}

#[test]
fn the_bsc_agrees_with_a_plain_recursion() {
    for (k, p, rounds) in [
        (8, 0.11, (1, 1, Some(400))),
        (64, 0.05, (100, 7, Some(12))),
        (64, 0.2, (128, 128, Some(2))),
        // Here the rivals that matter have so many flips that the sent word's probability of as many underflows.
        (1500, 0.001, (2100, 50, Some(3))),
    ] {
        let ours = for_uep(k, bsc(p), rounds, 1e-6);
        let plain = plain_bsc(k, p, rounds, ours.log2_threshold);
        for (ours, plain) in [ours.uep, ours.tep, ours.mean_length].into_iter().zip(plain) {
            assert_close(ours.value, plain);
        }
        assert!(plain[0] <= 1e-6 && plain_bsc(k, p, rounds, ours.log2_threshold - 1e-4)[0] > 1e-6);
    }
}

/// P(τ̄ = n) and P(τ > n) for a single attempt at n = 128 on biAWGN, by convolving the distribution of ln 2 minus the
/// information density of a bit.
fn convolved(esn0_db: f64, bits: f64) -> [f64; 2] {
    const CELLS: usize = 2500;
    let (mean_llr, step) =
        (4.0 * 10_f64.powf(esn0_db / 10.0), (128.0 - bits) * LN_2 / (CELLS as f64 - 0.5));
    let mut losses = vec![0.0; CELLS];
    for (z, weight) in gaussian::nodes(1e-3, 12.0) {
        // Sharing the weight between two cells keeps the mean.
        let position = softplus(-mean_llr - z * (2.0 * mean_llr).sqrt()) / step;
        for (offset, share) in [(0, 1.0 - position.fract()), (1, position.fract())] {
            if let Some(cell) = losses.get_mut(position as usize + offset) {
                *cell += weight * share;
            }
        }
    }
    for _ in 0..7 {
        losses = (0..CELLS)
            .map(|sum| (0..=sum).map(|part| losses[part] * losses[sum - part]).sum())
            .collect();
    }
    let rival = losses
        .iter()
        .enumerate()
        .map(|(cell, mass)| mass * (cell as f64 * step - 128.0 * LN_2).exp());
    [rival.sum(), 1.0 - losses.iter().sum::<f64>()]
}

#[test]
fn one_long_round_on_biawgn_agrees_with_a_convolution() {
    // The sent word's information density is typically far below, near and far above the threshold.
    for (esn0_db, bits) in [(-6.0, 74.0), (-2.0, 74.0), (2.5, 74.0), (4.0, 80.0)] {
        let (ours, [rival, gives_up]) =
            (at_threshold(1, biawgn(esn0_db), (128, 1, Some(1)), bits), convolved(esn0_db, bits));
        for (ours, expected) in [(ours.uep, rival), (ours.tep, gives_up + rival)] {
            // The cells of the convolution are good to a part in a thousand.
            let tolerance = 4.0 * deviation(ours) + 1e-3 * expected;
            assert!(
                (ours.value - expected).abs() < tolerance,
                "{esn0_db} dB: {ours:?} is not {expected:e}"
            );
        }
        assert!(ours.precise && ours.mean_length.high == 128.0);
    }
}

#[test]
fn the_mean_length_obeys_walds_identity_and_the_converse() {
    let mut settings = Settings::default();
    (settings.min_samples, settings.precision) = (1000, 0.1);
    for channel in [biawgn(0.0), bsc(0.11), bsc(0.3), bec(0.5)] {
        let capacity = channel.information().capacity / LN_2;
        for (k, uep) in [(1, 0.1), (1, 1e-15), (16, 1e-3), (300, 1e-9), (4000, 1e-3)] {
            let ours = bound(k, channel, EVERY_BIT).for_uep(uep, &settings).unwrap().unwrap();
            assert!(
                ours.precise && ours.uep.high <= uep && ours.uep.value > 0.49 * uep,
                "{channel:?}: {ours:?}"
            );
            assert_eq!(ours.tep, ours.uep);
            // C·E τ is the mean information density at τ, which exceeds the threshold by less than a bit.
            let (gathered, slack) = (
                capacity * ours.mean_length.value,
                4.0 * capacity * deviation(ours.mean_length) + 1e-6,
            );
            assert!(
                (-slack..1.0 + slack).contains(&(gathered - ours.log2_threshold)),
                "{channel:?}: {ours:?}"
            );
            // Theorem 4 of the paper holds for every code with feedback.
            let entropy = -uep * uep.log2() - (1.0 - uep) * (1.0 - uep).log2();
            assert!(k as f64 * (1.0 - uep) <= gathered + entropy + slack, "{channel:?}: {ours:?}");
        }
    }
}

/// The paper's abstract says that fewer than 200 bits reach 90 % of the capacity of the BSC with capacity 1/2.
#[test]
fn the_bsc_reaches_nine_tenths_of_its_capacity_within_200_bits() {
    let length = for_uep(90, bsc(0.11), EVERY_BIT, 1e-3).mean_length.value;
    assert!((195.0..200.0).contains(&length), "{length}");
}

#[test]
fn a_chosen_threshold_gives_the_same_results_when_it_is_given() {
    for channel in channels() {
        let chosen = for_uep(16, channel, (32, 8, Some(4)), 1e-4);
        let printed = format!("{:.4}", chosen.log2_threshold).parse().unwrap();
        assert_eq!(at_threshold(16, channel, (32, 8, Some(4)), printed), chosen);
    }
}

#[test]
fn useless_and_perfect_channels_give_their_limits() {
    for channel in [biawgn(-60.0), bsc(0.5), bec(1.0)] {
        assert_eq!(bound(8, channel, EVERY_BIT).for_uep(1e-3, &Settings::default()), Ok(None));
        let ours = at_threshold(8, channel, (512, 512, Some(3)), 18.0);
        assert_eq!((ours.tep.value, ours.throughput.value), (1.0, 0.0));
        assert_close(ours.mean_length.value, 1536.0);
    }
    for channel in [biawgn(100.0), bsc(1e-300), bec(0.0)] {
        let ours = at_threshold(8, channel, EVERY_BIT, 17.5);
        assert_close(ours.mean_length.value, 18.0);
        assert!(
            (ours.uep.value - 255.0 / 262_144.0).abs() < 4.0 * deviation(ours.uep) + 1e-12,
            "{ours:?}"
        );
    }
}

#[test]
fn bad_input_is_refused() {
    let phase_noise = Model::PhaseNoise { pilots: 4 }.channel(db(0.0), 1.0).unwrap();
    assert_eq!(
        StopFeedback::new(8, phase_noise, FeedbackSchedule::EVERY_BIT),
        Err(BoundError::StopFeedbackChannel)
    );
    for k in [0, 10_001] {
        assert!(StopFeedback::new(k, bsc(0.1), FeedbackSchedule::EVERY_BIT).is_err());
    }
    for (first, increment, rounds) in
        [(0, 1, None), (1, 0, None), (1, 1, Some(0)), (usize::MAX, 1, None)]
    {
        assert!(FeedbackSchedule::new(first, increment, rounds).is_err());
    }
    let (bound, settings) = (bound(8, bsc(0.1), EVERY_BIT), Settings::default());
    for value in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(bound.rates(value, &settings).is_err() && bound.for_uep(value, &settings).is_err());
    }
}
