//! Sum-product decoding with the layered schedule (Hocevar, 2004), and OSD after a failure (Baldi et al., 2016).
//!
//! Messages are likelihood ratios P(0)/P(1), so the rule of a check node needs no logarithm: a ratio q has the tanh
//! value (q − 1)/(q + 1). Frames lie side by side in the lanes of a vector, and a lane takes the next frame as soon as
//! its own is finished.

use std::sync::Arc;

use codes::{BatchDecoder, BlockCode, DecodeError, DecodingAlgorithm, InputError, List, Needs};
use numerics::log_domain::ln_sum;

use super::search::Search;
use super::systematic::{Frame, Systematic};
use super::{Osd, check_frames};
use crate::LinearCode;

const LANES: usize = 16;
type Lanes = [f32; LANES];

/// Frames in a batch. With many more than lanes, few lanes are idle while the last frames finish.
const BATCH: usize = 256;

/// The largest tanh value of a check's message, which is an LLR of 16.6.
const SUREST: f32 = 1.0 - f32::EPSILON;

/// The largest LLR of the channel, and the largest ratio that the tanh rule tells from certainty.
const LARGEST_LLR: f32 = 69.0;
const LARGEST_RATIO: f32 = 1e30;

/// The largest posterior ratio. A posterior must stay the product of its messages, since each check divides its own out
/// again, and single precision would cut it off at five certain ones. That costs a quarter more errors on CCSDS's code.
const LARGEST_POSTERIOR: f64 = 1e290;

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
        let osd = Osd { order: self.order.unwrap_or(2), list_size: 2 };
        let mut osd_needs = Needs::new(needs.simd, needs.soft_output);
        osd_needs.ignores_rivals = true;
        let has_osd = self.order.is_some() || needs.soft_output;
        let search = has_osd.then(|| osd.search(&**code, osd_needs)).transpose()?;
        let (code, degree) =
            (Systematic::new(&**code)?, checks.iter().map(Vec::len).max().unwrap_or(0));
        let graph = Graph {
            posteriors: vec![[1.0; LANES]; code.n],
            messages: vec![[1.0; LANES]; checks.iter().map(Vec::len).sum()],
            incoming: vec![Default::default(); degree],
            checks,
        };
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

    fn proxy(&self, list_size: usize) -> Option<Arc<dyn DecodingAlgorithm>> {
        Some(Arc::new(Osd::new(list_size.max(1).ilog2().min(2) as usize)))
    }
}

/// The Tanner graph, with the messages of each lane.
struct Graph {
    checks: Vec<Vec<u32>>,
    posteriors: Vec<[f64; LANES]>,
    /// The message of each check to each of its bits, in the order of `checks`.
    messages: Vec<Lanes>,
    /// For each bit of the current check: its message, the tanh value of that, and the product of the earlier ones.
    incoming: Vec<([f64; LANES], Lanes, Lanes)>,
}

#[inline(always)]
fn each<T: Copy + Default>(lane: impl Fn(usize) -> T) -> [T; LANES] {
    let mut all = [T::default(); LANES];
    for (index, own) in all.iter_mut().enumerate() {
        *own = lane(index);
    }
    all
}

#[inline(always)]
fn within<T: PartialOrd>(value: T, least: T, most: T) -> T {
    let value = if value > least { value } else { least };
    if value < most { value } else { most }
}

impl Graph {
    /// One pass over all checks. The lanes that are `fresh` have no messages yet.
    #[inline(always)]
    fn iterate(&mut self, fresh: [bool; LANES]) {
        let (mut messages, kept) = (&mut self.messages[..], fresh.map(|own| f32::from(!own)));
        for check in &self.checks {
            let own;
            (own, messages) = messages.split_at_mut(check.len());
            let mut product = [1.0; LANES];
            for ((&bit, old), incoming) in check.iter().zip(&*own).zip(&mut self.incoming) {
                let (posterior, old) = (self.posteriors[bit as usize], *old);
                let inverse = each(|lane| if kept[lane] > 0.0 { old[lane].recip() } else { 1.0 });
                let ratio = each(|lane| posterior[lane] * f64::from(inverse[lane]));
                let single = each(|lane| within(ratio[lane] as f32, 0.0, LARGEST_RATIO));
                let tanh = each(|lane| (single[lane] - 1.0) / (single[lane] + 1.0));
                *incoming = (ratio, tanh, product);
                product = each(|lane| product[lane] * tanh[lane]);
            }
            let mut later = [1.0; LANES];
            for ((&bit, new), &(ratio, tanh, earlier)) in
                check.iter().zip(own).zip(&self.incoming[..check.len()]).rev()
            {
                let others = each(|lane| within(earlier[lane] * later[lane], -SUREST, SUREST));
                let message = each(|lane| (1.0 + others[lane]) / (1.0 - others[lane]));
                self.posteriors[bit as usize] = each(|lane| {
                    within(
                        ratio[lane] * f64::from(message[lane]),
                        LARGEST_POSTERIOR.recip(),
                        LARGEST_POSTERIOR,
                    )
                });
                (*new, later) = (message, each(|lane| later[lane] * tanh[lane]));
            }
        }
    }

    /// For each lane, whether its hard decisions pass every check.
    #[inline(always)]
    fn are_codewords(&self) -> [bool; LANES] {
        let mut failed = [0_u64; LANES];
        for check in &self.checks {
            let mut parity = [0; LANES];
            for &bit in check {
                let posterior = self.posteriors[bit as usize];
                parity = each(|lane| parity[lane] ^ (posterior[lane] - 1.0).to_bits());
            }
            failed = each(|lane| failed[lane] | parity[lane]);
        }
        failed.map(|signs| signs >> 63 == 0)
    }
}

struct Decoder {
    settings: SumProduct,
    needs: Needs,
    code: Systematic,
    graph: Graph,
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
        for ((word, decisions), posteriors) in
            errors.iter_mut().zip(&frame.decisions).zip(graph.posteriors.chunks(64))
        {
            *word =
                posteriors.iter().rev().fold(0, |word, own| word << 1 | u64::from(own[lane] < 1.0))
                    ^ decisions;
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
            list.posteriors.extend(graph.posteriors.iter().map(|own| own[lane].ln() as f32));
        }
        Ok(())
    }
}

impl BatchDecoder for Decoder {
    fn batch_size(&self) -> usize {
        BATCH
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let n = self.code.n;
        check_frames(llrs, n, lists)?;
        // The frame of each lane, with its iterations so far.
        let (mut lanes, mut waiting) = ([None::<(usize, u32)>; LANES], 0..lists.len());
        cpu::kernel!(self.needs.simd, || loop {
            let fresh = lanes.map(|lane| lane.is_none());
            for lane in (0..LANES).filter(|&lane| fresh[lane]) {
                let Some(frame) = waiting.next() else { break };
                for (posterior, llr) in self.graph.posteriors.iter_mut().zip(&llrs[frame * n..]) {
                    posterior[lane] = llr.clamp(-LARGEST_LLR, LARGEST_LLR).exp().into();
                }
                lanes[lane] = Some((frame, 0));
            }
            if lanes.iter().all(Option::is_none) {
                return Ok(());
            }
            self.graph.iterate(fresh);
            for (lane, is_codeword) in self.graph.are_codewords().into_iter().enumerate() {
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
