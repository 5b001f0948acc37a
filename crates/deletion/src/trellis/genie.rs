//! SC on the trellis with a genie that corrects every decision, from which a code is designed.

use codes::{DecodeError, Observation, Simd};
use polar_core::{Bits, PolarCode, reverse_index};

use super::Trellis;
use super::constraints::{Order, Placement};
use super::tree::Tree;

/// Gives the likelihoods of each input of a code, given the true values of those that [`Trellis`] decides before it.
pub struct TrellisGenie {
    code: PolarCode,
    placement: Placement,
    tree: Tree,
}

impl TrellisGenie {
    /// The genie for the length, the rate matching and the order of transmission of `code`.
    ///
    /// # Errors
    /// If [`Trellis::check`] fails, or the code is sent neither in natural nor in bit-reversed order.
    pub fn new(algorithm: Trellis, code: &PolarCode) -> Result<Self, DecodeError> {
        algorithm.check(code.mother_length())?;
        let placement = Placement::of(code);
        if placement.order == Order::Other {
            let problem = "a genie needs a code that is sent in natural or in bit-reversed order";
            return Err(DecodeError::Other(problem.to_owned()));
        }
        let tree = Tree::new(algorithm, &placement.leaves, 1, Simd::best());
        Ok(Self { code: code.clone(), placement, tree })
    }

    /// Writes, for each input, the likelihood of its wrong value over that of its value in `input`, which has N bits.
    /// The ratios are 1 for a word beyond the drift limit.
    ///
    /// # Errors
    /// If the observation is not a sequence of symbols, or its trellis exceeds the limit on memory.
    pub fn ratios(
        &mut self,
        input: &Bits,
        observation: Observation<'_>,
        ratios: &mut Vec<f64>,
    ) -> Result<(), DecodeError> {
        let length = self.tree.length();
        codes::InputError::check_length("input bits", length, input.len())?;
        ratios.clear();
        ratios.resize(length, 1.0);
        if !self.tree.load(observation)? {
            return Ok(());
        }
        let word = self.placement.word_of(&self.code, input);
        let mut slots = vec![0; self.tree.levels()];
        for (index, value) in word.iter().map(usize::from).enumerate() {
            self.tree.advance(index, word.words(), &mut slots);
            let scaled = self.tree.likelihoods(0).scaled;
            let is_natural = self.placement.order == Order::Natural;
            if scaled[value] > 0.0 {
                ratios[if is_natural { reverse_index(index, length) } else { index }] =
                    scaled[1 - value] / scaled[value];
            }
        }
        Ok(())
    }
}
