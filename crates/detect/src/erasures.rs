//! Whether the LLRs that are not zero determine the message.

use polar_core::{Bits, PolarCode};

/// Elimination takes about k²·n/128 operations on words. Beyond this many, erasures are only counted.
const MAX_WORK: usize = 1 << 27;

/// The test for one block, with its working memory.
pub(crate) struct Erasures {
    code: PolarCode,
    llrs: Vec<f32>,
    erased: Vec<bool>,
    /// Made when it is first needed.
    generator: Vec<Bits>,
}

impl Erasures {
    pub(crate) fn new(code: &PolarCode) -> Self {
        let length = code.mother_length();
        Self {
            code: code.clone(),
            llrs: vec![0.0; length],
            erased: vec![false; length],
            generator: Vec::new(),
        }
    }

    /// The d for which every valid word is exactly as likely as 2^d − 1 others, given the block's LLRs.
    pub(crate) fn free_bits(&mut self, llrs: &[f32]) -> usize {
        let zeros = llrs.iter().map(|&llr| u32::from(llr == 0.0)).sum::<u32>() as usize;
        let (n, k) = (self.code.n(), self.code.k());
        if zeros == 0 || zeros < n && self.is_solved_by_cancellation(llrs) {
            0
        } else if zeros == n || (k * k).saturating_mul(n / 128) > MAX_WORK {
            k.saturating_sub(n - zeros)
        } else {
            k - self.rank(llrs)
        }
    }

    /// Whether SC would meet no erased information bit, which settles most frames.
    fn is_solved_by_cancellation(&mut self, llrs: &[f32]) -> bool {
        if self.code.mother_llrs(llrs, &mut self.llrs).is_err() {
            return false;
        }
        self.erased.iter_mut().zip(&self.llrs).for_each(|(erased, &llr)| *erased = llr == 0.0);
        for half in (0..self.erased.len().ilog2()).rev().map(|stage| 1 << stage) {
            for block in self.erased.chunks_exact_mut(2 * half) {
                let (lower, upper) = block.split_at_mut(half);
                lower.iter_mut().zip(upper).for_each(|(a, b)| (*a, *b) = (*a | *b, *a & *b));
            }
        }
        !self.code.info_set().iter().any(|&input| self.erased[input])
    }

    /// The rank of the generator matrix on the bits that were heard.
    fn rank(&mut self, llrs: &[f32]) -> usize {
        if self.generator.is_empty() {
            self.generator = self.code.generator(true);
        }
        let heard: Bits = llrs.iter().map(|&llr| llr != 0.0).collect();
        // Each row of the basis comes with the word and the mask of its pivot.
        let mut basis: Vec<(usize, u64, Vec<u64>)> = Vec::new();
        for row in &self.generator {
            let mut row: Vec<u64> =
                row.words().iter().zip(heard.words()).map(|(a, b)| a & b).collect();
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
}
