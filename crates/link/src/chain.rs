//! One frame: message, encoder, channel, decoder, detectors, tally.

use std::ops::Range;
use std::sync::Arc;

use channels::{ABREAST, AnyChannel, DynChannel, PhaseNoise, fill_gaussian};
use detect::Reading;
use montecarlo::{Part, Simulation, Stream, Tally};
use polar_core::{Algorithm, FrameDecoder, List, Needs, Segmented};

use crate::LinkError;
use crate::ThresholdGrid;
use crate::grid::Score;
use crate::latent::Latent;
use crate::mixture::{Draws, LANES, Proposal};
use crate::source::Sent;

// The cells that may follow those of a grid.
/// The decoder's work.
pub(crate) const WORK: usize = 0;
/// Frames whose list has a valid word that is more likely than the sent one.
pub(crate) const ML_ERRORS: usize = 1;

pub(crate) enum Heard {
    Own,
    /// With the deviation of its LLRs.
    Noise(f32),
    Foreign(Segmented),
}

/// Frames over one link at one noise level. Each grid of detectors is a part.
pub struct Chain {
    pub(crate) code: Segmented,
    pub(crate) heard: Heard,
    pub(crate) channel: Arc<dyn DynChannel>,
    /// To draw from the mixture alone, which is quick but can miss whole kinds of failure.
    pub(crate) proposal: Option<(Proposal, Latent)>,
    /// Whether a frame counts as wrong with the probability that the soft output gives. That varies far less than
    /// the outcome, but is only as right as the soft output.
    pub(crate) takes_expectation: bool,
    pub(crate) decoder: Arc<dyn Algorithm>,
    pub(crate) needs: Needs,
    pub(crate) batch_size: usize,
    pub(crate) stream: Stream,
    pub(crate) grids: Vec<ThresholdGrid>,
    pub(crate) parts: Vec<Part>,
}

/// A batch of frames.
pub struct Worker {
    decoder: FrameDecoder,
    sent: Vec<Sent>,
    llrs: Vec<f32>,
    weights: Vec<f64>,
    normals: Vec<f32>,
    draws: Draws,
}

impl Chain {
    /// Fills the worker's inputs, LLRs and weights for `count` frames from number `first`.
    fn draw(&self, worker: &mut Worker, first: u64, count: usize) {
        let Worker { decoder, sent, llrs, weights, normals, draws } = worker;
        let is_plain = self.proposal.is_none() && !matches!(self.heard, Heard::Noise(_));
        let (n, together) =
            (decoder.frame_length(), if is_plain { count - count % ABREAST } else { 0 });
        let groups = sent[..together].as_chunks_mut::<ABREAST>().0.iter_mut();
        for ((sent, llrs), first) in
            groups.zip(llrs.chunks_mut(ABREAST * n)).zip((first..).step_by(ABREAST))
        {
            let rngs = std::array::from_fn(|lane| {
                let mut rng = self.stream.rng(first + lane as u64);
                sent[lane].draw(self.sender(), &mut rng);
                rng
            });
            self.channel.transmit_abreast(
                sent.each_ref().map(|sent| sent.frame.words()),
                rngs,
                llrs,
            );
        }
        for (slot, (sent, llrs)) in
            sent.iter_mut().zip(llrs.chunks_exact_mut(n)).enumerate().take(count).skip(together)
        {
            let mut rng = self.stream.rng(first + slot as u64);
            if let Heard::Noise(deviation) = self.heard {
                fill_gaussian(self.needs.simd, &mut rng, llrs);
                llrs.iter_mut().for_each(|llr| *llr *= deviation);
                if let ([concentration], Some(AnyChannel::PhaseNoise(law))) =
                    (&mut llrs[self.code.n()..], self.channel.law())
                {
                    *concentration = law.concentration_of(
                        law.pilot_deviation() * PhaseNoise::draw_pilot_noise(&mut rng),
                    );
                }
                continue;
            }
            sent.draw(self.sender(), &mut rng);
            let Some((proposal, latent)) = &self.proposal else {
                self.channel.transmit(sent.frame.words(), &mut rng, llrs);
                continue;
            };
            let lane = slot % LANES;
            proposal.draw(sent.frame.words(), &mut rng, normals, draws);
            proposal.note(sent.frame.words(), normals, draws, lane);
            latent.channel.transmit_normals(sent.frame.words(), normals, llrs);
            if lane == LANES - 1 || slot == count - 1 {
                weights[slot - lane..=slot].copy_from_slice(&proposal.weigh(draws)[..=lane]);
            }
        }
    }

    /// The same for a channel that takes a whole batch, which starts at frame `first`.
    fn draw_batch(&self, worker: &mut Worker, first: u64) -> Result<(), LinkError> {
        let mut rng = self.stream.rng(first);
        worker.sent.iter_mut().for_each(|sent| sent.draw(self.sender(), &mut rng));
        let codewords: Vec<&[u64]> = worker.sent.iter().map(|sent| sent.frame.words()).collect();
        Ok(self.channel.transmit_batch(&codewords, &mut rng, &mut worker.llrs)?)
    }

    fn sender(&self) -> &Segmented {
        if let Heard::Foreign(other) = &self.heard { other } else { &self.code }
    }

