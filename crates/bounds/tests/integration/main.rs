//! Tests of the public interface.

mod coded_modulation;
mod converse;
mod exponents;
mod random_codebooks;
mod relations;
mod saddlepoint;
mod stop_feedback;

use bounds::{Bound, Level, Model, Problem, Rates, Settings};
use channels::{EbN0, Probability};

fn db(value: f64) -> Level {
    Level::EbN0(EbN0::from_db(value).unwrap())
}

fn probability(value: f64) -> Probability {
    Probability::new(value).unwrap()
}

/// Each channel model, with enough noise that a short code of rate 1/4 fails now and then.
fn channels() -> [(Model, Level); 4] {
    [
        (Model::BiAwgn, db(3.0)),
        (Model::PhaseNoise { pilots: 4 }, db(4.5)),
        (Model::Bsc, Level::Crossover(probability(0.1))),
        (Model::Bec, Level::Erasure(probability(0.55))),
    ]
}

fn rates(n: usize, k: usize, (model, level): (Model, Level), bound: Bound) -> Rates {
    Problem::new(n, k, model).unwrap().rates(bound, level, &Settings::default()).unwrap()
}
