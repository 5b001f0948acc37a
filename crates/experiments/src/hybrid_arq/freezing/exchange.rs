//! Senders and a receiver, joined by a simulated channel.

use std::ops::Range;

use channels::Level;
use harq::{Attempt, Check, Feedback, Guess, HarqReceiver, Scheme, Sender, SymbolsOfLlrs};
use link::{Batch, FrameLoop, Transmitted, Transmitter};
use montecarlo::{FrameRng, Part, Simulation, Stream, Tally};
use polar_core::{Bits, DecoderSettings, PolarAlgorithm};

use super::HarqExperiment;
use super::channel::{self, Channel};
use crate::hybrid_arq::outcomes::{Delivery, Outcomes};
use crate::{ExperimentError, SimulationContext};

pub(super) struct Exchange {
    pub(super) scheme: Scheme,
    guesses: Vec<Guess>,
    settings: DecoderSettings,
    frames: FrameLoop,
    symbols: SymbolsOfLlrs,
    /// The key of stored work, which names everything that the frames depend on.
    pub(super) key: String,
}

/// The working memory for a batch of links.
pub(super) struct Endpoints {
    receiver: HarqReceiver,
    batch: Batch<RandomSender>,
    /// Copies of the messages in transit, which the receiver's test reads while the senders are borrowed to respond.
    messages: Vec<Bits>,
    symbols: Vec<f32>,
    next_symbols: Vec<f32>,
}

/// A sender of random messages.
#[derive(Clone)]
struct RandomSender {
    sender: Sender,
    message: Bits,
    first_block: Bits,
}

impl Transmitter for RandomSender {
    const RETRANSMITS: bool = true;

    fn start(&mut self, rng: &mut FrameRng) {
        self.message.randomise(rng);
        let block = self.sender.start(&self.message).expect("the message has the scheme's length");
        self.first_block.assign(block.words());
    }

    fn codeword(&self) -> &[u64] {
        self.first_block.words()
    }
}

impl Exchange {
    pub(super) fn new(
        experiment: &HarqExperiment,
        scheme: &Scheme,
        level: Level,
        purpose: &str,
        simulation: &SimulationContext<'_>,
    ) -> Result<Self, ExperimentError> {
        let (family, rate) = (Channel::of(experiment)?, super::rate(scheme));
        let [noise_name, name] =
            [family.suffix(|own| own.noise_name()), family.suffix(|own| own.key())]
                .map(|suffix| format!("harq {purpose}: {} at {level}{suffix}", scheme.n()));
        let settings = experiment.settings().with_simd(simulation.simd());
        let check = scheme.check().key();
        let guesses: Vec<f64> = experiment.guesses.iter().map(|guess| guess.get()).collect();
        let channel = family.family.channel(level, rate, simulation.simd())?;
        Ok(Self {
            scheme: scheme.clone(),
            guesses: experiment.receiver_guesses(scheme)?,
            settings,
            frames: FrameLoop::new(
                channel.into(),
                scheme.n(),
                Stream::new(simulation.seed(), &noise_name),
            ),
            symbols: channel::symbols(level, rate),
            key: simulation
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

    /// The number of links in a batch. It is large enough that the few which reach a late round still fill the
    /// decoder's SIMD registers.
    pub(super) fn links(&self) -> usize {
        (65_536 / self.scheme.n() / self.settings.list_size).clamp(4, 128)
    }

    pub(super) fn endpoints(&self) -> Result<Endpoints, ExperimentError> {
        let sender = RandomSender {
            sender: Sender::new(&self.scheme),
            message: Bits::zeros(self.scheme.message_bits()),
            first_block: Bits::zeros(self.scheme.n()),
        };
        Ok(Endpoints {
            receiver: HarqReceiver::new(&self.scheme, &self.guesses, self.settings)?,
            messages: vec![sender.message.clone(); self.links()],
            batch: self.frames.batch(sender, self.links()),
            symbols: Vec::new(),
            next_symbols: Vec::new(),
        })
    }

    /// Sends each message until it is delivered, [`Exchange::links`] of them at a time. `approve` sees each decoding
    /// with the message that was sent, and can refuse its ACK.
    pub(super) fn run(
        &self,
        endpoints: &mut Endpoints,
        frames: Range<u64>,
        mut approve: impl FnMut(Attempt<'_>, &Bits) -> bool,
        mut delivered: impl FnMut(Delivery),
    ) -> Result<(), ExperimentError> {
        let Endpoints { receiver, batch, messages, symbols, next_symbols } = endpoints;
        self.frames.run(
            batch,
            frames,
            |Transmitted { transmitters, values, generators, .. }| {
                (*values).clone_into(next_symbols);
                for (message, transmitter) in messages.iter_mut().zip(&*transmitters) {
                    message.assign(transmitter.message.words());
                }
                let mut round = 0;
                while !next_symbols.is_empty() {
                    round += 1;
                    std::mem::swap(symbols, next_symbols);
                    next_symbols.clear();
                    self.symbols.apply(symbols);
                    let approve = |attempt: Attempt<'_>| approve(attempt, &messages[attempt.link]);
                    for reply in receiver.receive_batch(symbols, approve)? {
                        let (sender, sent) =
                            (&mut transmitters[reply.link].sender, &messages[reply.link]);
                        if let Some(message) = reply.delivery {
                            let acknowledged = reply.feedback == Feedback::Ack;
                            delivered(Delivery { round, acknowledged, wrong: message != sent });
                        }
                        if let Some(block) = sender.respond(reply.feedback) {
                            let (start, rng) = (next_symbols.len(), &mut generators[reply.link]);
                            next_symbols.resize(start + block.len(), 0.0);
                            self.frames.channel().transmit(
                                block.words(),
                                rng,
                                &mut next_symbols[start..],
                            );
                        }
                    }
                }
                Ok(())
            },
        )
    }

    /// Divides `frames` into the batches that [`Exchange::run`] makes of them. Within a batch, a link's index
    /// identifies one message.
    pub(super) fn batches(&self, frames: Range<u64>) -> impl Iterator<Item = Range<u64>> + use<> {
        let (links, end) = (self.links(), frames.end);
        frames.step_by(links).map(move |start| start..end.min(start + links as u64))
    }
}

/// The simulation of the protocol itself. A genie acknowledges if the scheme has no check of its own.
pub(super) struct Deliveries(pub(super) Exchange);

impl Simulation for Deliveries {
    type Worker = Endpoints;
    type Error = ExperimentError;

    fn parts(&self) -> Vec<Part> {
        vec![Part { key: self.0.key.clone(), cells: Outcomes::cells(self.0.scheme.rounds()) }]
    }

    fn granule(&self) -> u64 {
        self.0.links() as u64
    }

    fn worker(&self) -> Result<Endpoints, ExperimentError> {
        self.0.endpoints()
    }

    fn run(
        &self,
        endpoints: &mut Endpoints,
        frames: Range<u64>,
        tallies: &mut [Tally],
    ) -> Result<(), ExperimentError> {
        let has_genie = *self.0.scheme.check() == Check::External;
        self.0.run(
            endpoints,
            frames,
            |attempt, sent| !has_genie || attempt.message == sent,
            |delivery| Outcomes::record(&mut tallies[0].cells, &delivery),
        )
    }
}
