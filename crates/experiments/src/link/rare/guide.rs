//! The scores that lead splitting toward errors.
//!
//! A frame fails in one of two ways, and each has its own run: the most likely valid word is missing
//! or *wrong*, or it is right and *erased* all the same. A score is in nats, and at most zero in
//! every failure that its run is after.

use std::f64::consts::LN_2;

use detect::{Detector, Reading, Verdict};
use polar_core::List;

use super::frames::Sums;
use crate::link::Ladder;

/// Beyond this threshold, in nats, a run that aims at undetected errors would see too few other ones.
const MOST_OFFSET: f64 = 12.0;

/// What one splitting run is after.
#[derive(Debug, Clone, Copy)]
pub(super) struct Guide {
    detector: Detector,
    pub(super) counts_wrong: bool,
    pub(super) counts_erased: bool,
    /// Whether path metrics come in wide steps, as on the BSC.
    is_discrete: bool,
}

impl Guide {
    /// The runs for a ladder. That for wrong words comes first.
    pub(super) fn all(ladder: &Ladder, parity_bits: usize, is_discrete: bool) -> Vec<Self> {
        let (laxest, strictest) = (ladder.rungs[0], ladder.rungs[ladder.rungs.len() - 1]);
        let wrong =
            Self { detector: laxest, counts_wrong: true, counts_erased: false, is_discrete };
        let erased = |detector| {
            vec![wrong, Self { detector, counts_wrong: false, counts_erased: true, is_discrete }]
        };
        match (laxest, strictest) {
            (_, Detector::SplitCrc { prune_bits }) if prune_bits < parity_bits => erased(strictest),
            (Detector::Threshold { log2_threshold }, _) if log2_threshold > 0.0 => erased(laxest),
            (Detector::SoftOutput { .. }, _) => erased(laxest),
            // The levels on the way to a wrong word pass every stricter threshold.
            _ => vec![Self { counts_erased: true, ..wrong }],
        }
    }

    /// The score of one block, from a list with leads.
    pub(super) fn of_block(&self, list: &List, sent: &[u64]) -> f64 {
        let is_sent =
            |&index: &usize| list.syndromes()[index] == 0 && list.candidate(index).input == sent;
        let Some(sent) = (0..list.len()).find(is_sent) else { return 0.0 };
        let checked = match self.detector {
            Detector::SplitCrc { prune_bits } if !self.counts_wrong => !(u64::MAX << prune_bits),
            _ => u64::MAX,
        };
        let words = list.metrics().iter().zip(list.syndromes()).enumerate();
        let rivals =
            words.filter(|&(index, (_, syndrome))| syndrome & checked == 0 && index != sent);
        let over_rivals = rivals.fold(f64::INFINITY, |least, (_, (&metric, _))| least.min(metric))
            - list.metrics()[sent];
        let mut over_pruned = list.leads()[sent];
        if self.is_discrete && over_pruned > 0.0 && list.len() > 1 {
            // The lead falls by a step only when L paths gain at once. The other listed words show
            // the gains of single paths.
            let leads =
                list.metrics().iter().map(|metric| (metric - list.metrics()[sent]).max(0.0));
            over_pruned = 0.1 * over_pruned + 0.9 * leads.sum::<f64>() / (list.len() - 1) as f64;
        }
        match self.detector {
            _ if self.counts_wrong => {
                over_pruned.min(over_rivals + self.threshold().clamp(0.0, MOST_OFFSET))
            }
            // A rival that is not listed is at least as far behind as the best pruned path.
            Detector::Threshold { .. } => over_pruned.min(over_rivals) - self.threshold(),
            _ => over_pruned.min(over_rivals),
        }
    }

    /// The score of a frame, from the least of its blocks' scores.
    pub(super) fn of_frame(&self, least: f64, reading: &Reading, is_wrong: bool) -> f64 {
        let is_erased = reading.verdict(self.detector) == Verdict::Erased;
        if self.counts_wrong {
            let is_sought = is_wrong && !(is_erased && self.threshold() > 0.0);
            return if is_sought { least.min(0.0) } else { least };
        }
        let odds = reading.log2_odds().filter(|_| self.detector.needs_soft_output());
        let score = odds.map_or(least, |odds| least.min(odds * LN_2 - self.threshold()));
        if is_erased { score.min(0.0) } else { score }
    }

    /// The probability of the failures that this run is after.
    pub(super) fn sought(&self, sums: &Sums) -> f64 {
        match self.detector {
            _ if self.counts_wrong => {
                sums.wrong[usize::from(self.threshold() > 0.0)..].iter().sum()
            }
            Detector::SplitCrc { .. } => sums.right.iter().sum(),
            _ => sums.right[0],
        }
    }

    /// In nats.
    pub(super) fn threshold(&self) -> f64 {
        match self.detector {
            Detector::Threshold { log2_threshold } | Detector::SoftOutput { log2_threshold } => {
                log2_threshold * LN_2
            }
            _ => 0.0,
        }
    }
}
