//! The cascade of an erasure channel and a fixed number of deletions.

use codes::ObservationKind;
use numerics::{Probability, signs};
use rand::{Rng, RngExt};

use crate::discrete::bernoulli_word;
use crate::{ChannelError, ChannelRng, DynChannel};

/// A received bit, or `None` for an erasure.
pub type Symbol = Option<bool>;

/// Erases each of n bits independently, and then deletes exactly d symbols without saying which
/// (Thomas, Tan, Vardy and Motani, 2017). The output is shorter than the input, so it has no LLRs.
#[derive(Debug, Clone, PartialEq)]
pub struct BecDeletion {
    n: usize,
    erasure: Probability,
    deletions: usize,
    /// The deleted positions in descending order, or `None` for uniformly random positions.
    positions: Option<Vec<usize>>,
}

impl BecDeletion {
    /// The channel that deletes a uniformly random set of `deletions` positions.
    ///
    /// # Errors
    /// [`ChannelError::Deletions`] if `deletions` exceeds `n`/2.
    pub fn uniform(n: usize, erasure: Probability, deletions: usize) -> Result<Self, ChannelError> {
        if deletions > n / 2 {
            return Err(ChannelError::Deletions { n, deletions });
        }
        Ok(Self { n, erasure, deletions, positions: None })
    }

    /// The channel that deletes these positions of the sent word, counted from 0.
    ///
    /// # Errors
    /// If a position is repeated or is not below `n`, or there are more than `n`/2 positions.
    pub fn at(n: usize, erasure: Probability, positions: &[usize]) -> Result<Self, ChannelError> {
        let mut positions = positions.to_vec();
        positions.sort_unstable_by(|a, b| b.cmp(a));
        if positions.first().is_some_and(|&last| last >= n) || !positions.is_sorted_by(|a, b| a > b)
        {
            return Err(ChannelError::Positions(n));
        }
        Ok(Self {
            positions: Some(positions.clone()),
            ..Self::uniform(n, erasure, positions.len())?
        })
    }

    /// Sends a packed codeword, and overwrites `received` with the n − d symbols that arrive.
    pub fn transmit<R: Rng + ?Sized>(
        &self,
        codeword: &[u64],
        rng: &mut R,
        received: &mut Vec<Symbol>,
    ) {
        received.resize(self.n, None);
        self.send(codeword, rng, received, |symbol| symbol);
        received.truncate(self.n - self.deletions);
    }

    /// Writes the symbols that arrive to the start of `places`, which has n entries. `stored` converts each symbol.
    fn send<R: Rng + ?Sized, T: Copy>(
        &self,
        codeword: &[u64],
        rng: &mut R,
        places: &mut [T],
        stored: impl Fn(Symbol) -> T,
    ) {
        for (start, places) in (0..).step_by(64).zip(places.chunks_mut(64)) {
            let erased = bernoulli_word(self.erasure, rng);
            for (offset, place) in places.iter_mut().enumerate() {
                let bit = signs::bit(codeword, start + offset);
                *place = stored((erased >> offset & 1 == 0).then_some(bit));
            }
        }
        for deletion in 0..self.deletions {
            let left = self.n - deletion;
            // Deleting uniformly from what is left, one at a time, picks every set equally often.
            let position = match &self.positions {
                Some(positions) => positions[deletion],
                None => rng.random_range(0..left as u64) as usize,
            };
            places.copy_within(position + 1..left, position);
        }
    }
}

/// A frame that does not have the length of this channel's observation is filled with NaN.
impl DynChannel for BecDeletion {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, frame: &mut [f32]) {
        if frame.len() != self.observation().frame_length(self.n) {
            return frame.fill(f32::NAN);
        }
        frame[0] = (self.n - self.deletions) as f32;
        let stored = |symbol: Symbol| symbol.map_or(0.0, |bit| if bit { -1.0 } else { 1.0 });
        self.send(codeword, rng, &mut frame[1..], stored);
    }

    fn observation(&self) -> ObservationKind {
        ObservationKind::Symbols { most_insertions: 0 }
    }
}
