//! Information sets that trade the mean union bound over all constraints against the errors of SC.

use numerics::gaussian;

/// An input can join a set if it is among this many of the most reliable ones outside it.
const CANDIDATES: usize = 32;

/// The costs of each input, by which sets are compared.
pub(super) struct Costs {
    /// The mean pairwise error probability of a word whose first nonzero input is this one.
    union: Vec<f64>,
    /// The error probability of its bit channel, by the Gaussian approximation.
    errors: Vec<f64>,
}

impl Costs {
    pub(super) fn new(union: Vec<f64>, ln_mean_llrs: &[f64]) -> Self {
        let errors =
            ln_mean_llrs.iter().map(|ln_mean| gaussian::tail((ln_mean.exp() / 2.0).sqrt()));
        Self { union, errors: errors.collect() }
    }

    /// (1 − `balance`)·ln(union bound) + `balance`·ln(errors of SC) for ascending inputs, up to a constant of their
    /// number.
    fn of_set(&self, set: impl DoubleEndedIterator<Item = usize>, balance: f64) -> f64 {
        let add = |[union, errors]: [f64; 2], input: usize| {
            [union / 2.0 + self.union[input], errors + self.errors[input]]
        };
        let [union, errors] =
            set.rev().fold([0.0; 2], add).map(|sum| sum.max(f64::MIN_POSITIVE).ln());
        (1.0 - balance) * union + balance * errors
    }

    /// The ascending set after the best exchange of one input for another, again and again until none helps.
    pub(super) fn locally_best(&self, mut set: Vec<usize>, balance: f64) -> Vec<usize> {
        let mut least = self.of_set(set.iter().copied(), balance);
        loop {
            let mut spare: Vec<usize> =
                (0..self.errors.len()).filter(|own| set.binary_search(own).is_err()).collect();
            spare.sort_by(|&a, &b| self.errors[a].total_cmp(&self.errors[b]));
            let mut best = None;
            for &added in spare.iter().take(CANDIDATES) {
                let mut larger = set.clone();
                larger.insert(set.partition_point(|&own| own < added), added);
                for &removed in &set {
                    let others = || larger.iter().copied().filter(move |&own| own != removed);
                    let cost = self.of_set(others(), balance);
                    if cost < least - 1e-3 {
                        (least, best) = (cost, Some(others().collect()));
                    }
                }
            }
            match best {
                Some(better) => set = better,
                None => return set,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use polar_core::{Construction, DesignPoint, EbN0};

    use super::super::ensemble::Ensemble;
    use super::*;

    #[test]
    fn the_extreme_balances_give_the_most_reliable_inputs_and_the_reed_muller_code() {
        let (design, ensemble) =
            (DesignPoint::biawgn(EbN0::from_db(0.0).unwrap(), 0.5), Ensemble::new(128, 24));
        // At so high an SNR, only the lowest weight counts.
        let union = |input| {
            (0..)
                .zip(ensemble.distribution(input))
                .map(|(weight, share)| share * 1e-4_f64.powi(weight))
                .sum()
        };
        let costs = Costs::new((0..128).map(union).collect(), &design.ln_mean_llrs(128).unwrap());
        let mut reliable = Construction::Gaussian(design).order(128).unwrap()[..64].to_vec();
        reliable.sort_unstable();
        let reed_muller: Vec<usize> =
            (0..128_usize).filter(|input| input.count_ones() >= 4).collect();
        assert_eq!(costs.locally_best(reed_muller.clone(), 1.0), reliable);
        let heavy = costs.locally_best(reliable, 0.0);
        assert!(heavy.iter().all(|input| input.count_ones() >= 4), "{heavy:?}");
    }
}
