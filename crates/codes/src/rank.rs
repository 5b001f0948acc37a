//! The rank of a binary matrix.

/// The rank over GF(2) of packed rows of equal length, by Gaussian elimination.
pub fn rank(rows: impl IntoIterator<Item = Vec<u64>>) -> usize {
    // Each row of the basis comes with the word and the mask of its pivot.
    let mut basis: Vec<(usize, u64, Vec<u64>)> = Vec::new();
    for mut row in rows {
        for (word, pivot, other) in &basis {
            if row[*word] & pivot != 0 {
                row.iter_mut().zip(other).for_each(|(a, b)| *a ^= b);
            }
        }
        if let Some(word) = row.iter().position(|&word| word != 0) {
            basis.push((word, 1 << row[word].trailing_zeros(), row));
        }
    }
    basis.len()
}
