//! Incremental freezing as one long block code, with a decoder for each round.
//!
//! The blocks of all rounds together are a linear function of the message. In this form the methods that serve any
//! code apply to the scheme: the choice of a detector's threshold, and rare-event sampling.

use std::f64::consts::LN_2;
use std::sync::Arc;

use codes::{BatchDecoder, Bits, BlockCode, DecodeError, DecodingAlgorithm, List, Needs};
use detect::Statistic;
use polar_core::{DecoderSettings, PolarAlgorithm};

use crate::backward::{BackwardDecoder, Reception};
use crate::{Feedback, Guess, HarqError, Scheme, Sender};

/// The frames that a decoder takes at once, which fill the widest vector of the list decoder.
const BATCH: usize = 32;

/// The code whose codeword is every block of a message, one after another.
#[derive(Debug, Clone)]
pub struct Concatenation(pub Scheme);

impl BlockCode for Concatenation {
    fn key(&self) -> String {
        let scheme = &self.0;
        let check =
            scheme.check.crc().map_or(scheme.check.bits().to_string(), |crc| crc.to_string());
        format!(
            "{} blocks of {}, order {:?}, check {check}",
            scheme.rounds(),
            scheme.n(),
            scheme.order()
        )
    }

    fn n(&self) -> usize {
        self.0.rounds() * self.0.n()
    }

    fn k(&self) -> usize {
        self.0.message_bits()
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        let (mut sender, mut message) = (Sender::new(&self.0), Bits::zeros(self.k()));
        message.assign(input);
        codeword.reset(self.n());
        let (mut block, mut start) = (sender.start(&message).ok(), 0);
        while let Some(bits) = block {
            // The length of a block is a power of two, so no word of it straddles two of the codeword.
            for (word, bits) in codeword.words_mut()[start / 64..].iter_mut().zip(bits.words()) {
                *word |= bits << (start % 64);
            }
            start += bits.len();
            block = sender.respond(Feedback::Nack);
        }
    }

    fn message_distance(&self, a: &[u64], b: &[u64]) -> u32 {
        a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
    }
}

/// Turns a simulated channel's LLRs back into the symbols that arrived, since the receiver must not learn the noise
/// level from them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SymbolsOfLlrs {
    /// Hard decisions, ±1.
    Signs,
    /// The LLRs over this one, which is that of the symbol +1.
    Divided(f32),
}

impl SymbolsOfLlrs {
    /// Converts LLRs in place.
    pub fn apply(self, llrs: &mut [f32]) {
        match self {
            Self::Signs => llrs.iter_mut().for_each(|llr| *llr = 1_f32.copysign(*llr)),
            Self::Divided(unit) => llrs.iter_mut().for_each(|llr| *llr /= unit),
        }
    }
}

/// The decoding of one round, as a decoder of the [`Concatenation`] that ignores the later blocks.
///
/// Its list holds the estimate of the message alone. The list's soft output, as log₂ odds, is the statistic of the
/// scheme's detector. For any other check it is +∞ if the check passes and −∞ if not.
#[derive(Debug, Clone)]
pub struct RoundDecoding {
    /// The scheme. The parameter of its detector is ignored.
    pub scheme: Scheme,
    /// The round, counted from 0.
    pub round: usize,
    /// The channel that the receiver assumes in this round.
    pub guess: Guess,
    /// The symbols that the true channel's LLRs stand for.
    pub symbols: SymbolsOfLlrs,
    /// The decoder of each block.
    pub settings: DecoderSettings,
}

impl DecodingAlgorithm for RoundDecoding {
    fn key(&self) -> String {
        let Self { scheme, round, guess, symbols, settings } = self;
        let check = scheme.check.detector().map_or(scheme.check.key(), |own| own.statistic().key());
        format!("round {round} at {} of {symbols:?}, {check}, {}", guess.scale, settings.key())
    }

    fn build(
        &self,
        _: &Arc<dyn BlockCode>,
        needs: Needs,
    ) -> Result<Box<dyn BatchDecoder>, DecodeError> {
        let settings = self.settings.with_simd(needs.simd);
        Ok(Box::new(RoundDecoder {
            decoder: BackwardDecoder::new(&self.scheme, settings, needs.leads).map_err(failure)?,
            statistic: self.scheme.check.detector().map(|detector| detector.statistic()),
            receptions: (0..BATCH).map(|_| Reception::new(&self.scheme)).collect(),
            message: Bits::zeros(self.scheme.message_bits()),
            decoding: self.clone(),
        }))
    }

    fn gives_soft_output(&self) -> bool {
        true
    }

    fn gives_margins(&self) -> bool {
        true
    }

    fn is_calibrated(&self) -> bool {
        true
    }
}

fn failure(error: HarqError) -> DecodeError {
    DecodeError::Other(error.to_string())
}

struct RoundDecoder {
    decoding: RoundDecoding,
    decoder: BackwardDecoder,
    statistic: Option<Arc<dyn Statistic>>,
    receptions: Vec<Reception>,
    message: Bits,
}

impl BatchDecoder for RoundDecoder {
    fn batch_size(&self) -> usize {
        BATCH
    }

    fn decode_into(&mut self, llrs: &[f32], lists: &mut [List]) -> Result<(), DecodeError> {
        let RoundDecoding { ref scheme, round, guess, symbols, .. } = self.decoding;
        let frames = llrs.chunks_exact(scheme.rounds() * scheme.n());
        for (reception, frame) in self.receptions.iter_mut().zip(frames) {
            frame[..(round + 1) * scheme.n()].clone_into(&mut reception.symbols);
            symbols.apply(&mut reception.symbols);
        }
        let links: [usize; BATCH] = std::array::from_fn(|link| link);
        let links = &links[..lists.len().min(BATCH)];
        self.decoder.decode(&mut self.receptions, links, round, guess.scale).map_err(failure)?;
        for (reception, list) in self.receptions.iter().zip(lists) {
            let bits = match (&self.statistic, reception.summary) {
                (Some(statistic), Some(summary)) if summary.best_valid().is_some() => {
                    statistic.value(&summary, &mut std::iter::empty(), &[])
                }
                (None, _) if self.decoder.passes(reception, round) => f64::INFINITY,
                _ => f64::NEG_INFINITY,
            };
            self.message.assign(reception.word.words());
            list.clear();
            list.push(self.message.words(), 0.0, 0)?;
            list.set_unlisted_metric(bits * LN_2);
            list.set_margins([reception.margin]);
        }
        Ok(())
    }
}
