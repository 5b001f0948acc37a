//! Importance sampling of the noise, from a mixture of mean-shifted densities. It ranks codes quickly, but it can miss
//! whole kinds of failure, so it gives no confidence interval.
//!
//! Let z be a frame's standard normal noise, positive toward the sent bit. A *mean shift* lowers z at one position by
//! δ, to where the mean LLR is zero, and has the likelihood ratio r = e^(−δz − δ²/2). The proposal density is a mixture
//! of
//!
//! - the true distribution, which keeps every weight under [`max_weight`];
//! - shifts on the support of a low-weight codeword, which move the frame halfway to a neighbouring codeword, with the
//!   ratio Π r over those positions;
//! - *scattered* shifts, at each position independently with probability π, which degrade the whole frame, with the
//!   ratio Π (1 − π + π·r).
//!
//! A frame's importance weight is one over the weighted sum of these ratios.
//!
//! With phase noise the pilots' noise is drawn first, with a weight of its own. The phase error lowers the mean LLR of
//! one bit of each QPSK symbol, the *weak* bit, and makes the other *strong*. δ then shrinks with the weak bits' mean,
//! and each shift on a strong bit is less likely by a factor γ. Nothing here assumes that the receiver's LLRs are
//! right. A joint receiver undoes the phase error, so its shifts are those for a known phase.
//!
//! On the BSC a shift flips the bit with probability ½, and on the BEC it erases it.

mod codewords;
mod lanes;
mod pilots;
mod shift;
#[cfg(test)]
mod tests;

use channels::{
    AnyChannel, BiAwgn, Model, PhaseNoise, Simd, bernoulli_word, fill_gaussian, pilot_noise,
};
use montecarlo::FrameRng;
use numerics::signs;
use rand::RngExt;

use self::codewords::{Codewords, Damping};
pub(crate) use self::lanes::LANES;
use self::lanes::Lanes;
use self::pilots::Pilots;
use self::shift::{Hits, MeanShift, SCATTERINGS, WordShape};
use crate::word_search::LowWeightWords;

/// The share of the true distribution in the mixture density.
const TRUE_SHARE: f64 = 0.05;

/// The shares of the code's low-weight codewords, of those of the inner code without its outer code, and of the
/// scattered shifts. The first cause undetected errors and the second erasures, and a frame that is degraded as a whole
/// drops the sent word from the list.
const WORD_SHARES: [f64; 2] = [0.35, 0.2];
const SCATTERED_SHARE: f64 = 0.4;

/// With phase noise each word costs three times as much, and more words than this do not repay their cost.
const WORDS_WITH_PHASE: usize = 768;

/// The largest importance weight that a frame of an importance-sampled
/// [`Simulator::sampler`](crate::Simulator::sampler) can have on this channel.
pub fn max_weight(model: Model) -> f64 {
    let pilots = if matches!(model, Model::PhaseNoise { .. }) { pilots::TRUE_SHARE } else { 1.0 };
    1.0 / (TRUE_SHARE * pilots)
}

/// How the proposal treats the channel: as the BSC or the BEC, as biAWGN, or as phase noise with a receiver that trusts
/// the pilots' estimate or one that estimates the phase jointly with the codeword.
enum ChannelKind {
    Discrete(Hits),
    Coherent,
    Estimated(PhaseNoise, Pilots),
    Joint(Pilots),
}

pub(crate) struct Proposal {
    channel: ChannelKind,
    /// The shifts for each quantised phase error, with the powers of their γ.
    shifts: Vec<(MeanShift, Vec<f64>)>,
    /// The sets of low-weight words, each with its share of the mixture density.
    codewords: Vec<(f64, Codewords)>,
    /// The share of each distribution of scattered shifts.
    scattered_share: f64,
    simd: Simd,
}

