//! Each achievability bound against its own decoder, simulated on random codebooks.

use std::f64::consts::{LN_2, LOG2_E};

use bounds::{Bound, Estimate, Level, Model};
use montecarlo::Stream;
use numerics::log_domain::ln_sum;
use rand::{Rng, RngExt};

use crate::{channels, rates};

const N: usize = 32;
const K: usize = 8;
const PARITY_BITS: usize = 2;
const FRAMES: u64 = 40_000;

/// Whether the decoder of `bound` delivers the right word, or `None` if it erases. Word 0 was sent.
fn decode(bound: Bound, llrs: &[f32], log_likelihoods: &[f64], rng: &mut impl Rng) -> Option<bool> {
    let words = &log_likelihoods
        [..1 << if matches!(bound, Bound::OuterCode { .. }) { K + PARITY_BITS } else { K }];
    // The last of equally likely words wins, so a tie is an error.
    let (best, &top) = words.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
    let competitors =
        || words.iter().enumerate().filter(move |&(word, _)| word != best).map(|(_, &value)| value);
    let accepted = match bound {
        Bound::OuterCode { .. } => best == 0 || rng.random_ratio(1, 1 << PARITY_BITS),
        Bound::InfoDensity { s: Some(s), log2_threshold: Some(bits) } => {
            // Equation (16), with each symbol's likelihoods scaled to e^(±LLR/2).
            let mean_power: f64 =
                llrs.iter().map(|&llr| (s * f64::from(llr) / 2.0).cosh().ln()).sum();
            (s * top - mean_power) * LOG2_E >= bits
        }
        Bound::Margin { log2_threshold: Some(bits) } => {
            competitors().all(|competitor| top - competitor >= bits * LN_2)
        }
        Bound::Forney { log2_threshold: Some(bits) }
        | Bound::ForneyEnsemble { log2_threshold: Some(bits) } => {
            top - ln_sum(competitors()) > bits * LN_2
        }
        _ => true,
    };
    accepted.then_some(best == 0)
}

fn simulate((model, level): (Model, Level), bounds: &[Bound]) -> Vec<[Estimate; 2]> {
    let channel = model.channel(level, K as f64 / N as f64).unwrap();
    let mut counts = vec![[0; 2]; bounds.len()];
    for frame in 0..FRAMES {
        let mut rng = Stream::new(1, "codebooks").rng(frame);
        let codebook: Vec<u64> = (0..1 << (K + PARITY_BITS)).map(|_| rng.next_u64()).collect();
        let mut llrs = [0.0; N];
        channel.transmit(&codebook[..1], &mut rng, &mut llrs);
        // Whole multiples of 2^−16 add exactly, so ties stay ties.
        let llrs = llrs.map(|llr| (llr.clamp(-100.0, 100.0) * 65536.0).round() / 65536.0);
        let tables: Vec<[f64; 16]> = (llrs.chunks(4))
            .map(|llrs| {
                std::array::from_fn(|bits| {
                    (0..4).map(|at| f64::from(llrs[at]) * (0.5 - (bits >> at & 1) as f64)).sum()
                })
            })
            .collect();
        let log_likelihood = |word: &u64| {
            tables
                .iter()
                .enumerate()
                .map(|(at, table)| table[(word >> (4 * at) & 15) as usize])
                .sum()
        };
        let log_likelihoods: Vec<f64> = codebook.iter().map(log_likelihood).collect();
        for (&bound, [errors, undetected]) in bounds.iter().zip(&mut counts) {
            let outcome = decode(bound, &llrs, &log_likelihoods, &mut rng);
            *errors += u64::from(outcome != Some(true));
            *undetected += u64::from(outcome == Some(false));
        }
    }
    counts.into_iter().map(|counts| counts.map(|count| Estimate::binomial(count, FRAMES))).collect()
}

/// The cases with s above 1 catch a normalising constant that is not raised to the power s, which would make the UEP
/// far too low.
#[test]
fn every_bound_lies_above_its_decoder_and_the_union_bounds_lie_close() {
    let density = |s, bits| Bound::InfoDensity { s: Some(s), log2_threshold: Some(bits) };
    let all = [
        Bound::Rcu,
        Bound::OuterCode { parity_bits: Some(PARITY_BITS) },
        density(0.5, 8.5),
        density(1.0, 9.5),
        density(2.5, 2.5),
        Bound::Margin { log2_threshold: Some(1.5) },
        Bound::Forney { log2_threshold: Some(1.5) },
    ];
    for channel in channels() {
        let bounds: Vec<Bound> =
            all.into_iter().filter(|bound| bound.validate(channel.0).is_ok()).collect();
        for (&bound, simulated) in bounds.iter().zip(simulate(channel, &bounds)) {
            let rates = rates(N, K, channel, bound);
            for (upper, simulated) in [rates.tep, rates.uep.unwrap()].into_iter().zip(simulated) {
                let context = format!("{bound:?} on {channel:?}: {upper:?} against {simulated:?}");
                assert!(
                    2.0 * upper.high - upper.value >= 2.0 * simulated.low - simulated.value,
                    "{context}"
                );
                // min(1, x) is at most 1.58 times 1 − e^−x, the probability that one of many competing codewords wins.
                let is_tight = !matches!(bound, Bound::Forney { .. });
                assert!(
                    !is_tight || upper.low <= 1.6 * (2.0 * simulated.high - simulated.value),
                    "{context}"
                );
            }
        }
    }
}

/// This is the ensemble's average and no upper bound on it, so it must agree from both sides. The saddlepoint errs low
/// by up to 5 % at this length.
#[test]
fn the_ensemble_under_forneys_rule_has_the_rates_of_its_decoder() {
    let bounds = [0.0, 1.0, 3.0].map(|bits| Bound::ForneyEnsemble { log2_threshold: Some(bits) });
    for channel in channels().into_iter().filter(|channel| bounds[0].validate(channel.0).is_ok()) {
        for (&bound, simulated) in bounds.iter().zip(simulate(channel, &bounds)) {
            let rates = rates(N, K, channel, bound);
            for (own, simulated) in [rates.tep, rates.uep.unwrap()].into_iter().zip(simulated) {
                let allowed = 2.0 * own.half_width_of_difference(&simulated);
                let shortfall = simulated.value - own.value;
                assert!(
                    (-allowed..allowed + 0.05 * own.value).contains(&shortfall),
                    "{bound:?} on {channel:?}: {own:?} against {simulated:?}"
                );
            }
        }
    }
}
