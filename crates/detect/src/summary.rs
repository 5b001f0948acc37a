//! The summary of a list from which every built-in detector decides.

use std::f64::consts::LOG2_E;

use codes::List;

use crate::{Detector, Verdict, accepts};

/// The tolerance of a threshold, in bits. The metrics of equally likely words, as on the BSC, can differ by this much
/// through rounding.
pub(crate) const ROUNDING: f64 = 1e-4;

/// A summary of one list.
///
/// Every detector that accepts delivers the same word, the most likely valid one. Detectors differ only in the
/// statistic that they test, so one summary serves every split of the CRC and every threshold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ListSummary {
    best_valid: Option<usize>,
    best_guess: usize,
    prune_bits_needed: usize,
    log2_ratio: f64,
    log2_odds: Option<f64>,
}

impl ListSummary {
    /// Summarises a list. Of equally likely words, the one with the lower index counts as better.
    #[inline]
    pub fn of(list: &List) -> Self {
        match (list.metrics(), list.syndromes(), list.unlisted_metric()) {
            (&[metric], [0], None) if metric < f64::INFINITY => Self::LONE_WORD,
            _ => Self::of_any(list),
        }
    }

    /// The summary of a list whose only word is valid, without the soft output. Most lists of SC are such.
    const LONE_WORD: Self = Self {
        best_valid: Some(0),
        best_guess: 0,
        prune_bits_needed: 0,
        log2_ratio: f64::INFINITY,
        log2_odds: None,
    };

    #[inline]
    fn of_any(list: &List) -> Self {
        let words =
            || list.metrics().iter().copied().zip(list.syndromes().iter().copied()).enumerate();
        let (mut best, mut best_metric, mut valid) = (None, f64::INFINITY, 0);
        for (start, syndromes) in (0..).step_by(64).zip(list.syndromes().chunks(64)) {
            // A branch on each word would be mispredicted at every valid one.
            let mut passing = syndromes
                .iter()
                .rev()
                .fold(0, |mask, &syndrome| mask << 1 | u64::from(syndrome == 0));
            valid += passing.count_ones();
            while passing != 0 {
                let index = start + passing.trailing_zeros() as usize;
                if list.metrics()[index] < best_metric {
                    (best, best_metric) = (Some(index), list.metrics()[index]);
                }
                passing &= passing - 1;
            }
        }
        let Some(best) = best else {
            let best_guess =
                words().min_by(|a, b| a.1.0.total_cmp(&b.1.0)).map_or(0, |(index, _)| index);
            return Self {
                best_valid: None,
                best_guess,
                prune_bits_needed: 0,
                log2_ratio: f64::NEG_INFINITY,
                log2_odds: None,
            };
        };
        // A better word escapes pruning if its last Δ₁ parity bits are right.
        let is_contested =
            list.metrics().iter().filter(|&&metric| metric <= best_metric).count() > 1;
        let better = words()
            .take(if is_contested { list.len() } else { 0 })
            .filter(|&(index, (metric, _))| (metric, index) < (best_metric, best));
        let prune_bits_needed =
            better.map(|(_, (_, syndrome))| syndrome.trailing_zeros() as usize + 1).max();

        let rivals = words().filter(|&(index, (_, syndrome))| syndrome == 0 && index != best);
        let log2_ratio = if valid == 1 {
            f64::INFINITY
        } else {
            log2_ratio(best_metric, rivals.map(|rival| rival.1.0))
        };
        let log2_odds = list
            .unlisted_metric()
            .map(|unlisted| with_rival(log2_ratio, (unlisted - best_metric) * LOG2_E));
        Self {
            best_valid: Some(best),
            best_guess: best,
            prune_bits_needed: prune_bits_needed.unwrap_or(0),
            log2_ratio,
            log2_odds,
        }
    }

