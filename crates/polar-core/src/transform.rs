//! The polar transform x = u·F^⊗m on packed bits, and the bit-reversal permutation.

use crate::{CodeError, MAX_LENGTH};

/// Checks that `n` is a supported size of the transform.
pub(crate) fn check_length(n: usize) -> Result<(), CodeError> {
    if n.is_power_of_two() && (2..=MAX_LENGTH).contains(&n) {
        Ok(())
    } else {
        Err(CodeError::MotherLength(n))
    }
}

/// For butterflies that span 1, 2, 4, … 32 bits: the positions that receive the sum.
pub(crate) const LOWER_HALVES: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0F0F_0F0F_0F0F_0F0F,
    0x00FF_00FF_00FF_00FF,
    0x0000_FFFF_0000_FFFF,
    0x0000_0000_FFFF_FFFF,
];

/// Multiplies by F^⊗m in place. The transform is its own inverse.
///
/// The number of words is a power of two. A string shorter than a word is padded with zeros,
/// which the transform leaves alone.
#[inline]
pub(crate) fn polar_transform(words: &mut [u64]) {
    for word in words.iter_mut() {
        for (stage, mask) in LOWER_HALVES.into_iter().enumerate() {
            *word ^= *word >> (1 << stage) & mask;
        }
    }
    let mut half = 1;
    while half < words.len() {
        for block in words.chunks_exact_mut(2 * half) {
            let (lower, upper) = block.split_at_mut(half);
            lower.iter_mut().zip(upper).for_each(|(lower, upper)| *lower ^= *upper);
        }
        half *= 2;
    }
}

/// `index` with its log₂ `n` binary digits in reverse order.
///
/// # Panics
/// If `n` is 0, and with overflow checks also if it is 1.
#[inline]
pub fn reverse_index(index: usize, n: usize) -> usize {
    index.reverse_bits() >> (usize::BITS - n.ilog2())
}
