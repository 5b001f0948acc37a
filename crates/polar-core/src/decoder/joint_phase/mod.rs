//! Joint phase estimation and list decoding, for QPSK whose phase is unknown and constant over the frame.
//!
//! The LLRs L assume the pilots' estimate of the phase. A phase that differs from it by φ gives the LLRs
//! L·cos φ + L′·sin φ, where L′ is L with each symbol rotated by 90°. A codeword x of signs ±1 then has the
//! log-likelihood (κ + a)·cos φ + b·sin φ, with a = x·L/2, b = x·L′/2, and the concentration κ of the pilots' estimate.
//! Averaged over a uniform phase, its likelihood is I₀(√((κ + a)² + b²)).

mod posterior;

use cpu::Simd;
use numerics::bessel::ln_i0;

use self::posterior::{Hypothesis, Posterior};
use crate::decoder::algorithm::PolarAlgorithm;
use crate::decoder::scl::starts::Starts;
use crate::decoder::scl::{DecoderSettings, Engine};
use crate::{BatchDecoder, Needs};
use crate::{DecodeError, InputError, List, PolarCode};

/// The largest number of phase hypotheses that a list starts from.
const HYPOTHESES: usize = 4;

/// The largest magnitude accepted in a frame, since sums of larger values could overflow.
const LARGEST: f32 = 1e30;

/// SCL that starts from a few phase hypotheses at once, and scores each word with the phase integrated out.
///
/// This decoder [takes pilots](PolarAlgorithm::takes_pilots), and needs an even n. Equal words are merged, so a list
/// may be shorter than the settings say. The metrics are relative to that of the most likely word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct JointPhase(pub DecoderSettings);

impl PolarAlgorithm for JointPhase {
    fn key(&self) -> String {
        format!("joint phase, {}", self.0.key())
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        self.0.validate()?;
        if !code.n().is_multiple_of(2) {
            return Err(DecodeError::Other(
                "the joint receiver needs whole QPSK symbols, so n must be even".to_owned(),
            ));
        } else if self.0.arithmetic == crate::Arithmetic::Fixed {
            return Err(DecodeError::Other(
                "the joint receiver has no fixed-point arithmetic".to_owned(),
            ));
        }
        // A short list gets fewer hypotheses, because early in the decoding it would fill with copies of one path.
        let starts = if self.0.list_size < 32 { self.0.list_size.min(2) } else { HYPOTHESES };
        let settings = self.0.with_simd(needs.simd).with_soft_output(needs.soft_output);
        let (engine, mut list) = Engine::new(code, settings, starts);
        let (frames, paths, length) = (engine.batch_size(), list.len(), code.mother_length());
        list.margins = vec![f64::INFINITY; if needs.leads { paths } else { 0 }];
        Ok(Box::new(Joint {
            code: code.clone(),
            simd: needs.simd,
            engine,
            starts,
            posterior: Posterior::new(),
            frames: vec![Frame::default(); frames],
            rotated: vec![0.0; code.n()],
            axes: [0; 2].map(|_| vec![0.0; frames * length]),
            llrs: vec![0.0; frames * starts * length],
            offsets: vec![0.0; frames * starts],
            across: vec![0.0; frames * paths],
            paths: vec![list; frames],
            places: vec![0; (4 * paths).next_power_of_two()],
        }))
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_margins(&self) -> bool {
        true
    }

    fn gives_leads(&self) -> bool {
        self.gives_margins()
    }

    fn needs_true_llrs(&self) -> bool {
        true
    }

    fn takes_pilots(&self) -> bool {
        true
    }

    fn is_calibrated(&self) -> bool {
        self.0.is_calibrated()
    }
}

#[derive(Clone, Copy, Default)]
struct Frame {
    hypotheses: [Hypothesis; HYPOTHESES],
    /// The upper bounds on κ + a and on b, which words that agree with every sign of L and of L′ would reach.
    highest: [f64; 2],
}

struct Joint {
    code: PolarCode,
    simd: Simd,
    engine: Engine,
    starts: usize,
    posterior: Posterior,
    frames: Vec<Frame>,
    rotated: Vec<f32>,
    /// L and L′ for the mother code.
    axes: [Vec<f32>; 2],
    /// For each frame and hypothesis, its LLRs and its initial path metric.
    llrs: Vec<f32>,
    offsets: Vec<f32>,
    /// The survivors with their metrics under L, and their metrics under L′.
    paths: Vec<List>,
    across: Vec<f64>,
    /// A hash table for finding equal words. An entry is a word's index in the merged list plus one, or zero if empty.
    places: Vec<u16>,
}

impl Joint {
    /// Chooses the hypotheses of frame number `slot` of the batch, and computes their LLRs and initial metrics.
    #[inline(always)]
    fn prepare(&mut self, slot: usize, llrs: &[f32], concentration: f64) -> Result<(), InputError> {
        let (length, starts, shortened) =
            (self.code.mother_length(), self.starts, &self.code.blueprint().shortened);
        let Frame { hypotheses, highest } = &mut self.frames[slot];
        self.posterior.quantiles(llrs, concentration, &mut hypotheses[..starts]);
        for (rotated, &[a, b]) in
            self.rotated.as_chunks_mut::<2>().0.iter_mut().zip(llrs.as_chunks::<2>().0)
        {
            *rotated = [b, -a];
        }
        let [along, across] = self.axes.each_mut().map(|axis| &mut axis[slot * length..][..length]);
        for (sent, mother) in [(llrs, &mut *along), (&self.rotated, &mut *across)] {
            self.code.mother_llrs(sent, mother)?;
            shortened.iter().for_each(|&position| mother[position] = 0.0);
        }
        *highest = [concentration + half_magnitude(along), half_magnitude(across)];

        let mut metrics = [f64::INFINITY; HYPOTHESES];
        for (start, (hypothesis, metric)) in
            hypotheses[..starts].iter().zip(&mut metrics).enumerate()
        {
            let (own, cos, sin) = (
                &mut self.llrs[(slot * starts + start) * length..][..length],
                hypothesis.cos as f32,
                hypothesis.sin as f32,
            );
            for (llr, (along, across)) in own.iter_mut().zip(along.iter().zip(&*across)) {
                *llr = along * cos + across * sin;
            }
            *metric = -(hypothesis.ln_share + concentration * hypothesis.cos + half_magnitude(own));
            shortened.iter().for_each(|&position| own[position] = f32::INFINITY);
        }
        let least = metrics.into_iter().fold(f64::INFINITY, f64::min);
        for (offset, metric) in self.offsets[slot * starts..][..starts].iter_mut().zip(metrics) {
            *offset = (metric - least) as f32;
        }
        Ok(())
    }

