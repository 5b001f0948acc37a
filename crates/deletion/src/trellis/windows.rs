//! The states that the decoder follows. The *window* of t bits is the range of the number of symbols that they may
//! have produced. The bits act independently, so one window serves the first t bits and every other run of t bits.

use std::ops::{Range, RangeInclusive};

use super::steps::Steps;

/// A received length that is less probable than this is not decoded, since the sums over its drifts would underflow.
const LEAST_PROBABILITY: f64 = 1e-200;

/// The mean length of a received word, and the distance from it at which a word is erased.
fn mean_and_reach(steps: Steps, n: usize) -> (f64, f64) {
    let (mean, variance) = steps.length_moments();
    (n as f64 * mean, 40.0 + 12.0 * (n as f64 * variance).sqrt())
}

pub(super) fn received_lengths(steps: Steps, n: usize) -> RangeInclusive<usize> {
    let (mean, reach) = mean_and_reach(steps, n);
    (mean - reach).ceil() as usize..=(mean + reach) as usize
}

/// The windows of 0 to `n` bits that hold every way to `received` symbols by deletions alone. `None` unless
/// that takes from 0 to n/2 deletions.
pub(super) fn of_deletions(n: usize, received: usize) -> Option<Vec<Range<usize>>> {
    let deletions = n.checked_sub(received).filter(|&deletions| deletions <= n / 2)?;
    Some((0..=n).map(|bits| bits.saturating_sub(deletions)..bits.min(received) + 1).collect())
}

/// Windows of 0 to `n` bits that the channel leaves with a probability of at most `tail`, given that it produces
/// `received` symbols. `None` if that length is beyond the drift limit.
pub(super) fn likely(
    steps: Steps,
    n: usize,
    received: usize,
    tail: f64,
) -> Option<Vec<Range<usize>>> {
    if !received_lengths(steps, n).contains(&received) {
        return None;
    }
    let lengths = length_distributions(steps, n, received);
    let total = Some(lengths[n].at(received)).filter(|&total| total >= LEAST_PROBABILITY)?;
    // The decoder restricts n states and fewer than 2n runs of bits, each on two sides.
    let allowed = total * tail / (6 * n) as f64;
    let window = |bits: usize| {
        let (before, after) = (&lengths[bits], &lengths[n - bits]);
        let trimmed = |states: &mut dyn Iterator<Item = usize>| {
            let mut sum = 0.0;
            let is_negligible = |&state: &usize| {
                sum += before.at(state) * after.at(received - state);
                sum <= allowed
            };
            states.take_while(is_negligible).count()
        };
        let all = before.first..before.first + before.probabilities.len();
        all.start + trimmed(&mut all.clone())..all.end - trimmed(&mut all.rev())
    };
    Some((0..=n).map(window).collect())
}

/// A part of the distribution of the number of symbols that some bits produce.
struct Lengths {
    first: usize,
    probabilities: Vec<f64>,
}

impl Lengths {
    fn at(&self, length: usize) -> f64 {
        self.probabilities.get(length.wrapping_sub(self.first)).copied().unwrap_or(0.0)
    }
}

/// Those distributions for 0 to `n` bits, around the straight line to `received` symbols.
fn length_distributions(steps: Steps, n: usize, received: usize) -> Vec<Lengths> {
    let reach = mean_and_reach(steps, n).1 as usize;
    let mut all = vec![Lengths { first: 0, probabilities: vec![1.0] }];
    for bits in 1..=n {
        let (earlier, centre) = (&all[bits - 1], bits * received / n);
        let (first, last) = (centre.saturating_sub(reach), received.min(centre + reach));
        // The probability of each length after this bit's insertions, before it is deleted or sent.
        let mut waiting = 0.0;
        let probability = |length: usize| {
            let shorter = waiting;
            waiting = earlier.at(length) + steps.insertion * shorter;
            steps.deletion * waiting + steps.transmission * shorter
        };
        let probabilities = (earlier.first..=last).map(probability).collect::<Vec<_>>();
        let probabilities = probabilities[first - earlier.first..].to_vec();
        all.push(Lengths { first, probabilities });
    }
    all
}

#[cfg(test)]
mod tests {
    use channels::Ids;
    use codes::ObservationKind;

    use super::*;
    use crate::Trellis;

    /// The distribution of the received length, by convolution. With `windows`, the part of it that stays inside them.
    fn convolved(steps: Steps, n: usize, windows: Option<&[Range<usize>]>) -> Vec<f64> {
        let one: Vec<f64> = (0..200)
            .map(|length| {
                let sent = if length > 0 { steps.insertion.powi(length - 1) } else { 0.0 };
                steps.insertion.powi(length) * steps.deletion + sent * steps.transmission
            })
            .collect();
        let mut lengths = vec![0.0; 4 * n + 200];
        lengths[0] = 1.0;
        for bits in 1..=n {
            let after = |end: usize| {
                let is_kept = windows.is_none_or(|windows| windows[bits].contains(&end));
                let terms = lengths[..=end].iter().rev().zip(&one).map(|(a, b)| a * b);
                if is_kept { terms.sum() } else { 0.0 }
            };
            lengths = (0..lengths.len()).map(after).collect();
        }
        lengths
    }

    #[test]
    fn a_word_beyond_the_drift_limit_is_rarer_than_any_drift_tail() {
        for (insertion, deletion) in [(0.5, 0.0), (0.5, 0.49), (0.0, 0.5), (0.3, 0.1), (0.02, 0.02)]
        {
            for n in [2, 3, 5, 16, 81, 200] {
                let steps = Steps::of(Ids::new(insertion, deletion, 0.0).unwrap());
                let (limit, lengths) = (received_lengths(steps, n), convolved(steps, n, None));
                let outside = lengths.iter().enumerate().filter(|(own, _)| !limit.contains(own));
                let outside: f64 = outside.map(|(_, probability)| probability).sum();
                assert!(outside < *Trellis::DRIFT_TAILS.start(), "{steps:?}, {n}: {outside:e}");
                // A word that fills its frame may have been cut off, so it must not be decoded.
                let room = ObservationKind::SymbolsAndProbabilities.frame_length(n) - 4;
                assert!(*limit.end() < room);
            }
        }
    }

    #[test]
    fn the_windows_leave_out_less_than_the_tail_and_not_nothing() {
        let (steps, n) = (Steps::of(Ids::new(0.03, 0.02, 0.0).unwrap()), 100);
        let all = convolved(steps, n, None);
        for (received, tail) in [(100, 1e-3), (93, 1e-6), (110, 1e-9)] {
            let windows = likely(steps, n, received, tail).unwrap();
            let lost = 1.0 - convolved(steps, n, Some(&windows))[received] / all[received];
            assert!(lost < tail && lost > 1e-4 * tail, "{received}: {lost:e}");
        }
    }
}
