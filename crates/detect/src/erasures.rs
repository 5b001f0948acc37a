//! Tests whether the bits that are not erased, those with nonzero LLRs, determine the message.

use std::sync::Arc;

use codes::{Bits, BlockCode};

/// Gaussian elimination takes about k²·n/128 operations on packed words. Above this limit it is skipped, and the rank
/// is taken to be min(k, unerased bits).
const MAX_WORK: usize = 1 << 27;

/// The test for one block, with its working memory.
pub(crate) struct Erasures {
    code: Arc<dyn BlockCode>,
    scratch: Vec<f32>,
    /// The generator matrix, which is computed when it is first needed.
    generator: Vec<Bits>,
}

impl Erasures {
    pub(crate) fn new(code: &Arc<dyn BlockCode>) -> Self {
        let scratch = Vec::with_capacity(code.input_length());
        Self { code: Arc::clone(code), scratch, generator: Vec::new() }
    }

    /// The number d of message bits that the block's erasures leave undetermined. Every valid word is then exactly as
    /// likely as 2^d − 1 others.
    pub(crate) fn free_bits(&mut self, llrs: &[f32]) -> usize {
        let zeros = llrs.iter().map(|&llr| u32::from(llr == 0.0)).sum::<u32>() as usize;
        if zeros == 0 {
            return 0;
        }
        let (n, k) = (self.code.n(), self.code.k());
        if zeros < n && self.code.is_surely_determined(llrs, &mut self.scratch) {
            0
        } else if zeros == n || (k * k).saturating_mul(n / 128) > MAX_WORK {
            k.saturating_sub(n - zeros)
        } else {
            k - self.rank(llrs)
        }
    }

    /// The number of message bits that a sequence of symbols is too short to determine. Their positions are not known,
    /// so the unerased ones are only counted.
    pub(crate) fn free_bits_of_word(&self, symbols: &[f32]) -> usize {
        self.code.k().saturating_sub(symbols.iter().filter(|&&symbol| symbol != 0.0).count())
    }

    /// The rank of the generator matrix on the positions that are not erased.
    fn rank(&mut self, llrs: &[f32]) -> usize {
        if self.generator.is_empty() {
            self.generator = self.code.generator(true);
        }
        let received: Bits = llrs.iter().map(|&llr| llr != 0.0).collect();
        let on_received =
            |row: &Bits| row.words().iter().zip(received.words()).map(|(a, b)| a & b).collect();
        codes::rank(self.generator.iter().map(on_received))
    }
}
