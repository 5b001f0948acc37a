//! Successive-cancellation list decoding on the trellis of drifts, after Wang, Honda, Yamamoto, Liu and Hou (2015) and
//! Tal, Pfister, Fazeli and Vardy (2019).
//!
//! After t code bits, the *state* of the channel is the number j of symbols that have arrived, and j − t is the
//! *drift*. Each code bit has a matrix for each of its two values, whose entry (j, j′) is the probability that the bit
//! produces the received symbols j to j′ − 1. The likelihood of a word is the entry (0, m) of the product of its bits'
//! matrices, where m symbols were received. In bit-reversed order SC combines neighbouring bits, so its two rules
//! become products of such matrices.

mod constraints;
mod genie;
mod layout;
mod list;
mod products;
mod steps;
mod tree;
mod windows;

use std::ops::RangeInclusive;
use std::sync::Arc;

use channels::Ids;
use codes::{
    BatchDecoder, BlockCode, CodeError, DecodeError, DecodingAlgorithm, MAX_LIST_SIZE, Needs,
    ObservationKind,
};
use polar_core::PolarCode;

pub use self::genie::TrellisGenie;
pub(crate) use self::list::ListDecoder;
use self::steps::Steps;

/// List decoding of a polar code whose bits may be inserted, deleted, flipped or erased. A list size of 1 is SC, and a
/// list that holds every word gives maximum-likelihood decisions.
///
/// The decoder takes any length, precoding and order of transmission, but short lists do well only if the code is sent
/// in bit-reversed order or is designed for this decoder.
///
/// ```
/// use std::sync::Arc;
///
/// use codes::{Code, Codec, Needs};
/// use deletion::Trellis;
/// use polar_core::{Bits, Construction, OuterCode, PolarCode};
///
/// let code = PolarCode::new(64, 16, OuterCode::None, &Construction::Nr)?.with_bit_reversal(true);
/// let message: Bits = "1011001110001111".parse()?;
/// let mut received: Vec<bool> = code.encode(&message)?.iter().collect();
/// received.remove(40);
/// received.insert(7, true);
///
/// let mut decoder = Codec::new(Code::new(code.clone())?, Arc::new(Trellis::for_ids(4)))?.decoder(Needs::default())?;
/// let mut frame = vec![0.0; decoder.frame_length()];
/// channels::Ids::new(0.01, 0.01, 0.01)?.write_frame(received, &mut frame);
/// for list in decoder.decode_batch(&frame)?.flatten() {
///     assert_eq!(code.message_of(list.ranked()[0].input), message);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trellis {
    list_size: usize,
    /// The drift tail on the channel [`Ids`]. It is `None` on the erasure channel with deletions.
    drift_tail: Option<f64>,
}

impl Trellis {
    /// The longest code. The decoder holds a dense generator matrix.
    pub const MAX_LENGTH: usize = 16_384;

    /// The [drift tail](Self::with_drift_tail), unless another is asked for.
    pub const DEFAULT_DRIFT_TAIL: f64 = 1e-12;

    /// The drift tails that can be asked for. The lowest is above the probability of a word whose length is not among
    /// the [received lengths](Self::received_lengths).
    pub const DRIFT_TAILS: RangeInclusive<f64> = 1e-17..=1e-3;

    /// The decoder for the channel [`Ids`], whose probabilities come with each frame.
    pub fn for_ids(list_size: usize) -> Self {
        Self { list_size, drift_tail: Some(Self::DEFAULT_DRIFT_TAIL) }
    }

    /// The decoder for the channel [`channels::BecDeletion`], with up to n/2 deletions. It follows every drift.
    pub fn for_bec_deletion(list_size: usize) -> Self {
        Self { list_size, drift_tail: None }
    }

    /// The same decoder, which on the channel [`Ids`] leaves out the least likely drifts. Given the received length,
    /// their probabilities add up to at most `tail`.
    pub fn with_drift_tail(self, tail: f64) -> Self {
        Self { drift_tail: self.drift_tail.and(Some(tail)), ..self }
    }

    /// The drift limit for a code of `n` bits: a received word is erased unless its length is within 40 bits plus 12
    /// standard deviations of the mean.
    pub fn received_lengths(n: usize, channel: Ids) -> RangeInclusive<usize> {
        windows::received_lengths(Steps::of(channel), n)
    }

    /// Checks the parameters and the length of the code, without building a decoder.
    ///
    /// # Errors
    /// If the list size or the drift tail is out of range, or `n` exceeds [`Self::MAX_LENGTH`].
    pub fn check(&self, n: usize) -> Result<(), DecodeError> {
        if !(1..=MAX_LIST_SIZE).contains(&self.list_size) {
            Err(CodeError::ListSize(self.list_size).into())
        } else if let Some(tail) = self.drift_tail.filter(|own| !Self::DRIFT_TAILS.contains(own)) {
            let (least, most) = Self::DRIFT_TAILS.into_inner();
            let problem = format!("the drift tail must be from {least:e} to {most:e}, not {tail}");
            Err(DecodeError::Other(problem))
        } else if n > Self::MAX_LENGTH {
            let problem = format!("the trellis decoder goes up to n = {}", Self::MAX_LENGTH);
            Err(DecodeError::Other(problem))
        } else {
            Ok(())
        }
    }
}

impl DecodingAlgorithm for Trellis {
    fn key(&self) -> String {
        match self.drift_tail {
            Some(tail) => format!("trellis, list {}, drift tail {tail:e}", self.list_size),
            None => format!("trellis, list {}, every drift", self.list_size),
        }
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let refusal = || DecodeError::Other("`trellis` decodes only polar codes".to_owned());
        Ok(Box::new(ListDecoder::new(*self, code.downcast_ref().ok_or_else(refusal)?, needs)?))
    }

    fn fits(code: &dyn BlockCode) -> bool {
        code.downcast_ref::<PolarCode>().is_some()
    }

    fn observation(&self) -> ObservationKind {
        match self.drift_tail {
            Some(_) => ObservationKind::SymbolsAndProbabilities,
            None => ObservationKind::Symbols { most_insertions: 0 },
        }
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_margins(&self) -> bool {
        true
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}
