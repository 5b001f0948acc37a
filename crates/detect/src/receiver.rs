//! The receiver, which turns the LLRs of each frame into a message or an erasure.

use std::sync::Arc;

use codes::{
    Bits, Code, Codec, CodecDecoder, DecodeError, DecodingAlgorithm, InputError, List, Needs, Simd,
};

use crate::erasures::Erasures;
use crate::{ListSummary, Masks, Statistic, accepts};

/// A decoder and a detector for one code.
///
/// A frame whose zero LLRs leave its message undetermined, such as an empty slot, is always erased. So is a
/// sequence of symbols that has fewer unerased bits than the message.
///
/// ```
/// use codes::{Code, Codec, Needs};
/// use detect::{Detector, Receiver};
/// use polar_core::{PolarAlgorithm, Construction, DecoderSettings, OuterCode, PolarCode};
///
/// let code = Code::new(PolarCode::new(4, 1, OuterCode::None, &Construction::Nr)?)?;
/// let codec = Codec::new(code, DecoderSettings::list(2).into_generic())?;
/// let ratio = Detector::Threshold { log2_threshold: 3.0 };
/// let mut receiver = Receiver::for_codec(&codec, ratio.statistic(), 3.0, Needs::default())?;
/// let decisions = receiver.receive(&[-2.0, -1.0, -1.0, 0.5, 2.0, -1.0, 1.0, -0.5])?;
/// assert_eq!([&decisions[0].message, &decisions[1].message], [&Some("1".parse()?), &None]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Receiver {
    code: Code,
    decoder: CodecDecoder,
    statistic: Arc<dyn Statistic>,
    threshold: f64,
    erasures: Vec<Erasures>,
    scrambling: Option<(Bits, Vec<f32>)>,
    masks: Option<(Masks, Vec<List>)>,
    message: (Vec<u8>, Bits),
}

/// One frame, as [`Receiver::receive_each`] shows it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Reception<'a> {
    /// The k bits of the message, a byte each; `None` if the frame is erased.
    pub message: Option<&'a [u8]>,
    /// The detector's statistic; `None` without a valid word.
    pub statistic: Option<f64>,
    /// The summary of the frame's lists.
    pub reading: ListSummary,
    /// The list of the first block, which is usually the only one.
    pub list: &'a List,
    /// The one of the [`Masks`] under which that block's most likely valid word passes the outer code.
    pub mask: Option<u64>,
}

/// The decision of a [`Receiver`] on one frame.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The message, or `None` if the frame is erased.
    pub message: Option<Bits>,
    /// The detector's statistic; `None` without a valid word.
    pub statistic: Option<f64>,
    /// The summary of the frame's lists.
    pub reading: ListSummary,
}

impl Receiver {
    /// A receiver that accepts the most likely valid word if `statistic` reaches `threshold`. The decoder is asked for
    /// `needs`, and for the soft output if the statistic needs that.
    ///
    /// # Errors
    /// If the decoder cannot give one of those outputs, or cannot decode the code.
    pub fn for_codec(
        codec: &Codec,
        statistic: Arc<dyn Statistic>,
        threshold: f64,
        needs: Needs,
    ) -> Result<Self, DecodeError> {
        Self::of_parts(codec.code(), &**codec.algorithm(), statistic, threshold, needs)
    }

    pub(crate) fn of_parts(
        code: &Code,
        algorithm: &dyn DecodingAlgorithm,
        statistic: Arc<dyn Statistic>,
        threshold: f64,
        mut needs: Needs,
    ) -> Result<Self, DecodeError> {
        needs.soft_output |= statistic.needs_soft_output();
        let decoder = CodecDecoder::new(code, algorithm, needs)?;
        Ok(Self {
            code: code.clone(),
            decoder,
            statistic,
            threshold,
            erasures: code.blocks().iter().map(|block| Erasures::new(block, needs.simd)).collect(),
            scrambling: None,
            masks: None,
            message: (vec![0; code.k()], Bits::default()),
        })
    }

    /// The same receiver with a decoder that also gives [`List::posteriors`].
    pub(crate) fn asking_for_posteriors(
        self,
        algorithm: &dyn DecodingAlgorithm,
        simd: Simd,
    ) -> Result<Self, DecodeError> {
        let mut needs = Needs::new(simd, self.statistic.needs_soft_output());
        needs.posteriors = true;
        Ok(Self { decoder: CodecDecoder::new(&self.code, algorithm, needs)?, ..self })
    }

    /// The same receiver for frames to which these scrambling bits were added after encoding.
    ///
    /// # Errors
    /// If `scrambling` does not have [`Receiver::frame_length`] bits.
    pub fn with_scrambling(self, scrambling: Bits) -> Result<Self, InputError> {
        InputError::check_length("scrambling bits", self.frame_length(), scrambling.len())?;
        Ok(Self { scrambling: Some((scrambling, Vec::new())), ..self })
    }

