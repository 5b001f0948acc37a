//! The mean weight spectrum of an information set over all precoders.
//!
//! A word whose first nonzero input is i is row i plus a uniform sum of later rows. In the second half of the inputs
//! that is a word (b, b) of half the length; in the first it is (a + b, b) with b uniform.

use numerics::binomial;

/// For each input, the distribution of that word's weight, up to a highest weight.
pub(super) struct Ensemble(Vec<Vec<f64>>);

impl Ensemble {
    pub(super) fn new(length: usize, highest_weight: usize) -> Self {
        let mut distributions =
            vec![(0..=highest_weight).map(|weight| f64::from(weight == 1)).collect::<Vec<f64>>()];
        while distributions.len() < length {
            let half = distributions.len();
            // Where a is zero, each one of b counts twice.
            let ones = |weight: usize| {
                let free = half - weight;
                (0..=free.min((highest_weight - weight) / 2))
                    .map(|ones| binomial::ln_pmf(ones as u64, free as u64, 0.5).exp())
                    .collect()
            };
            let ones: Vec<Vec<f64>> = (0..=half.min(highest_weight)).map(ones).collect();
            let first = distributions.iter().map(|distribution| {
                let mut wider = vec![0.0; highest_weight + 1];
                for (weight, (chance, ones)) in distribution.iter().zip(&ones).enumerate() {
                    wider[weight..]
                        .iter_mut()
                        .step_by(2)
                        .zip(ones)
                        .for_each(|(sum, share)| *sum += chance * share);
                }
                wider
            });
            let doubled = |distribution: &Vec<f64>| {
                (0..=highest_weight)
                    .map(|weight| if weight % 2 == 0 { distribution[weight / 2] } else { 0.0 })
                    .collect()
            };
            distributions = first.chain(distributions.iter().map(doubled)).collect();
        }
        Self(distributions)
    }

    /// The distribution of the weight of a word whose first nonzero input is this one.
    pub(super) fn distribution(&self, input: usize) -> &[f64] {
        &self.0[input]
    }

    /// The mean spectrum A_w of an ascending information set, of whose words a random outer code keeps 2^`k`.
    pub(super) fn spectrum(&self, set: &[usize], k: usize) -> Vec<f64> {
        let mut counts = vec![0.0; self.0[0].len()];
        for (earlier, &input) in set.iter().enumerate() {
            let words = (k as f64 - earlier as f64 - 1.0).exp2();
            counts
                .iter_mut()
                .zip(&self.0[input])
                .for_each(|(count, chance)| *count += words * chance);
        }
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bit j of row i is set if the binary ones of j are among those of i.
    #[test]
    fn each_distribution_is_that_of_all_the_sums_of_later_rows() {
        let row = |input: usize| {
            (0..16).filter(|bit| bit & input == *bit).fold(0_u32, |word, bit| word | 1 << bit)
        };
        for (input, distribution) in Ensemble::new(16, 11).0.iter().enumerate() {
            let words = (input + 1..16).fold(vec![row(input)], |words, later| {
                words.iter().flat_map(|word| [*word, word ^ row(later)]).collect()
            });
            for (weight, chance) in distribution.iter().enumerate() {
                let count =
                    words.iter().filter(|word| word.count_ones() as usize == weight).count();
                assert!(
                    (chance - count as f64 / words.len() as f64).abs() < 1e-9,
                    "{input}, {weight}"
                );
            }
        }
    }
}
