//! Whole frames through any decoding algorithm.

use super::algorithm::{Algorithm, BatchDecoder, Needs};
use crate::{DecodeError, InputError, List, Segmented};

/// One [`BatchDecoder`] for each block of a [`Segmented`] code, held to the rules of that trait.
pub struct FrameDecoder {
    /// The values of a frame.
    n: usize,
    needs: Needs,
    blocks: Vec<Block>,
    llrs: Vec<f32>,
}

struct Block {
    length: usize,
    /// The packed words of an input.
    stride: usize,
    decoder: Box<dyn BatchDecoder>,
    lists: Vec<List>,
}

impl FrameDecoder {
    /// A decoder for `code`, unless the algorithm cannot give what is needed.
    pub fn new(
        code: &Segmented,
        algorithm: &dyn Algorithm,
        needs: Needs,
    ) -> Result<Self, DecodeError> {
        let lacks = |what: &str| {
            DecodeError::Other(format!("the decoder `{}` gives no {what}", algorithm.key()))
        };
        if needs.soft_output && !algorithm.gives_soft_output() {
            return Err(lacks("soft output, which the detector needs"));
        } else if needs.leads && !algorithm.gives_leads() {
            return Err(lacks("leads"));
        } else if needs.posteriors && !algorithm.gives_posteriors() {
            return Err(lacks("soft bits; SCAN and BP do"));
        }
        let extra = usize::from(algorithm.takes_pilots());
        if extra > 0 && code.blocks().len() > 1 {
            return Err(lacks("lists for a code of two segments"));
        }
        let block = |code| {
            let decoder = algorithm.build(code, needs)?;
            let lists = vec![List::default(); decoder.batch_size().max(1)];
            Ok::<_, DecodeError>(Block {
                length: code.n() + extra,
                stride: code.mother_length().div_ceil(64),
                decoder,
                lists,
            })
        };
        let blocks = code.blocks().iter().map(block).collect::<Result<_, _>>()?;
        Ok(Self { n: code.n() + extra, needs, blocks, llrs: Vec::new() })
    }

    /// The values of one frame: n, and one more if the algorithm [takes pilots](Algorithm::takes_pilots).
    pub fn frame_length(&self) -> usize {
        self.n
    }

    /// How many frames [`FrameDecoder::decode_batch`] takes at once.
    pub fn batch_size(&self) -> usize {
        self.blocks.iter().map(|block| block.lists.len()).min().unwrap_or(1)
    }

    /// Decodes frames that follow each other in `llrs`, and gives for each the lists of its blocks.
    pub fn decode_batch(
        &mut self,
        llrs: &[f32],
    ) -> Result<impl Iterator<Item = impl Iterator<Item = &List> + Clone>, DecodeError> {
        let (frames, mut start) = ((llrs.len() / self.n).min(self.batch_size()), 0);
        InputError::check_length("LLRs", frames * self.n, llrs.len())?;
        for Block { length, stride, decoder, lists } in
            self.blocks.iter_mut().filter(|_| frames > 0)
        {
            if *length < self.n {
                self.llrs.clear();
                llrs.chunks_exact(self.n)
                    .for_each(|frame| self.llrs.extend_from_slice(&frame[start..][..*length]));
            }
            decoder.decode_into(
                if *length < self.n { &self.llrs } else { llrs },
                &mut lists[..frames],
            )?;
            start += *length;
            let is_faulty = |list: &List| {
                list.is_empty()
                    || list.stride != *stride
                    || self.needs.leads && list.leads.len() != list.len()
                    || self.needs.soft_output && list.unlisted_metric.is_none()
            };
            if lists[..frames].iter().any(is_faulty) {
                let problem = "the decoder gave a list without a word of the code, or without the leads or soft output asked for";
                return Err(DecodeError::Other(problem.to_owned()));
            }
        }
        let blocks = &self.blocks;
        Ok((0..frames).map(move |frame| blocks.iter().map(move |block| &block.lists[frame])))
    }
}
