//! One frame: message, encoder, channel, decoder, detectors, tally.

use std::ops::Range;

use channels::{AnyChannel, Channel, fill_gaussian};
use detect::Reading;
use montecarlo::{Part, Simulation, Stream, Tally};
use polar_core::{DecoderSettings, List, Segmented, SegmentedDecoder};

use super::Ladder;
use super::ladder::Score;
use super::latent::Latent;
use super::mixture::{Draws, LANES, Proposal};
use super::source::Sent;
use crate::ExperimentError;

pub(super) enum Heard {
    Own,
    /// With the deviation of its LLRs.
    Noise(f32),
    Foreign(Segmented),
}

/// Frames over one link at one noise level. Each ladder of detectors is a part.
pub(crate) struct Chain {
    pub(super) code: Segmented,
    pub(super) heard: Heard,
    pub(super) channel: AnyChannel,
    /// To draw from the mixture alone, which is quick but can miss whole kinds of failure.
    pub(super) proposal: Option<(Proposal, Latent)>,
    pub(super) settings: DecoderSettings,
    pub(super) stream: Stream,
    pub(super) ladders: Vec<Ladder>,
    pub(super) parts: Vec<Part>,
}

/// A batch of frames.
pub(crate) struct Worker {
    decoder: SegmentedDecoder,
    sent: Vec<Sent>,
    llrs: Vec<f32>,
    weights: Vec<f64>,
    normals: Vec<f32>,
    draws: Draws,
}

impl Chain {
    /// Fills the worker's inputs, LLRs and weights for `count` frames from number `first`.
    fn draw(&self, worker: &mut Worker, first: u64, count: usize) {
        let Worker { sent, llrs, weights, normals, draws, .. } = worker;
        for (slot, (sent, llrs)) in
            sent.iter_mut().zip(llrs.chunks_exact_mut(self.code.n())).take(count).enumerate()
        {
            let mut rng = self.stream.rng(first + slot as u64);
            if let Heard::Noise(deviation) = self.heard {
                fill_gaussian(self.settings.simd, &mut rng, llrs);
                llrs.iter_mut().for_each(|llr| *llr *= deviation);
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
            latent.transmit(sent.frame.words(), normals, llrs);
            if lane == LANES - 1 || slot == count - 1 {
                weights[slot - lane..=slot].copy_from_slice(&proposal.weigh(draws)[..=lane]);
            }
        }
    }

    fn sender(&self) -> &Segmented {
        if let Heard::Foreign(other) = &self.heard { other } else { &self.code }
    }

    /// Reads the lists of a frame's blocks, and compares them with what was sent.
    fn judge<'a>(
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
        // With true LLRs, and given that the sent word is listed, it is each valid word with a
        // probability in proportion to its likelihood. That expectation varies less than the outcome.
        let is_matched = self.proposal.is_some() && matches!(self.channel, AnyChannel::BiAwgn(_));
        let wrong = if is_matched && is_listed && reading.best_valid().is_some() {
            (1.0 + reading.log2_ratio().exp2()).recip()
        } else {
            f64::from(wrong_bits > 0)
        };
        let bit_errors =
            if wrong_bits > 0 { f64::from(wrong_bits) / self.code.k() as f64 } else { 0.0 };
        Some((reading, Score { weight, wrong, is_lost: !is_listed, bit_errors }))
    }
}

impl Simulation for Chain {
    type Worker = Worker;
    type Error = ExperimentError;

    fn parts(&self) -> Vec<Part> {
        self.parts.clone()
    }

    fn granule(&self) -> u64 {
        (32 / self.settings.list_size.next_power_of_two()).max(if self.proposal.is_some() {
            LANES
        } else {
            1
        }) as u64
    }

    fn worker(&self) -> Result<Worker, ExperimentError> {
        let (decoder, n) = (SegmentedDecoder::new(&self.code, self.settings)?, self.code.n());
        let frames = decoder.batch_size().max(self.granule() as usize);
        let draws = Draws::new(if self.proposal.is_some() { n } else { 0 });
        let (sent, llrs, weights) =
            (vec![Sent::new(self.sender()); frames], vec![0.0; frames * n], vec![1.0; frames]);
        let normals =
            vec![0.0; self.proposal.as_ref().map_or(0, |(_, latent)| latent.dimension(n))];
        Ok(Worker { decoder, sent, llrs, weights, normals, draws })
    }

    fn run(
        &self,
        worker: &mut Worker,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        let (n, capacity) = (self.code.n(), worker.sent.len());
        for first in frames.clone().step_by(capacity) {
            let count = (frames.end - first).min(capacity as u64) as usize;
            self.draw(worker, first, count);
            let mut sent = worker.sent.iter().zip(&worker.weights);
            for llrs in worker.llrs[..count * n].chunks(worker.decoder.batch_size() * n) {
                for (lists, (sent, &weight)) in worker.decoder.decode_batch(llrs)?.zip(&mut sent) {
                    let Some((reading, score)) = self.judge(lists, sent, weight) else { continue };
                    for (ladder, tally) in self.ladders.iter().zip(tallies.iter_mut()) {
                        ladder.record(&reading, score, &mut tally.cells);
                    }
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use polar_core::OuterCode;

    use super::*;
    use crate::link::Rig;
    use crate::{CodeSpec, DetectorSpec, Lab, Link, Model, Profile};

    #[test]
    fn a_frame_allocates_nothing() {
        let spec = CodeSpec::new(128, 64, OuterCode::Crc("0x89".parse().unwrap()), Profile::Nr);
        let code = spec.build(None).unwrap().code;
        for model in [Model::BiAwgn, Model::PhaseNoise { pilots: 10 }, Model::Bsc, Model::Bec] {
            for from_mixture in [false, true] {
                let rig = Rig::new(&Link::new(spec.clone(), model, 8), &code);
                let ladders = vec![Ladder::new(DetectorSpec::BestThreshold, 7)];
                let mut sampler = rig
                    .sampler(
                        model.level_at(2.0, 0.5).unwrap(),
                        "test",
                        ladders,
                        from_mixture,
                        &Lab::new(1),
                    )
                    .unwrap();
                let mut tallies = [sampler.tally(0, 0).unwrap().clone()];
                let chain = sampler.simulation();
                let mut worker = chain.worker().unwrap();
                let counts = allocation_counter::measure(|| {
                    chain.run(&mut worker, 0..1001, &mut tallies).unwrap()
                });
                assert_eq!(counts.count_total, 0);
                assert!(Ladder::bit_errors(&tallies[0]).count() > 0);
            }
        }
    }
}
