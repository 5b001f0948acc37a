//! Senders and a receiver, joined by a simulated channel.

use std::ops::Range;

use channels::{AnyChannel, Channel, Level};
use harq::{Attempt, Feedback, Guess, Receiver, Scheme, Sender};
use montecarlo::{FrameRng, Stream};
use polar_core::{Algorithm, Bits, DecoderSettings};

use super::HarqExperiment;
use crate::{ExperimentError, Lab};

pub(super) struct Exchange {
    pub(super) scheme: Scheme,
    guesses: Vec<Guess>,
    settings: DecoderSettings,
    channel: AnyChannel,
    stream: Stream,
    /// Everything that the frames depend on.
    pub(super) key: String,
}

/// A batch of links.
pub(super) struct Stations {
    receiver: Receiver,
    senders: Vec<Sender>,
    messages: Vec<Bits>,
    rngs: Vec<FrameRng>,
    symbols: Vec<f32>,
    next_symbols: Vec<f32>,
}

/// How a message ended.
pub(super) struct Delivery {
    pub(super) round: usize,
    pub(super) acknowledged: bool,
    pub(super) wrong: bool,
}

impl Exchange {
    pub(super) fn new(
        experiment: &HarqExperiment,
        scheme: &Scheme,
        level: Level,
        purpose: &str,
        lab: &Lab<'_>,
    ) -> Result<Self, ExperimentError> {
        let name = format!("harq {purpose}: {} at {level}", scheme.n());
        let settings = DecoderSettings::list(experiment.list_size)
            .with_arithmetic(experiment.arithmetic)
            .with_simd(lab.simd());
        let check = scheme.check().key();
        let guesses: Vec<f64> = experiment.guesses.iter().map(|guess| guess.get()).collect();
        Ok(Self {
            scheme: scheme.clone(),
            guesses: experiment.receiver_guesses(scheme)?,
            settings,
            channel: experiment.model()?.channel(level, super::rate(scheme))?.with_simd(lab.simd()),
            stream: Stream::new(lab.seed(), &name),
            key: lab
                .part(
                    &format!(
                        "{name}, order {:?}, guesses {guesses:?}, {check}, {}",
                        scheme.order(),
                        settings.key()
                    ),
                    0,
                )
                .key,
        })
    }

    /// Enough links that the few which reach a late round still fill the decoder's registers.
    pub(super) fn links(&self) -> usize {
        (65_536 / self.scheme.n() / self.settings.list_size).clamp(4, 128)
    }

    pub(super) fn stations(&self) -> Result<Stations, ExperimentError> {
        Ok(Stations {
            receiver: Receiver::new(&self.scheme, &self.guesses, self.settings)?,
            senders: vec![Sender::new(&self.scheme); self.links()],
            messages: vec![Bits::zeros(self.scheme.message_bits()); self.links()],
            rngs: Vec::new(),
            symbols: Vec::new(),
            next_symbols: Vec::new(),
        })
    }

    /// Sends up to [`Exchange::links`] messages to their end. `approve` sees each decoding with
    /// the message that was sent, and can refuse its ACK.
    pub(super) fn run(
        &self,
        stations: &mut Stations,
        frames: Range<u64>,
        mut approve: impl FnMut(Attempt<'_>, &Bits) -> bool,
        mut delivered: impl FnMut(Delivery),
    ) -> Result<(), ExperimentError> {
        let Stations { receiver, senders, messages, rngs, symbols, next_symbols } = stations;
        rngs.clear();
        rngs.extend(frames.map(|frame| self.stream.rng(frame)));
        for ((sender, message), rng) in
            senders.iter_mut().zip(messages.iter_mut()).zip(rngs.iter_mut())
        {
            message.randomise(rng);
            self.transmit(sender.start(message)?, rng, next_symbols);
        }
        let mut round = 0;
        while !next_symbols.is_empty() {
            round += 1;
            std::mem::swap(symbols, next_symbols);
            next_symbols.clear();
            for reply in receiver
                .receive_batch(symbols, |attempt| approve(attempt, &messages[attempt.link]))?
            {
                if let Some(message) = reply.delivery {
                    delivered(Delivery {
                        round,
                        acknowledged: reply.feedback == Feedback::Ack,
                        wrong: *message != messages[reply.link],
                    });
                }
                if let Some(block) = senders[reply.link].respond(reply.feedback) {
                    self.transmit(block, &mut rngs[reply.link], next_symbols);
                }
            }
        }
        Ok(())
    }

    /// Appends a block's symbols. The channel's LLRs would give its noise level away, so they are
    /// scaled back to what arrived.
    fn transmit(&self, block: &Bits, rng: &mut FrameRng, symbols: &mut Vec<f32>) {
        let start = symbols.len();
        symbols.resize(start + block.len(), 0.0);
        let llrs = &mut symbols[start..];
        self.channel.transmit(block.words(), rng, llrs);
        match self.channel {
            AnyChannel::BiAwgn(channel) => {
                llrs.iter_mut().for_each(|llr| *llr /= channel.mean_llr() as f32)
            }
            _ => llrs.iter_mut().for_each(|llr| *llr = 1_f32.copysign(*llr)),
        }
    }

    /// `frames` in pieces that [`Exchange::run`] takes.
    pub(super) fn batches(&self, frames: Range<u64>) -> impl Iterator<Item = Range<u64>> + use<> {
        let (links, end) = (self.links(), frames.end);
        frames.step_by(links).map(move |start| start..end.min(start + links as u64))
    }
}
