//! The false-alarm rate on noise alone, averaged over the syndromes of the outer code.
//!
//! Noise alone is as likely as the same noise with the signs of any word of the inner code, and a list decoder that
//! ignores the outer code then lists the same words plus that one. So the false-alarm rate would be the same if any other
//! of the 2^Δ syndromes were the valid one. A frame therefore adds the mean verdict over all of them, to which only the
//! syndromes on its list contribute.

use std::ops::Range;
use std::sync::Arc;

use channels::fill_gaussian;
use codes::{Codec, CodecDecoder, DecodingAlgorithm, List, Needs};
use detect::ListSummary;
use montecarlo::{Estimate, FrameRng, Part, Simulation, Stream, Tally};
use rand::seq::IndexedRandom;

use crate::{LinkError, ThresholdGrid};

/// The first cell of a tally sums the listed syndromes of each frame. One for each threshold follows, with those of
/// them that would be accepted.
const LISTED: usize = 0;

const BATCH: usize = 32;

/// Frames of noise alone, judged by the thresholds of one grid.
pub(crate) struct SyndromeAverage {
    /// The code with each of the decoder's [stages](DecodingAlgorithm::inner_stages).
    pub(crate) stages: Vec<Codec>,
    pub(crate) needs: Needs,
    /// The standard deviation of the LLRs.
    pub(crate) deviation: f32,
    pub(crate) stream: Stream,
    pub(crate) grid: ThresholdGrid,
    pub(crate) key: String,
}

/// The working memory of one thread.
pub(crate) struct Worker {
    decoders: Vec<CodecDecoder>,
    llrs: Vec<f32>,
    /// For each frame of a batch and each of its blocks, the list of each stage.
    lists: Vec<Vec<Vec<List>>>,
    /// The list of each block, as it would be if the chosen syndrome were the valid one.
    relabelled: Vec<List>,
    /// The distinct syndromes of one block, each with the first stage that lists it.
    syndromes: Vec<(u64, usize)>,
    /// For each of the first block's syndromes, the number of thresholds that accept the frame.
    passed: Vec<usize>,
}

impl SyndromeAverage {
    /// The stages of a codec's decoder. There are none if it uses the outer code while it decodes, or there is no such
    /// code.
    pub(crate) fn stages_of(codec: &Codec) -> Vec<Codec> {
        let with_code =
            |stage: Arc<dyn DecodingAlgorithm>| Codec::unchecked(codec.code().clone(), stage);
        let stages = codec.algorithm().inner_stages().into_iter();
        stages.filter(|_| codec.code().parity_bits() > 0).map(with_code).collect()
    }

    /// The false-alarm rate at each threshold.
    pub(crate) fn rates(&self, tally: &Tally) -> Vec<Estimate> {
        let code = self.stages[0].code();
        let share = (-((code.parity_bits() * code.blocks().len()) as f64)).exp2();
        let rate = |&cell| {
            let mut mean = Estimate::mean(cell, tally.frames);
            if mean.value == 0.0 {
                // A frame that was not met could have all its syndromes accepted.
                mean.high *= tally.cells[LISTED].largest().max(1.0);
            }
            mean.scaled(share).at_most(1.0)
        };
        tally.cells[LISTED + 1..].iter().map(rate).collect()
    }

