//! Hybrid ARQ with soft combining, for any code. Each round sends some bits of one codeword through a fresh use of the
//! channel, and the receiver adds up the LLRs of each bit and decodes.

mod event;
mod residual;

use std::ops::Range;
use std::sync::Arc;

use channels::{ChannelError, ChannelFamily, DynChannel, Level};
use codes::{
    Bits, Code, Codec, CodecDecoder, DecodingAlgorithm, MAX_LENGTH, Needs, ObservationKind, Simd,
};
use detect::{Statistic, accepts};
use montecarlo::{FrameRng, Stream};
use numerics::signs;

pub(crate) use self::event::{Buffers, RoundEvent};
pub use self::residual::{Counts, Residual, ResidualEstimator};
use crate::{LinkError, Sent, Simulator, Transmitter};

/// What one round sends, and how the receiver decodes after it.
#[derive(Debug, Clone)]
pub struct Round {
    /// The position in the codeword of each bit that is sent.
    pub positions: Arc<[usize]>,
    /// The decoder of the combined LLRs, which are zero for the bits that no round has sent yet.
    pub decoder: Arc<dyn DecodingAlgorithm>,
}

/// A scheme of hybrid ARQ on a channel at one noise level.
pub struct Protocol {
    code: Code,
    family: Arc<dyn ChannelFamily>,
    level: Level,
    channel: Arc<dyn DynChannel>,
    rounds: Vec<Round>,
    /// Without a statistic, a genie acknowledges exactly the right messages.
    statistic: Option<Arc<dyn Statistic>>,
    needs: Needs,
}

/// The decoding of one message after one round.
#[derive(Debug, Clone, Copy)]
pub struct Attempt {
    /// The index of the message in its batch.
    pub link: usize,
    /// The round, counted from 0.
    pub round: usize,
    /// Whether the best guess of the message is wrong.
    pub is_wrong: bool,
    /// The detector's statistic, or `None` if no threshold accepts the guess.
    value: Option<f64>,
}

impl Attempt {
    /// Whether a receiver with this threshold sends an ACK.
    pub fn is_acknowledged(&self, threshold: f64) -> bool {
        self.value.is_some_and(|value| accepts(value, threshold))
    }
}

/// The working memory of one thread, for a batch of messages.
pub struct Links {
    sent: Vec<Sent>,
    generators: Vec<FrameRng>,
    receiver: Receiver,
}

/// The receivers of a batch of messages.
struct Receiver {
    /// Each decoder with the first round that it serves. It also serves the rounds up to that of the next one.
    decoders: Vec<(usize, CodecDecoder)>,
    /// The messages that are still being sent, and their combined LLRs.
    pending: Vec<usize>,
    llrs: Vec<f32>,
    are_stopped: Vec<bool>,
    block: Block,
}

/// The bits of one round, and their LLRs.
#[derive(Default)]
struct Block {
    bits: Bits,
    llrs: Vec<f32>,
}

impl Block {
    /// Sends the bits of `codeword` at `positions` with `send`, and adds their LLRs to `combined`.
    fn send(
        &mut self,
        codeword: &[u64],
        positions: &[usize],
        combined: &mut [f32],
        send: impl FnOnce(&[u64], &mut [f32]) -> Result<(), ChannelError>,
    ) -> Result<(), ChannelError> {
        self.bits.reset(positions.len());
        for (word, positions) in self.bits.words_mut().iter_mut().zip(positions.chunks(64)) {
            let bits = positions.iter().rev().map(|&position| signs::bit(codeword, position));
            *word = bits.fold(0, |word, bit| word << 1 | u64::from(bit));
        }
        self.llrs.resize(positions.len(), 0.0);
        send(self.bits.words(), &mut self.llrs)?;
        for (&position, &llr) in positions.iter().zip(&self.llrs) {
            // Two copies that are certain and disagree cancel, as finite ones do.
            let own = &mut combined[position];
            *own = if *own == -llr { 0.0 } else { *own + llr };
        }
        Ok(())
    }
}

