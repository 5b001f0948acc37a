//! Proposals for Markov chains of frames. Each is reversible with respect to the distribution of the variables, so a
//! chain need only test whether the proposed frame is still in its set.

use channels::{Probability, bernoulli_word};
use montecarlo::FrameRng;
use rand::RngExt;

/// Keeps each of the `fresh` variables with probability `share`, and otherwise restores the `old` one.
pub(crate) fn redraw(share: f32, rng: &mut FrameRng, old: &[f32], fresh: &mut [f32]) {
    let share = Probability::new(share.into()).unwrap_or(Probability::ZERO);
    for (fresh, old) in fresh.chunks_mut(64).zip(old.chunks(64)) {
        let redrawn = bernoulli_word(share, rng);
        for (position, (fresh, &old)) in fresh.iter_mut().zip(old).enumerate() {
            // A branch on a random bit would often be mispredicted.
            let kept = ((redrawn >> position & 1) as u32).wrapping_neg();
            *fresh = f32::from_bits(fresh.to_bits() & kept | old.to_bits() & !kept);
        }
    }
}

/// Moves a flip or an erasure. Among the first `count` variables, it swaps a random one that is under `quantile` with
/// one at a random position.
pub(crate) fn move_hit(
    quantile: f32,
    count: usize,
    rng: &mut FrameRng,
    old: &[f32],
    new: &mut [f32],
) {
    new.copy_from_slice(old);
    let hits = || (0..count).filter(|&position| old[position] < quantile);
    let chosen = rng.random_range(0..hits().count().max(1));
    let other = rng.random_range(0..count);
    hits().nth(chosen).into_iter().for_each(|hit| new.swap(hit, other));
}

/// Keeps a `fresh` variable only if it and the `old` one both exceed `least`. Failures are caused by the low variables,
/// so this move can renew much of a frame at once.
pub(crate) fn redraw_upper(least: f32, old: &[f32], fresh: &mut [f32]) {
    for (fresh, &old) in fresh.iter_mut().zip(old) {
        *fresh = if fresh.min(old) > least { *fresh } else { old };
    }
}

/// Works as [`redraw_upper`] on the squared magnitudes of the fading gains, so the deep fades stay unchanged. The real
/// parts of all gains come before their imaginary parts.
pub(crate) fn redraw_strong_gains(least: f32, old: &[f32], fresh: &mut [f32]) {
    for ([a, b], (real, imaginary)) in gains(old, fresh) {
        let is_strong = (a * a + b * b).min(*real * *real + *imaginary * *imaginary) > least;
        (*real, *imaginary) = if is_strong { (*real, *imaginary) } else { (a, b) };
    }
}

/// Makes a Metropolis step in the logarithm of each gain's magnitude, so that a fade of any depth changes by a similar
/// factor. The real and imaginary parts of a gain are normal with the standard deviation `deviation`.
pub(crate) fn scale_gains(
    step: f32,
    deviation: f32,
    rng: &mut FrameRng,
    old: &[f32],
    new: &mut [f32],
) {
    for ([a, b], (real, imaginary)) in gains(old, new) {
        let size = step * rng.random_range(-1.0_f32..1.0);
        let factor = if size > 0.0 { 1.0 + size } else { (1.0 - size).recip() };
        let rise = (factor * factor - 1.0) * (a * a + b * b) / (2.0 * deviation * deviation);
        let factor =
            if rng.random::<f32>() < factor * factor * (-rise).exp() { factor } else { 1.0 };
        (*real, *imaginary) = (factor * a, factor * b);
    }
}

/// Pairs the real and imaginary part of each old gain with references to those of the new one.
fn gains<'a>(
    old: &'a [f32],
    new: &'a mut [f32],
) -> impl Iterator<Item = ([f32; 2], (&'a mut f32, &'a mut f32))> {
    let (old, new) = (old.split_at(old.len() / 2), new.split_at_mut(old.len() / 2));
    old.0.iter().zip(old.1).map(|(&a, &b)| [a, b]).zip(new.0.iter_mut().zip(new.1))
}