    /// Adds the frame in a slot of the batch. All the syndromes of its first block are tried. Of each further block
    /// one is drawn, and stands for all.
    fn add(&self, worker: &mut Worker, slot: usize, rng: &mut FrameRng, tally: &mut Tally) {
        let Worker { llrs, lists, relabelled, syndromes, passed, .. } = worker;
        let (n, blocks, mut weight) = (self.stages[0].code().n(), &lists[slot], 1.0);
        for (stages, relabelled) in blocks.iter().zip(relabelled.iter_mut()).skip(1) {
            list_syndromes(stages, syndromes);
            let Some(&(syndrome, stage)) = syndromes.choose(rng) else { return };
            relabelled.unmask(&stages[stage], 1, |_| syndrome);
            weight *= syndromes.len() as f64;
        }
        list_syndromes(&blocks[0], syndromes);
        passed.clear();
        let mut previous = None;
        for &(syndrome, stage) in syndromes.iter() {
            match previous.replace((syndrome, stage)) {
                Some((before, own)) if own == stage => {
                    relabelled[0].syndromes.iter_mut().for_each(|own| *own ^= before ^ syndrome);
                }
                _ => relabelled[0].unmask(&blocks[0][stage], 1, |_| syndrome),
            }
            let summary = relabelled.iter().map(ListSummary::of).reduce(ListSummary::and);
            let llrs = &llrs[slot * n..][..n];
            let value = summary.and_then(|own| self.grid.value(&own, relabelled.iter(), llrs));
            passed.push(self.grid.passed(value));
        }
        passed.sort_unstable();
        // Cell i counts the syndromes that pass at least i thresholds.
        let most = passed.last().copied().unwrap_or(0);
        for (least, cell) in tally.cells[..=most].iter_mut().enumerate() {
            cell.record(
                weight * (passed.len() - passed.partition_point(|&own| own < least)) as f64,
            );
        }
    }
}

/// Writes the distinct syndromes of a block's lists, each with the first stage that lists it, in the order of the stages.
fn list_syndromes(stages: &[List], syndromes: &mut Vec<(u64, usize)>) {
    syndromes.clear();
    for (stage, list) in stages.iter().enumerate() {
        syndromes.extend(list.syndromes().iter().map(|&syndrome| (syndrome, stage)));
    }
    syndromes.sort_unstable();
    syndromes.dedup_by_key(|(syndrome, _)| *syndrome);
    syndromes.sort_unstable_by_key(|&(syndrome, stage)| (stage, syndrome));
}

impl Simulation for SyndromeAverage {
    type Worker = Worker;
    type Error = LinkError;

    fn parts(&self) -> Vec<Part> {
        vec![Part { key: self.key.clone(), cells: LISTED + 1 + self.grid.thresholds.len() }]
    }

    fn granule(&self) -> u64 {
        BATCH as u64
    }

    fn worker(&self) -> Result<Worker, LinkError> {
        let blocks = self.stages[0].code().blocks().len();
        let decoders = self.stages.iter().map(|stage| stage.decoder(self.needs));
        Ok(Worker {
            decoders: decoders.collect::<Result<_, _>>()?,
            llrs: Vec::new(),
            lists: vec![vec![vec![List::default(); self.stages.len()]; blocks]; BATCH],
            relabelled: vec![List::default(); blocks],
            syndromes: Vec::new(),
            passed: Vec::new(),
        })
    }

    fn run(
        &self,
        worker: &mut Worker,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), LinkError> {
        let n = self.stages[0].code().n();
        for first in frames.clone().step_by(BATCH) {
            let batch = first..frames.end.min(first + BATCH as u64);
            let mut rngs: Vec<FrameRng> = batch.map(|frame| self.stream.rng(frame)).collect();
            worker.llrs.resize(rngs.len() * n, 0.0);
            for (rng, llrs) in rngs.iter_mut().zip(worker.llrs.chunks_exact_mut(n)) {
                fill_gaussian(self.needs.simd, rng, llrs);
                llrs.iter_mut().for_each(|llr| *llr *= self.deviation);
            }
            for (stage, decoder) in worker.decoders.iter_mut().enumerate() {
                let mut kept = worker.lists.iter_mut();
                for llrs in worker.llrs.chunks(decoder.batch_size() * n) {
                    for (lists, blocks) in decoder.decode_batch(llrs)?.zip(&mut kept) {
                        lists.zip(blocks).for_each(|(list, own)| own[stage].copy_from(list));
                    }
                }
            }
            for (slot, rng) in rngs.iter_mut().enumerate() {
                self.add(worker, slot, rng, &mut tallies[0]);
            }
        }
        Ok(())
    }
}
