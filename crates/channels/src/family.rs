//! The traits that a channel implements in order to be simulated.

use std::fmt;
use std::panic::RefUnwindSafe;

use codes::ObservationKind;
use cpu::Simd;
use numerics::EbN0;

use crate::inter_frame::INTER_FRAME_LANES;
use crate::{
    AnyChannel, BuiltInFamily, ChannelError, Information, Level, Model, Modulated, Symbol,
};

/// The generator that a frame's noise is drawn from.
pub type ChannelRng = rand_xoshiro::Xoshiro256PlusPlus;

/// A channel at one noise level, with the receiver's demodulator.
pub trait DynChannel: Send + Sync {
    /// Sends one codeword, and writes what the receiver [observes](DynChannel::observation), which as a rule is one LLR
    /// for each bit. All randomness must come from `rng`.
    ///
    /// Bit i of the word is bit `i % 64` of `codeword[i / 64]`. Bits past its end count as zero.
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]);

    /// The kind of observation that the channel writes for each frame.
    fn observation(&self) -> ObservationKind {
        ObservationKind::Llrs
    }

    /// As [`DynChannel::transmit`] for each frame and its own generator, which a channel may do faster with inter-frame
    /// SIMD. The frames' LLRs follow each other in `llrs`.
    fn transmit_inter_frame(
        &self,
        codewords: [&[u64]; INTER_FRAME_LANES],
        rngs: [ChannelRng; INTER_FRAME_LANES],
        llrs: &mut [f32],
    ) {
        #[allow(deprecated)]
        self.transmit_abreast(codewords, rngs, llrs);
    }

    /// The earlier name of [`DynChannel::transmit_inter_frame`].
    #[deprecated(since = "0.1.1", note = "use `transmit_inter_frame`")]
    fn transmit_abreast(
        &self,
        codewords: [&[u64]; INTER_FRAME_LANES],
        rngs: [ChannelRng; INTER_FRAME_LANES],
        llrs: &mut [f32],
    ) {
        one_by_one(self, codewords, rngs, llrs);
    }

    /// Sends one codeword with the noise given as [`ChannelFamily::normals`] independent standard normal variables,
    /// which rare-event sampling chooses. It is called only if the family has such variables.
    ///
    /// # Panics
    /// The built-in channels panic if `normals` is too short.
    fn transmit_normals(&self, _codeword: &[u64], _normals: &[f32], llrs: &mut [f32]) {
        llrs.fill(f32::NAN);
    }

    /// For a built-in channel that delivers symbols, the value under which each of the first n normal variables makes
    /// its bit suffer an error. Rare-event sampling then treats the channel as a discrete one.
    #[doc(hidden)]
    fn quantile_of_hits(&self) -> Option<f32> {
        None
    }

    /// For a built-in channel that delivers symbols, writes the frame that its receiver observes if `word` arrives.
    #[doc(hidden)]
    fn observe_word(&self, _word: &[Symbol], frame: &mut [f32]) {
        frame.fill(f32::NAN);
    }

    /// The number of frames that [`DynChannel::transmit_batch`] takes at once. If it is above 1, a simulation calls
    /// that method instead of [`DynChannel::transmit`]. It always groups the same frames, so the frames of a batch may
    /// share their randomness.
    fn batch_size(&self) -> usize {
        1
    }

    /// Sends one frame for each of `codewords`. Their LLRs follow each other in `llrs`.
    ///
    /// # Errors
    /// If a user-defined channel fails on the batch; the default implementation never fails.
    fn transmit_batch(
        &self,
        codewords: &[&[u64]],
        rng: &mut ChannelRng,
        llrs: &mut [f32],
    ) -> Result<(), ChannelError> {
        let n = (llrs.len() / codewords.len().max(1)).max(1);
        codewords
            .iter()
            .zip(llrs.chunks_mut(n))
            .for_each(|(codeword, llrs)| self.transmit(codeword, rng, llrs));
        Ok(())
    }

    /// The built-in channel that this one equals, if any. Importance sampling needs it to know the noise distribution.
    fn distribution(&self) -> Option<AnyChannel> {
        #[allow(deprecated)]
        self.law()
    }

    /// The earlier name of [`DynChannel::distribution`].
    #[deprecated(since = "0.1.1", note = "use `distribution`")]
    fn law(&self) -> Option<AnyChannel> {
        None
    }
}

