//! Codewords of low weight, toward which most errors go at high SNR.
//!
//! They are found by information-set decoding (Lee and Brickell, 1988): in a generator matrix that
//! is systematic on random positions, a light word is often one row or the sum of two. The search
//! need not be complete. A word that it misses makes sampling less efficient, never biased.

use std::collections::BTreeSet;

use montecarlo::Stream;
use polar_core::{Bits, Segmented, Simd};
use rand::seq::SliceRandom;

/// Word operations to spend on one search: a few hundredths of a second.
const EFFORT: usize = 30_000_000;

/// How many words of each kind to keep.
const WORDS: usize = 2048;

/// The positions of the ones of each word, lightest first.
pub(super) type Supports = Vec<Vec<u32>>;

/// Light words of a code, and of its polar code without the outer code.
#[derive(Default)]
pub(crate) struct LightWords(pub(super) [Supports; 2]);

impl LightWords {
    /// None for a code of several blocks, or one too long to search.
    pub(crate) fn of(code: &Segmented) -> Self {
        let code = match code.blocks() {
            [code] if is_affordable(code.info_set().len(), code.n()) => code,
            _ => return Self::default(),
        };
        let words = |valid| lightest(code.generator(valid), code.n(), WORDS);
        Self([words(true), if code.outer().parity_bits() > 0 { words(false) } else { Vec::new() }])
    }
}

fn cost_of_round(rows: usize, n: usize) -> usize {
    rows * rows * n.div_ceil(64)
}

fn is_affordable(rows: usize, n: usize) -> bool {
    cost_of_round(rows, n) <= EFFORT / 4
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
        Simd::best().run(
            #[inline(always)]
            || {
                for (index, first) in matrix.chunks_exact(width).enumerate() {
                    for second in matrix.chunks_exact(width).take(index).chain([&zero[..]]) {
                        let sum = || first.iter().zip(second).map(|(a, b)| a ^ b);
                        let weight = sum().map(u64::count_ones).sum();
                        if (1..heaviest).contains(&weight) {
                            let hash = sum().fold(0, |hash: u64, word| {
                                (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29)
                            });
                            if found.insert((weight, hash, sum().collect())) && found.len() > count
                            {
                                heaviest = found.pop_last().map_or(heaviest, |word| word.0);
                            }
                        }
                    }
                }
            },
        );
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
    fn finds_every_lightest_word_of_a_reed_muller_code() {
        let rows = (0..32_usize).filter(|index| index.count_ones() >= 3).collect();
        let code = PolarCode::new(32, 16, OuterCode::None, &Construction::InfoSet(rows)).unwrap();
        let weights: Vec<usize> =
            lightest(code.generator(true), 32, 621).iter().map(Vec::len).collect();
        assert_eq!(weights, [vec![8; 620], vec![12]].concat());
    }
}
