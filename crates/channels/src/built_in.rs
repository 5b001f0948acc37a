//! The built-in models as implementations of the channel traits.

use cpu::Simd;
use num_complex::Complex64;
use numerics::{Probability, gaussian, signs};

use crate::family::one_by_one;
use crate::inter_frame::INTER_FRAME_LANES;
use crate::{
    AnyChannel, Bec, BiAwgn, Bsc, ChannelError, ChannelFamily, ChannelRng, DynChannel, Level,
    Model, Modulated, PhaseNoise,
};

/// A family of channels whose distribution is known, as bounds, code design and importance sampling need it to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuiltInFamily {
    /// A binary-input channel.
    Model(Model),
    /// QAM, fading, or both.
    Modulated(Modulated),
}

impl BuiltInFamily {
    /// The channel, if it has QAM or fading.
    #[doc(hidden)]
    pub fn modulated(self) -> Option<Modulated> {
        if let Self::Modulated(channel) = self { Some(channel) } else { None }
    }

    /// The binary-input model that this family equals, if there is one. Without fading, BPSK and QPSK are biAWGN.
    pub fn model(self) -> Option<Model> {
        match self {
            Self::Model(model) => Some(model),
            Self::Modulated(channel) => channel.is_biawgn().then_some(Model::BiAwgn),
        }
    }
}

/// The noise of a frame is one standard normal variable for each bit, positive toward the bit that was sent. With phase
/// noise two more follow, for [`pilot_noise`]. The BSC flips a bit, and the BEC erases it, if its variable is below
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
        Ok(Box::new(ModelChannel {
            channel,
            simd,
            quantile: channel.hit_quantile().unwrap_or(0.0),
        }))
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

    fn built_in(&self) -> Option<BuiltInFamily> {
        Some(BuiltInFamily::Model(*self))
    }

    fn model(&self) -> Option<Model> {
        Some(*self)
    }

    fn is_calibrated(&self) -> bool {
        matches!(self, Self::BiAwgn | Self::PhaseNoise { .. } | Self::Bsc | Self::Bec)
    }
}

/// The complex noise on the pilots, from the two normal variables that follow those of the bits.
pub fn pilot_noise(normals: &[f32]) -> Complex64 {
    let part = |index: usize| normals.get(index).copied().map_or(0.0, f64::from);
    Complex64::new(part(0), part(1))
}

impl AnyChannel {
    /// For the BSC and the BEC, the standard normal quantile Φ⁻¹(p) of the crossover or erasure probability p.
    pub fn hit_quantile(&self) -> Option<f32> {
        let quantile = |probability: Probability| -gaussian::inverse_tail(probability.get()) as f32;
        match self {
            Self::BiAwgn(_) | Self::PhaseNoise(_) => None,
            Self::Bsc(bsc) => Some(quantile(bsc.crossover())),
            Self::Bec(bec) => Some(quantile(bec.erasure())),
        }
    }
}

/// A built-in model at one noise level.
struct ModelChannel {
    channel: AnyChannel,
    simd: Simd,
    quantile: f32,
}

impl DynChannel for ModelChannel {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]) {
        self.channel.transmit(codeword, rng, llrs);
    }

    fn transmit_inter_frame(
        &self,
        codewords: [&[u64]; INTER_FRAME_LANES],
        rngs: [ChannelRng; INTER_FRAME_LANES],
        llrs: &mut [f32],
    ) {
        match self.channel {
            AnyChannel::BiAwgn(channel) if llrs.len() >= INTER_FRAME_LANES => {
                channel.transmit_inter_frame(codewords, &rngs, llrs);
            }
            _ => one_by_one(self, codewords, rngs, llrs),
        }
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
            // The sign of a zero would reveal the erased bit; adding +0 clears it.
            llrs.iter_mut().for_each(|llr| *llr += 0.0);
        });
    }

    fn law(&self) -> Option<AnyChannel> {
        Some(self.channel)
    }
}

macro_rules! as_trait_object {
    ($($channel:ty),*) => {$(
        impl DynChannel for $channel {
            fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]) {
                <$channel>::transmit(self, codeword, rng, llrs);
            }
        }
    )*};
}

as_trait_object!(AnyChannel, Bec, BiAwgn, Bsc, PhaseNoise);
