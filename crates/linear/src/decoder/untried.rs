//! The soft output of guessing decoders: the likelihood of the codewords among the patterns that were not tried.
//!
//! Yuan, Médard, Galligan and Duffy take each such pattern to give a codeword with probability 2^−(n−k). Most of their
//! probability lies close to the word that was found, where the minimum distance rules codewords out. So at the
//! distances w whose A_w is known, that probability is replaced by A_w/C(n, w).

use codes::BlockCode;
use numerics::signs::bit;

use super::systematic::Frame;

/// The weight spectrum is used below this distance, as far as a search of this effort reaches.
const DISTANCES: usize = 16;
const EFFORT: u64 = 1_000_000;

/// What is left of a probability is a difference, so it is known only down to this share of it.
const RESOLUTION: f64 = 1e-13;

/// An error pattern, by its probability and its distance from the best word's.
#[derive(Clone, Copy, Default)]
pub(super) struct Pattern {
    probability: f64,
    distance: isize,
}

/// The probabilities of the untried patterns, by their distance from the best word's.
pub(super) struct Untried {
    /// For each distance, the share of the patterns that give codewords. The last entry is for all further distances.
    densities: Vec<f64>,
    /// For each distance, the probability of all patterns and of those that were tried.
    all: Vec<f64>,
    tried: Vec<f64>,
    /// By rank, counted from 1: the likelihood ratio of an error, and its effect on the distance.
    odds: Vec<f64>,
    steps: Vec<isize>,
}

impl Untried {
    /// The spectrum is searched only if it `is_needed`.
    pub(super) fn new(code: &dyn BlockCode, is_needed: bool) -> Self {
        let n = code.n();
        let (terms, exact_below) =
            if is_needed { crate::spectrum(code, 2, EFFORT) } else { (Vec::new(), 1) };
        let known = exact_below.min(DISTANCES).min(terms.get(1).map_or(n + 1, |term| term.0 + 1));
        let mut densities = vec![0.0; known];
        for (weight, count) in terms.into_iter().filter(|term| term.0 < known) {
            let patterns: f64 =
                (0..weight).map(|taken| (n - taken) as f64 / (taken + 1) as f64).product();
            densities[weight] = count as f64 / patterns;
        }
        densities.push((-((n - code.k()) as f64)).exp2());
        let (all, tried) = (vec![0.0; known + 1], vec![0.0; known + 1]);
        Self { densities, all, tried, odds: vec![1.0; n + 1], steps: vec![0; n + 1] }
    }

    /// Begins a frame whose `positions` are in the order of their ranks, and returns the pattern without any error.
    pub(super) fn start(
        &mut self,
        frame: &Frame,
        positions: impl Iterator<Item = usize>,
        best: &[u64],
    ) -> Pattern {
        let mut empty = Pattern { probability: 1.0, distance: 0 };
        self.tried.fill(0.0);
        self.all.fill(0.0);
        self.all[0] = 1.0;
        for (rank, position) in (1..).zip(positions) {
            let (odds, is_error) =
                ((-f64::from(frame.reliabilities[position])).exp(), bit(best, position));
            (self.odds[rank], self.steps[rank]) = (odds, if is_error { -1 } else { 1 });
            let (right, wrong) = (1.0 / (1.0 + odds), odds / (1.0 + odds));
            (empty.probability, empty.distance) =
                (empty.probability * right, empty.distance + isize::from(is_error));
            let (same, other) = if is_error { (wrong, right) } else { (right, wrong) };
            let (last, mut moved) = (self.all.len() - 1, 0.0);
            for own in &mut self.all[..last] {
                (*own, moved) = (*own * same + moved, *own * other);
            }
            self.all[last] += moved;
        }
        empty
    }

    /// A pattern with one more error. Rank 0 leaves it as it is.
    #[inline]
    pub(super) fn with(&self, pattern: Pattern, rank: usize) -> Pattern {
        Pattern {
            probability: pattern.probability * self.odds[rank],
            distance: pattern.distance + self.steps[rank],
        }
    }

    /// Records that a pattern was tried.
    #[inline]
    pub(super) fn remove(&mut self, pattern: Pattern) {
        let distance = (pattern.distance as usize).min(self.all.len() - 1);
        self.tried[distance] += pattern.probability;
    }

    fn by_distance(&self) -> impl Iterator<Item = f64> {
        self.all.iter().zip(&self.tried).map(|(all, tried)| (all - tried).max(all * RESOLUTION))
    }

    /// The metric of the codewords among the untried patterns, all together.
    pub(super) fn metric_of_codewords(&self) -> f64 {
        let share =
            self.by_distance().zip(&self.densities).map(|(own, density)| own * density).sum();
        Frame::metric_of_random_words(&self.odds[1..], share, 0)
    }
}
