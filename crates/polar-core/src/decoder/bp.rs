//! Belief propagation on the encoder's graph (Arıkan, 2008), with the scaled min-sum and the stopping rule of
//! Yuan and Parhi, "Early Stopping Criteria for Energy-Efficient Low-Latency Belief-Propagation Polar Code
//! Decoders" (2014).

use crate::decoder::inter_frame::{CERTAIN, InterFrameBatch, decide};
use crate::decoder::simd::lanes::{LANES, Lanes, Row, on_lanes};
use crate::decoder::simd::node_kinds::NodeKind;
use crate::{BatchDecoder, DecodeError, List, Needs, PolarAlgorithm, PolarCode};

/// Belief propagation (BP) with scaled min-sum.
///
/// One iteration sweeps from the channel to the inputs and back. Decoding stops once the decided inputs encode to the
/// decided code bits. If they never do, the result is the inputs of the last iteration. The message of a systematic
/// code is read from the decided code bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(alias = "BP")]
pub struct BeliefPropagation {
    /// The largest number of iterations. At least one is run.
    pub iterations: u32,
}

impl PolarAlgorithm for BeliefPropagation {
    fn key(&self) -> String {
        format!("bp {}", self.iterations)
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let (frames, n) =
            (InterFrameBatch::without_precoding(code, needs, "BP")?, code.mother_length());
        let leftward = vec![Row::ZERO; n * (n.ilog2() as usize + 1)];
        let mut rightward = leftward.clone();
        (0..n)
            .filter(|input| frames.kinds[n + input] == NodeKind::Rate0)
            .for_each(|input| rightward[input] = CERTAIN);
        let (words, extrinsic) = ([(); 3].map(|()| frames.inputs.clone()), vec![Row::ZERO; n]);
        Ok(Box::new(Decoder {
            frames,
            iterations: self.iterations.clamp(1, u16::MAX.into()),
            leftward,
            rightward,
            words,
            extrinsic,
            weakest: Row::ZERO,
        }))
    }

    fn gives_rivals(&self) -> bool {
        false
    }

    fn gives_posteriors(&self) -> bool {
        true
    }