    /// Reads the lists of a frame's blocks, and compares them with what was sent.
    fn compare<'a>(
        &self,
        lists: impl Iterator<Item = &'a List> + Clone,
        sent: &Sent,
        weight: f64,
    ) -> Option<(Reading, Score)> {
        if !matches!(self.heard, Heard::Own) {
            return Some((
                lists.map(Reading::of).reduce(Reading::and)?,
                Score { weight, wrong: 1.0, is_lost: true, bit_errors: 0.0 },
            ));
        }
        let (reading, wrong_bits) = sent.compare(&self.code, lists.clone())?;
        let is_listed = wrong_bits == 0 || sent.is_listed(lists);
        let right = reading.probability().filter(|_| self.takes_expectation);
        let wrong = right.map_or(f64::from(wrong_bits > 0), |right| 1.0 - right);
        let bit_errors =
            if wrong_bits > 0 { f64::from(wrong_bits) / self.code.k() as f64 } else { 0.0 };
        Some((reading, Score { weight, wrong, is_lost: !is_listed, bit_errors }))
    }
}

impl Simulation for Chain {
    type Worker = Worker;
    type Error = LinkError;

    fn parts(&self) -> Vec<Part> {
        self.parts.clone()
    }

    fn granule(&self) -> u64 {
        match self.channel.batch_size() {
            0 | 1 => {
                self.batch_size.max(if self.proposal.is_some() { LANES } else { ABREAST }) as u64
            }
            batch => batch as u64,
        }
    }

    fn worker(&self) -> Result<Worker, LinkError> {
        let (decoder, n) =
            (FrameDecoder::new(&self.code, &*self.decoder, self.needs)?, self.code.n());
        let frames = self.granule() as usize;
        let draws = Draws::new(if self.proposal.is_some() { n } else { 0 });
        let (sent, llrs, weights) = (
            vec![Sent::new(self.sender()); frames],
            vec![0.0; frames * decoder.frame_length()],
            vec![1.0; frames],
        );
        let normals = vec![0.0; self.proposal.as_ref().map_or(0, |(_, latent)| latent.dimension)];
        Ok(Worker { decoder, sent, llrs, weights, normals, draws })
    }

    fn run(
        &self,
        worker: &mut Worker,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), LinkError> {
        let (n, capacity) = (worker.decoder.frame_length(), worker.sent.len());
        let is_batched = self.channel.batch_size() > 1;
        let start = frames.start - if is_batched { frames.start % capacity as u64 } else { 0 };
        for first in (start..frames.end).step_by(capacity) {
            let (skipped, count) = (
                frames.start.saturating_sub(first) as usize,
                (frames.end - first).min(capacity as u64) as usize,
            );
            if is_batched {
                self.draw_batch(worker, first)?;
            } else {
                self.draw(worker, first, count);
            }
            let mut sent = worker.sent.iter().zip(&worker.weights).skip(skipped);
            for llrs in worker.llrs[skipped * n..count * n].chunks(worker.decoder.batch_size() * n)
            {
                let lists = worker.decoder.decode_batch(llrs)?.zip(llrs.chunks_exact(n));
                for ((lists, llrs), (sent, &weight)) in lists.zip(&mut sent) {
                    let llrs = &llrs[..self.code.n()];
                    let Some((reading, score)) = self.compare(lists.clone(), sent, weight) else {
                        continue;
                    };
                    for (grid, tally) in self.grids.iter().zip(tallies.iter_mut()) {
                        grid.record(
                            grid.value(&reading, lists.clone(), llrs),
                            score,
                            &mut tally.cells,
                        );
                        if let Some(cell) = tally.cells.get_mut(grid.cells() + ML_ERRORS)
                            && score.wrong > 0.0
                            && sent.is_outranked(&self.code, lists.clone(), llrs)
                        {
                            cell.hit();
                        }
                        if let Some(cell) = tally.cells.get_mut(grid.cells() + WORK) {
                            cell.record(
                                lists.clone().map(|list| f64::from(list.work())).sum::<f64>()
                                    / self.code.blocks().len() as f64,
                            );
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use channels::Model;
    use detect::Detector;
    use polar_core::{Construction, DecoderSettings, OuterCode, PolarCode};

    use super::*;
    use crate::{Lab, Simulator};

    #[test]
    fn a_frame_allocates_nothing() {
        let code =
            PolarCode::new(128, 64, OuterCode::Crc("0x89".parse().unwrap()), &Construction::Nr)
                .unwrap();
        for model in [Model::BiAwgn, Model::PhaseNoise { pilots: 10 }, Model::Bsc, Model::Bec] {
            for from_mixture in [false, true] {
                let simulator = Simulator::new(
                    code.clone().into(),
                    Arc::new(model),
                    Arc::new(DecoderSettings::list(8)),
                );
                let ratio = Detector::Threshold { log2_threshold: 0.0 }.statistic();
                let grids = vec![ThresholdGrid::new(ratio.clone(), ratio.thresholds(7))];
                let mut sampler = simulator
                    .sampler(
                        model.level_at(2.0, 0.5).unwrap(),
                        "test",
                        grids,
                        from_mixture,
                        &Lab::new(1),
                    )
                    .unwrap();
                let mut tallies = [sampler.tally(0, 0).unwrap().clone()];
                let chain = sampler.simulation();
                let mut worker = chain.worker().unwrap();
                // The first batch gives the lists their size.
                chain.run(&mut worker, 0..16, &mut tallies).unwrap();
                let counts = allocation_counter::measure(|| {
                    chain.run(&mut worker, 0..1001, &mut tallies).unwrap()
                });
                assert_eq!(counts.count_total, 0);
                assert!(ThresholdGrid::bit_errors(&tallies[0]).count() > 0);
            }
        }
    }
}
