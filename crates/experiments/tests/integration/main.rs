//! Experiments against cases whose answer is known in closed form.

mod compat;
mod crossed;
mod harq;
mod known;
mod known_harq;
mod links;
mod other_families;
mod weighted;

use experiments::Estimate;
use known::{db, probability};

/// Allows twice the distance to each end of the 95 % interval, which is about four standard errors.
#[track_caller]
fn assert_agrees(estimate: Estimate, truth: f64) {
    let wide = 2.0 * estimate.low - estimate.value..=2.0 * estimate.high - estimate.value;
    assert!(wide.contains(&truth), "{estimate:?} against {truth}");
}
