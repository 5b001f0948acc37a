//! Random messages of a code, and their comparison with what a decoder lists.

use std::sync::Arc;

use codes::{Bits, BlockCode, Code, List};
use detect::ListSummary;
use montecarlo::FrameRng;

use crate::Transmitter;

/// The latest frame that was drawn, with the memory to draw the next.
#[derive(Clone)]
pub struct Sent {
    code: Code,
    /// Whether the codeword of one block is the whole frame.
    is_one_block: bool,
    /// The encoder's input for each block.
    pub inputs: Vec<Bits>,
    block: Bits,
    pub(crate) frame: Bits,
}

impl Sent {
    /// Allocates the memory for frames of `code`. No frame is drawn yet.
    pub fn new(code: &Code) -> Self {
        let inputs = code.blocks().iter().map(|block| Bits::zeros(block.input_length())).collect();
        // An encoder may use the codeword's buffer as working memory, for example to hold the mother codeword before
        // rate matching.
        let room = code.n() + code.first().input_length() + 64;
        Self {
            code: code.clone(),
            is_one_block: code.first().n() == code.n(),
            inputs,
            block: Bits::zeros(room),
            frame: Bits::zeros(room),
        }
    }

    /// The summary of the lists of a frame's blocks, and the number of wrong message bits in its best guess.
    #[inline]
    pub(crate) fn compare<'a>(
        &self,
        lists: impl Iterator<Item = &'a List>,
    ) -> Option<(ListSummary, u32)> {
        let block = |((list, block), sent): ((&List, &Arc<dyn BlockCode>), &Bits)| {
            let summary = ListSummary::of(list);
            let guess = list.candidate(summary.best_guess()).input;
            let is_right = guess.iter().eq(sent.words());
            (summary, if is_right { 0 } else { block.message_distance(guess, sent.words()) })
        };
        let blocks = lists.zip(self.code.blocks()).zip(&self.inputs).map(block);
        blocks.reduce(|a, b| (a.0.and(b.0), a.1 + b.1))
    }

    /// Whether the frame has one block, and `list` only its sent word, which the channel does not rule out.
    #[inline]
    pub(crate) fn is_lone_word_of(&self, list: &List) -> bool {
        match (&self.inputs[..], list.metrics(), list.syndromes()) {
            ([sent], &[metric], [0]) if metric < f64::INFINITY => {
                list.candidate(0).input.iter().eq(sent.words())
            }
            _ => false,
        }
    }

    /// Whether some block has a valid word that is strictly more likely than its sent one, by the frame's LLRs. A
    /// maximum-likelihood decoder fails on such a frame too. `code` is the receiver's, which the lists belong to; it
    /// differs from the sender's if the signal is foreign.
    pub(crate) fn is_ml_error<'a>(
        &self,
        code: &Code,
        lists: impl Iterator<Item = &'a List>,
        llrs: &[f32],
    ) -> bool {
        let (mut end, mut word) = (0, Bits::default());
        lists.zip(code.blocks()).any(|(list, block)| {
            end += block.n();
            let Some(best) = ListSummary::of(list).best_valid() else { return false };
            block.encode_input(list.candidate(best).input, &mut word);
            let differing =
                word.iter().zip(end - block.n()..).filter(|&(bit, at)| bit != self.frame.get(at));
            differing
                .map(|(bit, at)| f64::from(if bit { -llrs[at] } else { llrs[at] }))
                .sum::<f64>()
                > 0.0
        })
    }

    /// Whether the list of every block has its sent word.
    pub(crate) fn is_listed<'a>(&self, lists: impl Iterator<Item = &'a List>) -> bool {
        lists.zip(&self.inputs).all(|(list, sent)| {
            list.iter().any(|word| word.syndrome == 0 && word.input == sent.words())
        })
    }
}

impl Transmitter for Sent {
    #[inline]
    fn start(&mut self, rng: &mut FrameRng) {
        let blocks = self.code.blocks();
        blocks.iter().zip(&mut self.inputs).for_each(|(block, input)| block.draw_input(rng, input));
        if self.is_one_block {
            return blocks[0].encode_input(self.inputs[0].words(), &mut self.frame);
        }
        self.frame.reset(self.code.n());
        let mut start = 0;
        for (block, input) in blocks.iter().zip(&self.inputs) {
            block.encode_input(input.words(), &mut self.block);
            for (index, bit) in self.block.iter().enumerate() {
                self.frame.set(start + index, bit);
            }
            start += block.n();
        }
    }

    #[inline]
    fn codeword(&self) -> &[u64] {
        self.frame.words()
    }
}
