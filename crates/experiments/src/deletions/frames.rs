//! The simulation of frames with deletions: message, encoder, erasures and deletions, decoder, tally.

use std::ops::Range;

use codes::{Bits, Observation};
use deletion::{DeletionAlgorithm, DeletionDecoder, Symbol};
use link::{Batch, FrameLoop, Sent, Transmitted};
use montecarlo::{Part, Simulation, Tally};
use polar_core::{PolarCode, Segmented, Simd};

use crate::ExperimentError;

// The cells of the tally.
pub(super) const MISSING: usize = 0;
pub(super) const NOT_UNIQUE: usize = 1;
pub(super) const ERRORS: usize = 2;
pub(super) const UNDETECTED: usize = 3;
pub(super) const LIST_SIZE: usize = 4;

pub(super) struct Frames {
    pub(super) part: Part,
    pub(super) code: PolarCode,
    pub(super) frames: FrameLoop,
    pub(super) deletions: usize,
    pub(super) has_adversary: bool,
    pub(super) algorithm: DeletionAlgorithm,
    pub(super) simd: Simd,
}

pub(super) struct Worker {
    batch: Batch<Sent>,
    receiver: Receiver,
}

/// A decoder, with the symbols of the latest frame.
struct Receiver {
    decoder: DeletionDecoder,
    received: Vec<Symbol>,
}

impl Receiver {
    fn load(&mut self, observation: Observation<'_>) {
        self.received.clear();
        if let Observation::Symbols(symbols) = observation {
            self.received
                .extend(symbols.iter().map(|&symbol| (symbol != 0.0).then_some(symbol < 0.0)));
        }
    }

    /// The value of each cell, if the encoder's input was `sent`.
    fn outcome(&mut self, sent: &Bits) -> Result<[usize; 5], ExperimentError> {
        let mut found = false;
        let decision = self.decoder.decode(&self.received, |input| found |= input == sent)?;
        // A maximum-likelihood list holds the sent word even if it was too long to be enumerated.
        let missing = !found && decision.complete;
        let wrong = decision.input.map(|input| input != sent);
        let [missing, not_unique, error, undetected] =
            [missing, missing || decision.list_size > 1, wrong != Some(false), wrong == Some(true)]
                .map(usize::from);
        Ok([missing, not_unique, error, undetected, decision.list_size])
    }

    /// The largest value of each cell over the deletions of one symbol.
    fn worst_outcome(&mut self, sent: &Bits) -> Result<[usize; 5], ExperimentError> {
        let mut worst = [0; 5];
        for position in 0..self.received.len() {
            // Within a run of equal symbols, every deletion leaves the same word.
            if position == 0 || self.received[position] != self.received[position - 1] {
                let symbol = self.received.remove(position);
                worst
                    .iter_mut()
                    .zip(self.outcome(sent)?)
                    .for_each(|(worst, value)| *worst = value.max(*worst));
                self.received.insert(position, symbol);
            }
        }
        Ok(worst)
    }
}

impl Simulation for Frames {
    type Worker = Worker;
    type Error = ExperimentError;

    fn parts(&self) -> Vec<Part> {
        vec![self.part.clone()]
    }

    fn worker(&self) -> Result<Worker, ExperimentError> {
        let decoder =
            DeletionDecoder::with_simd(&self.code, self.deletions, self.algorithm, self.simd)?;
        let sent = Sent::new(&Segmented::from(self.code.clone()).to_generic());
        let receiver = Receiver { decoder, received: Vec::new() };
        Ok(Worker { batch: self.frames.batch(sent, 1), receiver })
    }

    fn run(
        &self,
        worker: &mut Worker,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        let (Worker { batch, receiver }, kind) = (worker, self.frames.channel().observation());
        self.frames.run(batch, frames, |Transmitted { transmitters, values, .. }| {
            for (sent, frame) in transmitters.iter().zip(values.chunks(self.frames.frame_length()))
            {
                receiver.load(kind.read(frame));
                let outcome = if self.has_adversary {
                    receiver.worst_outcome(&sent.inputs[0])?
                } else {
                    receiver.outcome(&sent.inputs[0])?
                };
                let cells = tallies[0].cells.iter_mut().zip(outcome);
                cells
                    .filter(|&(_, value)| value > 0)
                    .for_each(|(cell, value)| cell.record(value as f64));
            }
            Ok(())
        })
    }
}