    /// Fills `list` with the distinct words of frame number `slot`, scored by I₀.
    fn merge(&mut self, slot: usize, list: &mut List) {
        let (paths, Frame { hypotheses, highest }) = (&self.paths[slot], &self.frames[slot]);
        list.clear();
        list.stride = paths.stride;
        self.places.fill(0);
        let (mask, mut best_path) = (self.places.len() - 1, f64::NEG_INFINITY);
        for (path, (word, across)) in
            paths.iter().zip(&self.across[slot * paths.len()..]).enumerate()
        {
            let hash = word.input.iter().fold(0, |hash: u64, part| {
                (hash.rotate_left(29) ^ part).wrapping_mul(0x9E37_79B9_7F4A_7C15)
            });
            let mut place = (hash >> 52) as usize & mask;
            let earlier = loop {
                match usize::from(self.places[place]).checked_sub(1) {
                    Some(other) if list.candidate(other).input != word.input => {
                        place = (place + 1) & mask
                    }
                    found => break found,
                }
            };
            if let Some(earlier) = earlier {
                // A word stays on the list as long as any of its copies does, so it takes the largest margin.
                list.margins
                    .get_mut(earlier)
                    .into_iter()
                    .for_each(|margin| *margin = margin.max(paths.margins[path]));
                continue;
            }
            let [a, b] = [highest[0] - word.metric, highest[1] - across];
            for hypothesis in &hypotheses[..self.starts] {
                best_path =
                    best_path.max(hypothesis.ln_share + a * hypothesis.cos + b * hypothesis.sin);
            }
            list.metrics.push(a * a + b * b);
            list.syndromes.push(word.syndrome);
            list.inputs.extend(word.input.iter().copied());
            list.margins.extend(paths.margins.get(path));
            self.places[place] = list.len() as u16;
        }
        list.metrics.iter_mut().for_each(|metric| *metric = ln_i0(metric.sqrt()));
        let best = list.metrics.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        list.metrics.iter_mut().for_each(|metric| *metric = best - *metric);
        list.unlisted_metric = paths.unlisted_metric.map(|behind| best - best_path + behind);
    }
}

impl BatchDecoder for Joint {
    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        self.engine.preallocate();
        lists.iter_mut().for_each(|list| list.reserve(self.paths[0].len(), self.paths[0].stride));
        Ok(())
    }

    fn batch_size(&self) -> usize {
        self.paths.len()
    }

    fn decode_into(&mut self, frames: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let (n, length, count) = (self.code.n(), self.code.mother_length(), lists.len());
        InputError::check_length("lists", count.min(self.paths.len()), count)?;
        InputError::check_length("LLRs and concentrations", count * (n + 1), frames.len())?;
        cpu::kernel!(self.simd, || {
            for (slot, frame) in frames.chunks_exact(n + 1).enumerate() {
                if frame.iter().fold(frame[n] < 0.0, |any, value| {
                    any | value.is_nan() | (value.abs() > LARGEST)
                }) {
                    let problem = "the joint receiver needs finite LLRs, and a finite concentration that is not negative";
                    return Err(DecodeError::Other(problem.to_owned()));
                }
                self.prepare(slot, &frame[..n], frame[n].into())?;
            }
            Ok(())
        })?;
        let starts = Starts {
            llrs: &self.llrs[..count * self.starts * length],
            offsets: &self.offsets[..count * self.starts],
            axes: self.axes.each_ref().map(|axis| &axis[..count * length]),
            across: &mut self.across,
        };
        self.engine.decode_from(starts, &mut self.paths[..count]);
        lists.iter_mut().enumerate().for_each(|(slot, list)| self.merge(slot, list));
        Ok(())
    }
}

/// ½·Σ|L|.
#[inline(always)]
fn half_magnitude(llrs: &[f32]) -> f64 {
    let (blocks, rest) = llrs.as_chunks::<8>();
    let mut sums = [0.0_f64; 8];
    for block in blocks {
        for lane in 0..8 {
            sums[lane] += f64::from(block[lane].abs());
        }
    }
    0.5 * (std::hint::black_box(sums).iter().sum::<f64>()
        + rest.iter().map(|llr| f64::from(llr.abs())).sum::<f64>())
}
