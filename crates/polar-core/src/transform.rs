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
pub(crate) fn polar_transform(words: &mut [u64]) {
    polar_transform_inlined(words);
}

/// As [`polar_transform`], for a kernel whose instruction set it should use.
#[inline(always)]
pub(crate) fn polar_transform_inlined(words: &mut [u64]) {
    butterflies::<Sum>(words);
}

/// An operation on pairs of bits, applied to 64 pairs at a time.
pub(crate) trait Butterfly {
    /// The new values of the lower and the upper bits.
    fn across_words(lower: u64, upper: u64) -> [u64; 2];

    /// The same for the pairs within a word whose lower bits are `mask`, and whose upper bits are `span` above those.
    fn within_word(word: u64, mask: u64, span: u32) -> u64;
}

/// Arıkan's kernel.
struct Sum;

impl Butterfly for Sum {
    #[inline(always)]
    fn across_words(lower: u64, upper: u64) -> [u64; 2] {
        [lower ^ upper, upper]
    }

    #[inline(always)]
    fn within_word(word: u64, mask: u64, span: u32) -> u64 {
        word ^ word >> span & mask
    }
}

/// Applies every stage of butterflies to a power of two of words, from the widest span to the narrowest.
#[inline(always)]
pub(crate) fn butterflies<B: Butterfly>(words: &mut [u64]) {
    match words.len() {
        1 => return butterflies_of::<B, 1>(&mut words.as_chunks_mut().0[0]),
        2 => return butterflies_of::<B, 2>(&mut words.as_chunks_mut().0[0]),
        4 => return butterflies_of::<B, 4>(&mut words.as_chunks_mut().0[0]),
        _ => {}
    }
    let blocks = words.as_chunks_mut::<8>().0;
    let mut half = blocks.len() / 2;
    while half > 0 {
        // In each pair, the index of the lower block has a zero in the bit `half`.
        let mut index = 0;
        while index < blocks.len() {
            let (mut lower, mut upper) = (blocks[index], blocks[index + half]);
            for word in 0..8 {
                [lower[word], upper[word]] = B::across_words(lower[word], upper[word]);
            }
            (blocks[index], blocks[index + half]) = (lower, upper);
            index = (index + half + 1) & !half;
        }
        half /= 2;
    }
    for block in blocks {
        butterflies_of::<B, 8>(block);
    }
}

/// As [`butterflies`], for so few words that the loops unroll.
#[inline(always)]
fn butterflies_of<B: Butterfly, const WORDS: usize>(words: &mut [u64; WORDS]) {
    for half in [4, 2, 1] {
        for lower in 0..WORDS {
            if half < WORDS && lower & half == 0 {
                [words[lower], words[lower + half]] =
                    B::across_words(words[lower], words[lower + half]);
            }
        }
    }
    for stage in [5, 4, 3, 2, 1, 0] {
        for word in words.iter_mut() {
            *word = B::within_word(*word, LOWER_HALVES[stage], 1 << stage);
        }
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
