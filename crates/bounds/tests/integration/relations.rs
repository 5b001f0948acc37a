//! The relations that must hold between the bounds, and their behaviour at the ends of the supported range.

use bounds::{Bound, BoundError, Estimate, Level, Model, Problem, Settings, Target, Threshold};
use montecarlo::Stream;
use ndarray::Array2;
use numerics::binomial;

use crate::{channels, db, probability, rates};

const ACHIEVABILITY: [Bound; 5] = [
    Bound::Rcu,
    Bound::OuterCode { parity_bits: None },
    Bound::InfoDensity { s: None, log2_threshold: None },
    Bound::Margin { log2_threshold: None },
    Bound::Forney { log2_threshold: None },
];

fn threshold(
    n: usize,
    k: usize,
    model: Model,
    bound: Bound,
    [tep, uep]: [f64; 2],
) -> Option<Threshold> {
    Problem::new(n, k, model)
        .unwrap()
        .threshold(bound, Target::new(tep, uep).unwrap(), &Settings::default())
        .unwrap()
}

/// Equal within four standard errors, or to rounding where nothing is sampled.
#[track_caller]
fn assert_equal(a: Estimate, b: Estimate) {
    assert!(
        (a.value - b.value).abs() <= (a.high - a.low).hypot(b.high - b.low) + 1e-12 * a.value,
        "{a:?} against {b:?}"
    );
}

#[test]
fn without_a_test_every_bound_is_the_rcu_bound() {
    for channel in channels() {
        let rcu = rates(64, 16, channel, Bound::Rcu).tep;
        // These are the cases of Remarks 1 and 4, and a margin of zero.
        for bound in [
            Bound::OuterCode { parity_bits: Some(0) },
            Bound::InfoDensity { s: Some(1.7), log2_threshold: Some(-1e5) },
            Bound::Margin { log2_threshold: Some(0.0) },
        ] {
            let reduced = rates(64, 16, channel, bound);
            assert_equal(reduced.tep, rcu);
            assert_equal(reduced.uep.unwrap(), rcu);
        }
    }
}

/// The reference uses no LLR grid, tilt or table: it draws frames from the channel itself, and solves for the
/// saddlepoint of each.
#[test]
fn importance_sampling_matches_plain_sampling() {
    for (model, level) in [(Model::BiAwgn, db(2.0)), (Model::PhaseNoise { pilots: 3 }, db(3.5))] {
        let (channel, frames) = (model.channel(level, 16.0 / 33.0).unwrap(), 20_000);
        let mut cell = montecarlo::Cell::default();
        for frame in 0..frames {
            let (mut rng, mut llrs) = (Stream::new(1, "plain").rng(frame), [0.0; 33]);
            let word: u64 = rand::Rng::next_u64(&mut rng);
            channel.transmit(&[word], &mut rng, &mut llrs);
            let values =
                Array2::from_shape_fn((33, 2), |(at, bit)| -f64::from(llrs[at]) * bit as f64);
            let sent = (0..33).map(|at| values[(at, (word >> at & 1) as usize)]).sum();
            cell.record(
                (65535.0 * bounds::saddlepoint::ln_tail(values.view(), sent).unwrap().exp())
                    .min(1.0),
            );
        }
        assert_equal(rates(33, 16, (model, level), Bound::Rcu).tep, Estimate::mean(cell, frames));
    }
}

#[test]
fn the_converse_lies_below_every_achievability_bound() {
    for model in [Model::BiAwgn, Model::Bsc, Model::Bec] {
        for (n, k) in [(64, 32), (200, 20), (500, 400)] {
            let quality = |bound| {
                let found = threshold(n, k, model, bound, [1e-3, 1e-5]).unwrap().estimate;
                if model == Model::BiAwgn {
                    [found.low, found.high]
                } else {
                    [-found.high, -found.low]
                }
            };
            let (converse, achievable) = (quality(Bound::MetaConverse), ACHIEVABILITY.map(quality));
            assert!(
                achievable.iter().all(|bound| converse[1] < bound[0]),
                "({n}, {k}) on {model}: {converse:?}, {achievable:?}"
            );
            assert!(model != Model::BiAwgn || achievable[0][0] - converse[1] < 0.6);
        }
    }
}

