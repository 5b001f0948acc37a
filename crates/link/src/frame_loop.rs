//! The loop that sends numbered frames through a channel in batches. The experiments on error rates, hybrid ARQ and
//! deletions all use it.

use std::ops::Range;
use std::sync::Arc;

use channels::{ChannelError, DynChannel, INTER_FRAME_LANES};
use cpu::Aligned;
use montecarlo::{FrameRng, Stream};

/// The sender of one frame at a time.
pub trait Transmitter {
    /// Whether the transmitter may send more after the first codeword, in which case the frame's random generator is
    /// kept.
    const RETRANSMITS: bool = false;

    /// Draws a message and encodes it.
    fn start(&mut self, rng: &mut FrameRng);

    /// The packed codeword.
    fn codeword(&self) -> &[u64];
}

/// A channel, and the random numbers of each frame that is sent through it.
#[cfg_attr(test, derive(Clone))]
pub struct FrameLoop {
    channel: Arc<dyn DynChannel>,
    stream: Stream,
    frame_length: usize,
}

/// The working memory of one thread, with a slot for each frame of a batch.
pub struct Batch<T> {
    pub(crate) transmitters: Vec<T>,
    pub(crate) values: Aligned<f32>,
    pub(crate) weights: Vec<f64>,
    generators: Vec<FrameRng>,
}

/// Frames that have been sent.
pub struct Transmitted<'a, T> {
    /// The transmitter of each frame.
    pub transmitters: &'a mut [T],
    /// The channel outputs of the frames, one after another.
    pub values: &'a mut [f32],
    /// The importance weights of the frames, which are 1 without importance sampling.
    pub weights: &'a [f64],
    /// For a transmitter that retransmits, the generator of each frame's further noise.
    pub generators: &'a mut [FrameRng],
}

impl FrameLoop {
    /// Creates a loop for codewords of `n` bits.
    pub fn new(channel: Arc<dyn DynChannel>, n: usize, stream: Stream) -> Self {
        Self { frame_length: channel.observation().frame_length(n), channel, stream }
    }

    /// The channel.
    pub fn channel(&self) -> &dyn DynChannel {
        &*self.channel
    }

    /// The number of values of one observation.
    pub fn frame_length(&self) -> usize {
        self.frame_length
    }

    /// The generator of frame number `frame`.
    pub(crate) fn generator(&self, frame: u64) -> FrameRng {
        self.stream.rng(frame)
    }

    /// The number of frames in a batch. It is `wanted`, unless the channel processes whole batches of a fixed size.
    pub fn batch_size(&self, wanted: usize) -> usize {
        match self.channel.batch_size() {
            0 | 1 => wanted,
            own => own,
        }
    }

    /// New working memory, with a copy of `transmitter` for each frame of a [batch](FrameLoop::batch_size).
    pub fn batch<T: Clone>(&self, transmitter: T, wanted: usize) -> Batch<T> {
        let size = self.batch_size(wanted);
        Batch {
            transmitters: vec![transmitter; size],
            values: Aligned::filled(0.0, size * self.frame_length),
            weights: vec![1.0; size],
            generators: Vec::new(),
        }
    }

    /// Sends `frames`, and hands each batch of them to `receive`.
    ///
    /// # Errors
    /// If the channel or `receive` fails.
    pub fn run<T: Transmitter, E: From<ChannelError>>(
        &self,
        batch: &mut Batch<T>,
        frames: Range<u64>,
        receive: impl FnMut(Transmitted<'_, T>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.run_with(batch, frames, |batch, frames| self.send(batch, frames), receive)
    }

    /// Works as [`FrameLoop::run`], but `send` fills the first slots of each batch, unless the channel processes whole
    /// batches.
    pub(crate) fn run_with<T: Transmitter, E: From<ChannelError>>(
        &self,
        batch: &mut Batch<T>,
        frames: Range<u64>,
        mut send: impl FnMut(&mut Batch<T>, Range<u64>),
        mut receive: impl FnMut(Transmitted<'_, T>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (size, is_batched) = (batch.transmitters.len() as u64, self.channel.batch_size() > 1);
        // A channel that processes whole batches draws one from a single generator, so batches must always start at the
        // same frame numbers.
        let start = frames.start - if is_batched { frames.start % size } else { 0 };
        for first in (start..frames.end).step_by(size as usize) {
            let end = frames.end.min(first + size);
            if is_batched {
                self.send_as_batch(batch, first)?;
            } else {
                send(batch, first..end);
            }
            let slots = frames.start.saturating_sub(first) as usize..(end - first) as usize;
            let values = slots.start * self.frame_length..slots.end * self.frame_length;
            receive(Transmitted {
                transmitters: &mut batch.transmitters[slots.clone()],
                values: &mut batch.values[values],
                weights: &batch.weights[slots],
                generators: &mut batch.generators,
            })?;
        }
        Ok(())
    }

    /// Fills the first slots of a batch. Whole groups of frames use inter-frame SIMD, which gives the same values.
    fn send<T: Transmitter>(&self, batch: &mut Batch<T>, frames: Range<u64>) {
        let Batch { transmitters, values, generators, .. } = batch;
        let count = (frames.end - frames.start) as usize;
        let grouped = if T::RETRANSMITS { 0 } else { count - count % INTER_FRAME_LANES };
        let groups = transmitters[..grouped].as_chunks_mut::<INTER_FRAME_LANES>().0.iter_mut();
        let groups = groups.zip(values.chunks_mut(INTER_FRAME_LANES * self.frame_length));
        for ((group, values), first) in groups.zip(frames.clone().step_by(INTER_FRAME_LANES)) {
            let rngs = std::array::from_fn(|lane| {
                let mut rng = self.generator(first + lane as u64);
                group[lane].start(&mut rng);
                rng
            });
            self.channel.transmit_inter_frame(group.each_ref().map(T::codeword), rngs, values);
        }
        generators.clear();
        let slots = transmitters.iter_mut().zip(values.chunks_exact_mut(self.frame_length));
        for ((transmitter, values), frame) in slots.zip(frames).skip(grouped) {
            let mut rng = self.generator(frame);
            transmitter.start(&mut rng);
            self.channel.transmit(transmitter.codeword(), &mut rng, values);
            generators.extend(T::RETRANSMITS.then_some(rng));
        }
    }

    /// Fills every slot, for a channel that takes a whole batch, which starts at frame `first`.
    fn send_as_batch<T: Transmitter>(
        &self,
        batch: &mut Batch<T>,
        first: u64,
    ) -> Result<(), ChannelError> {
        let mut rng = self.generator(first);
        batch.transmitters.iter_mut().for_each(|transmitter| transmitter.start(&mut rng));
        let codewords: Vec<&[u64]> = batch.transmitters.iter().map(T::codeword).collect();
        self.channel.transmit_batch(&codewords, &mut rng, &mut batch.values)
    }
}
