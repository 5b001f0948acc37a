//! What a channel must do to be simulated.

use std::fmt;
use std::panic::RefUnwindSafe;

use cpu::Simd;
use num_complex::Complex64;
use numerics::{EbN0, Probability, gaussian, signs};

use crate::abreast::{ABREAST, Generators};
use crate::{AnyChannel, Channel, ChannelError, Information, Level, Model, Modulated, noise};

/// The generator that a frame's noise is drawn from.
pub type ChannelRng = rand_xoshiro::Xoshiro256PlusPlus;

/// A channel at one noise level, with the receiver's demodulator: [`Channel`] as a trait object.
pub trait DynChannel: Send + Sync {
    /// As [`Channel::transmit`]. All randomness must come from `rng`.
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]);

    /// As [`DynChannel::transmit`] for each frame and its own generator, which a channel may do faster together.
    /// The frames' LLRs follow each other in `llrs`.
    fn transmit_abreast(
        &self,
        codewords: [&[u64]; ABREAST],
        rngs: [ChannelRng; ABREAST],
        llrs: &mut [f32],
    ) {
        one_by_one(self, codewords, rngs, llrs);
    }

    /// The same channel as a function of [`ChannelFamily::normals`] independent standard normal
    /// variables. It is called only if the family has those.
    fn transmit_normals(&self, _codeword: &[u64], _normals: &[f32], llrs: &mut [f32]) {
        llrs.fill(f32::NAN);
    }

    /// Above 1, the frames that [`DynChannel::transmit_batch`] is given at once, in place of any call of
    /// [`DynChannel::transmit`]. A simulation always groups the same frames, so a batch may share its randomness.
    fn batch_size(&self) -> usize {
        1
    }

    /// Sends one frame for each of `codewords`. Their LLRs follow each other in `llrs`.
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

    /// The built-in channel that this is, whose law importance sampling knows.
    fn law(&self) -> Option<AnyChannel> {
        None
    }
}

fn one_by_one(
    channel: &(impl DynChannel + ?Sized),
    codewords: [&[u64]; ABREAST],
    rngs: [ChannelRng; ABREAST],
    llrs: &mut [f32],
) {
    let frames = llrs.chunks_mut((llrs.len() / ABREAST).max(1));
    for ((codeword, mut rng), llrs) in codewords.into_iter().zip(rngs).zip(frames) {
        channel.transmit(codeword, &mut rng, llrs);
    }
}

/// Channels that differ only in their noise level.
pub trait ChannelFamily: Send + Sync + RefUnwindSafe {
    /// A name and every parameter but the level. Stored work is reused if and only if keys are equal,
    /// so change it whenever the channel changes.
    fn key(&self) -> String;

    /// Channels with the same name here draw the same random numbers. By default it is the key.
    fn noise_name(&self) -> String {
        self.key()
    }

    /// The channel at `level`, for a code of `rate` message bits a code bit. `simd` may change its
    /// speed, never its output.
    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError>;

    /// The level at a point of the decibel scale that thresholds are sought on; errors must fall as
    /// `db` rises. Its kind is also the key that sets the level in a config. By default it is Eb/N0.
    fn level_at(&self, db: f64, _rate: f64) -> Result<Level, ChannelError> {
        Ok(Level::EbN0(EbN0::from_db(db)?))
    }

    /// How many variables [`DynChannel::transmit_normals`] takes for a frame of `n` bits. With `None`,
    /// errors are always sampled plainly.
    fn normals(&self, _n: usize) -> Option<usize> {
        None
    }

    /// The code bits of one transmitted symbol, which is what Es/N0 counts the energy of.
    fn bits_per_symbol(&self) -> usize {
        1
    }

    /// The capacity and the dispersion of a code bit, roughly. They give a threshold search its start and its
    /// design point.
    fn information(&self, level: Level, rate: f64) -> Option<Information> {
        Some(self.model()?.channel(level, rate).ok()?.information())
    }

    /// The Bhattacharyya parameter of each of `n` code bits, for a code that is designed for this channel.
    fn bhattacharyya(&self, _level: Level, _rate: f64, _n: usize) -> Option<Vec<f64>> {
        None
    }

    /// The built-in modulation that this is.
    fn modulated(&self) -> Option<Modulated> {
        None
    }

    /// The built-in model that this is, which bounds can be computed for.
    fn model(&self) -> Option<Model> {
        None
    }

