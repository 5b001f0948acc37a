//! Adaptive list decoding (Li, Shen and Tse, "An Adaptive Successive Cancellation List Decoder for Polar
//! Codes with Cyclic Redundancy Check", 2012).

use std::sync::Arc;

use codes::DecodingAlgorithm;

use super::{Decoder, DecoderSettings};
use crate::decoder::algorithm::PolarAlgorithm;
use crate::decoder::retry::{fails, regrouping_batch};
use crate::{BatchDecoder, Needs};
use crate::{DecodeError, InputError, List, PolarCode};

/// Adaptive SCL decodes by SC, and then with lists of 2, 4, 8, … up to the settings' size, until a list has a valid
/// word.
///
/// A short list can deliver a wrong word that a longer list would have outranked, so the error rates differ from those
/// of SCL. [`List::work`] is the size of the last list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct AdaptiveScl(pub DecoderSettings);

impl PolarAlgorithm for AdaptiveScl {
    fn key(&self) -> String {
        format!("adaptive up to {}", self.0.key())
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        self.0.validate()?;
        let (longest, mut settings) =
            (self.0.list_size, self.0.with_simd(needs.simd).with_soft_output(needs.soft_output));
        settings.list_size = 1;
        let stages = vec![Decoder::new(code, settings)?];
        let batch_size = regrouping_batch(code);
        Ok(Box::new(Stages {
            settings,
            longest,
            batch_size,
            stages,
            pending: Vec::with_capacity(batch_size),
            llrs: Vec::new(),
        }))
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn needs_true_llrs(&self) -> bool {
        self.0.needs_true_llrs()
    }

    fn work(&self) -> Option<&'static str> {
        Some("mean_list_size")
    }

    fn inner_stages(&self) -> Vec<Arc<dyn DecodingAlgorithm>> {
        let with_list = |list_size| DecoderSettings { list_size, ..self.0 }.into_generic();
        list_sizes(self.0.list_size).map(with_list).collect()
    }

    fn is_calibrated(&self) -> bool {
        self.0.is_calibrated()
    }
}

/// The list size of each stage, up to the longest.
fn list_sizes(longest: usize) -> impl Iterator<Item = usize> {
    (0..=longest.next_power_of_two().ilog2()).map(move |stage| longest.min(1 << stage))
}

/// The adaptive decoder for one code. Each stage is an SCL decoder with one list size.
struct Stages {
    settings: DecoderSettings,
    longest: usize,
    batch_size: usize,
    /// The decoder of each stage is built when a frame first needs it.
    stages: Vec<Decoder>,
    /// The frames without a valid word so far.
    pending: Vec<usize>,
    llrs: Vec<f32>,
}

impl Stages {
    /// Builds the decoder of a stage, if that is the first one without a decoder.
    fn build(&mut self, stage: usize, list_size: usize) -> Result<(), DecodeError> {
        if stage == self.stages.len() {
            let settings = DecoderSettings { list_size, ..self.settings };
            self.stages.push(Decoder::new(self.stages[0].code(), settings)?);
        }
        Ok(())
    }
}

impl BatchDecoder for Stages {
    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        list_sizes(self.longest)
            .enumerate()
            .try_for_each(|(stage, size)| self.build(stage, size))?;
        self.llrs.reserve(self.stages[0].batch_size() * self.stages[0].code().n());
        self.stages.iter_mut().rev().try_for_each(|stage| stage.preallocate(lists))
    }

    fn batch_size(&self) -> usize {
        self.batch_size
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let sc = &mut self.stages[0];
        let (n, together) = (sc.code().n(), sc.batch_size());
        InputError::check_length("LLRs", lists.len() * n, llrs.len())?;
        // Zipping the chunks would cost two divisions, which a single short frame notices.
        for (batch, lists) in lists.chunks_mut(together).enumerate() {
            sc.decode_into(&llrs[batch * together * n..][..lists.len() * n], lists)?;
        }
        lists.iter_mut().for_each(|list| list.work = 1);
        self.pending.clear();
        self.pending.extend((0..lists.len()).filter(|&frame| fails(&lists[frame])));
        for (stage, list_size) in list_sizes(self.longest).enumerate().skip(1) {
            if self.pending.is_empty() {
                break;
            }
            self.build(stage, list_size)?;
            let decoder = &mut self.stages[stage];
            for frames in self.pending.chunks(decoder.batch_size()) {
                self.llrs.clear();
                frames
                    .iter()
                    .for_each(|frame| self.llrs.extend_from_slice(&llrs[frame * n..][..n]));
                for (&frame, list) in frames.iter().zip(decoder.decode_batch(&self.llrs)?) {
                    lists[frame].copy_from(list);
                    lists[frame].work = list_size as u32;
                }
            }
            self.pending.retain(|&frame| fails(&lists[frame]));
        }
        Ok(())
    }
}
