//! Ordered-statistics decoding (Fossorier and Lin, 1995).

use std::f64::consts::LN_2;
use std::sync::Arc;

use codes::{BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, List, Needs};
use numerics::signs::bit;

use super::search::{Search, Sum, Wanted};
use super::systematic::Systematic;
use super::{MAX_DENSE_LENGTH, check_frames, check_sizes};

/// The soft output needs a window of at least so many bits, or it would miss rivals that matter.
const LEAST_SUMMED_WINDOW: f64 = 10.0;

/// The soft output adds up the words whose metrics are within this many nats of the second word's.
const TAIL: f64 = 8.0;

/// The soft output searches at least to this order, because the words of a low order are the least like random ones.
const LEAST_SUMMED_ORDER: usize = 2;

/// The margin of a listed word is at least this, since a margin of zero stands for a word that is missed.
const LEAST_MARGIN: f64 = 1.0 / 64.0;

/// Ordered-statistics decoding re-encodes the hard decisions on the k most reliable independent positions, with every
/// choice of up to `order` of them flipped, and lists the most likely of these words.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Osd {
    /// The most positions that are flipped. From k on, the decoding is maximum-likelihood.
    pub order: usize,
    /// The most words that are listed.
    pub list_size: usize,
    /// The search for rivals goes down to 2^−`log2_window` times the likelihood of the decoded word. The window should
    /// exceed the threshold of the detector, and a wider one takes longer.
    pub log2_window: f64,
}

impl Osd {
    /// The decoder of this order, which lists up to 8 words within a window of 28 bits.
    pub fn new(order: usize) -> Self {
        Self { order, list_size: 8, log2_window: 28.0 }
    }

    /// The decoder whose margins guide splitting for another decoder, in the place of a list of this size.
    #[doc(hidden)]
    pub fn as_proxy(list_size: usize) -> Self {
        Self::new(list_size.max(1).ilog2().min(2) as usize)
    }

    /// The search that gives what is needed of a code.
    pub(super) fn search(self, code: &dyn BlockCode, needs: Needs) -> Result<Search, DecodeError> {
        check_sizes("OSD", code.n(), self.list_size)?;
        if self.log2_window.is_nan() || self.log2_window < 0.0 {
            let problem = format!("the window must be at least 0, not {}", self.log2_window);
            return Err(DecodeError::Other(problem));
        }
        let is_lone = needs.ignores_rivals && !needs.leads && !needs.soft_output;
        let sum = Sum { order: self.order.max(LEAST_SUMMED_ORDER), tail: TAIL };
        let least_window = if needs.soft_output { LEAST_SUMMED_WINDOW } else { 0.0 };
        let wanted = Wanted {
            order: self.order,
            words: if is_lone { 1 } else { self.list_size },
            margin: self.log2_window.max(least_window) * LN_2,
            sum: needs.soft_output.then_some(sum),
        };
        Ok(Search::new(Systematic::new(code)?, wanted, needs.simd))
    }
}

impl DecodingAlgorithm for Osd {
    fn key(&self) -> String {
        format!("osd {}, list {}, window {}", self.order, self.list_size, self.log2_window)
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let search = self.search(&**code, needs)?;
        Ok(Box::new(Decoder { search, order: self.order, needs, scratch: Vec::new() }))
    }

    fn fits(code: &dyn BlockCode) -> bool {
        code.n() <= MAX_DENSE_LENGTH
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_rivals(&self) -> bool {
        self.list_size > 1
    }

    fn gives_margins(&self) -> bool {
        true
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
    order: usize,
    needs: Needs,
    scratch: Vec<f64>,
}

/// How far the LLRs must move for a word to be missed. That takes `order` + 1 errors, each as reliable as the least
/// reliable position of the basis.
fn margin(search: &Search, errors: &[u64], order: usize, moves: &mut Vec<f64>) -> f64 {
    if order >= search.code.k() {
        return f64::INFINITY;
    }
    let reliabilities = &search.frame.reliabilities;
    let edge = f64::from(reliabilities[search.basis.basis[0]]);
    moves.clear();
    moves.extend(reliabilities.iter().enumerate().map(|(position, &own)| {
        (edge + f64::from(if bit(errors, position) { -own } else { own })).max(0.0)
    }));
    moves.select_nth_unstable_by(order, f64::total_cmp);
    moves[..=order].iter().sum::<f64>().max(LEAST_MARGIN)
}

impl BatchDecoder for Decoder {
    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        self.search.preallocate(lists);
        Ok(())
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let Self { search, order, needs, scratch } = self;
        check_frames(llrs, search.code.n, lists)?;
        for (llrs, list) in llrs.chunks(search.code.n).zip(lists) {
            search.run(llrs);
            search.write(list)?;
            if needs.soft_output {
                list.set_unlisted_metric(search.unlisted_metric(scratch));
            }
            if needs.leads {
                list.set_margins(
                    search.patterns().map(|errors| margin(search, errors, *order, scratch)),
                );
            }
        }
        Ok(())
    }
}
