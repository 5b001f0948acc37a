//! One frame: message, encoder, erasures and deletions, decoder, tally.

use std::ops::Range;

use channels::BecDeletion;
use deletion::{Algorithm, DeletionDecoder, Symbol};
use montecarlo::{Part, Simulation, Stream, Tally};
use polar_core::{Bits, PolarCode, Simd};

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
    pub(super) channel: BecDeletion,
    pub(super) deletions: usize,
    pub(super) has_adversary: bool,
    pub(super) algorithm: Algorithm,
    pub(super) simd: Simd,
    pub(super) stream: Stream,
}

pub(super) struct Worker {
    decoder: DeletionDecoder,
    input: Bits,
    codeword: Bits,
    received: Vec<Symbol>,
}

impl Worker {
    /// The value of each cell for the word at hand.
    fn outcome(&mut self) -> Result<[usize; 5], ExperimentError> {
        let mut found = false;
        let decision =
            self.decoder.decode(&self.received, |input| found |= *input == self.input)?;
        // A maximum-likelihood list holds the sent word even if it was too long to be made.
        let missing = !found && decision.complete;
        let wrong = decision.input.map(|input| *input != self.input);
        let [missing, not_unique, error, undetected] =
            [missing, missing || decision.list_size > 1, wrong != Some(false), wrong == Some(true)]
                .map(usize::from);
        Ok([missing, not_unique, error, undetected, decision.list_size])
    }

    /// The largest value of each cell over the deletions of one symbol.
    fn worst_outcome(&mut self) -> Result<[usize; 5], ExperimentError> {
        let mut worst = [0; 5];
        for position in 0..self.received.len() {
            // Within a run of equal symbols, every deletion leaves the same word.
            if position == 0 || self.received[position] != self.received[position - 1] {
                let symbol = self.received.remove(position);
                worst
                    .iter_mut()
                    .zip(self.outcome()?)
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
        Ok(Worker {
            decoder,
            input: Bits::default(),
            codeword: Bits::default(),
            received: Vec::new(),
        })
    }

    fn run(
        &self,
        worker: &mut Worker,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        for frame in frames {
            let mut rng = self.stream.rng(frame);
            self.code.draw_input(&mut rng, &mut worker.input);
            self.code.encode_input(worker.input.words(), &mut worker.codeword);
            self.channel.transmit(worker.codeword.words(), &mut rng, &mut worker.received);
            let outcome =
                if self.has_adversary { worker.worst_outcome()? } else { worker.outcome()? };
            for (cell, value) in
                tallies[0].cells.iter_mut().zip(outcome).filter(|&(_, value)| value > 0)
            {
                cell.record(value as f64);
            }
        }
        Ok(())
    }
}
