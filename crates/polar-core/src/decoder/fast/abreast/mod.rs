//! Decoders that give one word, on 32 frames abreast: each lane of a vector is another frame.

mod bp;
mod sc_flip;
mod scan;
#[cfg(test)]
mod tests;

use cpu::Simd;

pub use self::bp::BeliefPropagation;
pub use self::sc_flip::ScFlip;
pub use self::scan::Scan;
use super::finish::Finisher;
use super::lanes::{LANES, Lanes, Row, on_lanes};
use super::shape::{self, Kind, WORD};
use super::{PADDING, quantise, spread};
use crate::decoder::front::Front;
use crate::transform::polar_transform;
use crate::{Bits, DecodeError, InputError, List, PolarCode, Precoding};

/// The LLR of a frozen bit.
const CERTAIN: Row = Row([i16::MAX as u16; LANES]);

/// The way of up to 32 frames into the lanes, and of their words out.
struct Abreast {
    simd: Simd,
    front: Front,
    kinds: Vec<Kind>,
    /// The LLRs of the frames' mother codes.
    llrs: Vec<f32>,
    levels: Vec<u16>,
    scales: [f32; LANES],
    /// The same, quantised, one row for each position.
    root: Vec<Row>,
    /// The decided inputs, packed.
    inputs: Vec<Row>,
    finisher: Finisher,
    lone: List,
    word: Bits,
}

impl Abreast {
    fn new(code: &PolarCode, simd: Simd) -> Self {
        let n = code.mother_length();
        Self {
            simd,
            front: Front::new(code, LANES, simd),
            kinds: shape::kinds(code),
            llrs: Vec::with_capacity(LANES * n),
            levels: vec![0; LANES * (n + PADDING)],
            scales: [1.0; LANES],
            root: vec![Row::ZERO; n],
            inputs: vec![Row::ZERO; n.div_ceil(WORD)],
            finisher: Finisher::new(code, 1, 1),
            lone: List::new(1, n),
            word: Bits::zeros(n),
        }
    }

    /// For a decoder that passes messages, and so needs every frozen input to be zero.
    fn without_precoding(code: &PolarCode, simd: Simd, name: &str) -> Result<Self, DecodeError> {
        if code.steps().is_empty() {
            Ok(Self::new(code, simd))
        } else {
            Err(DecodeError::Other(format!(
                "{name} needs frozen bits that are zero, so no precoder and no parity-check bits"
            )))
        }
    }

    fn load(&mut self, llrs: &[f32], frames: usize) -> Result<(), InputError> {
        InputError::check_length("LLRs", frames.min(LANES) * self.front.code.n(), llrs.len())?;
        self.front.prepare(llrs, None)?.clone_into(&mut self.llrs);
        let n = self.root.len();
        cpu::kernel!(self.simd, || {
            for ((llrs, levels), scale) in self
                .llrs
                .chunks_exact(n)
                .zip(self.levels.chunks_exact_mut(n + PADDING))
                .zip(&mut self.scales)
            {
                *scale = quantise::quantise(llrs, &mut levels[..n]);
            }
        });
        on_lanes!(self.simd, |s| self.spread(s));
        Ok(())
    }

    fn spread<S: Lanes>(&mut self, s: S) {
        cpu::kernel!(s.proof(), || spread::<S, 1>(s, &self.levels, &mut self.root));
    }

    fn is_systematic(&self) -> bool {
        self.front.code.blueprint().precoding == Precoding::Systematic
    }

    /// Replaces `inputs` by those of the systematic codewords that have the posteriors' signs on the information set.
    /// Encoding the decided inputs instead would spread each wrong one over many message bits.
    fn decide_by_posteriors<S: Lanes>(&mut self, s: S, extrinsic: &[Row], frames: usize) {
        let code = &self.front.code;
        let differences = cpu::kernel!(s.proof(), || {
            self.finisher.transform(s, &mut self.inputs);
            let mut differences = s.zero();
            for &at in code.info_set() {
                let posteriors = s.saturating_add(s.load(&self.root[at]), s.load(&extrinsic[at]));
                let (word, place) = (s.load(&self.inputs[at / WORD]), 1 << (at % WORD));
                let wrong = s.and(s.xor(word, s.greater(s.zero(), posteriors)), s.splat(place));
                self.inputs[at / WORD] = s.store(s.xor(word, wrong));
                differences = s.or(differences, wrong);
            }
            s.store(differences)
        });
        // The other lanes hold codewords already.
        for lane in (0..frames).filter(|&lane| differences.0[lane] != 0) {
            for (word, rows) in self.word.words_mut().iter_mut().zip(self.inputs.chunks(64 / WORD))
            {
                *word =
                    rows.iter().rev().fold(0, |word, row| word << WORD | u64::from(row.0[lane]));
            }
            code.precode(&mut self.word);
            polar_transform(self.word.words_mut());
            set_lane(&mut self.inputs, lane, &self.word);
        }
        cpu::kernel!(s.proof(), || self.finisher.transform(s, &mut self.inputs));
    }

    /// Makes each frame's list from `inputs`.
    fn finish<S: Lanes>(&mut self, s: S, lists: &mut [List]) {
        lists
            .iter_mut()
            .filter(|list| !list.has_shape_of(&self.lone))
            .for_each(|list| list.copy_from(&self.lone));
        cpu::kernel!(s.proof(), || {
            self.finisher.transform(s, &mut self.inputs);
            self.finisher.finish(s, &self.llrs, &mut self.inputs, lists);
        });
    }

    /// From what the code says about each bit of the mother code, in the decoder's units.
    fn write_posteriors(&self, extrinsic: &[Row], lists: &mut [List]) {
        let (code, n) = (&self.front.code, self.root.len());
        for (lane, (list, llrs)) in lists.iter_mut().zip(self.llrs.chunks_exact(n)).enumerate() {
            let positions = (0..code.n()).map(|bit| code.mother_position(bit));
            list.posteriors.clear();
            list.posteriors.extend(
                positions.map(|at| {
                    llrs[at] + f32::from(extrinsic[at].0[lane] as i16) / self.scales[lane]
                }),
            );
        }
    }
}

/// Adds the decision on one input, 0 or 1 in each lane, to packed inputs.
#[inline(always)]
fn decide<S: Lanes>(s: S, inputs: &mut [Row], index: usize, bits: S::Vector) {
    inputs[index / WORD] =
        s.store(s.or(s.load(&inputs[index / WORD]), s.shl(bits, (index % WORD) as u32)));
}

/// Writes a word to one lane of packed rows.
fn set_lane(rows: &mut [Row], lane: usize, word: &Bits) {
    for (index, row) in rows.iter_mut().enumerate() {
        row.0[lane] = (word.words()[index * WORD / 64] >> (index * WORD % 64)) as u16;
    }
}
