//! Bit-interleaved coded modulation in Gaussian noise, with or without Rayleigh fading.

use std::cell::RefCell;

use cpu::Simd;
use numerics::{gaussian, signs, triangular_interleaver};

use crate::inter_frame::{Generators, INTER_FRAME_LANES};
use crate::noise::{self, PAIRS, Rows};
use crate::{
    BiAwgn, BuiltInFamily, ChannelError, ChannelFamily, ChannelRng, Demapper, DynChannel,
    Information, Level, Model, Modulation, polar_mapping,
};

/// How the gain h varies. It has unit mean power, and the receiver knows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fading {
    /// h = 1.
    None,
    /// Rayleigh, drawn anew for each symbol.
    Fast,
    /// Rayleigh, constant over each of this many blocks of symbols, whose lengths are as equal as possible.
    Blocks(usize),
}

/// The channel y = h·x + z, with symbols x, gains h and Gaussian noise z. If the frame does not fill the last symbol,
/// it is padded with zeros.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Modulated {
    /// The constellation.
    pub modulation: Modulation,
    /// The fading process.
    pub fading: Fading,
    /// The demapper, which is exact by default.
    pub demapper: Demapper,
    /// Whether the bits pass through [`triangular_interleaver`] first; by default they do.
    pub interleaved: bool,
    /// Whether the bits i, i + n/b, … share a real dimension of b bits, as the polar transform combines them. This takes
    /// the place of the interleaver, and is off by default.
    pub has_polar_mapping: bool,
}

/// One real dimension of one of a frame's symbols. Its noise is the normal variable with the same index.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RealDimension {
    /// The code bits that set its amplitude, the lowest bit of the label first. Padding is left out.
    pub positions: Vec<usize>,
    /// The index of its fading gain; 0 without fading.
    pub gain: usize,
}

impl Fading {
    /// The distribution of one symbol's |h|², as quadrature nodes (power, probability).
    pub fn powers(self) -> Vec<(f64, f64)> {
        // The power is exponentially distributed, and the nodes are evenly spaced in its logarithm.
        let powers = (-44..=7)
            .map(|step| (0.5 * f64::from(step)).exp())
            .map(|power| (power, 0.5 * power * (-power).exp()));
        if self == Self::None { vec![(1.0, 1.0)] } else { powers.collect() }
    }
}

impl Modulated {
    /// The channel with the exact demapper and the interleaver.
    pub fn new(modulation: Modulation, fading: Fading) -> Self {
        Self {
            modulation,
            fading,
            demapper: Demapper::Exact,
            interleaved: true,
            has_polar_mapping: false,
        }
    }

    /// Without fading, each bit of BPSK and of QPSK sees the same [`BiAwgn`] at equal Eb/N0.
    pub(crate) fn is_biawgn(&self) -> bool {
        self.fading == Fading::None && self.modulation.bits() <= 2
    }

    /// The numbers of symbols and of independent gains in a frame of `n` bits.
    fn counts(&self, n: usize) -> (usize, usize) {
        let symbols = n.div_ceil(self.modulation.bits());
        match self.fading {
            Fading::None => (symbols, 0),
            Fading::Fast => (symbols, symbols),
            Fading::Blocks(blocks) => (symbols, blocks.clamp(1, symbols.max(1))),
        }
    }

    fn order(&self, n: usize) -> Vec<usize> {
        match (self.has_polar_mapping, self.interleaved) {
            (true, _) => polar_mapping::order(self.modulation, n),
            (false, true) => triangular_interleaver(n).collect(),
            (false, false) => (0..n).collect(),
        }
    }

    /// With the polar mapping, the Bhattacharyya parameters of the channels into which the first steps of SC turn the
    /// bits of one real dimension. `None` unless those steps combine just these bits in a frame of `n`.
    #[doc(hidden)]
    pub fn polarised_bhattacharyya(&self, level: Level, rate: f64, n: usize) -> Option<Vec<f64>> {
        let bits = self.modulation.bits();
        let fits = self.has_polar_mapping
            && bits.is_power_of_two()
            && n.is_power_of_two()
            && n >= bits.max(2);
        let ModulatedChannel { amplitudes, gain, .. } =
            self.at_level(level, rate, Simd::PORTABLE).ok().filter(|_| fits)?;
        Some(polar_mapping::polarised_bhattacharyya(&amplitudes, gain, self.fading, self.demapper))
    }

