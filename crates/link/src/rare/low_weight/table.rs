//! The LLRs of one real dimension, for each channel state, label and value of the noise.

use channels::{AnyChannel, BiAwgn, ChannelFamily, DynChannel, EbN0, Level, Model};
use montecarlo::FrameRng;
use numerics::{gaussian, signs};
use rand::RngExt;

use super::geometry::KnownChannel;
use super::states::States;
use crate::LinkError;
use crate::latent::LatentChannel;

/// Gaussian noise is drawn up to this many standard deviations, beyond which lies a probability under 1e-32.
const NOISE_REACH: f64 = 12.0;

/// The width Δ of the cells over which the proposal density of the noise is constant. For each position of a word's
/// support, that adds Δ²/12, or half a percent, to the relative variance of the importance weight.
const NOISE_STEP: f64 = 0.25;

/// The largest number of bits in the label of one real dimension.
const LABEL_BITS: usize = 4;

pub(super) struct Table {
    pub(super) states: States,
    /// Roughly the probability of each bin of states.
    pub(super) priors: Vec<f64>,
    pub(super) labels: usize,
    /// The middle and roughly the probability of each cell of the noise. A discrete channel has two, with their
    /// exact probabilities.
    cells: Vec<(f64, f64)>,
    is_discrete: bool,
    /// By state, label and cell, the LLR of each bit toward the value that was sent.
    llrs: Vec<[f32; LABEL_BITS]>,
}

impl Table {
    /// Tabulates the LLRs by sending frames of one symbol through the channel itself.
    pub(super) fn new(
        known: KnownChannel,
        latent: &LatentChannel,
        level: Level,
        rate: f64,
    ) -> Result<Self, LinkError> {
        let (mut states, mut own) = (States::Fixed, None::<Box<dyn DynChannel>>);
        // The bits and the noise variables of a symbol, and the distance between the bits of one label.
        let (mut bits, mut dimensions, mut stride) = (1, 1, 1);
        match (known, latent.channel.distribution()) {
            (KnownChannel::Modulated(mut channel), _) => {
                (bits, dimensions) = (channel.modulation.bits(), channel.modulation.dimensions());
                (stride, channel.interleaved, channel.has_polar_mapping) = (2, false, false);
                own = Some(channel.channel(level, rate, latent.simd)?);
                if !latent.gains.is_empty() {
                    let ebn0 = EbN0::from_db(level.get()).map_err(channels::ChannelError::from)?;
                    let snr = BiAwgn::new(ebn0, rate)?.mean_llr() / 2.0 * bits as f64;
                    states = States::gains(snr, latent.gains.clone());
                }
            }
            (KnownChannel::PhaseError, Some(AnyChannel::PhaseNoise(phase_noise))) => {
                (bits, dimensions, states) = (2, 2, States::phase(phase_noise.pilot_deviation()));
            }
            _ if latent.joint.is_some() => {
                own = Some(ChannelFamily::channel(&Model::BiAwgn, level, rate, latent.simd)?);
            }
            _ => {}
        }
        let (channel, bins) = (own.as_deref().unwrap_or(&*latent.channel), states.bins());
        let (labels, cells) = (1 << known.label_bits(), cells(latent, level));
        let mut llrs = Vec::with_capacity(bins.len() * labels * cells.len());
        let variables = dimensions + if matches!(states, States::Fixed) { 0 } else { 2 };
        for (&(_, state), label) in bins.iter().flat_map(|bin| (0..labels).map(move |at| (bin, at)))
        {
            let spread = |word, bit: usize| word | (label as u64 >> bit & 1) << (stride * bit);
            let codeword = [(0..LABEL_BITS).fold(0, spread)];
            for &(noise, _) in &cells {
                let (mut point, mut frame) = ([noise as f32; 4], [0.0; 2 * LABEL_BITS]);
                point[dimensions..][..2].copy_from_slice(&state);
                channel.transmit_normals(&codeword, &point[..variables], &mut frame[..bits]);
                signs::negate_where(&codeword, &mut frame);
                llrs.push(std::array::from_fn(|bit| frame[stride * bit]));
            }
        }
        let priors = bins.into_iter().map(|(prior, _)| prior).collect();
        Ok(Self { states, priors, labels, cells, is_discrete: latent.is_discrete(), llrs })
    }

    /// For each cell, its probability times e^(−`tilt`·Σℓ), with the sum over the bits of `mask`.
    pub(super) fn tilted(
        &self,
        tilt: f64,
        bin: usize,
        label: usize,
        mask: usize,
    ) -> impl Iterator<Item = f64> {
        let llrs = &self.llrs[(bin * self.labels + label) * self.cells.len()..];
        self.cells.iter().zip(llrs).map(move |(&(_, probability), llrs)| {
            let chosen = (0..LABEL_BITS).filter(|bit| mask >> bit & 1 == 1);
            let margin: f64 = chosen.map(|bit| f64::from(llrs[bit])).sum();
            if probability > 0.0 { probability * (-tilt * margin).exp() } else { 0.0 }
        })
    }

    /// Draws noise from within a cell. Returns it with its true density over the density that it was drawn from.
    pub(super) fn draw_noise(&self, cell: usize, rng: &mut FrameRng) -> (f32, f64) {
        let (middle, probability) = self.cells[cell];
        if self.is_discrete {
            return (middle as f32, probability);
        }
        let noise = middle + NOISE_STEP * (rng.random::<f64>() - 0.5);
        (noise as f32, NOISE_STEP * gaussian::density(noise))
    }
}

fn cells(latent: &LatentChannel, level: Level) -> Vec<(f64, f64)> {
    if latent.is_discrete() {
        return vec![(f32::MIN.into(), level.get()), (f32::MAX.into(), 1.0 - level.get())];
    }
    let middle = |cell: usize| (cell as f64 + 0.5) * NOISE_STEP - NOISE_REACH;
    let middles = (0..(2.0 * NOISE_REACH / NOISE_STEP) as usize).map(middle);
    middles.map(|noise| (noise, NOISE_STEP * gaussian::density(noise))).collect()
}
