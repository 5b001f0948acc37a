use montecarlo::{Cell, Estimate, Stream};
use rand::RngExt;

use crate::assert_coverage;

fn close(a: f64, b: f64, tolerance: f64) -> bool {
    (a / b - 1.0).abs() < tolerance
}

#[test]
fn clopper_pearson_matches_its_closed_forms() {
    for frames in [1_u64, 10, 1_000_000, 1_000_000_000_000_000] {
        let (none, all) = (Estimate::binomial(0, frames), Estimate::binomial(frames, frames));
        let edge = 0.025_f64.ln() / frames as f64;
        assert!(none.low == 0.0 && close(none.high, -edge.exp_m1(), 1e-9), "{none:?}");
        assert!(all.high == 1.0 && close(all.low, edge.exp(), 1e-9), "{all:?}");
        assert!(close(
            Estimate::binomial(1, frames).low,
            -(0.975_f64.ln() / frames as f64).exp_m1(),
            1e-9
        ));
    }
    let half = Estimate::binomial(5, 10);
    assert!(close(half.low, 0.187_086, 1e-5) && close(half.high, 0.812_914, 1e-5));
}

#[test]
fn large_counts_give_the_normal_interval() {
    let estimate = Estimate::binomial(300_000_000, 1_000_000_000);
    let reach = 1.959_964 * (0.21_f64 / 1e9).sqrt();
    assert!(close(estimate.high - 0.3, reach, 1e-3) && close(0.3 - estimate.low, reach, 1e-3));
}

#[test]
fn the_gamma_interval_of_a_count_is_close_to_clopper_pearson() {
    let mut cell = Cell::default();
    for events in 0..200 {
        let (gamma, exact) = (Estimate::mean(cell, 100_000), Estimate::binomial(events, 100_000));
        assert!(
            close(gamma.high, exact.high, 0.01)
                && (events < 5 || close(gamma.low, exact.low, 0.01))
        );
        cell.hit();
    }
}

#[test]
fn the_gamma_interval_covers_the_mean_of_rare_uneven_values() {
    let mut misses = 0;
    for trial in 0..2000 {
        let (mut rng, mut cell) = (Stream::new(1, "uneven").rng(trial), Cell::default());
        for _ in 0..2000 {
            if rng.random_bool(0.01) {
                cell.record(rng.random::<f64>().powi(3));
            }
        }
        let estimate = Estimate::mean(cell, 2000);
        misses += u32::from(!(estimate.low..=estimate.high).contains(&0.0025));
    }
    assert_coverage(misses, 2000);
}

#[test]
fn values_too_small_to_square_widen_the_interval() {
    let precision = |scale: f64| {
        let mut cell = Cell::default();
        (1..=1000).for_each(|value| cell.record(scale * f64::from(value)));
        Estimate::mean(cell, 100_000).relative_precision()
    };
    assert!((precision(1e-18) / precision(1.0) - 1.0).abs() < 1e-6);
    assert!(precision(1e-24) > precision(1.0));
}

/// The subset holds one frame in 30, so it often contains none of the large values.
#[test]
fn a_cell_picked_from_a_larger_one_borrows_its_variance() {
    let (mut alone, mut borrowing) = (0, 0);
    for seed in 0..400 {
        let (mut rng, mut whole, mut picked) =
            (Stream::new(1, "picked").rng(seed), Cell::default(), Cell::default());
        for _ in 0..6000 {
            let value = if rng.random_bool(0.005) { 200.0 } else { 1.0 };
            whole.record(value);
            if rng.random_bool(1.0 / 30.0) {
                picked.record(value);
            }
        }
        let misses = |cell| {
            let Estimate { low, high, .. } = Estimate::mean(cell, 6000);
            u32::from(!(low..=high).contains(&(1.995 / 30.0)))
        };
        (alone, borrowing) =
            (alone + misses(picked), borrowing + misses(picked.picked_from(whole)));
    }
    // With probability 1/e the subset has no large value. A 95 % interval misses 20 ± 4.4 times in 400.
    assert!(alone > 100 && borrowing <= 37, "{alone} {borrowing}");
}
