//! Codewords of low weight, toward which most errors go at high SNR.
//!
//! The tree search of the weight spectrum gives the very lightest. More come from information-set
//! decoding (Lee and Brickell, 1988): in a generator matrix that is systematic on random positions,
//! a light word is often one row or the sum of two. The set need not be complete, since splitting
//! covers the errors that it misses.

use std::collections::{BTreeMap, BTreeSet};

use montecarlo::Stream;
use polar_core::{Bits, OuterCode, PolarCode, Segmented, Simd, Spectrum, lightest_codewords};
use rand::seq::SliceRandom;

/// Word operations to spend on one search: a few hundredths of a second.
const EFFORT: usize = 30_000_000;

/// How many words of each kind to keep. Beside the decoding of a long code, more cost little.
const WORDS: usize = 2048;
const MOST_WORDS: usize = 16_384;

/// The positions of the ones of each word, lightest first.
pub(super) type Supports = Vec<Vec<u32>>;

#[derive(Default)]
pub(crate) struct LightWords {
    /// Light words of the code, and of its polar code without the outer code.
    pub(super) sets: [Supports; 2],
    /// For the lowest weights, about how many words the code has, and how many of them are not held.
    pub(crate) census: BTreeMap<usize, [f64; 2]>,
}

impl LightWords {
    /// `tree_effort` is that of [`lightest_codewords`].
    pub(crate) fn of(code: &Segmented, tree_effort: u64) -> Self {
        let (mut all, mut start) = (Self::default(), 0);
        let counts = [(16 * code.n()).clamp(WORDS, MOST_WORDS), WORDS]
            .map(|count| count / code.blocks().len());
        for block in code.blocks() {
            let decoded = |valid: bool| {
                let is_wanted = (valid || block.outer().parity_bits() > 0) && is_affordable(block);
                if is_wanted {
                    lightest(block.generator(valid), block.n(), counts[1])
                } else {
                    Vec::new()
                }
            };
            let ((mut valid, exact_below), (others, unchecked, expected)) = rayon::join(
                || lightest_codewords(block, counts[0], tree_effort),
                || (decoded(true), decoded(false), expected_spectrum(block, tree_effort / 2)),
            );
            let known: BTreeSet<Vec<u32>> = valid.iter().cloned().collect();
            valid.extend(others.into_iter().filter(|word| !known.contains(word)));
            valid.sort_by_key(Vec::len);
            valid.truncate(counts[0]);
            for (weight, count) in
                expected.into_iter().filter(|&(weight, _)| weight >= exact_below).take(2)
            {
                let held = valid.iter().filter(|word| word.len() == weight).count() as f64;
                let [total, missing] = all.census.entry(weight).or_default();
                (*total, *missing) = (*total + count.max(held), *missing + (count - held).max(0.0));
            }
            for word in valid.iter().filter(|word| word.len() < exact_below) {
                all.census.entry(word.len()).or_default()[0] += 1.0;
            }
            for (set, words) in all.sets.iter_mut().zip([valid, unchecked]) {
                set.extend(
                    words.into_iter().map(|word| word.into_iter().map(|one| start + one).collect()),
                );
            }
            start += block.n() as u32;
        }
        all.sets.iter_mut().for_each(|set| set.sort_by_key(Vec::len));
        all
    }
}

/// The first terms of the polar code's spectrum, which are quicker to count than to list, thinned as
/// by a random outer code.
fn expected_spectrum(code: &PolarCode, effort: u64) -> Vec<(usize, f64)> {
    let mut inner = code.blueprint().clone();
    (inner.outer, inner.parity_mask) = (OuterCode::None, 0);
    let inner = PolarCode::from_blueprint(inner);
    let share = (-(code.outer().parity_bits() as f64)).exp2();
    let terms = inner.into_iter().flat_map(|inner| Spectrum::of(&inner.into(), 6, effort).terms);
    terms.map(|term| (term.weight, term.count as f64 * share)).collect()
}

fn cost_of_round(rows: usize, n: usize) -> usize {
    rows * rows * n.div_ceil(64)
}

fn is_affordable(code: &PolarCode) -> bool {
    cost_of_round(code.info_set().len(), code.n()) <= EFFORT / 4
}

fn lightest(rows: Vec<Bits>, n: usize, count: usize) -> Supports {
    let width = n.div_ceil(64);
    let mut matrix: Vec<u64> = rows.iter().flat_map(Bits::words).copied().collect();
    let (mut columns, mut rng): (Vec<usize>, _) =
        ((0..n).collect(), Stream::new(0, "light words").rng(0));
    // The hash keeps a cut through words of one weight from favouring some positions.
    let (mut found, mut heaviest) = (BTreeSet::<(u32, u64, Vec<u64>)>::new(), u32::MAX);
    let zero = vec![0; width];
    for _ in 0..(EFFORT / cost_of_round(rows.len(), n)).min(2000) {
        columns.shuffle(&mut rng);
        make_systematic(&mut matrix, width, &columns);
        cpu::kernel!(Simd::best(), || {
            for (index, first) in matrix.chunks_exact(width).enumerate() {
                for second in matrix.chunks_exact(width).take(index).chain([&zero[..]]) {
                    let sum = || first.iter().zip(second).map(|(a, b)| a ^ b);
                    let weight = sum().map(u64::count_ones).sum();
                    if (1..heaviest).contains(&weight) {
                        let hash = sum().fold(0, |hash: u64, word| {
                            (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
                        });
                        if found.insert((weight, hash, sum().collect())) && found.len() > count {
                            heaviest = found.pop_last().map_or(heaviest, |word| word.0);
                        }
                    }
                }
            }
        });
    }
    let support = |word: &[u64]| {
        (0..n as u32).filter(|&position| numerics::signs::bit(word, position as usize)).collect()
    };
    found.iter().map(|(.., word)| support(word)).collect()
}

/// Gauss–Jordan elimination, with pivots in the first of `columns` that allow one.
fn make_systematic(matrix: &mut [u64], width: usize, columns: &[usize]) {
    let (rows, mut done) = (matrix.len() / width, 0);
    let mut pivot = vec![0; width];
    for &column in columns {
        let Some(row) =
            (done..rows).find(|row| matrix[row * width + column / 64] >> (column % 64) & 1 == 1)
        else {
            continue;
        };
        pivot.copy_from_slice(&matrix[row * width..][..width]);
        matrix.copy_within(done * width..(done + 1) * width, row * width);
        for row in matrix.chunks_exact_mut(width) {
            let mask = (row[column / 64] >> (column % 64) & 1).wrapping_neg();
            row.iter_mut().zip(&pivot).for_each(|(word, pivot)| *word ^= pivot & mask);
        }
        matrix[done * width..][..width].copy_from_slice(&pivot);
        done += 1;
    }
}

#[cfg(test)]
mod tests {
    use polar_core::Construction;

    use super::*;

    /// RM(2, 5) has 620 words of weight 8, and the next weight is 12.
    #[test]
    fn finds_every_lightest_word_of_a_reed_muller_code() {
        let rows = (0..32_usize).filter(|index| index.count_ones() >= 3).collect();
        let code = PolarCode::new(32, 16, OuterCode::None, &Construction::InfoSet(rows)).unwrap();
        let weights: Vec<usize> =
            lightest(code.generator(true), 32, 621).iter().map(Vec::len).collect();
        assert_eq!(weights, [vec![8; 620], vec![12]].concat());
    }
}
