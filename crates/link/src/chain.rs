//! The simulation of independent frames: message, encoder, channel, decoder, detectors, tally.

use std::ops::Range;

use channels::{AnyChannel, INTER_FRAME_LANES, PhaseNoise, fill_gaussian};
use codes::{Code, Codec, CodecDecoder, List, Needs};
use detect::ListSummary;
use montecarlo::{Part, Simulation, Tally};

use crate::grid::Contribution;
use crate::importance_sampling::{Draws, LANES, Proposal};
use crate::latent::LatentChannel;
use crate::source::Sent;
use crate::{Batch, FrameLoop, LinkError, ThresholdGrid, Transmitted, Transmitter};

// A tally holds the cells of a threshold grid, and then optionally these two.
/// The work that the decoder reports, such as its iterations, averaged over the blocks of a frame.
pub(crate) const WORK: usize = 0;
/// Frames whose list has a valid word that is more likely than the sent one.
pub(crate) const ML_ERRORS: usize = 1;

/// A [`ReceivedSignal`](crate::ReceivedSignal) at one noise level.
pub(crate) enum Received {
    Own,
    /// Noise alone, with the standard deviation of its LLRs.
    Noise(f32),
    Foreign(Code),
}

/// Frames over one link at one noise level. Each detector's sweep of thresholds is stored as its own tally.
pub struct Chain {
    pub(crate) codec: Codec,
    pub(crate) received: Received,
    pub(crate) frames: FrameLoop,
    /// The proposal density, if importance sampling is the only method. That is quick, but can miss whole kinds of
    /// failure.
    pub(crate) proposal: Option<(Proposal, LatentChannel)>,
    /// Whether a frame adds its posterior error probability, from the soft output, in place of 0 or 1. That lowers the
    /// variance greatly, but is only as accurate as the soft output.
    pub(crate) takes_expectation: bool,
    /// Whether a list of the sent word alone adds to no cell of any grid. Most lists of SC are such.
    pub(crate) skips_lone_sent_words: bool,
    pub(crate) needs: Needs,
    /// The number of frames that the decoder takes at once.
    pub(crate) batch_size: usize,
    pub(crate) grids: Vec<ThresholdGrid>,
    pub(crate) parts: Vec<Part>,
}

/// The working memory of one thread.
pub struct Worker {
    decoder: CodecDecoder,
    batch: Batch<Sent>,
    normals: Vec<f32>,
    draws: Draws,
}

impl Chain {
    /// Fills a batch with frames of noise alone, whose LLRs have this standard deviation.
    fn draw_noise(&self, deviation: f32, batch: &mut Batch<Sent>, frames: Range<u64>) {
        for (frame, values) in frames.zip(batch.values.chunks_exact_mut(self.frames.frame_length()))
        {
            let mut rng = self.frames.generator(frame);
            fill_gaussian(self.needs.simd, &mut rng, values);
            values.iter_mut().for_each(|llr| *llr *= deviation);
            if let ([concentration], Some(AnyChannel::PhaseNoise(channel))) =
                (&mut values[self.codec.code().n()..], self.frames.channel().distribution())
            {
                let noise = channel.pilot_deviation() * PhaseNoise::draw_pilot_noise(&mut rng);
                *concentration = channel.concentration_of(noise);
            }
        }
    }

    /// Fills a batch with frames from the proposal density, and with their importance weights.
    fn draw_weighted(
        &self,
        (proposal, latent): &(Proposal, LatentChannel),
        (normals, draws): (&mut [f32], &mut Draws),
        batch: &mut Batch<Sent>,
        frames: Range<u64>,
    ) {
        let values = batch.values.chunks_exact_mut(self.frames.frame_length());
        let slots = batch.transmitters.iter_mut().zip(values).zip(frames.clone()).enumerate();
        for (slot, ((sent, values), frame)) in slots {
            let (mut rng, lane) = (self.frames.generator(frame), slot % LANES);
            sent.start(&mut rng);
            proposal.draw(sent.codeword(), &mut rng, normals, draws);
            proposal.record_noise(sent.codeword(), normals, draws, lane);
            latent.channel.transmit_normals(sent.codeword(), normals, values);
            if lane == LANES - 1 || frame + 1 == frames.end {
                batch.weights[slot - lane..=slot].copy_from_slice(&proposal.weigh(draws)[..=lane]);
            }
        }
    }