/// A perfect code meets the converse: the (23, 12) Golay code corrects exactly three flips.
#[test]
fn the_converse_is_tight_for_the_golay_code() {
    let converse =
        rates(23, 12, (Model::Bsc, Level::Crossover(probability(0.05))), Bound::MetaConverse)
            .tep
            .value;
    assert!((converse / -binomial::ln_cdf(3, 23, 0.05).exp_m1() - 1.0).abs() < 1e-9);
}

#[test]
fn a_lattice_threshold_meets_the_target_with_its_reported_parameters() {
    for model in [Model::Bsc, Model::Bec] {
        for bound in ACHIEVABILITY {
            let found = threshold(128, 64, model, bound, [1e-3, 1e-5]).unwrap();
            let at = |factor: f64| {
                let level = probability(factor * found.level.get());
                let rates = rates(
                    128,
                    64,
                    (
                        model,
                        if model == Model::Bsc {
                            Level::Crossover(level)
                        } else {
                            Level::Erasure(level)
                        },
                    ),
                    found.bound,
                );
                rates.tep.value <= 1e-3 && (bound == Bound::Rcu || rates.uep.unwrap().value <= 1e-5)
            };
            assert!(at(0.9999) && !at(1.001), "{found:?}");
        }
    }
}

#[test]
fn threshold_intervals_cover_the_mean_of_many_seeds() {
    let (problem, target) =
        (Problem::new(48, 16, Model::BiAwgn).unwrap(), Target::new(1e-4, 1e-7).unwrap());
    let mut settings = Settings::default();
    settings.precision_db = 0.05;
    let mut find = |seed| {
        settings.seed = seed;
        let bound = Bound::InfoDensity { s: Some(0.7), log2_threshold: None };
        problem.threshold(bound, target, &settings).unwrap().unwrap().estimate
    };
    let found: Vec<Estimate> = (0..60).map(&mut find).collect();
    let mean = found.iter().map(|found| found.value).sum::<f64>() / 60.0;
    // Three misses are expected, with a standard deviation of 1.7.
    assert!(found.iter().filter(|found| !(found.low..=found.high).contains(&mean)).count() <= 8);
}

#[test]
fn extreme_code_sizes_give_a_threshold_or_none() {
    for (n, k) in [(16, 1), (16, 15), (10_000, 1), (10_000, 9_900)] {
        for (model, _) in channels() {
            let bounds = [
                ACHIEVABILITY[0],
                ACHIEVABILITY[3],
                ACHIEVABILITY[4],
                Bound::MetaConverse,
                Bound::Normal { parity_bits: None },
            ];
            // Sampling the longest codes is slow, so only one bound is tested on them.
            let sampled = n > 16 && matches!(model, Model::BiAwgn | Model::PhaseNoise { .. });
            let wanted = |bound: &&Bound| {
                !sampled || model == Model::BiAwgn && **bound == Bound::Rcu && k > 1
            };
            for &bound in bounds.iter().filter(|bound| bound.validate(model).is_ok()).filter(wanted)
            {
                let found = threshold(n, k, model, bound, [1e-12, 1e-15]);
                let under_floor = n == 16 && ACHIEVABILITY.contains(&bound);
                assert!(found.is_none() || !under_floor, "{bound:?}, ({n}, {k}) on {model}");
                assert!(found.is_some() || n == 16, "{bound:?}, ({n}, {k}) on {model}");
                assert!(found.is_none_or(|found| found.estimate.low <= found.estimate.high
                    && found.rates.tep.value.is_finite()));
            }
        }
    }
    assert_eq!(Problem::new(15, 3, Model::Bec), Err(BoundError::Length(15)));
    let too_small = Target::new(1e-3, 1e-16).unwrap();
    assert!(
        Problem::new(64, 3, Model::Bec)
            .unwrap()
            .threshold(Bound::Rcu, too_small, &Settings::default())
            .is_err()
    );
}
