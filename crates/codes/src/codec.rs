//! A code bound to its decoder, and the decoding of whole frames.

use std::sync::Arc;

use crate::{
    BatchDecoder, Code, DecodeError, DecodingAlgorithm, InputError, List, Needs, ObservationKind,
};

/// A code and a decoding algorithm that fits it. Cloning is cheap.
#[derive(Debug, Clone)]
pub struct Codec {
    code: Code,
    algorithm: Arc<dyn DecodingAlgorithm>,
}

impl Codec {
    /// Pairs a code with an algorithm.
    ///
    /// # Errors
    /// If the algorithm cannot build a decoder for the code.
    pub fn new(code: Code, algorithm: Arc<dyn DecodingAlgorithm>) -> Result<Self, DecodeError> {
        let codec = Self::unchecked(code, algorithm);
        codec.decoder(Needs::default()).map(|_| codec)
    }

    /// Pairs a code with an algorithm without a check, so that [`Codec::decoder`] reports any error.
    #[doc(hidden)]
    pub fn unchecked(code: Code, algorithm: Arc<dyn DecodingAlgorithm>) -> Self {
        Self { code, algorithm }
    }

    /// The code.
    #[inline]
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The decoding algorithm.
    pub fn algorithm(&self) -> &Arc<dyn DecodingAlgorithm> {
        &self.algorithm
    }

    /// A decoder for one thread.
    ///
    /// # Errors
    /// If the algorithm cannot give an output that `needs` asks for, or cannot decode the code.
    pub fn decoder(&self, needs: Needs) -> Result<CodecDecoder, DecodeError> {
        CodecDecoder::new(&self.code, &*self.algorithm, needs)
    }
}

/// The decoder of whole frames that a [`Codec`] builds. It has one [`BatchDecoder`] for each block of the code, and
/// checks that their lists obey the rules of that trait.
pub struct CodecDecoder<D: ?Sized = dyn BatchDecoder> {
    observation: ObservationKind,
    frame_length: usize,
    needs: Needs,
    /// Whether lists are emptied before each frame, so that a decoder which forgets to do so cannot deliver an earlier
    /// frame's word. The built-in decoders overwrite their lists in place, which is quicker.
    clears_lists: bool,
    blocks: Vec<Block<D>>,
    /// The values of one block of each frame, if a frame has several.
    gathered: Vec<f32>,
}

struct Block<D: ?Sized> {
    /// The number of a frame's values that belong to this block.
    length: usize,
    /// The number of packed words of an input.
    stride: usize,
    decoder: Box<D>,
    lists: Vec<List>,
}

impl CodecDecoder {
    /// As [`Codec::decoder`], for an algorithm that is only borrowed.
    ///
    /// # Errors
    /// As [`Codec::decoder`].
    #[doc(hidden)]
    pub fn new(
        code: &Code,
        algorithm: &dyn DecodingAlgorithm,
        needs: Needs,
    ) -> Result<Self, DecodeError> {
        let lacks = |what: &str| {
            Err(DecodeError::Other(format!("the decoder `{}` gives no {what}", algorithm.key())))
        };
        if needs.soft_output && !algorithm.gives_soft_output() {
            return lacks("soft output, which the detector needs");
        } else if needs.leads && !algorithm.gives_margins() {
            return lacks("path-metric margins, which multilevel splitting needs");
        } else if needs.posteriors && !algorithm.gives_posteriors() {
            return lacks("soft bits; SCAN and BP do");
        } else if algorithm.observation() != ObservationKind::Llrs && code.blocks().len() > 1 {
            return lacks("lists for a code of two segments");
        } else if algorithm.observation() != ObservationKind::Llrs && code.first().n() < code.n() {
            // Only plain LLRs can be cut into the part of the block and the padding.
            return lacks("lists for a frame that ends in padding");
        }
        let decoders = code.blocks().iter().map(|block| algorithm.build(block, needs));
        let decoders = decoders.collect::<Result<_, _>>()?;
        let decoder = Self::of_decoders(code, algorithm.observation(), needs, decoders);
        Ok(Self { clears_lists: !algorithm.is_calibrated(), ..decoder })
    }
}

impl<D: BatchDecoder + ?Sized> CodecDecoder<D> {
    /// Assembles the decoder of whole frames from a decoder for each block.
    #[doc(hidden)]
    pub fn of_decoders(
        code: &Code,
        observation: ObservationKind,
        needs: Needs,
        decoders: Vec<Box<D>>,
    ) -> Self {
        let blocks = code.blocks().iter().zip(decoders).map(|(block, decoder)| Block {
            length: observation.frame_length(block.n()),
            stride: block.input_length().div_ceil(64),
            lists: vec![List::default(); decoder.batch_size().max(1)],
            decoder,
        });
        let (blocks, frame_length) = (blocks.collect(), observation.frame_length(code.n()));
        Self { observation, frame_length, needs, clears_lists: false, blocks, gathered: Vec::new() }
    }

    /// The kind of observation that the decoder takes for each frame.
    pub fn observation(&self) -> ObservationKind {
        self.observation
    }

    /// The number of values of one frame.
    pub fn frame_length(&self) -> usize {
        self.frame_length
    }

    /// How many frames [`CodecDecoder::decode_batch`] takes at once.
    pub fn batch_size(&self) -> usize {
        self.blocks.iter().map(|block| block.lists.len()).min().unwrap_or(1)
    }

    /// See [`BatchDecoder::preallocate`].
    ///
    /// # Errors
    /// If a part of a decoder cannot be built.
    #[doc(hidden)]
    pub fn preallocate(&mut self) -> Result<(), DecodeError> {
        self.blocks.iter_mut().try_for_each(|block| block.decoder.preallocate(&mut block.lists))
    }

    /// Decodes frames that follow each other in `values`, and gives for each the lists of its blocks.
    ///
    /// # Errors
    /// If the values are not a whole number of frames or exceed one batch, or if a decoder fails or gives a faulty
    /// list.
    pub fn decode_batch(
        &mut self,
        values: &[f32],
    ) -> Result<impl Iterator<Item = impl Iterator<Item = &List> + Clone>, DecodeError> {
        // A single short frame notices the time of a division.
        let frames = match values.len() {
            length if length == self.frame_length => 1,
            length => (length / self.frame_length).min(self.batch_size()),
        };
        let mut start = 0;
        InputError::check_length("LLRs", frames * self.frame_length, values.len())?;
        for Block { length, stride, decoder, lists } in
            self.blocks.iter_mut().filter(|_| frames > 0)
        {
            let mut own = values;
            if *length < self.frame_length {
                self.gathered.clear();
                for frame in values.chunks_exact(self.frame_length) {
                    self.gathered.extend_from_slice(&frame[start..][..*length]);
                }
                own = &self.gathered;
            }
            if self.clears_lists {
                lists[..frames].iter_mut().for_each(List::clear);
            }
            decoder.decode_into(own, &mut lists[..frames])?;
            start += *length;
            let is_faulty = |list: &List| {
                list.is_empty()
                    || list.stride != *stride
                    || self.needs.leads && list.margins.len() != list.len()
                    || self.needs.soft_output && list.unlisted_metric.is_none()
            };
            if lists[..frames].iter().any(is_faulty) {
                let problem = "the decoder gave a list without a word of the code, or without the path-metric margins or the soft output that were asked for";
                return Err(DecodeError::Other(problem.to_owned()));
            }
        }
        let blocks = &self.blocks;
        Ok((0..frames).map(move |frame| blocks.iter().map(move |block| &block.lists[frame])))
    }
}
