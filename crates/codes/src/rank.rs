//! The rank of a binary matrix.

/// The rank over GF(2) of packed rows of equal length, by Gaussian elimination.
pub fn rank(rows: impl IntoIterator<Item = Vec<u64>>) -> usize {
    let rows: Vec<Vec<u64>> = rows.into_iter().collect();
    rank_in_place(&mut rows.concat(), rows.first().map_or(0, Vec::len))
}

/// The same for rows of `stride` words that follow each other. It overwrites them, and allocates nothing.
#[doc(hidden)]
pub fn rank_in_place(mut rows: &mut [u64], stride: usize) -> usize {
    let mut rank = 0;
    while let Some((row, later)) = rows.split_at_mut_checked(stride.max(1)) {
        if let Some(word) = row.iter().position(|&word| word != 0) {
            let pivot = 1 << row[word].trailing_zeros();
            for other in later.chunks_exact_mut(row.len()).filter(|other| other[word] & pivot != 0)
            {
                other.iter_mut().zip(&*row).for_each(|(a, b)| *a ^= b);
            }
            rank += 1;
        }
        rows = later;
    }
    rank
}
