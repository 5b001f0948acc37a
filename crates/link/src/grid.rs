//! A sweep of a detector's threshold, evaluated on the same frames.

use std::ops::Range;
use std::sync::Arc;

use codes::List;
use detect::{Detector, ListSummary, Statistic, accepts};
use montecarlo::{Cell, Tally};

/// A detector's test statistic, and ascending thresholds for it.
///
/// A frame is classified by the number of thresholds that its statistic has *passed*, and by whether its most likely
/// valid word is wrong. The first cell of a tally sums the bit errors. For each number of passed thresholds, three more
/// count the frames that some threshold erases, the wrong frames whose sent word is on the list, and the wrong frames
/// whose sent word is *lost* from the list.
#[derive(Debug, Clone)]
pub struct ThresholdGrid {
    pub(crate) statistic: Arc<dyn Statistic>,
    pub(crate) thresholds: Vec<f64>,
}

/// What one frame adds to a tally.
#[derive(Clone, Copy)]
pub(crate) struct Contribution {
    pub(crate) weight: f64,
    /// Whether the most likely valid word is wrong: 0, 1, or the probability that it is.
    pub(crate) wrong: f64,
    pub(crate) is_lost: bool,
    /// The fraction of the best guess's message bits that are wrong.
    pub(crate) bit_errors: f64,
}

const BIT_ERRORS: usize = 0;

fn all(passed: usize) -> usize {
    1 + 3 * passed
}

fn wrong(passed: usize) -> usize {
    2 + 3 * passed
}

fn lost(passed: usize) -> usize {
    3 + 3 * passed
}

impl ThresholdGrid {
    /// Creates a grid. The thresholds are sorted, and those that are not finite are dropped. If none is left, the only
    /// threshold is 0.
    pub fn new(statistic: Arc<dyn Statistic>, mut thresholds: Vec<f64>) -> Self {
        thresholds.retain(|threshold| threshold.is_finite());
        thresholds.sort_by(f64::total_cmp);
        thresholds.resize(thresholds.len().max(1), 0.0);
        Self { statistic, thresholds }
    }

    /// The grid that holds only the threshold of one built-in detector.
    pub fn of(detector: Detector) -> Self {
        Self::new(detector.statistic(), vec![detector.threshold()])
    }

    /// The thresholds, from the most permissive to the strictest.
    pub fn thresholds(&self) -> &[f64] {
        &self.thresholds
    }

    /// Everything about the grid, for the keys of stored work.
    pub fn key(&self) -> String {
        let keys: Vec<String> =
            self.thresholds.iter().map(|&at| self.statistic.key_at(at)).collect();
        keys.join(", ")
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        Self { statistic: self.statistic.clone(), thresholds: self.thresholds[range].to_vec() }
    }

    pub(crate) fn cells(&self) -> usize {
        lost(self.thresholds.len()) + 1
    }

    /// The statistic of a frame; `None` without a valid word.
    #[inline]
    pub(crate) fn value<'a>(
        &self,
        summary: &ListSummary,
        mut lists: impl Iterator<Item = &'a List>,
        llrs: &[f32],
    ) -> Option<f64> {
        summary.best_valid().map(|_| self.statistic.value(summary, &mut lists, llrs))
    }

    /// Whether every threshold accepts a list whose only word is valid, whatever its metric and the LLRs.
    pub(crate) fn accepts_lone_word(&self) -> bool {
        let list = List::new(1, 1);
        // The built-in statistics read only the summary, and a user's may read anything.
        self.statistic.is_calibrated()
            && !self.statistic.needs_soft_output()
            && self.passed(self.value(&ListSummary::of(&list), [&list].into_iter(), &[]))
                == self.thresholds.len()
    }

    /// The number of thresholds at which a frame is accepted.
    #[inline]
    pub(crate) fn passed(&self, value: Option<f64>) -> usize {
        let passes = |&threshold: &f64| value.is_some_and(|value| accepts(value, threshold));
        if self.thresholds.last().is_some_and(passes) {
            self.thresholds.len()
        } else {
            self.thresholds.partition_point(passes)
        }
    }

    #[inline]
    pub(crate) fn record(
        &self,
        value: Option<f64>,
        contribution: Contribution,
        cells: &mut [Cell],
    ) {
        let passed = self.passed(value);
        if passed < self.thresholds.len() {
            cells[all(passed)].record(contribution.weight);
        }
        if contribution.wrong > 0.0 {
            let cell = if contribution.is_lost { lost(passed) } else { wrong(passed) };
            cells[cell].record(contribution.weight * contribution.wrong);
        }
        if contribution.bit_errors > 0.0 {
            cells[BIT_ERRORS].record(contribution.weight * contribution.bit_errors);
        }
    }

    /// The total and the undetected errors at each threshold, from this grid's tally of a [`Chain`](crate::Chain).
    ///
    /// # Panics
    /// If the tally has fewer cells than this grid needs.
    pub fn errors(&self, tally: &Tally) -> Vec<[Cell; 2]> {
        let mut errors = vec![[Cell::default(); 2]; self.thresholds.len()];
        let [mut erased, mut undetected] = [Cell::default(); 2];
        for (threshold, errors) in errors.iter_mut().enumerate().rev() {
            undetected += tally.cells[wrong(threshold + 1)] + tally.cells[lost(threshold + 1)];
            errors[1] = undetected;
        }
        for (threshold, errors) in errors.iter_mut().enumerate() {
            erased += tally.cells[all(threshold)];
            errors[0] = erased + errors[1];
        }
        errors
    }

    /// The fraction of wrong message bits in each frame's best guess.
    pub(crate) fn bit_errors(tally: &Tally) -> Cell {
        tally.cells[BIT_ERRORS]
    }
}
