//! The mapping of code bits to QAM symbols that follows the polar transform.
//!
//! With b bits on a real dimension, the bits i, i + n/b, … share one. The first steps of successive cancellation combine
//! exactly those bits, and their LLRs are dependent, so those steps polarise more than they would between symbols
//! (Seidl, Schenk, Stierstorfer and Huber, "Polar-coded modulation", 2013).

use numerics::gaussian;
use numerics::log_domain::softplus;

use crate::{Demapper, Fading, Modulation};

/// The code bit that is sent at each of `n` places. Each bit of a label takes a run of consecutive code bits.
pub(crate) fn order(modulation: Modulation, n: usize) -> Vec<usize> {
    let mut places: Vec<usize> = (0..n).collect();
    places.sort_by_key(|place| place % modulation.bits() / modulation.dimensions());
    let mut order = vec![0; n];
    places.into_iter().enumerate().for_each(|(position, place)| order[place] = position);
    order
}

/// The Bhattacharyya parameters of the b channels that the polar transform makes of one real dimension, whose labels
/// have these amplitudes. The parameter of a channel is the mean of e^(−LLR/2).
pub(crate) fn polarised_bhattacharyya(
    amplitudes: &[f32],
    gain: f32,
    fading: Fading,
    demapper: Demapper,
) -> Vec<f64> {
    let mut parameters = vec![0.0; amplitudes.len().ilog2() as usize];
    for (power, probability) in fading.powers() {
        let gain = gain * power.sqrt() as f32;
        for (label, amplitude) in amplitudes.iter().enumerate() {
            for (noise, weight) in gaussian::nodes(0.125, 12.0) {
                let llrs = demapper.llrs(amplitudes, gain, gain * amplitude + noise as f32);
                let toward_sent = |bit: usize| {
                    f64::from(if label >> bit & 1 == 1 { -llrs[bit] } else { llrs[bit] })
                };
                let mut llrs: Vec<f64> = (0..parameters.len()).map(toward_sent).collect();
                polarise(&mut llrs);
                let share = probability * weight / amplitudes.len() as f64;
                parameters
                    .iter_mut()
                    .zip(llrs)
                    .for_each(|(sum, llr)| *sum += share * (-0.5 * llr).min(700.0).exp());
            }
        }
    }
    parameters.into_iter().map(|parameter| parameter.min(1.0)).collect()
}

/// Turns the LLRs of code bits into those of the inputs under genie-aided SC.
fn polarise(llrs: &mut [f64]) {
    if llrs.len() > 1 {
        let (worse, better) = llrs.split_at_mut(llrs.len() / 2);
        for (a, b) in worse.iter_mut().zip(better.iter_mut()) {
            (*a, *b) = (softplus(*a + *b) - *b - softplus(*a - *b), *a + *b);
        }
        polarise(worse);
        polarise(better);
    }
}
