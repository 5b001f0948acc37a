//! The metrics of a list in double precision.

use crate::transform::polar_transform;
use crate::{Bits, List};

/// Sets the metrics of `list` from its inputs and the mother code's LLRs. `word` is working memory of N bits.
pub(super) fn score(list: &mut List, llrs: &[f32], word: &mut Bits) {
    for (input, metric) in list.inputs.chunks_exact(list.stride).zip(&mut list.metrics) {
        word.assign(input);
        polar_transform(word.words_mut());
        *metric = codes::metric(word, llrs);
    }
}
