//! Random frames of a code.

use detect::Reading;
use montecarlo::FrameRng;
use polar_core::{Bits, List, PolarCode, Segmented};

/// The latest frame that was drawn, with the memory to draw the next.
#[derive(Clone)]
pub(crate) struct Sent {
    /// The input of each block.
    pub(crate) inputs: Vec<Bits>,
    block: Bits,
    pub(crate) frame: Bits,
}

impl Sent {
    pub(crate) fn new(code: &Segmented) -> Self {
        let inputs = code.blocks().iter().map(|block| Bits::zeros(block.mother_length())).collect();
        // Encoding works on the mother codeword behind the frame.
        let room = code.n() + code.first().mother_length() + 64;
        Self { inputs, block: Bits::zeros(room), frame: Bits::zeros(room) }
    }

    /// The reading of the lists of a frame's blocks, and the wrong message bits in its best guess.
    #[inline]
    pub(crate) fn compare<'a>(
        &self,
        code: &Segmented,
        lists: impl Iterator<Item = &'a List>,
    ) -> Option<(Reading, u32)> {
        let block = |((list, block), sent): ((&List, &PolarCode), &Bits)| {
            let reading = Reading::of(list);
            (
                reading,
                block.message_distance(list.candidate(reading.best_guess()).input, sent.words()),
            )
        };
        lists
            .zip(code.blocks())
            .zip(&self.inputs)
            .map(block)
            .reduce(|a, b| (a.0.and(b.0), a.1 + b.1))
    }

    /// Whether some block has a valid word that is strictly more likely than its sent one, by the frame's LLRs.
    pub(crate) fn is_outranked<'a>(
        &self,
        code: &Segmented,
        lists: impl Iterator<Item = &'a List>,
        llrs: &[f32],
    ) -> bool {
        let (mut start, mut word) = (0, Bits::default());
        lists.zip(code.blocks()).any(|(list, block)| {
            start += block.n();
            let Some(best) = Reading::of(list).best_valid() else { return false };
            block.encode_input(list.candidate(best).input, &mut word);
            let differing =
                word.iter().zip(start - block.n()..).filter(|&(bit, at)| bit != self.frame.get(at));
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

    pub(crate) fn draw(&mut self, code: &Segmented, rng: &mut FrameRng) {
        code.blocks()
            .iter()
            .zip(&mut self.inputs)
            .for_each(|(block, input)| block.draw_input(rng, input));
        if code.first().n() == code.n() {
            return code.first().encode_input(self.inputs[0].words(), &mut self.frame);
        }
        self.frame.reset(code.n());
        let mut start = 0;
        for (block, input) in code.blocks().iter().zip(&self.inputs) {
            block.encode_input(input.words(), &mut self.block);
            self.block
                .iter()
                .enumerate()
                .for_each(|(index, bit)| self.frame.set(start + index, bit));
            start += block.n();
        }
    }
}