/// What the importance weights of up to [`LANES`] frames depend on. They are computed together, by inter-frame SIMD.
pub(crate) struct Draws {
    /// ln r at each position, with ln γ added at the strong ones.
    ratios: Vec<Lanes>,
    /// For each distribution of scattered shifts, a and b such that a position contributes the factor a + b·r.
    scattered: [[Lanes; 2]; SCATTERINGS],
    /// For each set of codewords, its [`Codewords::total`].
    totals: [Lanes; WORD_SHARES.len()],
    pilot_weights: Lanes,
    /// The strong positions of the latest frame.
    strong: Vec<u64>,
}

impl Draws {
    pub(crate) fn new(n: usize) -> Self {
        let ones = [1.0; LANES];
        Self {
            ratios: vec![ones; n],
            scattered: [[ones; 2]; SCATTERINGS],
            totals: [ones; WORD_SHARES.len()],
            pilot_weights: ones,
            strong: vec![0; n.div_ceil(64)],
        }
    }
}

impl Proposal {
    /// Builds the proposal density. Returns `None` for a discrete channel on which errors are impossible or common.
    pub(crate) fn new(
        channel: AnyChannel,
        is_joint: bool,
        n: usize,
        words: &LowWeightWords,
        most_words: usize,
        simd: Simd,
    ) -> Option<Self> {
        let mean_of = |channel: BiAwgn| (channel.mean_llr() / 2.0).sqrt();
        // On a discrete channel, words get the shares that they would on the Gaussian channel with the same
        // Bhattacharyya parameter.
        let discrete = |probability: f64, shifted: f64, bhattacharyya: f64| {
            let quantile = channel.hit_quantile()?;
            let kind = ChannelKind::Discrete(Hits { probability, quantile, shifted });
            (1e-12..0.9 * shifted)
                .contains(&probability)
                .then(|| ((-2.0 * bhattacharyya.ln()).sqrt(), kind))
        };
        let (mean, channel) = match channel {
            AnyChannel::BiAwgn(channel) => (mean_of(channel), ChannelKind::Coherent),
            AnyChannel::PhaseNoise(channel) if is_joint => (
                mean_of(channel.coherent()),
                ChannelKind::Joint(Pilots::new(&channel, pilots::JOINT_TRUE_SHARE)),
            ),
            AnyChannel::PhaseNoise(channel) => (
                mean_of(channel.coherent()),
                ChannelKind::Estimated(channel, Pilots::new(&channel, pilots::TRUE_SHARE)),
            ),
            AnyChannel::Bsc(bsc) => {
                let crossover = bsc.crossover().get();
                discrete(crossover, 0.5, 2.0 * (crossover * (1.0 - crossover)).sqrt())?
            }
            AnyChannel::Bec(bec) => discrete(bec.erasure().get(), 1.0, bec.erasure().get())?,
            _ => return None,
        };
        let most_words = if matches!(channel, ChannelKind::Estimated(..)) {
            most_words.min(WORDS_WITH_PHASE)
        } else {
            most_words
        };
        let sets = WORD_SHARES.into_iter().zip(&words.sets);
        let mut codewords: Vec<_> = sets
            .filter_map(|(share, words)| {
                Some((share, Codewords::new(&words[..words.len().min(most_words)], mean, n)?))
            })
            .collect();
        // The share of an empty set of words goes to the other shifts.
        let scale = (1.0 - TRUE_SHARE)
            / (SCATTERED_SHARE + codewords.iter().map(|(share, _)| share).sum::<f64>());
        codewords.iter_mut().for_each(|(share, _)| *share *= scale);

        let words = || codewords.iter().flat_map(|(_, codewords)| codewords.words());
        let highest_weight = words().map(Vec::len).max().unwrap_or(0);
        let shifts = match channel {
            ChannelKind::Discrete(hits) => vec![MeanShift::discrete(hits, n)],
            ChannelKind::Coherent | ChannelKind::Joint(_) => vec![MeanShift::coherent(mean, n)],
            ChannelKind::Estimated(..) => MeanShift::by_phase(
                mean,
                n,
                highest_weight,
                &words().map(|word| WordShape::of(word)).collect::<Vec<_>>(),
            ),
        };
        let with_powers = |shift: MeanShift| {
            let powers =
                (0..=highest_weight as i32).map(|power| shift.damping.powi(power)).collect();
            (shift, powers)
        };
        Some(Self {
            channel,
            shifts: shifts.into_iter().map(with_powers).collect(),
            codewords,
            scattered_share: scale * SCATTERED_SHARE / SCATTERINGS as f64,
            simd,
        })
    }