    /// The summary of a frame of two blocks, which is correct only if both blocks are. The indices of words refer to
    /// the first block.
    pub fn and(self, other: Self) -> Self {
        // Odds a and b give the odds 1/(1/a + 1/b + 1/ab).
        let both = |a: f64, b: f64| {
            with_rival(
                with_rival(a, b),
                if a.min(b) == f64::NEG_INFINITY { a.min(b) } else { a + b },
            )
        };
        Self {
            best_valid: other.best_valid.and(self.best_valid),
            best_guess: self.best_guess,
            prune_bits_needed: self.prune_bits_needed.max(other.prune_bits_needed),
            log2_ratio: both(self.log2_ratio, other.log2_ratio),
            log2_odds: self.log2_odds.zip(other.log2_odds).map(|(a, b)| both(a, b)),
        }
    }

    /// The summary when 2^`free_bits` words, listed or not, are known to be equally likely.
    pub(crate) fn with_ties(self, free_bits: usize) -> Self {
        let most = 0.0 - (free_bits as f64 + (-(-(free_bits as f64)).exp2()).ln_1p() * LOG2_E);
        Self {
            log2_ratio: self.log2_ratio.min(most),
            log2_odds: self.log2_odds.map(|odds| odds.min(most)),
            ..self
        }
    }

    /// The index of the most likely valid word, if there is one.
    pub fn best_valid(&self) -> Option<usize> {
        self.best_valid
    }

    /// The index of the most likely valid word, or failing that of the most likely word.
    pub fn best_guess(&self) -> usize {
        self.best_guess
    }

    /// The fewest pruning bits with which Algorithm A delivers the most likely valid word.
    pub fn prune_bits_needed(&self) -> usize {
        self.prune_bits_needed
    }

    /// log₂ of Forney's ratio over the valid words (Sauter et al., equation 35). It is +∞ if there is only one, and −∞
    /// if there is none.
    pub fn log2_ratio(&self) -> f64 {
        self.log2_ratio
    }

    /// log₂ of the odds that the most likely valid word is right, by the soft output.
    pub fn log2_odds(&self) -> Option<f64> {
        self.log2_odds
    }

    /// The probability that the most likely valid word is right, by the soft output.
    pub fn probability(&self) -> Option<f64> {
        self.log2_odds.map(|odds| (1.0 + (-odds).exp2()).recip())
    }

    /// What `detector` decides.
    #[inline]
    pub fn verdict(&self, detector: Detector) -> Verdict {
        let passes = detector.value(self).is_some_and(|value| accepts(value, detector.threshold()));
        self.best_valid.filter(|_| passes).map_or(Verdict::Erased, Verdict::Accepted)
    }
}

/// log₂ of e^−`metric` over the sum of e^−rival.
fn log2_ratio(metric: f64, rivals: impl Iterator<Item = f64> + Clone) -> f64 {
    let nearest = rivals.clone().fold(f64::INFINITY, f64::min);
    if nearest == f64::INFINITY {
        return nearest;
    }
    // Words more than 20 nats less likely than the nearest rival add less than the rounding error of the metrics.
    let gaps = rivals.map(|rival| nearest - rival).filter(|&gap| gap > -20.0);
    (nearest - metric) * LOG2_E - gaps.map(f64::exp).sum::<f64>().log2()
}

/// −log₂(2^−a + 2^−b): the log₂ likelihood ratio against two sets of words together, from the ratios against each.
fn with_rival(a: f64, b: f64) -> f64 {
    let (low, gap) = (a.min(b), (a - b).abs());
    if gap < 40.0 { low - (-gap).exp2().ln_1p() * LOG2_E } else { low }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcut_for_a_lone_word_gives_its_summary() {
        for (metric, syndrome) in [(0.0, 0), (7.5, 0), (7.5, 2), (f64::INFINITY, 0)] {
            let mut list = List::default();
            list.push(&[1], metric, syndrome).unwrap();
            assert_eq!(ListSummary::of(&list), ListSummary::of_any(&list));
        }
    }
}
