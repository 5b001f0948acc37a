//! Lists of words as flat arrays.

use codes::{Bits, BlockCode, List};

/// The words of each frame's list, most likely first.
#[derive(Default)]
pub(crate) struct Lists {
    pub(crate) lengths: Vec<usize>,
    pub(crate) messages: Vec<u8>,
    pub(crate) metrics: Vec<f64>,
    pub(crate) valid: Vec<bool>,
}

impl Lists {
    pub(crate) fn note(&mut self, code: &dyn BlockCode, list: &List) {
        let mut scratch = Bits::default();
        self.lengths.push(list.len());
        for word in list.ranked() {
            let start = self.messages.len();
            self.messages.resize(start + code.k(), 0);
            code.unpack_message(word.input, &mut scratch, &mut self.messages[start..]);
            self.metrics.push(word.metric);
            self.valid.push(word.syndrome == 0 && word.metric.is_finite());
        }
    }
}