    /// The real dimensions of a frame of `n` bits, and the number of its gains.
    #[doc(hidden)]
    pub fn real_dimensions(&self, n: usize) -> (Vec<RealDimension>, usize) {
        let ((symbols, gains), dimensions) = (self.counts(n), self.modulation.dimensions());
        let order = if self.skips_interleaver() { (0..n).collect() } else { self.order(n) };
        let mut all = Vec::with_capacity(symbols * dimensions);
        for (symbol, positions) in order.chunks(self.modulation.bits()).enumerate() {
            // Block b starts at symbol ⌊b·symbols/gains⌋.
            let gain = ((symbol + 1) * gains).saturating_sub(1) / symbols;
            all.extend((0..dimensions).map(|first| RealDimension {
                positions: positions.iter().skip(first).step_by(dimensions).copied().collect(),
                gain,
            }));
        }
        (all, gains)
    }

    /// With BPSK, interleaving changes nothing unless neighbouring symbols share a gain.
    fn skips_interleaver(&self) -> bool {
        self.modulation == Modulation::Bpsk
            && (self.fading == Fading::Fast || !self.interleaved || self.has_polar_mapping)
    }

    fn at_level(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<ModulatedChannel, ChannelError> {
        let Level::EbN0(ebn0) = level else {
            return Err(ChannelError::Level(level, Model::BiAwgn));
        };
        // The mean LLR of BPSK is 4·Es/N0, and the noise has the variance N0/2 in each dimension.
        let gain = (BiAwgn::new(ebn0, rate)?.mean_llr() / 2.0 * self.modulation.bits() as f64)
            .sqrt() as f32;
        Ok(ModulatedChannel { family: *self, simd, amplitudes: self.modulation.amplitudes(), gain })
    }

    /// For each bit of a real dimension, the distribution of its LLR as quadrature nodes. A positive LLR favours the
    /// bit that was sent.
    fn llr_distributions(&self, level: Level, rate: f64) -> Option<Vec<Vec<(f64, f64)>>> {
        let ModulatedChannel { amplitudes, gain, .. } =
            self.at_level(level, rate, Simd::PORTABLE).ok()?;
        let powers = self.fading.powers();
        let mut distributions = vec![Vec::new(); amplitudes.len().ilog2() as usize];
        for (&(power, probability), (label, x)) in
            powers.iter().flat_map(|power| amplitudes.iter().enumerate().map(move |x| (power, x)))
        {
            for (z, weight) in gaussian::nodes(0.25, 8.0) {
                let gain = gain * power.sqrt() as f32;
                for (bit, (distribution, llr)) in distributions
                    .iter_mut()
                    .zip(Demapper::Exact.llrs(&amplitudes, gain, gain * x + z as f32))
                    .enumerate()
                {
                    distribution.push((
                        f64::from(if label >> bit & 1 == 1 { -llr } else { llr }),
                        probability * weight / amplitudes.len() as f64,
                    ));
                }
            }
        }
        Some(distributions)
    }
}

impl ChannelFamily for Modulated {
    fn key(&self) -> String {
        let Self { modulation, fading, demapper, interleaved, has_polar_mapping } = *self;
        let interleaved =
            if has_polar_mapping { "as the transform".to_owned() } else { interleaved.to_string() };
        let fading = match fading {
            Fading::None if self.is_biawgn() => return Model::BiAwgn.key(),
            Fading::None => "no".to_owned(),
            Fading::Fast => "fast".to_owned(),
            Fading::Blocks(blocks) => format!("{blocks} blocks of"),
        };
        let is_exact = match demapper {
            Demapper::Exact => true,
            Demapper::MaxLog => false,
        };
        format!(
            "{} bits a symbol, {fading} fading, exact {is_exact}, interleaved {interleaved}",
            modulation.bits()
        )
    }

    fn noise_name(&self) -> String {
        Self { demapper: Demapper::Exact, ..*self }.key()
    }

    fn channel(
        &self,
        level: Level,
        rate: f64,
        simd: Simd,
    ) -> Result<Box<dyn DynChannel>, ChannelError> {
        if self.is_biawgn() {
            ChannelFamily::channel(&Model::BiAwgn, level, rate, simd)
        } else {
            Ok(Box::new(self.at_level(level, rate, simd)?))
        }
    }

    /// The noise of each symbol's dimensions, and then the real and the imaginary parts of the gains.
    fn normals(&self, n: usize) -> Option<usize> {
        let (symbols, gains) = self.counts(n);
        Some(if self.is_biawgn() { n } else { self.modulation.dimensions() * symbols + 2 * gains })
    }