impl dyn DynChannel {
    /// This channel, with the same noise, for a decoder that takes observations of `kind`.
    ///
    /// # Errors
    /// If the channel cannot give observations of that kind.
    pub fn observed_as(self: Box<Self>, kind: ObservationKind) -> Result<Box<Self>, ChannelError> {
        match (kind, self.distribution()) {
            _ if kind == self.observation() => Ok(self),
            (ObservationKind::LlrsAndPhase, Some(AnyChannel::PhaseNoise(channel))) => {
                Ok(Box::new(channel.with_concentration()))
            }
            (ObservationKind::LlrsAndPhase, _) => Err(ChannelError::Other(
                "a decoder that takes pilots needs the phase-noise channel",
            )),
            _ => Err(ChannelError::Other("the decoder cannot read what this channel delivers")),
        }
    }
}

/// Sends each frame of an inter-frame batch separately, with its own generator.
pub(crate) fn one_by_one(
    channel: &(impl DynChannel + ?Sized),
    codewords: [&[u64]; INTER_FRAME_LANES],
    rngs: [ChannelRng; INTER_FRAME_LANES],
    llrs: &mut [f32],
) {
    let frames = llrs.chunks_mut((llrs.len() / INTER_FRAME_LANES).max(1));
    for ((codeword, mut rng), llrs) in codewords.into_iter().zip(rngs).zip(frames) {
        channel.transmit(codeword, &mut rng, llrs);
    }
}

/// Channels that differ only in their noise level.
pub trait ChannelFamily: Send + Sync + RefUnwindSafe {
    /// A name and every parameter but the noise level. Stored results are reused if and only if their keys are equal,
    /// so the key must change whenever the channel does.
    fn key(&self) -> String;

    /// The name of the random stream. Channels with the same name draw the same random numbers. By default it is the
    /// key.
    fn noise_name(&self) -> String {
        self.key()
    }

    /// The channel at the noise level `level`, for a code of `rate` message bits per code bit. `simd` may change its
    /// speed, but never its output.
    ///
    /// # Errors
    /// If `level` is of the wrong kind for this family, or a parameter is out of range.
    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError>;

    /// The noise level at the point `db` of the decibel scale on which SNR thresholds are searched. The error rate must
    /// fall as `db` rises. The kind of the result also decides which key sets the noise level in a config. By default
    /// the level is Eb/N0.
    ///
    /// # Errors
    /// If `db` or `rate` is out of range.
    fn level_at(&self, db: f64, _rate: f64) -> Result<Level, ChannelError> {
        Ok(Level::EbN0(EbN0::from_db(db)?))
    }

    /// The number of variables that [`DynChannel::transmit_normals`] takes for a frame of `n` bits. With `None`, error
    /// rates are always estimated by plain Monte Carlo.
    fn normals(&self, _n: usize) -> Option<usize> {
        None
    }

    /// The number of code bits in one transmitted symbol, whose energy is the Es of Es/N0.
    fn bits_per_symbol(&self) -> usize {
        1
    }

    /// The approximate capacity and dispersion per code bit. The search for an SNR threshold takes its starting point
    /// and its design point from them.
    fn information(&self, level: Level, rate: f64) -> Option<Information> {
        Some(self.built_in()?.model()?.channel(level, rate).ok()?.information())
    }

    /// The Bhattacharyya parameter of each of `n` code bits, for a code that is designed for this channel.
    fn bhattacharyya(&self, _level: Level, _rate: f64, _n: usize) -> Option<Vec<f64>> {
        None
    }

    /// The [observation](DynChannel::observation) of a built-in family's channels, which decides the default decoder
    /// and the default order of the code bits.
    #[doc(hidden)]
    fn delivers(&self) -> ObservationKind {
        ObservationKind::Llrs
    }

    /// The other parameters of the channel that change with its noise level, at `level`.
    #[doc(hidden)]
    fn tied_levels(&self, _level: Level) -> Vec<Level> {
        Vec::new()
    }

    /// The built-in family that this one equals, if any.
    fn built_in(&self) -> Option<BuiltInFamily> {
        #[allow(deprecated)]
        self.modulated().map(BuiltInFamily::Modulated).or(self.model().map(BuiltInFamily::Model))
    }

    /// One case of [`ChannelFamily::built_in`].
    #[deprecated(since = "0.1.1", note = "use `built_in`")]
    fn modulated(&self) -> Option<Modulated> {
        None
    }

    /// The other case of [`ChannelFamily::built_in`].
    #[deprecated(since = "0.1.1", note = "use `built_in`")]
    fn model(&self) -> Option<Model> {
        None
    }

    /// Whether the calibration study of the rare-event estimators covers this kind of channel. Only a built-in channel
    /// may return true.
    #[doc(hidden)]
    fn is_calibrated(&self) -> bool {
        false
    }
}

impl dyn ChannelFamily {
    /// The binary-input model that this family is, if it is one; see [`BuiltInFamily::model`].
    pub fn as_model(&self) -> Option<Model> {
        self.built_in()?.model()
    }
}

impl fmt::Debug for dyn ChannelFamily {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.key())
    }
}

impl PartialEq for dyn ChannelFamily {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}