    /// Draws the noise for a codeword, in the order in which the built-in channels take their normal variables.
    pub(crate) fn draw(
        &self,
        codeword: &[u64],
        rng: &mut FrameRng,
        normals: &mut [f32],
        draws: &mut Draws,
    ) {
        let (noise, pilot_normals) = normals.split_at_mut(draws.ratios.len());
        fill_gaussian(self.simd, rng, noise);
        if let ChannelKind::Estimated(_, pilots) | ChannelKind::Joint(pilots) = &self.channel {
            let drawn = pilots.draw(rng);
            pilot_normals.copy_from_slice(&[drawn.re as f32, drawn.im as f32]);
        }
        cpu::kernel!(self.simd, || {
            let step = self.orient(codeword, pilot_normals, draws);
            self.shift(step, rng, noise, &draws.strong);
        });
    }

    /// Records in lane `lane` of `draws` what [`Self::weigh`] needs to know of this noise, however it was drawn.
    pub(crate) fn record_noise(
        &self,
        codeword: &[u64],
        normals: &[f32],
        draws: &mut Draws,
        lane: usize,
    ) {
        let (noise, pilot_normals) = normals.split_at(draws.ratios.len());
        if let ChannelKind::Estimated(_, pilots) | ChannelKind::Joint(pilots) = &self.channel {
            draws.pilot_weights[lane] = pilots.weight(pilot_noise(pilot_normals));
        }
        cpu::kernel!(self.simd, || self.record_ratios(
            self.orient(codeword, pilot_normals, draws),
            noise,
            draws,
            lane
        ));
    }

    /// Marks the strong positions, and returns the index of the shift for the phase error.
    #[inline(always)]
    fn orient(&self, codeword: &[u64], pilot_normals: &[f32], draws: &mut Draws) -> usize {
        let ChannelKind::Estimated(channel, _) = &self.channel else { return 0 };
        let residual = channel.residual(pilot_noise(pilot_normals));
        mark_strong(codeword, residual.im > 0.0, draws.ratios.len(), &mut draws.strong);
        MeanShift::step(residual)
    }

    /// Draws a component of the mixture density for the shift with the index `step`, and applies it to `noise`.
    #[inline(always)]
    fn shift(&self, step: usize, rng: &mut FrameRng, noise: &mut [f32], strong: &[u64]) {
        let ((shift, powers), n) = (&self.shifts[step], noise.len());
        let damping = (shift.damping < 1.0).then_some(Damping { strong, powers });
        let mut lower = |position: usize, rng: &mut FrameRng| {
            noise[position] = match self.channel {
                ChannelKind::Discrete(hits) => {
                    hits.quantile + if rng.random_bool(hits.shifted) { -1.0 } else { 1.0 }
                }
                _ => noise[position] - shift.size as f32,
            }
        };

        // The components divide [0, 1) by their shares, with the true distribution last.
        let mut rest = rng.random::<f64>();
        let mut is_chosen = |share: f64| {
            let chosen = (0.0..share).contains(&rest);
            rest -= share;
            chosen
        };
        for (share, codewords) in &self.codewords {
            if is_chosen(*share) {
                codewords
                    .draw(damping, rng)
                    .iter()
                    .for_each(|&position| lower(position as usize, rng));
            }
        }
        for scattering in shift.scatterings.iter().filter(|_| is_chosen(self.scattered_share)) {
            for (start, &strong) in (0..n).step_by(64).zip(strong) {
                let mut shifted = bernoulli_word(scattering.chances[0], rng);
                if damping.is_some() {
                    shifted =
                        shifted & !strong | bernoulli_word(scattering.chances[1], rng) & strong;
                }
                shifted &= u64::MAX >> (64 - (n - start).min(64));
                while shifted != 0 {
                    lower(start + shifted.trailing_zeros() as usize, rng);
                    shifted &= shifted - 1;
                }
            }
        }
    }

