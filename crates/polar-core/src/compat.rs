//! Released forms that are now adapters of [`codes::CodecDecoder`].
#![allow(deprecated)]

use codes::{CodecDecoder, ObservationKind};

use crate::{
    CodeError, DecodeError, Decoder, DecoderSettings, ForPolarCodes, InputError, List, Needs,
    PolarAlgorithm, Segmented,
};

/// A decoder of whole frames of a [`Segmented`] code, by any [`PolarAlgorithm`].
#[deprecated(since = "0.1.1", note = "use `codes::Codec::decoder`")]
pub struct FrameDecoder(CodecDecoder);

impl FrameDecoder {
    /// A decoder for `code`.
    ///
    /// # Errors
    /// If the algorithm cannot decode the code, or cannot give what is needed.
    pub fn new(
        code: &Segmented,
        algorithm: &dyn PolarAlgorithm,
        needs: Needs,
    ) -> Result<Self, DecodeError> {
        CodecDecoder::new(&code.to_generic(), &ForPolarCodes(algorithm), needs).map(Self)
    }

    /// The number of values of one frame.
    pub fn frame_length(&self) -> usize {
        self.0.frame_length()
    }

    /// How many frames [`FrameDecoder::decode_batch`] takes at once.
    pub fn batch_size(&self) -> usize {
        self.0.batch_size()
    }

    /// Decodes frames that follow each other in `llrs`, and gives for each the lists of its blocks.
    ///
    /// # Errors
    /// As [`CodecDecoder::decode_batch`].
    pub fn decode_batch(
        &mut self,
        llrs: &[f32],
    ) -> Result<impl Iterator<Item = impl Iterator<Item = &List> + Clone>, DecodeError> {
        self.0.decode_batch(llrs)
    }
}

/// An SCL decoder of whole frames of a [`Segmented`] code.
#[deprecated(since = "0.1.1", note = "use `codes::Codec::decoder`")]
pub struct SegmentedDecoder(CodecDecoder<Decoder>);

impl SegmentedDecoder {
    /// A decoder for `code`.
    ///
    /// # Errors
    /// If the list size is out of range.
    pub fn new(code: &Segmented, settings: DecoderSettings) -> Result<Self, CodeError> {
        let decoders =
            code.blocks().iter().map(|block| Decoder::new(block, settings).map(Box::new));
        let (decoders, needs) = (decoders.collect::<Result<_, _>>()?, Needs::default());
        Ok(Self(CodecDecoder::of_decoders(
            &code.to_generic(),
            ObservationKind::Llrs,
            needs,
            decoders,
        )))
    }

    /// How many frames [`SegmentedDecoder::decode_batch`] takes at once.
    pub fn batch_size(&self) -> usize {
        self.0.batch_size()
    }

    /// Decodes frames that follow each other in `llrs`, and gives for each the lists of its blocks.
    ///
    /// # Errors
    /// If the LLRs are not up to one batch of whole frames, or one is NaN.
    pub fn decode_batch(
        &mut self,
        llrs: &[f32],
    ) -> Result<impl Iterator<Item = impl Iterator<Item = &List> + Clone>, InputError> {
        self.0.decode_batch(llrs).map_err(|error| match error {
            DecodeError::Input(error) => error,
            other => unreachable!("SCL fails only on its input, not with: {other}"),
        })
    }
}

impl Decoder {
    /// The earlier name of [`Self::with_margins`].
    #[deprecated(since = "0.1.1", note = "use `with_margins`")]
    pub fn with_leads(self) -> Self {
        self.with_margins()
    }
}