impl Protocol {
    /// Creates a protocol. An Eb/N0 in `level` refers to the rate of the whole `code`.
    ///
    /// # Errors
    /// If the channel cannot be built or does not give LLRs, or if a round is empty, has a position outside the
    /// codeword or has a decoder of anything but LLRs.
    pub fn new(
        code: Code,
        rounds: Vec<Round>,
        statistic: Option<Arc<dyn Statistic>>,
        (family, level): (Arc<dyn ChannelFamily>, Level),
        simd: Simd,
    ) -> Result<Self, LinkError> {
        let channel: Arc<dyn DynChannel> = family.channel(level, code.rate(), simd)?.into();
        let mut observations =
            rounds.iter().map(|round| round.decoder.observation()).chain([channel.observation()]);
        let is_valid =
            |round: &Round| round.positions.iter().max().is_some_and(|&last| last < code.n());
        if observations.any(|kind| kind != ObservationKind::Llrs) {
            return Err(ChannelError::Other("soft combining needs one LLR for each bit").into());
        } else if rounds.is_empty() || !rounds.iter().all(is_valid) {
            return Err(ChannelError::Other("each round must send bits of the codeword").into());
        }
        let needs = Needs::new(simd, statistic.as_ref().is_some_and(|own| own.needs_soft_output()));
        Ok(Self { code, family, level, channel, rounds, statistic, needs })
    }

    /// The number of message bits.
    pub fn k(&self) -> usize {
        self.code.k()
    }

    /// The number of bits that each round sends.
    pub fn lengths(&self) -> Vec<usize> {
        self.rounds.iter().map(|round| round.positions.len()).collect()
    }

    /// Why rare-event sampling is impossible, if it is. It keeps the noise of thousands of messages in memory, so their
    /// rounds together may be no longer than the longest code.
    pub fn obstacle_to_weighting(&self) -> Option<String> {
        let is_too_long = self.lengths().iter().sum::<usize>() > MAX_LENGTH;
        Simulator::obstacle_to_weighting(&*self.family, self.code.n()).or_else(|| {
            is_too_long.then(|| format!("the rounds send more than {MAX_LENGTH} bits together"))
        })
    }

    /// The name of the random streams. It omits the decoder and the detector, so that all see the same noise.
    pub fn name(&self) -> String {
        let (lengths, channel) = (self.lengths(), self.family.noise_name());
        format!("{} bits in rounds of {lengths:?} on {channel} at {}", self.k(), self.level)
    }

    /// Everything about the protocol, for the keys of stored work.
    pub fn key(&self) -> String {
        let round = |round: &Round| format!("{:?} for {}", round.positions, round.decoder.key());
        let rounds: Vec<String> = self.rounds.iter().map(round).collect();
        let statistic = self.statistic.as_ref().map_or("genie".to_owned(), |own| own.key());
        let (code, channel) = (self.code.key(), self.family.key());
        format!(
            "{code} on {channel} at {}, sends {}, {statistic}",
            self.level,
            rounds.join(" and ")
        )
    }

    /// The number of messages in a batch. It is large enough that the few which reach a late round still fill the
    /// decoder's SIMD registers.
    pub fn batch_size(&self) -> usize {
        (65_536 / self.code.n()).clamp(4, 128)
    }

    /// New working memory.
    ///
    /// # Errors
    /// If a decoder cannot be built.
    pub fn links(&self) -> Result<Links, LinkError> {
        let sent = vec![Sent::new(&self.code); self.batch_size()];
        Ok(Links { sent, generators: Vec::new(), receiver: self.receiver(self.rounds.len())? })
    }

