//! Gaussian elimination over GF(2).

use codes::Bits;

/// Adds packed words to others.
#[inline(always)]
pub(crate) fn add(sum: &mut [u64], term: &[u64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= term);
}

/// The ascending positions of the ones in packed words.
#[inline(always)]
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

/// The number of ones in packed words.
#[inline(always)]
pub(crate) fn weight(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// A matrix in reduced row echelon form.
pub(crate) struct Echelon {
    /// The nonzero rows.
    pub(crate) rows: Vec<Bits>,
    /// For each row, the column in which it alone has a one.
    pub(crate) pivots: Vec<usize>,
}

impl Echelon {
    /// Takes the pivots in the first of `columns` that allow one. Rows without a pivot are dropped.
    pub(crate) fn new(mut rows: Vec<Bits>, columns: impl IntoIterator<Item = usize>) -> Self {
        let mut pivots = Vec::new();
        for column in columns {
            let done = pivots.len();
            let Some(found) = (done..rows.len()).find(|&row| rows[row].get(column)) else {
                continue;
            };
            rows.swap(done, found);
            let pivot = rows[done].clone();
            for (index, row) in rows.iter_mut().enumerate() {
                if index != done && row.get(column) {
                    add(row.words_mut(), pivot.words());
                }
            }
            pivots.push(column);
        }
        rows.truncate(pivots.len());
        Self { rows, pivots }
    }

    /// The ascending columns, of `n`, that have no pivot.
    pub(crate) fn free_columns(&self, n: usize) -> Vec<usize> {
        let mut is_free = vec![true; n];
        self.pivots.iter().for_each(|&column| is_free[column] = false);
        (0..n).filter(|&column| is_free[column]).collect()
    }

    /// A basis of the words of `n` bits that are orthogonal to every row. It is systematic on the free columns.
    pub(crate) fn dual(&self, n: usize) -> Vec<Bits> {
        let word = |free: usize| {
            let mut word = Bits::zeros(n);
            word.set(free, true);
            self.rows.iter().zip(&self.pivots).for_each(|(row, &at)| word.set(at, row.get(free)));
            word
        };
        self.free_columns(n).into_iter().map(word).collect()
    }
}

/// The rows that are not sums of earlier ones.
pub(crate) fn independent(mut rows: Vec<Bits>) -> Vec<Bits> {
    let mut basis: Vec<(usize, Bits)> = Vec::new();
    rows.retain(|row| {
        let mut rest = row.clone();
        for (pivot, other) in &basis {
            if rest.get(*pivot) {
                add(rest.words_mut(), other.words());
            }
        }
        let pivot = ones(rest.words()).next();
        basis.extend(pivot.map(|pivot| (pivot, rest)));
        pivot.is_some()
    });
    rows
}

/// Transposes a matrix of 64 by 64 bits in place, by exchanging ever smaller blocks.
#[inline(always)]
pub(crate) fn transpose(block: &mut [u64; 64]) {
    #[inline(always)]
    fn exchange<const SIZE: usize>(block: &mut [u64; 64]) {
        let mask = u64::MAX / ((1 << SIZE) + 1);
        for pair in block.chunks_exact_mut(2 * SIZE) {
            let (upper, lower) = pair.split_at_mut(SIZE);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> SIZE ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ difference << SIZE, *lower ^ difference);
            }
        }
    }
    exchange::<32>(block);
    exchange::<16>(block);
    exchange::<8>(block);
    exchange::<4>(block);
    exchange::<2>(block);
    exchange::<1>(block);
}
