//! Maximum-likelihood decoding, with the exact ratio of Forney (1968) as its soft output.

use std::f64::consts::LN_2;
use std::sync::Arc;

use codes::{BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, List, Needs};

use super::search::{Search, Sum, Wanted};
use super::syndrome_trellis::SyndromeTrellis;
use super::systematic::Systematic;
use super::{MAX_DENSE_LENGTH, check_frames, check_sizes};

/// The words that the sum leaves out have together at most e^−this times the likelihood of the second word.
const PRECISION: f64 = 10.0;

/// The decoder that lists the most likely words of a code whose dimension or redundancy is small.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct MaximumLikelihood {
    /// The number of words that are listed.
    pub list_size: usize,
}

impl MaximumLikelihood {
    /// The largest k that suits a code of any redundancy.
    pub const MAX_DIMENSION: usize = 24;

    /// The largest n − k that suits a code of any dimension.
    pub const MAX_REDUNDANCY: usize = 20;
}

impl Default for MaximumLikelihood {
    /// The decoder that lists 8 words.
    fn default() -> Self {
        Self { list_size: 8 }
    }
}

impl DecodingAlgorithm for MaximumLikelihood {
    fn key(&self) -> String {
        format!("maximum likelihood, list {}", self.list_size)
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        check_sizes("maximum-likelihood decoding", code.n(), self.list_size)?;
        let (n, k) = (code.n(), code.k());
        if !Self::fits(&**code) {
            return Err(DecodeError::Other(format!(
                "maximum-likelihood decoding needs k up to {} or n − k up to {}; OSD of order {k} finds the same word",
                Self::MAX_DIMENSION,
                Self::MAX_REDUNDANCY
            )));
        }
        let code = Systematic::new(&**code)?;
        let has_trellis = needs.soft_output && n - k < k && n - k <= Self::MAX_REDUNDANCY;
        let trellis = has_trellis.then(|| SyndromeTrellis::new(&code, needs.simd));
        let sum = Sum { order: k, tail: k as f64 * LN_2 + PRECISION };
        let is_lone = needs.ignores_rivals && !needs.leads && !needs.soft_output;
        let wanted = Wanted {
            order: k,
            words: if is_lone { 1 } else { self.list_size },
            margin: f64::INFINITY,
            sum: (needs.soft_output && !has_trellis).then_some(sum),
        };
        Ok(Box::new(Decoder { search: Search::new(code, wanted, needs.simd), trellis, needs }))
    }

    fn fits(code: &dyn BlockCode) -> bool {
        let (n, k) = (code.n(), code.k());
        n <= MAX_DENSE_LENGTH && (k <= Self::MAX_DIMENSION || n - k <= Self::MAX_REDUNDANCY)
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_rivals(&self) -> bool {
        self.list_size > 1
    }

    /// No word is ever missed, so only the rivals tell how close an error is.
    fn gives_margins(&self) -> bool {
        self.gives_rivals()
    }

    fn lists_only_valid_words(&self) -> bool {
        true
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

struct Decoder {
    search: Search,
    trellis: Option<SyndromeTrellis>,
    needs: Needs,
}

impl BatchDecoder for Decoder {
    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        self.search.preallocate(lists);
        Ok(())
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let Self { search, trellis, needs } = self;
        check_frames(llrs, search.code.n, lists)?;
        for (llrs, list) in llrs.chunks(search.code.n).zip(lists) {
            search.run(llrs);
            search.write(list)?;
            if let (Some(trellis), Some(best)) = (trellis.as_mut(), search.patterns().next()) {
                let listed: f64 = search.metrics[1..].iter().map(|metric| (-metric).exp()).sum();
                list.set_unlisted_metric(
                    -(trellis.rivals(&search.frame, best) - listed).max(0.0).ln(),
                );
            } else if needs.soft_output {
                list.set_unlisted_metric(search.unlisted_metric(&mut Vec::new()));
            }
            if needs.leads {
                list.set_margins(search.metrics.iter().map(|_| f64::INFINITY));
            }
        }
        Ok(())
    }
}
