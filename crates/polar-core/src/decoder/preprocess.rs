//! The step before every decoder: it checks the frames, and reduces each to the LLRs of the mother code in natural
//! order, with all frozen values zero.

use std::ops::Range;

use cpu::{Aligned, Simd};

use crate::transform::polar_transform;
use crate::{Bits, InputError, List, PolarCode};

/// The code, and the buffers for the mother code's LLRs.
pub(super) struct Preprocessor {
    pub(super) code: PolarCode,
    simd: Simd,
    llrs: Aligned<f32>,
    offset: Vec<u64>,
    /// See [`long_runs`].
    runs: Option<Vec<Range<usize>>>,
}

/// The positions of the sent bits in the mother codeword as a few ranges, if no bit is repeated and there are so few
/// ranges that copying them beats moving each LLR.
fn long_runs(code: &PolarCode) -> Option<Vec<Range<usize>>> {
    let sent = code.blueprint().sent.as_ref()?;
    let runs = sent.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
    let (runs, mut distinct): (Vec<_>, _) = (runs.collect(), sent.clone());
    distinct.extend(&code.blueprint().shortened);
    distinct.sort_unstable();
    let has_repeats = distinct.windows(2).any(|pair| pair[0] == pair[1]);
    (!has_repeats && 4 * runs.len() <= sent.len()).then_some(runs)
}

impl Preprocessor {
    pub(super) fn new(code: &PolarCode, batch_size: usize, simd: Simd) -> Self {
        let length = code.mother_length();
        let mut llrs = Aligned::filled(0.0, batch_size * length);
        for frame in llrs.chunks_exact_mut(length) {
            code.blueprint().shortened.iter().for_each(|&position| frame[position] = f32::INFINITY);
        }
        Self {
            code: code.clone(),
            simd,
            llrs,
            runs: long_runs(code),
            offset: vec![0; length.div_ceil(64)],
        }
    }

    /// The LLRs of the mother code for whole frames of `llrs`. `frozen` gives each frame's frozen values, if not all
    /// are zero.
    pub(super) fn prepare<'a>(
        &'a mut self,
        llrs: &'a [f32],
        frozen: Option<&[Bits]>,
    ) -> Result<&'a [f32], InputError> {
        let (blueprint, length) = (self.code.blueprint(), self.code.mother_length());
        let any_nan = cpu::kernel!(self.simd, || llrs
            .iter()
            .fold(0, |any, llr| any | u32::from(llr.is_nan())),);
        if any_nan != 0 {
            return Err(InputError::NotANumber(
                llrs.iter().take_while(|llr| !llr.is_nan()).count(),
            ));
        }
        if blueprint.sent.is_none() && blueprint.shortened.is_empty() && frozen.is_none() {
            return Ok(llrs);
        } else if frozen.is_some() {
            // Frozen values change the signs of the bits that are not sent, which copying runs would not restore.
            self.runs = None;
        }
        if let Some(runs) = &self.runs {
            let (mut rest, mut end) = (llrs, 0);
            while rest.len() >= self.code.n() {
                for run in runs {
                    let (own, later) = rest.split_at(run.len());
                    self.llrs[end..][run.clone()].copy_from_slice(own);
                    rest = later;
                }
                end += length;
            }
            return Ok(&self.llrs[..end]);
        }
        let frames = llrs.len() / self.code.n();
        let prepared = &mut self.llrs[..frames * length];
        for (mother, llrs) in
            prepared.chunks_exact_mut(length).zip(llrs.chunks_exact(self.code.n()))
        {
            self.code.mother_llrs(llrs, mother)?;
        }
        if let Some(frozen) = frozen {
            InputError::check_length("frames of frozen values", frames, frozen.len())?;
            // The code is linear, so other frozen values only add their own codeword to every word,
            // which negates the LLRs where that codeword is one.
            for (llrs, frozen) in prepared.chunks_exact_mut(length).zip(frozen) {
                InputError::check_length("frozen values", length, frozen.len())?;
                self.offset
                    .iter_mut()
                    .zip(frozen_only(&self.code, frozen))
                    .for_each(|(word, value)| *word = value);
                polar_transform(&mut self.offset);
                cpu::kernel!(self.simd, || numerics::signs::negate_where(&self.offset, llrs),);
            }
        }
        Ok(prepared)
    }

    /// Adds the frozen values to the words of a list.
    pub(super) fn restore(&self, frozen: &Bits, list: &mut List) {
        for input in list.inputs.chunks_exact_mut(list.stride) {
            input
                .iter_mut()
                .zip(frozen_only(&self.code, frozen))
                .for_each(|(word, value)| *word ^= value);
        }
    }
}

/// The packed words of `values`, with the bits on the information set cleared.
pub(super) fn frozen_only<'a>(
    code: &'a PolarCode,
    values: &'a Bits,
) -> impl Iterator<Item = u64> + 'a {
    values.words().iter().zip(code.info_mask().words()).map(|(values, free)| values & !free)
}
