//! The score, or importance function, that directs multilevel splitting toward errors.
//!
//! A frame fails in one of two ways, which may need separate runs: the most likely valid word is missing or *wrong*, or
//! it is right and nevertheless *erased*. A score is in nats, and is at most zero for every failure that its run
//! targets.

use std::f64::consts::LN_2;

use codes::List;
use detect::{RejectionCause, accepts};

use super::Setup;

/// The most nats by which the detector's threshold offsets the score of a wrong word. With more, a run that targets
/// undetected errors would see too few of the other errors.
const MOST_OFFSET: f64 = 12.0;

/// The score of a frame that the proxy decoder gets wrong and the link's own decoder does not. It is the smallest score
/// that stays positive after rounding, so the own decoder's failures form one more splitting level.
const PROXY_FAILS: f64 = 1.0 / 64.0;

/// In a run that aims at accepted wrong words, a wrong word's score is the distance of its statistic from the threshold,
/// up to the threshold plus this many nats. Every right word scores more than that.
const LEAST_CONFIDENCE: f64 = 50.0;

/// From this threshold on, in bits, a detector accepts so few of the wrong words that the run for them goes on to the
/// accepted ones.
const STRICT_THRESHOLD: f64 = 8.0;

/// The score function of one splitting run, and the failures that the run counts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scoring {
    cause: RejectionCause,
    threshold: f64,
    pub(super) counts_wrong: bool,
    pub(super) counts_erased: bool,
    /// Whether path metrics take widely spaced values, as on the BSC.
    is_discrete: bool,
    /// Whether the lists come from a proxy decoder, and not from the decoder whose failures are counted.
    is_proxy: bool,
    /// Whether the run's final set is the wrong words that the detector accepts, with the other wrong words on the
    /// levels before it.
    pub(super) aims_at_acceptance: bool,
    /// The nats by which a rival must beat the sent word for a score of zero.
    offset: f64,
}

impl Scoring {
    /// The score functions of the runs for a grid. The run for wrong words comes first.
    pub(super) fn all(setup: &Setup, is_proxy: bool) -> Vec<Self> {
        let (grid, parity_bits) = (&setup.grid, setup.codec.code().parity_bits());
        let (cause, most_permissive, strictest) = (
            grid.statistic.rejection_cause(),
            grid.thresholds[0],
            grid.thresholds[grid.thresholds.len() - 1],
        );
        let wrong = Self {
            cause,
            threshold: most_permissive,
            counts_wrong: true,
            counts_erased: false,
            is_discrete: setup.latent.is_discrete(),
            is_proxy,
            aims_at_acceptance: setup.aims_at_acceptance(),
            offset: Self::margin_of(cause, most_permissive).clamp(0.0, MOST_OFFSET),
        };
        let erased = |threshold| {
            vec![wrong, Self { threshold, counts_wrong: false, counts_erased: true, ..wrong }]
        };
        // One run can count both kinds of failure, since on the way to a wrong word the splitting levels cross every
        // stricter threshold of a likelihood ratio.
        let both = vec![Self { counts_erased: true, ..wrong }];
        match cause {
            _ if setup.aims_at_acceptance() => vec![wrong],
            // The run must reach every wrong word, whatever the detector makes of it.
            _ if setup.event.is_some() => vec![Self { threshold: 0.0, offset: 0.0, ..wrong }],
            RejectionCause::Never => both,
            RejectionCause::Pruning if -strictest >= parity_bits as f64 => both,
            RejectionCause::Pruning => erased(strictest),
            RejectionCause::ListedRival if most_permissive <= 0.0 => both,
            _ if Self::margin_of(cause, most_permissive) >= STRICT_THRESHOLD * LN_2 => vec![
                Self { aims_at_acceptance: true, offset: 0.0, ..wrong },
                erased(most_permissive)[1],
            ],
            _ => erased(most_permissive),
        }
    }

    /// The score of one block, from a list with path-metric margins.
    pub(super) fn of_block(&self, list: &List, sent: &[u64]) -> f64 {
        let is_sent =
            |&index: &usize| list.syndromes()[index] == 0 && list.candidate(index).input == sent;
        let Some(sent) = (0..list.len()).find(is_sent) else { return 0.0 };
        let checked = match self.cause {
            RejectionCause::Pruning if !self.counts_wrong => !(u64::MAX << -self.threshold as u32),
            _ => u64::MAX,
        };
        let words = list.metrics().iter().zip(list.syndromes()).enumerate();
        let rivals =
            words.filter(|&(index, (_, syndrome))| syndrome & checked == 0 && index != sent);
        let over_rivals = rivals.fold(f64::INFINITY, |least, (_, (&metric, _))| least.min(metric))
            - list.metrics()[sent];
        let mut over_pruned = list.margins()[sent];
        if self.is_discrete && over_pruned > 0.0 && list.len() > 1 {
            // The path-metric margin falls by a step only when L paths gain on the sent one at once. The metrics of the
            // other listed words show the gains of single paths, so they get most of the weight, and the margin only
            // breaks their ties.
            let margins =
                list.metrics().iter().map(|metric| (metric - list.metrics()[sent]).max(0.0));
            over_pruned = 0.1 * over_pruned + 0.9 * margins.sum::<f64>() / (list.len() - 1) as f64;
        }
        match self.cause {
            _ if self.counts_wrong => over_pruned.min(over_rivals + self.offset),
            // A rival that is not listed is at least as far behind as the best pruned path.
            RejectionCause::ListedRival => over_pruned.min(over_rivals) - self.margin(),
            _ => over_pruned.min(over_rivals),
        }
    }

    /// The score of a frame, from the least of its blocks' scores and its statistic.
    pub(super) fn of_frame(&self, least: f64, value: Option<f64>, is_wrong: bool) -> f64 {
        let is_erased = !value.is_some_and(|value| accepts(value, self.threshold));
        if self.aims_at_acceptance {
            let farthest = self.threshold * LN_2 + LEAST_CONFIDENCE;
            let distance = value.map_or(farthest, |value| (self.threshold - value) * LN_2);
            return match (is_wrong, is_erased) {
                (true, false) => 0.0,
                (true, true) => distance.min(farthest).max(PROXY_FAILS),
                (false, _) => farthest + least.max(PROXY_FAILS),
            };
        }
        let (score, is_in_target_set) = if self.counts_wrong {
            (least, is_wrong && !(is_erased && self.margin() > 0.0))
        } else {
            let value = value.filter(|_| {
                !matches!(self.cause, RejectionCause::Pruning | RejectionCause::ListedRival)
            });
            let above = value.map_or(f64::INFINITY, |value| (value - self.threshold) * LN_2);
            (least.min(above), is_erased)
        };
        match is_in_target_set {
            true => score.min(0.0),
            false if self.is_proxy => score.max(PROXY_FAILS),
            false => score,
        }
    }

    /// The log-likelihood margin, in nats, by which a word must beat its rivals to be accepted.
    fn margin(&self) -> f64 {
        Self::margin_of(self.cause, self.threshold)
    }

    /// That margin for any detector and threshold.
    pub(super) fn margin_of(cause: RejectionCause, threshold: f64) -> f64 {
        if matches!(cause, RejectionCause::ListedRival | RejectionCause::AnyRival) {
            threshold * LN_2
        } else {
            0.0
        }
    }
}