    #[inline(always)]
    fn record_ratios(&self, step: usize, noise: &[f32], draws: &mut Draws, lane: usize) {
        let (shift, powers) = &self.shifts[step];
        let damping = (shift.damping < 1.0).then_some(Damping { strong: &draws.strong, powers });
        for ((_, codewords), totals) in self.codewords.iter().zip(&mut draws.totals) {
            totals[lane] = codewords.total(damping);
        }
        for (scattering, [a, b]) in shift.scatterings.iter().zip(&mut draws.scattered) {
            (a[lane], b[lane]) = (scattering.unshifted, scattering.unshifted * scattering.odds);
        }
        if let ChannelKind::Discrete(Hits { probability, quantile, shifted }) = self.channel {
            let [clean, hit] =
                [(1.0 - shifted) / (1.0 - probability), shifted / probability].map(f64::ln);
            for (ratios, &noise) in draws.ratios.iter_mut().zip(noise) {
                ratios[lane] = if noise < quantile { hit } else { clean };
            }
            return;
        }
        let offsets = [0.0, shift.ln_damping].map(|offset| offset - 0.5 * shift.size * shift.size);
        for (position, (ratios, &noise)) in draws.ratios.iter_mut().zip(noise).enumerate() {
            let offset = offsets[usize::from(signs::bit(&draws.strong, position))];
            ratios[lane] = offset - shift.size * f64::from(noise);
        }
    }

    /// The importance weight of each lane's frame. This overwrites the recorded ratios, so each lane must be recorded
    /// again before the next call.
    pub(crate) fn weigh(&self, draws: &mut Draws) -> Lanes {
        cpu::kernel!(self.simd, || {
            let ratios = &mut draws.ratios;
            ratios.as_flattened_mut().iter_mut().for_each(|ratio| *ratio = lanes::exp(*ratio));
            let mut mixture = [TRUE_SHARE; LANES];
            for ((share, codewords), totals) in self.codewords.iter().zip(&draws.totals) {
                let sums = codewords.mixture(ratios);
                lanes::add(
                    &mut mixture,
                    &std::array::from_fn(|lane| share * sums[lane] / totals[lane]),
                );
            }
            for [a, b] in &draws.scattered {
                let mut product = [self.scattered_share; LANES];
                for ratios in ratios.iter() {
                    for lane in 0..LANES {
                        product[lane] *= a[lane] + b[lane] * ratios[lane];
                    }
                }
                lanes::add(&mut mixture, &product);
            }
            std::array::from_fn(|lane| draws.pilot_weights[lane] / mixture[lane])
        })
    }
}

/// Marks the bit of each QPSK symbol that a phase error strengthens. For a counterclockwise rotation it is the second
/// if the two are equal and the first if not. A bit without a partner counts as weak.
#[inline(always)]
fn mark_strong(codeword: &[u64], counterclockwise: bool, n: usize, strong: &mut [u64]) {
    const FIRST_BITS: u64 = 0x5555_5555_5555_5555;
    for (index, (strong, bits)) in strong.iter_mut().zip(codeword).enumerate() {
        let symbols = (n - 64 * index).min(64) / 2;
        let paired = FIRST_BITS & ((1_u128 << (2 * symbols)) - 1) as u64;
        let first = if counterclockwise { bits ^ bits >> 1 } else { !(bits ^ bits >> 1) };
        *strong = first & paired | (!first & paired) << 1;
    }
}
