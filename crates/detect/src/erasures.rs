//! Tests whether the bits that are not erased, those with nonzero LLRs, determine the message.

use std::sync::Arc;

use codes::{Bits, BlockCode, Simd};

/// Gaussian elimination takes about k²·n/128 operations on packed words. Above this limit it is skipped, and the rank
/// is taken to be min(k, unerased bits).
const MAX_WORK: usize = 1 << 27;

/// The test for one block, with its working memory.
pub(crate) struct Erasures {
    code: Arc<dyn BlockCode>,
    simd: Simd,
    scratch: Vec<f32>,
    /// The generator matrix, which is computed when it is first needed.
    generator: Vec<Bits>,
    /// Its rows on the positions that are not erased, and the mask of those.
    rows: Vec<u64>,
    received: Bits,
}

impl Erasures {
    pub(crate) fn new(code: &Arc<dyn BlockCode>, simd: Simd) -> Self {
        let scratch = Vec::with_capacity(code.input_length());
        Self {
            code: Arc::clone(code),
            simd,
            scratch,
            generator: Vec::new(),
            rows: Vec::new(),
            received: Bits::default(),
        }
    }

    fn is_too_large(&self) -> bool {
        (self.code.k() * self.code.k()).saturating_mul(self.code.n() / 128) > MAX_WORK
    }

    /// Computes the generator matrix, if it will ever be used and is not yet known.
    pub(crate) fn preallocate(&mut self) {
        if self.generator.is_empty() && !self.is_too_large() {
            self.generator = self.code.generator(true);
            self.rows.reserve(self.generator.len() * self.code.n().div_ceil(64));
            self.received.reset(self.code.n());
        }
    }

    /// The number d of message bits that the block's erasures leave undetermined. Every valid word is then exactly as
    /// likely as 2^d − 1 others.
    pub(crate) fn free_bits(&mut self, llrs: &[f32]) -> usize {
        let zeros = cpu::kernel!(self.simd, || {
            llrs.iter().map(|&llr| u32::from(llr == 0.0)).sum::<u32>() as usize
        });
        if zeros == 0 {
            return 0;
        }
        let (n, k) = (self.code.n(), self.code.k());
        if zeros < n && self.code.is_surely_determined(llrs, &mut self.scratch) {
            0
        } else if zeros == n || self.is_too_large() {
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
        self.preallocate();
        llrs.iter()
            .enumerate()
            .for_each(|(position, &llr)| self.received.set(position, llr != 0.0));
        self.rows.clear();
        for row in &self.generator {
            self.rows.extend(row.words().iter().zip(self.received.words()).map(|(a, b)| a & b));
        }
        codes::rank_in_place(&mut self.rows, self.received.words().len())
    }
}
