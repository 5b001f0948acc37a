//! The cascade of an erasure channel and a fixed number of deletions.

use codes::ObservationKind;
use numerics::{Probability, gaussian, signs};
use rand::{Rng, RngExt};

use crate::discrete::bernoulli_word;
use crate::ids::seeded_by;
use crate::{ChannelError, ChannelRng, DynChannel};

/// A received bit, or `None` for an erasure.
pub type Symbol = Option<bool>;

/// The value of a symbol in a frame.
pub(crate) fn value_of(symbol: Symbol) -> f32 {
    symbol.map_or(0.0, |bit| if bit { -1.0 } else { 1.0 })
}

/// Erases each of n bits independently, and then deletes exactly d symbols without saying which
/// (Thomas, Tan, Vardy and Motani, 2017). The output is shorter than the input, so it has no LLRs.
#[derive(Debug, Clone, PartialEq)]
pub struct BecDeletion {
    pub(crate) n: usize,
    pub(crate) erasure: Probability,
    pub(crate) deletions: usize,
    /// The deleted positions in descending order, or `None` for uniformly random positions.
    pub(crate) positions: Option<Vec<usize>>,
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
        self.delete(places, |_, left| rng.random_range(0..left));
    }

    /// Deletes the symbols from `places`. Where the positions are random, `choose` gets the number of a deletion and
    /// the number of symbols that are left, and draws one of those uniformly. That picks every set equally often.
    fn delete<T: Copy>(&self, places: &mut [T], mut choose: impl FnMut(usize, u64) -> u64) {
        for deletion in 0..self.deletions {
            let left = self.n - deletion;
            let position = match &self.positions {
                Some(positions) => positions[deletion],
                None => choose(deletion, left as u64) as usize,
            };
            places.copy_within(position + 1..left, position);
        }
    }
}

/// A frame that does not have the length of this channel's observation is filled with NaN.
///
/// The noise of a frame is n + 2d normal variables. Each of the first n says whether its bit is erased, and two for
/// each deletion seed the choice of its position.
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

    fn transmit_normals(&self, codeword: &[u64], normals: &[f32], frame: &mut [f32]) {
        if frame.len() != self.observation().frame_length(self.n) {
            return frame.fill(f32::NAN);
        }
        frame[0] = (self.n - self.deletions) as f32;
        let quantile = self.quantile_of_hits().unwrap_or(f32::NEG_INFINITY);
        let (hits, seeds) = normals.split_at(self.n);
        for (position, (place, &variable)) in frame[1..].iter_mut().zip(hits).enumerate() {
            let symbol = if signs::bit(codeword, position) { -1.0 } else { 1.0 };
            *place = if variable < quantile { 0.0 } else { symbol };
        }
        let seeds = seeds.as_chunks().0;
        self.delete(&mut frame[1..], |index, left| seeded_by(seeds[index]).random_range(0..left));
    }

    /// A word that is longer than the codeword is written as an empty one, since neither can be decoded.
    fn observe_word(&self, word: &[Symbol], frame: &mut [f32]) {
        frame.fill(0.0);
        if let Some((count, room)) = frame.split_first_mut().filter(|own| word.len() <= own.1.len())
        {
            *count = word.len() as f32;
            room.iter_mut().zip(word).for_each(|(place, &symbol)| *place = value_of(symbol));
        }
    }

    fn quantile_of_hits(&self) -> Option<f32> {
        Some(-gaussian::inverse_tail(self.erasure.get()) as f32)
    }
}
