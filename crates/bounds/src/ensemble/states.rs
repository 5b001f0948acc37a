//! A Gaussian channel as a set of states with their probabilities. Given the state, the LLRs are independent.

use std::f64::consts::{PI, TAU};

use channels::{AnyChannel, PhaseNoise};
use numerics::gaussian;
use numerics::log_domain::softplus;

/// A group of symbols whose LLRs, given that zeros were sent, are Gaussian with the same mean.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub(super) mean: f64,
    pub(super) symbols: usize,
}

pub(super) struct State {
    pub(super) ln_probability: f64,
    pub(super) groups: Vec<Group>,
}

/// The channel's states, and the mean LLR with a known phase, which is half the variance of every LLR. `None` if the
/// channel is not Gaussian.
pub(super) fn states(n: usize, channel: &AnyChannel) -> Option<(Vec<State>, f64)> {
    match channel {
        AnyChannel::BiAwgn(channel) => {
            let mean = channel.mean_llr();
            Some((
                vec![State { ln_probability: 0.0, groups: vec![Group { mean, symbols: n }] }],
                mean,
            ))
        }
        AnyChannel::PhaseNoise(channel) => {
            Some((phase_errors(n, channel), channel.coherent().mean_llr()))
        }
        _ => None,
    }
}

/// The states of the midpoint rule over the phase error φ. That error scales the mean LLR of one bit of each QPSK
/// symbol by cos φ + sin φ and of the other by cos φ − sin φ.
fn phase_errors(n: usize, channel: &PhaseNoise) -> Vec<State> {
    let (deviation, mean) = (channel.pilot_deviation(), channel.coherent().mean_llr());
    // The step must resolve both the density of φ and the transition from decoding success to failure, which narrows as
    // n grows.
    let reach = (38.0 * deviation).min(PI);
    let steps = (reach / (0.5 * deviation).min(1.0 / (n as f64).sqrt()).min(0.1)).ceil();
    // For even n, φ and −φ only swap the two groups and so give the same state. For odd n the groups differ in size.
    let signs: &[f64] = if n.is_multiple_of(2) { &[1.0] } else { &[1.0, -1.0] };
    let state = |phi: f64| State {
        ln_probability: ln_phase_density(phi, deviation)
            + (2.0 * reach / steps / signs.len() as f64).ln(),
        groups: vec![
            Group { mean: mean * (phi.cos() + phi.sin()), symbols: n.div_ceil(2) },
            Group { mean: mean * (phi.cos() - phi.sin()), symbols: n / 2 },
        ],
    };
    let angles = (0..steps as usize).map(|step| (step as f64 + 0.5) * reach / steps);
    angles.flat_map(|phi| signs.iter().map(move |sign| sign * phi)).map(state).collect()
}

/// The density of the argument of 1 plus circular Gaussian noise of this deviation in each part:
/// e^(−1/2σ²)/2π · (1 + √(2π)·x·e^(x²/2)·Q(−x)), with x = cos φ/σ.
fn ln_phase_density(phi: f64, deviation: f64) -> f64 {
    let x = phi.cos() / deviation;
    let ln_size = (TAU.sqrt() * x.abs()).ln();
    let bracket = if x > 0.0 {
        softplus(ln_size + 0.5 * x * x + gaussian::ln_tail(-x))
    } else {
        (-(ln_size + gaussian::ln_scaled_tail(-x)).exp()).ln_1p()
    };
    bracket - 0.5 / (deviation * deviation) - TAU.ln()
}

#[cfg(test)]
mod tests {
    use channels::EbN0;
    use montecarlo::Stream;

    use super::*;

    #[test]
    fn the_states_have_the_distribution_of_the_simulated_phase_error() {
        for (n, db, pilots) in [(64, 5.0, 10), (17, -3.0, 1), (10_000, 12.0, 1000)] {
            let channel = PhaseNoise::new(EbN0::from_db(db).unwrap(), 0.5, pilots).unwrap();
            let states = phase_errors(n, &channel);
            assert!(
                (states.iter().map(|state| state.ln_probability.exp()).sum::<f64>() - 1.0).abs()
                    < 1e-9
            );

            let cosine = |state: &State| {
                (state.groups[0].mean + state.groups[1].mean)
                    / (2.0 * channel.coherent().mean_llr())
            };
            let expected: f64 =
                states.iter().map(|state| state.ln_probability.exp() * cosine(state)).sum();
            let drawn: Vec<f64> = (0..200_000)
                .map(|frame| {
                    channel
                        .residual(PhaseNoise::draw_pilot_noise(&mut Stream::new(1, "").rng(frame)))
                        .re
                        / 2e5
                })
                .collect();
            assert!(
                (drawn.iter().sum::<f64>() - expected).abs()
                    < 4.0 * crate::ensemble::standard_error(drawn.iter().copied())
            );
        }
    }
}