    fn bits_per_symbol(&self) -> usize {
        self.modulation.bits()
    }

    fn information(&self, level: Level, rate: f64) -> Option<Information> {
        if self.is_biawgn() {
            return ChannelFamily::information(&Model::BiAwgn, level, rate);
        }
        let each: Vec<Information> = self
            .llr_distributions(level, rate)?
            .iter()
            .map(|distribution| Information::of_llr_distribution(distribution.iter().copied()))
            .collect();
        let mean =
            |part: fn(&Information) -> f64| each.iter().map(part).sum::<f64>() / each.len() as f64;
        Some(Information {
            capacity: mean(|each| each.capacity),
            dispersion: mean(|each| each.dispersion),
        })
    }

    fn bhattacharyya(&self, level: Level, rate: f64, n: usize) -> Option<Vec<f64>> {
        let of_distribution = |distribution: &Vec<(f64, f64)>| {
            distribution
                .iter()
                .map(|(llr, probability)| probability / (0.5 * llr).cosh())
                .sum::<f64>()
                .min(1.0)
        };
        let (by_bit, mut parameters): (Vec<f64>, _) = (
            self.llr_distributions(level, rate)?.iter().map(of_distribution).collect(),
            vec![1.0; n],
        );
        for (place, position) in self.order(n).into_iter().enumerate() {
            parameters[position] =
                by_bit[place % self.modulation.bits() / self.modulation.dimensions()];
        }
        Some(parameters)
    }

    fn built_in(&self) -> Option<BuiltInFamily> {
        Some(BuiltInFamily::Modulated(*self))
    }

    fn modulated(&self) -> Option<Modulated> {
        Some(*self)
    }

    fn model(&self) -> Option<Model> {
        BuiltInFamily::Modulated(*self).model()
    }

