//! What adaptive SCL and SC-flip share: both decode a frame again if its list has no valid word.

use crate::{List, PolarCode};

/// A batch has about this many LLRs, so that its few failed frames can fill a vector together.
const BATCH_LLRS: usize = 1 << 17;

/// The number of frames in a batch whose failed frames are regrouped for the next attempt.
pub(super) fn regrouping_batch(code: &PolarCode) -> usize {
    (BATCH_LLRS / code.n()).clamp(32, 256).next_multiple_of(32)
}

/// Whether no word of the list both passes the outer code and has a finite metric.
pub(super) fn fails(list: &List) -> bool {
    !list.iter().any(|word| word.syndrome == 0 && word.metric < f64::INFINITY)
}
