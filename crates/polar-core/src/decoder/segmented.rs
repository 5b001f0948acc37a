//! The decoder of a message that is split over several codes.

use super::scl::{Decoder, DecoderSettings};
use crate::{CodeError, InputError, List, Segmented};

/// One [`Decoder`] for each block of a [`Segmented`] code.
pub struct SegmentedDecoder {
    n: usize,
    decoders: Vec<Decoder>,
    llrs: Vec<f32>,
}

impl SegmentedDecoder {
    /// A decoder for `code`.
    pub fn new(code: &Segmented, settings: DecoderSettings) -> Result<Self, CodeError> {
        let decoders = code
            .blocks()
            .iter()
            .map(|block| Decoder::new(block, settings))
            .collect::<Result<_, _>>()?;
        Ok(Self { n: code.n(), decoders, llrs: Vec::new() })
    }

    /// How many frames [`SegmentedDecoder::decode_batch`] takes at once.
    pub fn batch_size(&self) -> usize {
        self.decoders.iter().map(Decoder::batch_size).min().unwrap_or(1)
    }

    /// Decodes frames that follow each other in `llrs`, and gives for each the lists of its blocks.
    pub fn decode_batch(
        &mut self,
        llrs: &[f32],
    ) -> Result<impl Iterator<Item = impl Iterator<Item = &List> + Clone>, InputError> {
        let (frames, mut start) = ((llrs.len() / self.n).min(self.batch_size()), 0);
        InputError::check_length("LLRs", frames * self.n, llrs.len())?;
        for decoder in &mut self.decoders {
            let length = decoder.code().n();
            if length < self.n {
                self.llrs.clear();
                llrs.chunks_exact(self.n)
                    .for_each(|frame| self.llrs.extend_from_slice(&frame[start..][..length]));
            }
            decoder.decode_batch(if length < self.n { &self.llrs } else { llrs })?;
            start += length;
        }
        let decoders = &self.decoders;
        Ok((0..frames).map(move |frame| decoders.iter().map(move |decoder| &decoder.lists[frame])))
    }
}
