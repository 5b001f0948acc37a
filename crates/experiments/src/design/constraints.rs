//! Chooses the dynamic frozen bits of an information set so that few codewords of low weight are left.
//!
//! One constraint changes at a time. Without it the code has one more dimension, and the low-weight words of that larger
//! code are listed. A constraint removes the words that violate it, so the best one solves a system of linear equations
//! as nearly as possible. As in information-set decoding, each trial solves a random part of it, the costliest first.

use std::collections::BTreeMap;

use codes::MotherCode;
use montecarlo::FrameRng;
use polar_core::{
    Bits, Blueprint, CodeError, Constraints, PolarCode, Precoding, lightest_codewords,
};
use rand::RngExt;
use rand::seq::SliceRandom;

/// The most words that are listed for one constraint, and the effort of listing them for each code bit.
const MOST_WORDS: usize = 4096;
const EFFORT: u64 = 150_000;

/// The number of random parts of the system that are solved for one constraint.
const TRIALS: usize = 100;

/// A polar subcode whose length is a power of two.
#[derive(Clone, PartialEq)]
pub(super) struct Subcode {
    length: usize,
    /// The information set, ascending.
    pub(super) set: Vec<usize>,
    /// The terms of each dynamic frozen input, which are all in the information set.
    sums: BTreeMap<usize, Vec<usize>>,
}

/// The input of a low-weight word, and its pairwise error probability.
type Word = (Bits, f64);

impl Subcode {
    /// The code with this information set, in which every frozen input is a random sum.
    pub(super) fn random(length: usize, set: Vec<usize>, rng: &mut FrameRng) -> Self {
        let mut code = Self { length, set, sums: BTreeMap::new() };
        code.frozen().into_iter().for_each(|input| code.draw_sum(input, rng));
        code
    }

    /// The same code, if it has no outer code and its precoding is by constraints.
    pub(super) fn of(code: &PolarCode) -> Option<Self> {
        let Precoding::Constraints(constraints) = &code.blueprint().precoding else { return None };
        let set = code.info_set().to_vec();
        let in_set = |(input, mut terms): (usize, Vec<usize>)| {
            terms.retain(|term| set.contains(term));
            (input, terms)
        };
        let sums = constraints.sums().map(in_set).collect();
        (code.k() == set.len()).then_some(Self { length: code.mother_length(), set, sums })
    }

    pub(super) fn blueprint(&self) -> Result<Blueprint, CodeError> {
        let constraints = Constraints::new(self.sums.clone())?;
        Ok(Blueprint::with_constraints(self.length, self.set.clone(), constraints))
    }

    /// The frozen inputs that come after an information input.
    fn frozen(&self) -> Vec<usize> {
        let first = self.set.first().copied().unwrap_or(self.length);
        (first..self.length).filter(|input| !self.set.contains(input)).collect()
    }

    fn draw_sum(&mut self, input: usize, rng: &mut FrameRng) {
        let terms = self.set.iter().copied().filter(|&term| term < input && rng.random());
        self.sums.insert(input, terms.collect());
    }

    /// The code with another information set, and as many of its constraints as still apply. Returns also the inputs
    /// that have become frozen, which get random sums.
    pub(super) fn with_set(&self, set: Vec<usize>, rng: &mut FrameRng) -> (Self, Vec<usize>) {
        let mut code = Self { set, ..self.clone() };
        code.sums.retain(|input, _| !code.set.contains(input));
        let added: Vec<usize> =
            code.set.iter().copied().filter(|own| !self.set.contains(own)).collect();
        for (&input, terms) in &mut code.sums {
            terms.retain(|term| code.set.contains(term));
            terms.extend(added.iter().filter(|&&term| term < input && rng.random()));
        }
        let removed: Vec<usize> =
            self.set.iter().copied().filter(|own| !code.set.contains(own)).collect();
        removed.iter().for_each(|&input| code.draw_sum(input, rng));
        (code, removed)
    }

    /// A frozen input whose constraint is worth choosing anew. Later ones have more terms, and are drawn more often.
    pub(super) fn draw_frozen(&self, rng: &mut FrameRng) -> Option<usize> {
        let frozen = self.frozen();
        let from_end = (frozen.len() as f64 * rng.random::<f64>().powi(2)) as usize;
        frozen.into_iter().nth_back(from_end)
    }