    /// Decodes frames, and adds each to the tally of every grid.
    fn receive(
        &self,
        decoder: &mut CodecDecoder,
        frames: Transmitted<'_, Sent>,
        tallies: &mut [Tally],
    ) -> Result<(), LinkError> {
        let (length, observation) = (decoder.frame_length(), decoder.observation());
        let mut sent = frames.transmitters.iter().zip(frames.weights);
        for values in frames.values.chunks(decoder.batch_size() * length) {
            let lists = decoder.decode_batch(values)?.zip(values.chunks_exact(length));
            for ((lists, frame), (sent, &weight)) in lists.zip(&mut sent) {
                let is_skipped = self.skips_lone_sent_words
                    && lists.clone().next().is_some_and(|list| sent.is_lone_word_of(list));
                if !is_skipped {
                    let llrs = observation.read(frame).llrs();
                    self.record_errors(lists.clone(), llrs, sent, weight, tallies);
                }
                for (grid, tally) in self.grids.iter().zip(tallies.iter_mut()) {
                    if let Some(cell) = tally.cells.get_mut(grid.cells() + WORK) {
                        let work: f64 = lists.clone().map(|list| f64::from(list.work())).sum();
                        cell.record(work / self.codec.code().blocks().len() as f64);
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds a frame's errors to the tally of every grid.
    #[inline(never)]
    fn record_errors<'a>(
        &self,
        lists: impl Iterator<Item = &'a List> + Clone,
        llrs: &[f32],
        sent: &Sent,
        weight: f64,
        tallies: &mut [Tally],
    ) {
        let Some((summary, contribution)) = self.compare(lists.clone(), sent, weight) else {
            return;
        };
        for (grid, tally) in self.grids.iter().zip(tallies) {
            grid.record(grid.value(&summary, lists.clone(), llrs), contribution, &mut tally.cells);
            if let Some(cell) = tally.cells.get_mut(grid.cells() + ML_ERRORS)
                && contribution.wrong > 0.0
                && sent.is_ml_error(self.codec.code(), lists.clone(), llrs)
            {
                cell.hit();
            }
        }
    }

    /// Summarises the lists of a frame's blocks, and compares them with what was sent.
    fn compare<'a>(
        &self,
        lists: impl Iterator<Item = &'a List> + Clone,
        sent: &Sent,
        weight: f64,
    ) -> Option<(ListSummary, Contribution)> {
        if !matches!(self.received, Received::Own) {
            return Some((
                lists.map(ListSummary::of).reduce(ListSummary::and)?,
                Contribution { weight, wrong: 1.0, is_lost: true, bit_errors: 0.0 },
            ));
        }
        let (summary, wrong_bits) = sent.compare(lists.clone())?;
        let is_listed = wrong_bits == 0 || sent.is_listed(lists);
        let right = summary.probability().filter(|_| self.takes_expectation);
        let wrong = right.map_or(f64::from(wrong_bits > 0), |right| 1.0 - right);
        let k = self.codec.code().k() as f64;
        let bit_errors = if wrong_bits > 0 { f64::from(wrong_bits) / k } else { 0.0 };
        Some((summary, Contribution { weight, wrong, is_lost: !is_listed, bit_errors }))
    }
}

impl Simulation for Chain {
    type Worker = Worker;
    type Error = LinkError;

    fn parts(&self) -> Vec<Part> {
        self.parts.clone()
    }

    fn granule(&self) -> u64 {
        let lanes = if self.proposal.is_some() { LANES } else { INTER_FRAME_LANES };
        self.frames.batch_size(self.batch_size.max(lanes)) as u64
    }

    fn worker(&self) -> Result<Worker, LinkError> {
        let own = self.codec.code();
        let sent = if let Received::Foreign(other) = &self.received { other } else { own };
        Ok(Worker {
            decoder: self.codec.decoder(self.needs)?,
            batch: self.frames.batch(Sent::new(sent), self.granule() as usize),
            normals: vec![0.0; self.proposal.as_ref().map_or(0, |(_, latent)| latent.dimension)],
            draws: Draws::new(if self.proposal.is_some() { own.n() } else { 0 }),
        })
    }

    fn run(
        &self,
        worker: &mut Worker,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), LinkError> {
        let Worker { decoder, batch, normals, draws } = worker;
        let receive = |frames: Transmitted<'_, Sent>| self.receive(decoder, frames, tallies);
        match (&self.received, &self.proposal) {
            (&Received::Noise(deviation), _) => {
                let send = |batch: &mut _, frames| self.draw_noise(deviation, batch, frames);
                self.frames.run_with(batch, frames, send, receive)
            }
            (_, Some(proposal)) => {
                let send = |batch: &mut _, frames| {
                    self.draw_weighted(proposal, (normals, draws), batch, frames);
                };
                self.frames.run_with(batch, frames, send, receive)
            }
            (_, None) => self.frames.run(batch, frames, receive),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use channels::Model;
    use codes::{Bits, BlockCode};
    use detect::Detector;
    use polar_core::{
        AdaptiveScl, Construction, DecoderSettings, OuterCode, PolarAlgorithm, PolarCode,
    };

    use super::*;
    use crate::{ReceivedSignal, SimulationContext, Simulator};

    #[test]
    fn the_ml_bound_never_gives_a_listed_word_to_a_foreign_encoder() {
        struct Repetition;
        impl BlockCode for Repetition {
            fn key(&self) -> String {
                "repetition".to_owned()
            }

            fn n(&self) -> usize {
                32
            }

            fn k(&self) -> usize {
                1
            }

            fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
                assert!(input[0] <= 1, "this is an input of another code");
                *codeword = (0..32).map(|_| input[0] == 1).collect();
            }
        }
        let own =
            Code::new(PolarCode::new(32, 16, OuterCode::None, &Construction::Nr).unwrap()).unwrap();
        let codec = Codec::new(own, DecoderSettings::list(2).into_generic()).unwrap();
        let simulator = Simulator::for_codec(codec, Arc::new(Model::BiAwgn))
            .with_signal(ReceivedSignal::Foreign(Code::new(Repetition).unwrap()))
            .with_ml_bound(true);
        let (level, grid) =
            (Model::BiAwgn.level_at(0.0, 0.5).unwrap(), ThresholdGrid::of(Detector::Reference));
        let cell = grid.cells() + ML_ERRORS;
        let mut sampler = simulator
            .sampler(level, "test", vec![grid], false, &SimulationContext::new(1))
            .unwrap();
        assert!(sampler.tally(0, 200).unwrap().cells[cell].count() > 0);
    }

    #[test]
    fn a_foreign_code_of_another_length_is_refused() {
        let code =
            |n| Code::new(PolarCode::new(n, 16, OuterCode::None, &Construction::Nr).unwrap());
        let codec = Codec::new(code(32).unwrap(), DecoderSettings::list(2).into_generic()).unwrap();
        let simulator = Simulator::for_codec(codec, Arc::new(Model::BiAwgn))
            .with_signal(ReceivedSignal::Foreign(code(64).unwrap()));
        let (level, context) =
            (Model::BiAwgn.level_at(0.0, 0.5).unwrap(), SimulationContext::new(1));
        let grids = vec![ThresholdGrid::of(Detector::Reference)];
        let error = simulator.sampler(level, "test", grids, false, &context).err().unwrap();
        assert!(error.to_string().contains("as long as the receiver's"), "{error}");
    }

    #[test]
    fn skipping_lone_sent_words_changes_no_tally() {
        let outer = OuterCode::Crc("0xB".parse().unwrap());
        let code = Code::new(PolarCode::new(64, 32, outer, &Construction::Nr).unwrap()).unwrap();
        let decoders = [
            DecoderSettings::list(1).into_generic(),
            AdaptiveScl(DecoderSettings::list(4)).into_generic(),
        ];
        let detectors = [
            Detector::Reference,
            Detector::SplitCrc { prune_bits: 1 },
            Detector::Threshold { log2_threshold: 3.0 },
        ];
        for (decoder, model) in
            decoders.iter().flat_map(|own| [(own, Model::BiAwgn), (own, Model::Bec)])
        {
            let codec = Codec::new(code.clone(), decoder.clone()).unwrap();
            let simulator = Simulator::for_codec(codec, Arc::new(model)).with_ml_bound(true);
            let (level, grids) =
                (model.level_at(2.0, 0.5).unwrap(), detectors.map(ThresholdGrid::of));
            let context = SimulationContext::new(1);
            let mut sampler =
                simulator.sampler(level, "test", grids.to_vec(), false, &context).unwrap();
            let empty: Vec<Tally> =
                (0..3).map(|grid| sampler.tally(grid, 0).unwrap().clone()).collect();
            let chain = sampler.simulation();
            assert!(chain.skips_lone_sent_words);
            let plain = Chain {
                codec: chain.codec.clone(),
                received: Received::Own,
                frames: chain.frames.clone(),
                proposal: None,
                skips_lone_sent_words: false,
                grids: grids.to_vec(),
                parts: chain.parts(),
                ..*chain
            };
            let [quick, plain] = [chain, &plain].map(|chain| {
                let mut tallies = empty.clone();
                chain.run(&mut chain.worker().unwrap(), 0..3000, &mut tallies).unwrap();
                tallies
            });
            assert_eq!(quick, plain);
            assert!(ThresholdGrid::bit_errors(&plain[0]).count() > 0);
        }
    }

    #[test]
    fn a_frame_allocates_nothing() {
        let code =
            PolarCode::new(128, 64, OuterCode::Crc("0x89".parse().unwrap()), &Construction::Nr)
                .unwrap();
        for model in [Model::BiAwgn, Model::PhaseNoise { pilots: 10 }, Model::Bsc, Model::Bec] {
            for importance_sampled in [false, true] {
                let decoder = DecoderSettings::list(8).into_generic();
                let codec = Codec::new(Code::new(code.clone()).unwrap(), decoder).unwrap();
                let simulator = Simulator::for_codec(codec, Arc::new(model));
                let ratio = Detector::Threshold { log2_threshold: 0.0 }.statistic();
                let grids = vec![ThresholdGrid::new(ratio.clone(), ratio.thresholds(7))];
                let mut sampler = simulator
                    .sampler(
                        model.level_at(2.0, 0.5).unwrap(),
                        "test",
                        grids,
                        importance_sampled,
                        &SimulationContext::new(1),
                    )
                    .unwrap();
                let mut tallies = [sampler.tally(0, 0).unwrap().clone()];
                let chain = sampler.simulation();
                let mut worker = chain.worker().unwrap();
                // The first batch allocates the decoder's lists.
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
