//! The search for low-weight codewords, which cause most errors at high SNR.
//!
//! The code's own search, if it has one, gives the words of the lowest weights. More come from information-set decoding
//! (Lee and Brickell, 1988): in a generator matrix that is systematic on random positions, a low-weight word is often
//! one row or the sum of two. The set need not be complete, since other methods estimate the errors that it misses.

use std::collections::{BTreeMap, BTreeSet};

use codes::{Bits, BlockCode, Code, Simd, Supports};
use montecarlo::Stream;
use rand::seq::SliceRandom;

/// The number of 64-bit operations to spend on information-set decoding. They take a few hundredths of a second.
const EFFORT: usize = 30_000_000;

/// The search keeps 16 valid words for each code bit, within these two limits, and `WORDS` words of the inner code. A
/// weight with thousands of words causes errors often enough, at any SNR, for splitting and annealing to meet them.
const WORDS: usize = 2048;
const MOST_WORDS: usize = 16_384;

#[derive(Clone, Default)]
pub(crate) struct LowWeightWords {
    /// Words of the code, and words of its inner code that need not pass the outer code. Each set is sorted by weight.
    pub(crate) sets: [Supports; 2],
    /// For the lowest weights that were not searched exhaustively, the estimated number of codewords that were not
    /// found.
    pub(crate) missing: BTreeMap<usize, f64>,
}