    /// Replaces the constraint of a frozen input, if another leaves a smaller union bound over the lowest weights.
    /// `pairwise` has the pairwise error probability of each weight that counts.
    pub(super) fn improve(
        &mut self,
        input: usize,
        pairwise: &[f64],
        rng: &mut FrameRng,
    ) -> Result<(), CodeError> {
        let mut words = self.words_without(input, pairwise)?;
        let mut sum = Bits::zeros(self.length);
        self.sums.get(&input).into_iter().flatten().for_each(|&term| sum.set(term, true));
        let left = |sum: &Bits, words: &[Word]| -> f64 {
            words
                .iter()
                .filter(|(word, _)| product(word, sum) == word.get(input))
                .map(|word| word.1)
                .sum()
        };
        let terms: Vec<usize> = self.set.iter().copied().filter(|&term| term < input).collect();
        let mut least = left(&sum, &words);
        for _ in 0..if least > 0.0 { TRIALS } else { 0 } {
            words.chunk_by_mut(|a, b| a.1 == b.1).for_each(|class| class.shuffle(rng));
            let trial = violating(&words, &terms, input, self.length, rng);
            let cost = left(&trial, &words);
            if cost < least {
                (sum, least) = (trial, cost);
            }
        }
        self.sums.insert(input, terms.into_iter().filter(|&term| sum.get(term)).collect());
        Ok(())
    }

    /// The words of the lowest weights of the code in which a frozen input is free, by ascending weight. A weight that
    /// is listed only in part is left out, unless it is the lowest.
    fn words_without(&self, input: usize, pairwise: &[f64]) -> Result<Vec<Word>, CodeError> {
        let mut larger = self.clone();
        larger.sums.remove(&input);
        larger.set.insert(larger.set.partition_point(|&own| own < input), input);
        let code = PolarCode::from_blueprint(larger.blueprint()?)?;
        let (words, exact_below) =
            lightest_codewords(&code, MOST_WORDS, EFFORT * self.length.min(256) as u64);
        let end = words
            .first()
            .map_or(0, |lightest| exact_below.max(lightest.len() + 1))
            .min(pairwise.len());
        let word = |ones: &Vec<u32>| {
            let mut word = Bits::zeros(self.length);
            ones.iter().for_each(|&one| word.set(one as usize, true));
            code.invert(word.words_mut());
            (word, pairwise[ones.len()])
        };
        Ok(words.iter().filter(|ones| ones.len() < end).map(word).collect())
    }
}

fn product(a: &Bits, b: &Bits) -> bool {
    a.words().iter().zip(b.words()).fold(0, |sum, (a, b)| sum ^ a & b).count_ones() % 2 == 1
}

/// A sum of `terms` that differs from the bit `input` in each of the first words, as far as they are independent.
fn violating(
    words: &[Word],
    terms: &[usize],
    input: usize,
    length: usize,
    rng: &mut FrameRng,
) -> Bits {
    // Each equation has a pivot that no later one contains, and its right side in the place of `input`.
    let mut equations: Vec<(usize, Bits)> = Vec::new();
    for (word, _) in words.iter().take(4 * terms.len()) {
        let mut equation = word.clone();
        equation.set(input, !word.get(input));
        for (pivot, earlier) in &equations {
            if equation.get(*pivot) {
                equation
                    .words_mut()
                    .iter_mut()
                    .zip(earlier.words())
                    .for_each(|(own, term)| *own ^= term);
            }
        }
        let pivot = terms.iter().copied().find(|&term| equation.get(term));
        equations.extend(pivot.map(|pivot| (pivot, equation)));
    }
    let mut sum = Bits::zeros(length);
    terms.iter().for_each(|&term| sum.set(term, rng.random()));
    for (pivot, equation) in equations.iter().rev() {
        let is_wrong = product(equation, &sum) != equation.get(input);
        sum.set(*pivot, sum.get(*pivot) != is_wrong);
    }
    sum
}

#[cfg(test)]
mod tests {
    use montecarlo::Stream;
    use polar_core::{Construction, Spectrum};

    use super::*;

    #[test]
    fn no_step_raises_the_union_bound_and_the_result_beats_random_constraints() {
        let mut set = Construction::Nr.order(64).unwrap()[..36].to_vec();
        set.sort_unstable();
        set.truncate(32);
        let pairwise: Vec<f64> = (0..=10).map(|weight| (-1.4 * f64::from(weight)).exp()).collect();
        let bound = |code: &Subcode| -> f64 {
            let code = PolarCode::from_blueprint(code.blueprint().unwrap()).unwrap();
            let terms = Spectrum::of(&code.into(), 3, Spectrum::DEFAULT_EFFORT).terms;
            terms
                .iter()
                .map(|term| term.count as f64 * pairwise.get(term.weight).unwrap_or(&0.0))
                .sum()
        };
        let rng = &mut Stream::new(1, "constraints").rng(0);
        let random = (0..20).map(|_| bound(&Subcode::random(64, set.clone(), rng)));
        let best_random = random.fold(f64::INFINITY, f64::min);
        let mut code = Subcode::random(64, set, rng);
        let mut bounds = vec![bound(&code)];
        for input in code.frozen().into_iter().rev().take(8) {
            code.improve(input, &pairwise, rng).unwrap();
            bounds.push(bound(&code));
        }
        assert!(
            bounds.is_sorted_by(|a, b| *b <= a * 1.000_001) && bounds[8] < best_random,
            "{bounds:?}"
        );
    }
}