    /// Whether the calibration study of weighted sampling covers this kind of channel. Only a built-in one may say so.
    #[doc(hidden)]
    fn is_calibrated(&self) -> bool {
        false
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

/// There is one normal variable for each bit, positive toward the bit that was sent. With phase noise
/// two more follow, for [`pilot_noise`]. A bit of the BSC or the BEC is hit if its variable is under
/// [`AnyChannel::hit_quantile`].
impl ChannelFamily for Model {
    fn key(&self) -> String {
        self.to_string()
    }

    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError> {
        let channel = Model::channel(*self, level, rate)?.with_simd(simd);
        Ok(Box::new(BuiltIn { channel, simd, quantile: channel.hit_quantile().unwrap_or(0.0) }))
    }

    fn level_at(&self, db: f64, rate: f64) -> Result<Level, ChannelError> {
        Model::level_at(*self, db, rate)
    }

    fn normals(&self, n: usize) -> Option<usize> {
        Some(match self {
            Self::BiAwgn | Self::Bsc | Self::Bec => n,
            Self::PhaseNoise { .. } => n + 2,
        })
    }

    fn bits_per_symbol(&self) -> usize {
        if matches!(self, Self::PhaseNoise { .. }) { 2 } else { 1 }
    }

    fn model(&self) -> Option<Model> {
        Some(*self)
    }

    fn is_calibrated(&self) -> bool {
        matches!(self, Self::BiAwgn | Self::PhaseNoise { .. } | Self::Bsc | Self::Bec)
    }
}

/// The noise on the pilots, from the variables that follow those of the bits.
pub fn pilot_noise(normals: &[f32]) -> Complex64 {
    let part = |index: usize| normals.get(index).copied().map_or(0.0, f64::from);
    Complex64::new(part(0), part(1))
}

impl AnyChannel {
    /// For the BSC and the BEC, the normal law's quantile of the crossover or erasure probability.
    pub fn hit_quantile(&self) -> Option<f32> {
        let quantile = |probability: Probability| -gaussian::inverse_tail(probability.get()) as f32;
        match self {
            Self::BiAwgn(_) | Self::PhaseNoise(_) => None,
            Self::Bsc(bsc) => Some(quantile(bsc.crossover())),
            Self::Bec(bec) => Some(quantile(bec.erasure())),
        }
    }
}

struct BuiltIn {
    channel: AnyChannel,
    simd: Simd,
    quantile: f32,
}

impl DynChannel for BuiltIn {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]) {
        self.channel.transmit(codeword, rng, llrs);
    }

    fn transmit_abreast(
        &self,
        codewords: [&[u64]; ABREAST],
        rngs: [ChannelRng; ABREAST],
        llrs: &mut [f32],
    ) {
        let (AnyChannel::BiAwgn(channel), n @ 1..) = (self.channel, llrs.len() / ABREAST) else {
            return one_by_one(self, codewords, rngs, llrs);
        };
        cpu::kernel!(self.simd, || {
            noise::fill_abreast(self.simd, &mut Generators::load(&rngs), llrs, n);
            for (codeword, llrs) in codewords.into_iter().zip(llrs.chunks_exact_mut(n)) {
                channel.demodulate(codeword, llrs);
            }
        });
    }

    fn transmit_normals(&self, codeword: &[u64], normals: &[f32], llrs: &mut [f32]) {
        let (noise, pilots) = normals.split_at(llrs.len());
        llrs.copy_from_slice(noise);
        cpu::kernel!(self.simd, || {
            let [hit, clean] = match self.channel {
                AnyChannel::BiAwgn(channel) => return channel.demodulate(codeword, llrs),
                AnyChannel::PhaseNoise(channel) => {
                    return channel.demodulate(codeword, pilot_noise(pilots), llrs);
                }
                AnyChannel::Bsc(bsc) => [-bsc.llr() as f32, bsc.llr() as f32],
                AnyChannel::Bec(_) => [0.0, f32::INFINITY],
            };
            llrs.iter_mut().for_each(|llr| *llr = if *llr < self.quantile { hit } else { clean });
            signs::negate_where(codeword, llrs);
            // The sign of a zero would give the erased bit away; adding +0 clears it.
            llrs.iter_mut().for_each(|llr| *llr += 0.0);
        });
    }

    fn law(&self) -> Option<AnyChannel> {
        Some(self.channel)
    }
}
