//! Davey and MacKay's channel with insertions, deletions and substitutions.

use codes::ObservationKind;
use numerics::{Probability, gaussian, signs};
use rand::{Rng, RngExt, SeedableRng};

use crate::deletion::value_of;
use crate::discrete::bernoulli_word;
use crate::{ChannelError, ChannelRng, DynChannel, Symbol};

/// The channel of Davey and MacKay (2001). At each step it inserts a uniformly random bit, deletes the next bit, or
/// else sends that bit, possibly flipped. The steps end with the last bit, so nothing is inserted after it.
///
/// ```
/// use channels::Ids;
/// use rand::SeedableRng;
///
/// let (mut rng, mut received) = (channels::ChannelRng::seed_from_u64(1), Vec::new());
/// Ids::new(0.0, 0.5, 0.0)?.transmit(&[u64::MAX], 64, &mut rng, &mut received);
/// assert!(received.len() < 64 && received.iter().all(|&bit| bit));
/// # Ok::<(), channels::ChannelError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ids {
    insertion: f64,
    deletion: f64,
    substitution: f64,
}

impl Ids {
    /// The channel with these probabilities. That of a substitution applies to the bits that are sent.
    ///
    /// # Errors
    /// If a probability is not from 0 to 0.5, or those of an insertion and of a deletion leave no bit to be sent.
    pub fn new(insertion: f64, deletion: f64, substitution: f64) -> Result<Self, ChannelError> {
        if ![insertion, deletion, substitution].iter().all(|own| (0.0..=0.5).contains(own)) {
            return Err(ChannelError::Other(
                "the probabilities of an insertion, a deletion and a substitution must each be from 0 to 0.5",
            ));
        } else if insertion + deletion >= 1.0 {
            return Err(ChannelError::Other(
                "the probabilities of an insertion and a deletion must add up to less than 1",
            ));
        }
        Ok(Self { insertion, deletion, substitution })
    }

    /// The probabilities of an insertion, a deletion and a substitution.
    pub fn probabilities(&self) -> [f64; 3] {
        [self.insertion, self.deletion, self.substitution]
    }

    /// Sends the first `n` bits of a packed codeword, and overwrites `received` with the bits that arrive.
    pub fn transmit<R: Rng + ?Sized>(
        &self,
        codeword: &[u64],
        n: usize,
        rng: &mut R,
        received: &mut Vec<bool>,
    ) {
        received.clear();
        self.send(codeword, n, rng, &mut |bit| received.push(bit));
    }

    /// Writes a received word of bits or [`Symbol`]s as a frame of [`ObservationKind::SymbolsAndProbabilities`]. A word
    /// that is longer than the frame is cut off; what remains is still beyond the drift limit of the trellis decoder.
    pub fn write_frame(&self, received: impl IntoIterator<Item: Into<Symbol>>, frame: &mut [f32]) {
        self.fill(frame, |_, emit| received.into_iter().map(Into::into).for_each(emit));
    }

    /// The probability that a bit does not simply arrive: that it follows an insertion, is deleted or is flipped.
    fn hit_probability(&self) -> f64 {
        let unsent = self.insertion + self.deletion;
        (unsent + (1.0 - unsent) * self.substitution).min(1.0)
    }

    fn send<R: Rng + ?Sized>(
        &self,
        codeword: &[u64],
        n: usize,
        rng: &mut R,
        emit: &mut dyn FnMut(bool),
    ) {
        let chance = Probability::new(self.hit_probability()).unwrap_or(Probability::ZERO);
        for start in (0..n).step_by(64) {
            let hits = bernoulli_word(chance, rng);
            for position in start..n.min(start + 64) {
                let bit = signs::bit(codeword, position);
                if hits >> (position - start) & 1 == 1 {
                    self.send_hit(bit, rng, emit);
                } else {
                    emit(bit);
                }
            }
        }
    }

    /// Takes the steps for one bit, given that it does not simply arrive.
    fn send_hit<R: Rng + ?Sized>(&self, bit: bool, rng: &mut R, emit: &mut dyn FnMut(bool)) {
        // The unit interval is divided into insertion, deletion, substitution and correct arrival, in this order.
        let hit = self.hit_probability();
        let mut uniform = hit * rng.random::<f64>();
        while uniform < self.insertion {
            emit(rng.random());
            uniform = rng.random();
        }
        if uniform >= self.insertion + self.deletion {
            emit(bit != (uniform < hit));
        }
    }

    /// Fills a frame with the bits that `send` emits. `send` is told the length of the codeword. A frame that is too
    /// short for any codeword is filled with NaN.
    fn fill(&self, frame: &mut [f32], send: impl FnOnce(usize, &mut dyn FnMut(Symbol))) {
        let n = self.observation().code_length(frame.len());
        let (Some(n), Some((header, room))) = (n, frame.split_first_chunk_mut()) else {
            return frame.fill(f32::NAN);
        };
        let mut count = 0;
        send(n, &mut |symbol| {
            if let Some(place) = room.get_mut(count) {
                *place = value_of(symbol);
                count += 1;
            }
        });
        room[count..].fill(0.0);
        let [insertion, deletion, substitution] = self.probabilities().map(|own| own as f32);
        *header = [insertion, deletion, substitution, count as f32];
    }
}

/// The generator that a pair of normal variables seeds. It lets rare-event sampling redraw a discrete choice.
pub(crate) fn seeded_by([first, second]: [f32; 2]) -> ChannelRng {
    ChannelRng::seed_from_u64(u64::from(first.to_bits()) << 32 | u64::from(second.to_bits()))
}

/// The noise of a frame is 3n normal variables. Each of the first n says whether its bit is hit by an insertion, a
/// deletion or a substitution. Two more for each bit seed the choice of what happens to it then.
impl DynChannel for Ids {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, frame: &mut [f32]) {
        self.fill(frame, |n, emit| self.send(codeword, n, rng, &mut |bit| emit(Some(bit))));
    }

    fn observation(&self) -> ObservationKind {
        ObservationKind::SymbolsAndProbabilities
    }

    fn transmit_normals(&self, codeword: &[u64], normals: &[f32], frame: &mut [f32]) {
        let quantile = self.quantile_of_hits().unwrap_or(f32::NEG_INFINITY);
        self.fill(frame, |n, emit| {
            let (hits, seeds) = normals[..3 * n].split_at(n);
            for (position, (&variable, &seed)) in hits.iter().zip(seeds.as_chunks().0).enumerate() {
                let bit = signs::bit(codeword, position);
                if variable < quantile {
                    self.send_hit(bit, &mut seeded_by(seed), &mut |bit| emit(Some(bit)));
                } else {
                    emit(Some(bit));
                }
            }
        });
    }

    fn observe_word(&self, word: &[Symbol], frame: &mut [f32]) {
        self.write_frame(word.iter().copied(), frame);
    }

    fn quantile_of_hits(&self) -> Option<f32> {
        Some(-gaussian::inverse_tail(self.hit_probability()) as f32)
    }
}