    fn work(&self) -> Option<&'static str> {
        Some("mean_iterations")
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

struct Decoder {
    frames: InterFrameBatch,
    iterations: u32,
    /// The messages L and R: n rows for each stage, from the inputs to the code bits.
    leftward: Vec<Row>,
    rightward: Vec<Row>,
    /// The decided inputs, their codeword, and the decided code bits, packed.
    words: [Vec<Row>; 3],
    /// The messages R at the code bits, from each frame's last iteration.
    extrinsic: Vec<Row>,
    /// The smallest magnitude of L at an information bit, from each frame's last iteration.
    weakest: Row,
}

/// The min-sum check node, scaled by 15/16.
#[inline(always)]
fn check_node<S: Lanes>(s: S, a: S::Vector, b: S::Vector) -> S::Vector {
    let llr = s.f(a, b);
    s.g(s.shr(s.abs(llr), 4), llr, s.xor(llr, s.splat(0x8000)))
}

/// Updates one stage of butterflies whose two nodes are `half` apart. The messages `along` travel in the direction of
/// the sweep, the messages `against` travel the other way, and the results go to `onward`.
#[inline(always)]
fn stage<S: Lanes>(s: S, half: usize, along: &[Row], against: &[Row], onward: &mut [Row]) {
    for start in (0..onward.len()).step_by(2 * half) {
        let (along, against, onward) = (
            &along[start..][..2 * half],
            &against[start..][..2 * half],
            &mut onward[start..][..2 * half],
        );
        for at in 0..half {
            let (upper, lower) = (s.load(&along[at]), s.load(&along[half + at]));
            onward[at] =
                s.store(check_node(s, upper, s.saturating_add(lower, s.load(&against[half + at]))));
            onward[half + at] =
                s.store(s.saturating_add(lower, check_node(s, upper, s.load(&against[at]))));
        }
    }
}

impl Decoder {
    fn decode_on<S: Lanes>(&mut self, s: S, lists: &mut [List]) {
        let (n, last) = (self.frames.root.len(), self.leftward.len() - self.frames.root.len());
        self.leftward[..last].fill(Row::ZERO);
        self.leftward[last..].copy_from_slice(&self.frames.root);
        let counts = cpu::kernel!(s.proof(), || {
            let (mut active, mut counts) =
                (s.mask_of(((1_u64 << lists.len()) - 1) as u32), s.zero());
            for iteration in 0..=self.iterations {
                // Iteration 0 only propagates the frozen bits toward the channel.
                for start in (0..if iteration == 0 { 0 } else { last }).step_by(n).rev() {
                    let (onward, along) = self.leftward[start..].split_at_mut(n);
                    stage(s, 1 << (start / n), along, &self.rightward[start..], onward);
                }
                for start in (0..last).step_by(n) {
                    let (along, onward) = self.rightward[start..].split_at_mut(n);
                    stage(
                        s,
                        1 << (start / n),
                        along,
                        &self.leftward[start + n..],
                        &mut onward[..n],
                    );
                }
                if iteration > 0 {
                    (counts, active) = (s.sub(counts, active), self.decide(s, active));
                }
                if !s.any(active) {
                    break;
                }
            }
            s.store(counts)
        });
        // A frame that is decoded again in floating point gets its iteration count from that decoder.
        lists.iter_mut().for_each(|list| list.work = 0);
        let Self { frames, extrinsic, weakest, iterations, .. } = self;
        frames.finish_message_passing(s, extrinsic, *weakest, lists, |floats, llrs, list| {
            floats.propagate(llrs, *iterations, list)
        });
        for (list, count) in lists.iter_mut().zip(counts.0).filter(|(list, _)| list.work == 0) {
            list.work = count.into();
        }
    }

    /// Records the decisions of the `active` frames, and returns the mask of those that fail the stopping rule.
    #[inline(always)]
    fn decide<S: Lanes>(&mut self, s: S, active: S::Vector) -> S::Vector {
        let (n, last) = (self.frames.root.len(), self.leftward.len() - self.frames.root.len());
        let [inputs, encoded, bits] = &mut self.words;
        inputs.fill(Row::ZERO);
        bits.fill(Row::ZERO);
        let mut weakest = s.splat(u16::MAX);
        for &input in self.frames.preprocessor.code.info_set() {
            decide(s, inputs, input, s.shr(s.load(&self.leftward[input]), 15));
            weakest = s.min_u(weakest, s.abs(s.load(&self.leftward[input])));
        }
        self.weakest = s.store(s.select(active, weakest, s.load(&self.weakest)));
        for at in 0..n {
            decide(
                s,
                bits,
                at,
                s.shr(
                    s.saturating_add(
                        s.load(&self.leftward[last + at]),
                        s.load(&self.rightward[last + at]),
                    ),
                    15,
                ),
            );
        }
        for (kept, new) in self
            .frames
            .inputs
            .iter_mut()
            .zip(&*inputs)
            .chain(self.extrinsic.iter_mut().zip(&self.rightward[last..]))
        {
            *kept = s.store(s.select(active, s.load(new), s.load(kept)));
        }
        encoded.copy_from_slice(inputs);
        self.frames.finisher.transform(s, encoded);
        let mut differences = s.zero();
        for (encoded, bits) in encoded.iter().zip(&*bits) {
            differences = s.or(differences, s.xor(s.load(encoded), s.load(bits)));
        }
        s.and(active, s.sub(s.zero(), s.min_u(differences, s.splat(1))))
    }
}

impl BatchDecoder for Decoder {
    fn batch_size(&self) -> usize {
        LANES
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        self.frames.load(llrs, lists.len())?;
        if !lists.is_empty() {
            on_lanes!(self.frames.simd, |lanes| self.decode_on(lanes, lists));
        }
        Ok(())
    }
}
