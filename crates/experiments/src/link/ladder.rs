//! Detectors of rising strictness, tallied together.

use detect::{Detector, Reading, Verdict};
use montecarlo::{Cell, Tally};

use crate::DetectorSpec;

/// Detectors such that each erases whatever the one before it erases.
///
/// A frame is then described by its *height*, the number of rungs that accept it, and by whether
/// the word they deliver is wrong. The cells are the bit errors, and for each height the frames,
/// the wrong ones whose sent word is on the list, and those whose sent word is *lost* from it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ladder {
    pub(crate) rungs: Vec<Detector>,
}

/// What a frame counts for.
#[derive(Clone, Copy)]
pub(crate) struct Score {
    pub(crate) weight: f64,
    /// Whether the most likely valid word is wrong: 0, 1, or the probability that it is.
    pub(crate) wrong: f64,
    pub(crate) is_lost: bool,
    /// The fraction of the best guess's message bits that are wrong.
    pub(crate) bit_errors: f64,
}

const BIT_ERRORS: usize = 0;

fn all(height: usize) -> usize {
    1 + 3 * height
}

fn wrong(height: usize) -> usize {
    2 + 3 * height
}

fn lost(height: usize) -> usize {
    3 + 3 * height
}

impl Ladder {
    pub(crate) fn new(spec: DetectorSpec, parity_bits: usize) -> Self {
        let steps =
            (0..256).map(|eighths| f64::from(eighths) / 8.0).chain((32..=96).map(f64::from));
        let rungs = match spec {
            DetectorSpec::Fixed(detector) => vec![detector],
            DetectorSpec::BestSplit => (0..=parity_bits)
                .rev()
                .map(|prune_bits| Detector::SplitCrc { prune_bits })
                .collect(),
            DetectorSpec::BestThreshold => {
                steps.map(|log2_threshold| Detector::Threshold { log2_threshold }).collect()
            }
            DetectorSpec::BestSoftOutput => {
                steps.map(|log2_threshold| Detector::SoftOutput { log2_threshold }).collect()
            }
        };
        Self { rungs }
    }

    pub(crate) fn cells(&self) -> usize {
        lost(self.rungs.len()) + 1
    }

    /// Everything about the rungs, for the keys of stored work.
    pub(crate) fn describe(&self) -> String {
        let name = |detector: &Detector| match detector {
            Detector::SplitCrc { prune_bits } => format!("split {prune_bits}"),
            Detector::Threshold { log2_threshold } => format!("threshold {log2_threshold}"),
            Detector::SoftOutput { log2_threshold } => format!("soft output {log2_threshold}"),
            _ => "reference".to_owned(),
        };
        self.rungs.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    /// The number of rungs that accept a frame.
    #[inline]
    pub(crate) fn height(&self, reading: &Reading) -> usize {
        let accepts = |&detector: &Detector| reading.verdict(detector) != Verdict::Erased;
        if self.rungs.last().is_some_and(accepts) {
            self.rungs.len()
        } else {
            self.rungs.partition_point(accepts)
        }
    }

    pub(crate) fn needs_soft_output(&self) -> bool {
        self.rungs.iter().any(|rung| rung.needs_soft_output())
    }

    #[inline]
    pub(crate) fn record(&self, reading: &Reading, score: Score, cells: &mut [Cell]) {
        let height = self.height(reading);
        if height < self.rungs.len() {
            cells[all(height)].record(score.weight);
        }
        if score.wrong > 0.0 {
            let cell = if score.is_lost { lost(height) } else { wrong(height) };
            cells[cell].record(score.weight * score.wrong);
        }
        if score.bit_errors > 0.0 {
            cells[BIT_ERRORS].record(score.weight * score.bit_errors);
        }
    }

    /// The total and the undetected errors of each rung.
    pub(crate) fn errors(&self, tally: &Tally) -> Vec<[Cell; 2]> {
        let mut errors = vec![[Cell::default(); 2]; self.rungs.len()];
        let [mut erased, mut undetected] = [Cell::default(); 2];
        for (rung, errors) in errors.iter_mut().enumerate().rev() {
            undetected += tally.cells[wrong(rung + 1)] + tally.cells[lost(rung + 1)];
            errors[1] = undetected;
        }
        for (rung, errors) in errors.iter_mut().enumerate() {
            erased += tally.cells[all(rung)];
            errors[0] = erased + errors[1];
        }
        errors
    }

    /// The fraction of wrong message bits in each frame's best guess.
    pub(crate) fn bit_errors(tally: &Tally) -> Cell {
        tally.cells[BIT_ERRORS]
    }
}
