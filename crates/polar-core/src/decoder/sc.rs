//! Successive cancellation that also reports the LLR behind each decision.

use cpu::Simd;

use crate::decoder::node_rules::SumProduct;
use crate::decoder::preprocess::{Preprocessor, frozen_only};
use crate::decoder::scl::plain::PlainDecoder;
use crate::{Bits, Candidate, InputError, List, PolarCode};

/// Exact (sum-product) successive cancellation with any frozen values and the leaf LLRs.
///
/// Where the leaf LLRs are not needed, a [`Decoder`](crate::Decoder) with list size 1 is far faster.
pub struct ScDecoder {
    decoder: PlainDecoder<SumProduct>,
    preprocessor: Preprocessor,
    list: List,
    leaf_llrs: Vec<f64>,
}

/// The result of successive cancellation.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ScOutput<'a> {
    /// The decoded word.
    pub word: Candidate<'a>,
    /// For each input i, frozen or not, ln P(uᵢ = 0)/P(uᵢ = 1) given y and the decisions before i.
    pub leaf_llrs: &'a [f64],
}

impl ScDecoder {
    /// A decoder for `code`.
    pub fn new(code: &PolarCode) -> Self {
        Self {
            decoder: PlainDecoder::new(code, 1, false),
            preprocessor: Preprocessor::new(code, 1, Simd::best()),
            list: List::new(1, code.mother_length()),
            leaf_llrs: vec![0.0; code.mother_length()],
        }
    }

    /// Decodes n LLRs with the frozen inputs taken from the N bits of `frozen`, whose bits on the
    /// information set are ignored.
    ///
    /// # Errors
    /// If `llrs` does not have n values, one of them is NaN, or `frozen` does not have N bits.
    pub fn decode(&mut self, llrs: &[f32], frozen: &Bits) -> Result<ScOutput<'_>, InputError> {
        InputError::check_length("LLRs", self.preprocessor.code.n(), llrs.len())?;
        let llrs = self.preprocessor.prepare(llrs, Some(std::slice::from_ref(frozen)))?;
        self.decoder.decode(llrs, &mut self.list);
        self.preprocessor.restore(frozen, &mut self.list);
        self.leaf_llrs.copy_from_slice(self.decoder.leaf_llrs());
        for (llrs, values) in
            self.leaf_llrs.chunks_mut(64).zip(frozen_only(&self.preprocessor.code, frozen))
        {
            for (index, llr) in llrs.iter_mut().enumerate() {
                *llr = if values >> index & 1 == 1 { -*llr } else { *llr };
            }
        }
        Ok(ScOutput { word: self.list.candidate(0), leaf_llrs: &self.leaf_llrs })
    }
}
