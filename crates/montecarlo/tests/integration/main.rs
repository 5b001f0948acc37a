//! Tests of the public interface.

mod annealing;
mod intervals;
mod sampler;
mod search;

/// Fails if intervals missed more often than a 95 % interval would, by three standard errors.
#[track_caller]
fn assert_coverage(misses: u32, trials: u32) {
    let trials = f64::from(trials);
    assert!(
        f64::from(misses) <= 0.05 * trials + 3.0 * (0.0475 * trials).sqrt(),
        "{misses} misses in {trials}"
    );
}
