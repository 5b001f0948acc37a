//! Soft cancellation (Fayyaz and Barry, "Low-Complexity Soft-Output Decoding of Polar Codes", 2014).

use crate::decoder::inter_frame::{CERTAIN, InterFrameBatch, decide};
use crate::decoder::simd::lanes::{LANES, Lanes, Row, on_lanes};
use crate::decoder::simd::node_kinds::{NodeKind, inputs};
use crate::{BatchDecoder, DecodeError, List, Needs, PolarAlgorithm, PolarCode};

/// Soft cancellation (SCAN) follows the schedule of SC, but passes min-sum LLRs in place of the partial sums.
///
/// The message of a systematic code is read from the signs of the code bits' posteriors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[doc(alias = "SCAN")]
pub struct Scan {
    /// The number of iterations. At least one is run.
    pub iterations: u32,
}

impl PolarAlgorithm for Scan {
    fn key(&self) -> String {
        format!("scan {}", self.iterations)
    }

    fn build(&self, code: &PolarCode, needs: Needs) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let (frames, n) =
            (InterFrameBatch::without_precoding(code, needs, "SCAN")?, code.mother_length());
        let (alphas, betas) = (vec![Row::ZERO; n], vec![Row::ZERO; n * (n.ilog2() as usize + 1)]);
        let mut decoder = Decoder { frames, iterations: self.iterations.max(1), alphas, betas };
        decoder.reset_betas(true);
        Ok(Box::new(decoder))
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
    alphas: Vec<Row>,
    /// The messages β from each node to its parent: n rows for each depth, from the root down. Those of Rate-0 and
    /// Rate-1 nodes never change.
    betas: Vec<Row>,
}

impl Decoder {
    /// Resets the messages β, all of them if the decoder `is_new`. Between batches only those of the mixed right
    /// children need it, because no other β that changes is read before it is written.
    fn reset_betas(&mut self, is_new: bool) {
        let n = self.alphas.len();
        for (node, &kind) in self.frames.kinds.iter().enumerate().skip(1) {
            if is_new || kind == NodeKind::Mixed && node % 2 == 1 {
                let depth = node.ilog2() as usize;
                self.betas[depth * n..][inputs(node, n >> depth, n)]
                    .fill(if kind == NodeKind::Rate0 { CERTAIN } else { Row::ZERO });
            }
        }
    }

    fn decode_on<S: Lanes>(&mut self, simd: S, lists: &mut [List]) {
        let InterFrameBatch { kinds, root, inputs, .. } = &mut self.frames;
        inputs.fill(Row::ZERO);
        let weakest = Row([u16::MAX; LANES]);
        let (mut sweep, iterations) =
            (Sweep { simd, kinds, inputs, is_last: false, weakest }, self.iterations);
        for iteration in 1..=iterations {
            sweep.is_last = iteration == iterations;
            sweep.node(1, root, &mut self.alphas, &mut self.betas);
        }
        let weakest = sweep.weakest;
        self.frames.finish_message_passing(
            simd,
            &self.betas,
            weakest,
            lists,
            |floats, llrs, list| floats.scan(llrs, iterations, list),
        );
    }
}

impl BatchDecoder for Decoder {
    fn batch_size(&self) -> usize {
        LANES
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        self.frames.load(llrs, lists.len())?;
        if lists.is_empty() {
            return Ok(());
        }
        self.reset_betas(false);
        on_lanes!(self.frames.simd, |lanes| self.decode_on(lanes, lists));
        lists.iter_mut().for_each(|list| list.work = self.iterations);
        Ok(())
    }
}

/// One iteration of SCAN.
struct Sweep<'a, S> {
    simd: S,
    kinds: &'a [NodeKind],
    inputs: &'a mut [Row],
    is_last: bool,
    /// The smallest magnitude of an LLR on which a decision was made.
    weakest: Row,
}

impl<S: Lanes> Sweep<'_, S> {
    /// Updates the subtree of `node`. `betas` starts with the rows of this node's depth.
    fn node(&mut self, node: usize, llrs: &[Row], scratch: &mut [Row], betas: &mut [Row]) {
        cpu::kernel!(self.simd.proof(), move || {
            let (s, n, half) = (self.simd, self.kinds.len() / 2, llrs.len() / 2);
            let span = inputs(node, llrs.len(), n);
            if half == 0 {
                self.weakest = s.store(s.min_u(s.load(&self.weakest), s.abs(s.load(&llrs[0]))));
                return decide(s, self.inputs, span.start, s.shr(s.load(&llrs[0]), 15));
            }
            // The β of a Rate-1 node is always zero, so the node is entered only to make the final decisions.
            let [enters_left, enters_right] =
                [0, 1].map(|side| match self.kinds[2 * node + side] {
                    NodeKind::Rate0 => false,
                    NodeKind::Rate1 => self.is_last,
                    _ => true,
                });
            let ((a, b), (child, scratch), (own, below)) =
                (llrs.split_at(half), scratch.split_at_mut(half), betas.split_at_mut(n));
            if enters_left {
                for (((child, a), b), right) in
                    child.iter_mut().zip(a).zip(b).zip(&below[span.start + half..])
                {
                    *child = s.store(s.f(s.load(a), s.saturating_add(s.load(b), s.load(right))));
                }
                self.node(2 * node, child, scratch, below);
            }
            if enters_right {
                for (((child, a), b), left) in
                    child.iter_mut().zip(a).zip(b).zip(&below[span.start..])
                {
                    *child = s.store(s.saturating_add(s.f(s.load(a), s.load(left)), s.load(b)));
                }
                self.node(2 * node + 1, child, scratch, below);
            }
            let ((upper, lower), (left, right)) =
                (own[span.clone()].split_at_mut(half), below[span].split_at(half));
            for at in 0..half {
                let (left, right) = (s.load(&left[at]), s.load(&right[at]));
                upper[at] = s.store(s.f(left, s.saturating_add(right, s.load(&b[at]))));
                lower[at] = s.store(s.saturating_add(right, s.f(left, s.load(&a[at]))));
            }
        });
    }
}