    /// Every variant is named, so that a new one does not inherit the calibration of the others.
    fn is_calibrated(&self) -> bool {
        use Modulation::{Bpsk, Qam16, Qam64, Qam256, Qpsk};
        matches!(
            self,
            Self {
                modulation: Bpsk | Qpsk | Qam16 | Qam64 | Qam256,
                fading: Fading::None | Fading::Fast | Fading::Blocks(_),
                demapper: Demapper::Exact | Demapper::MaxLog,
                interleaved: true | false,
                has_polar_mapping: true | false,
            }
        )
    }
}

/// A [`Modulated`] channel at one SNR.
struct ModulatedChannel {
    family: Modulated,
    simd: Simd,
    amplitudes: Vec<f32>,
    /// The ratio of the signal's amplitude to the standard deviation of the noise.
    gain: f32,
}

/// Working memory. It is thread-local, because threads share a channel and n is known only with each frame.
#[derive(Default)]
struct Scratch {
    order: Vec<usize>,
    /// The channel that `order` is for.
    family: Option<Modulated>,
    /// For each frame, the noise of its symbols and then the magnitudes of its fades.
    draws: Vec<f32>,
    gains: Vec<f32>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl ModulatedChannel {
    /// Sends frames of equal length. `draw` receives a slice and a count. It must fill each frame's equal share of the
    /// slice with that many normal samples, followed by the magnitudes of the frame's fading gains.
    #[inline(always)]
    fn send(&self, codewords: &[&[u64]], llrs: &mut [f32], draw: impl FnOnce(&mut [f32], usize)) {
        let n = llrs.len() / codewords.len();
        let (symbols, fades) = self.family.counts(n);
        let samples = self.family.modulation.dimensions() * symbols;
        let mut scratch = SCRATCH.take();
        if (scratch.order.len(), scratch.family) != (n, Some(self.family)) {
            (scratch.order, scratch.family) = (self.family.order(n), Some(self.family));
        }
        let Scratch { order, draws, gains, .. } = &mut scratch;
        draws.resize(codewords.len() * (samples + fades), 0.0);
        gains.resize(symbols, 0.0);
        draw(draws, samples);
        for (frame, codeword) in codewords.iter().enumerate() {
            let (noise, faded) =
                draws[frame * (samples + fades)..][..samples + fades].split_at(samples);
            match fades {
                0 => gains.fill(self.gain),
                _ if fades == symbols => {}
                _ => faded.iter().enumerate().for_each(|(block, &gain)| {
                    gains[block * symbols / fades..(block + 1) * symbols / fades].fill(gain)
                }),
            }
            let (gains, llrs) =
                (if fades == symbols { faded } else { &gains[..] }, &mut llrs[frame * n..][..n]);
            if self.amplitudes.len() == 2 {
                self.antipodal(codeword, noise, order, gains, llrs);
            } else {
                self.quadrature(codeword, noise, order, gains, llrs);
            }
        }
        SCRATCH.set(scratch);
    }

    /// The LLRs of BPSK and QPSK. Each dimension carries a single bit, so positive noise can be defined as pushing
    /// toward the bit that was sent.
    #[inline(always)]
    fn antipodal(
        &self,
        codeword: &[u64],
        noise: &[f32],
        order: &[usize],
        gains: &[f32],
        llrs: &mut [f32],
    ) {
        let amplitude = self.amplitudes[0];
        let llr = move |gain: f32, noise: f32| 2.0 * gain * amplitude * (gain * amplitude + noise);
        if self.family.skips_interleaver() {
            llrs.iter_mut()
                .zip(gains.iter().zip(noise))
                .for_each(|(own, (&gain, &noise))| *own = llr(gain, noise));
        } else {
            let shift = self.family.modulation.dimensions() / 2;
            order.iter().zip(noise).enumerate().for_each(|(place, (&position, &noise))| {
                llrs[position] = llr(gains[place >> shift], noise)
            });
        }
        signs::negate_where(codeword, llrs);
    }

    /// The LLRs of QAM with several bits in each dimension.
    fn quadrature(
        &self,
        codeword: &[u64],
        noise: &[f32],
        order: &[usize],
        gains: &[f32],
        llrs: &mut [f32],
    ) {
        for ((positions, &gain), noise) in
            order.chunks(self.family.modulation.bits()).zip(gains).zip(noise.chunks(2))
        {
            for (dimension, noise) in noise.iter().enumerate() {
                let positions = positions.iter().skip(dimension).step_by(2);
                let label = positions.clone().enumerate().fold(0, |label, (bit, &position)| {
                    label | usize::from(signs::bit(codeword, position)) << bit
                });
                let found = self.family.demapper.llrs(
                    &self.amplitudes,
                    gain,
                    gain * self.amplitudes[label] + noise,
                );
                positions.zip(found).for_each(|(&position, llr)| llrs[position] = llr);
            }
        }
    }
}

impl DynChannel for ModulatedChannel {
    fn transmit(&self, codeword: &[u64], rng: &mut ChannelRng, llrs: &mut [f32]) {
        cpu::kernel!(self.simd, || self.send(
            &[codeword],
            llrs,
            #[inline(always)]
            |draws, samples| {
                noise::fill(rng, &mut draws[..samples]);
                for gains in draws[samples..].chunks_mut(2 * PAIRS) {
                    noise::rayleigh(&noise::draw(rng), self.gain * self.gain, gains);
                }
            }
        ));
    }

    fn transmit_inter_frame(
        &self,
        codewords: [&[u64]; INTER_FRAME_LANES],
        rngs: [ChannelRng; INTER_FRAME_LANES],
        llrs: &mut [f32],
    ) {
        cpu::kernel!(self.simd, || self.send(
            &codewords,
            llrs,
            #[inline(always)]
            |draws, samples| {
                let (mut generators, stride) =
                    (Generators::load(&rngs), draws.len() / INTER_FRAME_LANES);
                noise::fill_inter_frame(self.simd, &mut generators, draws, samples);
                let mut rows = Rows([[0; PAIRS]; INTER_FRAME_LANES]);
                for start in (samples..stride).step_by(2 * PAIRS) {
                    generators.draw(self.simd, &mut rows.0);
                    for (lane, row) in rows.0.iter().enumerate() {
                        let gains =
                            &mut draws[lane * stride + start..][..(stride - start).min(2 * PAIRS)];
                        noise::rayleigh(row, self.gain * self.gain, gains);
                    }
                }
            }
        ));
    }

    fn transmit_normals(&self, codeword: &[u64], normals: &[f32], llrs: &mut [f32]) {
        cpu::kernel!(self.simd, || self.send(
            &[codeword],
            llrs,
            #[inline(always)]
            |draws, samples| {
                let (noise, gains) = draws.split_at_mut(samples);
                noise.copy_from_slice(&normals[..samples]);
                let (real, imaginary) = normals[samples..].split_at(gains.len());
                for (gain, (a, b)) in gains.iter_mut().zip(real.iter().zip(imaginary)) {
                    *gain = self.gain * (0.5 * (a * a + b * b)).sqrt();
                }
            }
        ));
    }
}
