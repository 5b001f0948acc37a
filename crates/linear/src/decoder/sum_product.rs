//! Sum-product decoding with the layered schedule (Hocevar, 2004), and OSD after a failure (Baldi et al., 2016).
//!
//! Frames lie side by side in the lanes of a vector, and a lane takes the next frame as soon as its own is finished.

use std::sync::Arc;

use codes::{BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, InputError, List, Needs};
use numerics::log_domain::ln_sum;

use super::search::Search;
use super::systematic::{Frame, Systematic};
use super::tanner_graph::{LANES, TannerGraph};
use super::{Osd, check_frames};
use crate::LinearCode;

/// Frames in a batch. With many more than lanes, few lanes are idle while the last frames finish.
const BATCH: usize = 1024;

/// Belief propagation on the parity-check matrix that a [`LinearCode`] was made from. It stops at the first codeword.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SumProduct {
    /// The most passes over all checks.
    pub iterations: u32,
    /// The order of [`Osd`] on the channel's LLRs, for a frame that reaches no codeword. Without it the frame is erased.
    pub order: Option<usize>,
}

impl SumProduct {
    /// The decoder without OSD.
    pub fn new(iterations: u32) -> Self {
        Self { iterations, order: None }
    }
}

fn checks(code: &dyn BlockCode) -> Option<&Vec<Vec<u32>>> {
    code.downcast_ref::<LinearCode>()?.checks.as_ref()
}

impl DecodingAlgorithm for SumProduct {
    fn key(&self) -> String {
        format!("layered sum-product {}, then osd {:?}", self.iterations, self.order)
    }

    fn build(
        &self,
        code: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let problem = "sum-product decoding needs a code that is given by its parity-check matrix";
        let checks = checks(&**code).ok_or_else(|| DecodeError::Other(problem.to_owned()))?.clone();
        // The soft output needs the words that are near the one that is found, and OSD gives those too.
        let osd = Osd { list_size: 2, ..Osd::new(self.order.unwrap_or(2)) };
        let mut osd_needs = Needs::new(needs.simd, needs.soft_output);
        osd_needs.ignores_rivals = true;
        let has_osd = self.order.is_some() || needs.soft_output;
        let search = has_osd.then(|| osd.search(&**code, osd_needs)).transpose()?;
        let code = Systematic::new(&**code)?;
        let graph = TannerGraph::new(checks, code.n);
        let (frame, errors) = (Frame::new(&code), vec![0; code.n.div_ceil(64)]);
        Ok(Box::new(Decoder {
            settings: *self,
            needs,
            code,
            graph,
            frame,
            errors,
            search,
            scratch: Vec::new(),
        }))
    }

    fn fits(code: &dyn BlockCode) -> bool {
        checks(code).is_some()
    }

    fn gives_soft_output(&self) -> bool {
        true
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

    fn needs_true_llrs(&self) -> bool {
        true
    }

    fn lists_only_valid_words(&self) -> bool {
        true
    }

    fn is_calibrated(&self) -> bool {
        true
    }

    fn proxy(&self, list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        Some(Arc::new(Osd::as_proxy(list_size)))
    }
}

struct Decoder {
    settings: SumProduct,
    needs: Needs,
    code: Systematic,
    graph: TannerGraph,
    frame: Frame,
    errors: Vec<u64>,
    search: Option<Search>,
    scratch: Vec<f64>,
}

impl Decoder {
    /// Writes the list of the frame in a lane.
    #[inline(always)]
    fn finish(
        &mut self,
        lane: usize,
        is_codeword: bool,
        llrs: &[f32],
        list: &mut List,
    ) -> Result<(), InputError> {
        let Self { settings, needs, code, graph, frame, errors, search, scratch } = self;
        frame.load(code, llrs);
        for ((word, channel), own) in
            errors.iter_mut().zip(&frame.decisions).zip(graph.decisions(lane))
        {
            *word = channel ^ own;
        }
        let takes_osd = !is_codeword && settings.order.is_some();
        let mut unlisted = f64::INFINITY;
        if let Some(search) =
            search.as_mut().filter(|_| takes_osd || is_codeword && needs.soft_output)
        {
            search.run(llrs);
            if let Some(best) = search.patterns().next().filter(|_| takes_osd) {
                errors.copy_from_slice(best);
            }
            if needs.soft_output {
                let rest = search.unlisted_metric(scratch);
                let found =
                    search.patterns().zip(&search.metrics).filter(|(other, _)| other != errors);
                scratch.clear();
                scratch.extend(found.map(|(_, metric)| -metric).chain([-rest]));
                unlisted = -ln_sum(scratch.iter().copied());
            }
        }
        list.clear();
        let metric = if is_codeword || takes_osd { frame.metric(errors) } else { f64::INFINITY };
        frame.list(code, errors, metric, list)?;
        if needs.soft_output {
            list.set_unlisted_metric(unlisted);
        }
        if needs.posteriors {
            list.posteriors.extend(graph.llrs(lane));
        }
        Ok(())
    }
}

impl BatchDecoder for Decoder {
    fn preallocate(&mut self, lists: &mut [List]) -> Result<(), DecodeError> {
        self.scratch.reserve(self.search.as_mut().map_or(0, |search| search.preallocate(lists)));
        Ok(())
    }

    fn batch_size(&self) -> usize {
        BATCH
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let n = self.code.n;
        check_frames(llrs, n, lists)?;
        // The frame of each lane, with its iterations so far.
        let (mut lanes, mut waiting) = ([None::<(usize, u32)>; LANES], 0..lists.len());
        cpu::kernel!(self.needs.simd, || loop {
            for (lane, state) in lanes.iter_mut().enumerate().filter(|(_, own)| own.is_none()) {
                let Some(frame) = waiting.next() else { break };
                self.graph.load(lane, &llrs[frame * n..][..n]);
                *state = Some((frame, 0));
            }
            if lanes.iter().all(Option::is_none) {
                return Ok(());
            }
            self.graph.iterate();
            for (lane, is_codeword) in self.graph.decide().into_iter().enumerate() {
                let Some((frame, iterations)) = &mut lanes[lane] else { continue };
                *iterations += 1;
                if is_codeword || *iterations >= self.settings.iterations {
                    self.finish(lane, is_codeword, &llrs[*frame * n..][..n], &mut lists[*frame])?;
                    lists[*frame].set_work(*iterations);
                    lanes[lane] = None;
                }
            }
        })
    }
}