    /// The receivers for the first `rounds`.
    fn receiver(&self, rounds: usize) -> Result<Receiver, LinkError> {
        let mut decoders = Vec::new();
        for (index, Round { decoder, .. }) in self.rounds[..rounds].iter().enumerate() {
            if index == 0 || !Arc::ptr_eq(decoder, &self.rounds[index - 1].decoder) {
                let codec = Codec::unchecked(self.code.clone(), Arc::clone(decoder));
                decoders.push((index, codec.decoder(self.needs)?));
            }
        }
        let (pending, llrs, are_stopped) = Default::default();
        Ok(Receiver { decoders, pending, llrs, are_stopped, block: Block::default() })
    }

    /// Sends the random messages with the numbers `frames`, each until `stops` returns true for an attempt or the
    /// rounds run out. A message's attempts come in order, and its first is that of round 0.
    ///
    /// # Errors
    /// If the channel or a decoder fails.
    pub fn run(
        &self,
        links: &mut Links,
        stream: Stream,
        frames: Range<u64>,
        mut stops: impl FnMut(Attempt) -> bool,
    ) -> Result<(), LinkError> {
        let Links { sent, generators, receiver } = links;
        for first in frames.clone().step_by(sent.len()) {
            generators.clear();
            generators.extend((first..frames.end).take(sent.len()).map(|frame| stream.rng(frame)));
            sent.iter_mut().zip(&mut *generators).for_each(|(sent, rng)| sent.start(rng));
            receiver.pending.clear();
            receiver.pending.extend(0..generators.len());
            let send = |link: usize, _, bits: &[u64], llrs: &mut [f32]| {
                self.channel.transmit_batch(&[bits], &mut generators[link], llrs)
            };
            self.exchange(receiver, self.rounds.len(), |link| &sent[link], send, &mut stops)?;
        }
        Ok(())
    }

    /// Takes the receiver's pending messages through the first `rounds`, and leaves those that never stop pending.
    /// `send` gets the link, the round and its bits, and writes their LLRs.
    fn exchange<'a>(
        &self,
        receiver: &mut Receiver,
        rounds: usize,
        sent: impl Fn(usize) -> &'a Sent,
        mut send: impl FnMut(usize, usize, &[u64], &mut [f32]) -> Result<(), ChannelError>,
        mut stops: impl FnMut(Attempt) -> bool,
    ) -> Result<(), LinkError> {
        let (Receiver { decoders, pending, llrs, are_stopped, block }, n) =
            (receiver, self.code.n());
        llrs.clear();
        llrs.resize(pending.len() * n, 0.0);
        for (round, Round { positions, .. }) in self.rounds[..rounds].iter().enumerate() {
            for (&link, combined) in pending.iter().zip(llrs.chunks_exact_mut(n)) {
                let send = |bits: &[u64], llrs: &mut [f32]| send(link, round, bits, llrs);
                block.send(sent(link).codeword(), positions, combined, send)?;
            }
            let own = decoders.partition_point(|(first, _)| *first <= round) - 1;
            let (decoder, mut frames) = (&mut decoders[own].1, pending.iter().zip(llrs.chunks(n)));
            are_stopped.clear();
            for batch in llrs.chunks(decoder.batch_size() * n) {
                for (mut lists, (&link, llrs)) in decoder.decode_batch(batch)?.zip(&mut frames) {
                    let Some((summary, wrong_bits)) = sent(link).compare(lists.clone()) else {
                        continue;
                    };
                    let value = match &self.statistic {
                        Some(own) => {
                            summary.best_valid().map(|_| own.value(&summary, &mut lists, llrs))
                        }
                        None => (wrong_bits == 0).then_some(f64::INFINITY),
                    };
                    are_stopped.push(stops(Attempt {
                        link,
                        round,
                        is_wrong: wrong_bits > 0,
                        value,
                    }));
                }
            }
            let mut kept = 0;
            for index in (0..are_stopped.len()).filter(|&index| !are_stopped[index]) {
                pending[kept] = pending[index];
                llrs.copy_within(index * n..(index + 1) * n, kept * n);
                kept += 1;
            }
            pending.truncate(kept);
            llrs.truncate(kept * n);
        }
        Ok(())
    }
}