    /// The same receiver, for which a word is valid if it passes the outer code under any of `masks`. Each frame is
    /// still decoded only once.
    pub fn with_masks(self, masks: Masks) -> Self {
        Self { masks: Some((masks, vec![List::default(); self.code.blocks().len()])), ..self }
    }

    /// Allocates the memory that only rare frames need.
    ///
    /// # Errors
    /// If a part of the decoder cannot be built.
    #[doc(hidden)]
    pub fn preallocate(&mut self) -> Result<(), DecodeError> {
        self.erasures.iter_mut().for_each(Erasures::preallocate);
        self.message.1.reset(self.code.first().input_length());
        self.decoder.preallocate()
    }

    /// The number of values of one frame; see [`CodecDecoder::frame_length`].
    pub fn frame_length(&self) -> usize {
        self.decoder.frame_length()
    }

    /// The number of frames that the decoder takes at once. A full batch costs little more than one frame.
    pub fn batch_size(&self) -> usize {
        self.decoder.batch_size()
    }

    /// Decides on any number of frames that follow each other in `llrs`.
    ///
    /// # Errors
    /// If `llrs` is not a whole number of frames, or the decoder fails, as it does on NaN.
    pub fn receive(&mut self, llrs: &[f32]) -> Result<Vec<Decision>, DecodeError> {
        let mut decisions = Vec::with_capacity(llrs.len() / self.code.n());
        self.receive_each(llrs, |Reception { message, statistic, reading, .. }| {
            let message = message.map(|bits| bits.iter().map(|&bit| bit == 1).collect());
            decisions.push(Decision { message, statistic, reading });
        })?;
        Ok(decisions)
    }

    /// As [`Receiver::receive`] without allocating: `take` is called with each frame in turn.
    ///
    /// # Errors
    /// As [`Receiver::receive`]; `take` has by then seen the frames of the earlier batches.
    pub fn receive_each(
        &mut self,
        llrs: &[f32],
        mut take: impl FnMut(Reception<'_>),
    ) -> Result<(), DecodeError> {
        let Self {
            code,
            decoder,
            statistic,
            threshold,
            erasures,
            scrambling,
            masks,
            message: (message, scratch),
        } = self;
        let (n, observation) = (decoder.frame_length(), decoder.observation());
        for mut batch in llrs.chunks(decoder.batch_size() * n) {
            if let Some((scrambling, plain)) = scrambling {
                batch.clone_into(plain);
                plain
                    .chunks_mut(n)
                    .for_each(|frame| numerics::signs::negate_where(scrambling.words(), frame));
                batch = plain;
            }
            for (index, decoded) in decoder.decode_batch(batch)?.enumerate() {
                let frame = &batch[index * n..][..n];
                let llrs = observation.read(frame).llrs();
                if let Some((masks, unmasked)) = masks {
                    for (list, decoded) in unmasked.iter_mut().zip(decoded.clone()) {
                        list.unmask(decoded, masks.count(), |syndrome| masks.nearest(syndrome));
                    }
                }
                let lists = decoded.clone().enumerate().map(|(block, decoded)| {
                    masks.as_ref().map_or(decoded, |masks| &masks.1[block])
                });
                let (mut whole, mut is_determined, mut start, mut written) =
                    (None::<ListSummary>, true, 0, 0);
                for ((list, block), erasures) in
                    lists.clone().zip(code.blocks()).zip(&mut *erasures)
                {
                    let mut summary = ListSummary::of(list);
                    if let Some(best) = summary.best_valid() {
                        block.unpack_message(
                            list.candidate(best).input,
                            scratch,
                            &mut message[written..],
                        );
                        let own = llrs.get(start..start + block.n());
                        let free_bits = match observation.read(frame).symbols() {
                            Some(symbols) => erasures.free_bits_of_word(symbols),
                            None => own.map_or(0, |llrs| erasures.free_bits(llrs)),
                        };
                        if free_bits > 0 {
                            (summary, is_determined) = (summary.with_ties(free_bits), false);
                        }
                    }
                    whole = Some(whole.map_or(summary, |whole| whole.and(summary)));
                    (start, written) = (start + block.n(), written + block.k());
                }
                let (Some(summary), Some((list, decoded))) =
                    (whole, lists.clone().zip(decoded).next())
                else {
                    continue;
                };
                let value = summary
                    .best_valid()
                    .map(|_| statistic.value(&summary, &mut lists.clone(), llrs));
                let is_accepted =
                    is_determined && value.is_some_and(|value| accepts(value, *threshold));
                take(Reception {
                    message: is_accepted.then_some(message),
                    statistic: value,
                    reading: summary,
                    list,
                    mask: summary.best_valid().map(|best| decoded.syndromes()[best]),
                });
            }
        }
        Ok(())
    }
}
