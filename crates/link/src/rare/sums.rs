//! The weighted sums of one replicate.

use super::outcome::Outcome;

pub(super) struct Sums {
    /// The weight of the frames whose word is right, and of those whose word is wrong, by the number of thresholds
    /// passed.
    right: Vec<f64>,
    wrong: Vec<f64>,
    pub(super) bit_errors: f64,
    /// The wrong words of the weights at which the search for low-weight words missed some.
    pub(super) missed_weight_errors: f64,
    /// The weight of the frames in the current run's final set that importance sampling covers.
    pub(super) left_out: f64,
    /// The first threshold's total and undetected errors that low-weight codewords cause, as splitting or annealing
    /// estimates them.
    pub(super) low_weight: [f64; 2],
}

impl Sums {
    pub(super) fn new(thresholds: usize) -> Self {
        let zeros = vec![0.0; thresholds + 1];
        Self {
            right: zeros.clone(),
            wrong: zeros,
            bit_errors: 0.0,
            missed_weight_errors: 0.0,
            left_out: 0.0,
            low_weight: [0.0; 2],
        }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.right.len() - 1);
    }

    pub(super) fn add(&mut self, outcome: &Outcome, weight: f64) {
        let sums = if outcome.is_wrong { &mut self.wrong } else { &mut self.right };
        sums[outcome.passed] += weight;
        self.bit_errors += weight * outcome.bit_errors;
        self.missed_weight_errors += if outcome.has_missed_weight { weight } else { 0.0 };
    }

    /// Records a frame that importance sampling covers, so that splitting or annealing must not count it. With
    /// `is_cross_check` the frame also enters `low_weight`, against which importance sampling is checked.
    pub(super) fn leave_out(&mut self, outcome: &Outcome, weight: f64, is_cross_check: bool) {
        self.left_out += if outcome.is_in_target_set { weight } else { 0.0 };
        if !is_cross_check {
            return;
        }
        let is_accepted = outcome.passed > 0;
        self.low_weight[0] += if outcome.is_wrong || !is_accepted { weight } else { 0.0 };
        self.low_weight[1] += if outcome.is_wrong && is_accepted { weight } else { 0.0 };
    }

    pub(super) fn wrong_words(&self) -> f64 {
        self.wrong.iter().sum()
    }

    /// The total and the undetected errors at each threshold.
    pub(super) fn errors(&self) -> Vec<[f64; 2]> {
        let mut errors = vec![[0.0; 2]; self.right.len() - 1];
        let (mut total, mut undetected) = (self.wrong_words(), 0.0);
        for (errors, erased) in errors.iter_mut().zip(&self.right) {
            total += erased;
            errors[0] = total;
        }
        for (errors, accepted) in errors.iter_mut().zip(&self.wrong[1..]).rev() {
            undetected += accepted;
            errors[1] = undetected;
        }
        errors
    }
}