impl LowWeightWords {
    /// Searches each block of `code`. `tree_effort` is the effort of [`BlockCode::low_weight_codewords`]. The words of
    /// the second set pass the last `checks` parity checks of the outer code.
    pub(crate) fn of(code: &Code, tree_effort: u64, checks: usize) -> Self {
        let (mut all, mut start) = (Self::default(), 0);
        let counts = [(16 * code.n()).clamp(WORDS, MOST_WORDS), WORDS]
            .map(|count| count / code.blocks().len());
        for block in code.blocks() {
            let block = &**block;
            let ((valid, exact_below), (unchecked, expected)) = rayon::join(
                || {
                    let (searched, exact_below) =
                        block.low_weight_codewords(true, counts[0], tree_effort);
                    let decoded = information_set_words(block, || block.generator(true), counts[1]);
                    (merged(searched, decoded, counts[0]), exact_below)
                },
                || {
                    (
                        partly_checked(block, checks, counts[1], tree_effort / 4),
                        expected_spectrum(block, tree_effort / 2),
                    )
                },
            );
            for (weight, count) in
                expected.into_iter().filter(|&(weight, _)| weight >= exact_below).take(2)
            {
                let held = valid.iter().filter(|word| word.len() == weight).count() as f64;
                *all.missing.entry(weight).or_default() += (count - held).max(0.0);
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

/// The `count` words of lowest weight in the union of two lists.
fn merged(mut words: Supports, others: Supports, count: usize) -> Supports {
    let known: BTreeSet<Vec<u32>> = words.iter().cloned().collect();
    words.extend(others.into_iter().filter(|word| !known.contains(word)));
    words.sort_by_key(Vec::len);
    words.truncate(count);
    words
}

/// The words of lowest weight that information-set decoding finds, if the code is short enough for it.
fn information_set_words(
    code: &dyn BlockCode,
    generator: impl FnOnce() -> Vec<Bits>,
    count: usize,
) -> Supports {
    if is_affordable(code) { lowest_weight_words(generator(), code.n(), count) } else { Vec::new() }
}

/// Low-weight words of the inner code that pass the last `checks` parity checks of the outer code; none if those are
/// all its checks.
fn partly_checked(code: &dyn BlockCode, checks: usize, count: usize, tree_effort: u64) -> Supports {
    if checks >= code.outer().parity_bits() {
        return Vec::new();
    }
    let searched = if checks == 0 {
        code.low_weight_codewords(false, count, tree_effort).0
    } else {
        Vec::new()
    };
    merged(searched, information_set_words(code, || subcode(code, checks), count), count)
}

/// A generator of the words of the inner code that pass the last `checks` parity checks of the outer code.
fn subcode(code: &dyn BlockCode, checks: usize) -> Vec<Bits> {
    // A mask on the parity bits adds a constant to every syndrome.
    let offset = code.syndrome(Bits::zeros(code.input_length()).words());
    let syndromes =
        code.input_basis(false).into_iter().map(|input| code.syndrome(input.words()) ^ offset);
    let mut rows: Vec<(u64, Bits)> = syndromes.zip(code.generator(false)).collect();
    for check in 0..checks {
        let fails = |row: &(u64, Bits)| row.0 >> check & 1 == 1;
        let Some(index) = rows.iter().position(fails) else { continue };
        let pivot = rows.remove(index);
        for row in rows.iter_mut().filter(|row| fails(row)) {
            *row =
                (row.0 ^ pivot.0, row.1.iter().zip(pivot.1.iter()).map(|(a, b)| a != b).collect());
        }
    }
    rows.into_iter().map(|(_, word)| word).collect()
}

/// The expected first terms of the weight spectrum. They are those of the inner code, whose words are quicker to count
/// than to list, times the share 2^−r that passes a random outer code of r parity bits.
fn expected_spectrum(code: &dyn BlockCode, effort: u64) -> Vec<(usize, f64)> {
    let share = (-(code.outer().parity_bits() as f64)).exp2();
    let terms = code.inner_spectrum(6, effort).into_iter();
    terms.map(|(weight, count)| (weight, count as f64 * share)).collect()
}

fn cost_of_round(rows: usize, n: usize) -> usize {
    rows * rows * n.div_ceil(64)
}

fn is_affordable(code: &dyn BlockCode) -> bool {
    cost_of_round(code.k() + code.outer().parity_bits(), code.n()) <= EFFORT / 4
}

fn lowest_weight_words(rows: Vec<Bits>, n: usize, count: usize) -> Supports {
    let width = n.div_ceil(64);
    let mut matrix: Vec<u64> = rows.iter().flat_map(Bits::words).copied().collect();
    let (mut columns, mut rng): (Vec<usize>, _) =
        ((0..n).collect(), Stream::new(0, "light words").rng(0));
    // If only some words of the highest weight fit, the hash chooses among them, so that no positions are favoured.
    let (mut found, mut highest_weight) = (BTreeSet::<(u32, u64, Vec<u64>)>::new(), u32::MAX);
    let zero = vec![0; width];
    for _ in 0..(EFFORT / cost_of_round(rows.len(), n)).min(2000) {
        columns.shuffle(&mut rng);
        make_systematic(&mut matrix, width, &columns);
        cpu::kernel!(Simd::best(), || {
            for (index, first) in matrix.chunks_exact(width).enumerate() {
                for second in matrix.chunks_exact(width).take(index).chain([&zero[..]]) {
                    let sum = || first.iter().zip(second).map(|(a, b)| a ^ b);
                    let weight = sum().map(u64::count_ones).sum();
                    if (1..highest_weight).contains(&weight) {
                        let hash = sum().fold(0, |hash: u64, word| {
                            (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
                        });
                        if found.insert((weight, hash, sum().collect())) && found.len() > count {
                            highest_weight = found.pop_last().map_or(highest_weight, |word| word.0);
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
    use polar_core::{Construction, OuterCode, PolarCode};

    use super::*;

    /// RM(2, 5) has 620 words of weight 8, and the next weight is 12.
    #[test]
    fn finds_every_minimum_weight_word_of_a_reed_muller_code() {
        let rows = (0..32_usize).filter(|index| index.count_ones() >= 3).collect();
        let code = PolarCode::new(32, 16, OuterCode::None, &Construction::InfoSet(rows)).unwrap();
        let weights: Vec<usize> =
            lowest_weight_words(code.generator(true), 32, 621).iter().map(Vec::len).collect();
        assert_eq!(weights, [vec![8; 620], vec![12]].concat());
    }

    #[test]
    fn partly_checked_words_pass_just_the_checks_that_are_asked_for() {
        let outer = OuterCode::Crc("0x43".parse().unwrap());
        let code = PolarCode::new(64, 32, outer, &Construction::Nr).unwrap();
        let words = LowWeightWords::of(&Code::new(code.clone()).unwrap(), 1_000_000, 2);
        let syndromes = words.sets[1].iter().map(|ones| {
            let word: Bits = (0..64).map(|position| ones.contains(&position)).collect();
            // The polar transform is its own inverse.
            let mut input = Bits::default();
            code.encode_input(word.words(), &mut input);
            code.syndrome(input.words())
        });
        assert_eq!(syndromes.fold(0, |any, syndrome| any | syndrome), 0b11_1100);
    }
}
