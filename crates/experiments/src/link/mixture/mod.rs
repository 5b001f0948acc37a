//! Importance sampling of the noise, by a mixture of mean shifts.
//!
//! Let z be a frame's standard normal noise, positive toward the sent bit. A *push* lowers z at one
//! position by δ, to where the mean LLR is zero, and has the likelihood ratio r = e^(−δz − δ²/2).
//! The proposal is a mixture of
//!
//! - the true law, which keeps every weight under [`max_weight`];
//! - pushes on the ones of a light codeword, which put the frame halfway to a close rival, with the
//!   ratio Π r over those positions;
//! - pushes on each position with probability π, which make the whole frame bad, with the ratio
//!   Π (1 − π + π·r).
//!
//! A frame's weight is one over the mixture of these ratios.
//!
//! With phase noise the pilots' noise is drawn first, with a weight of its own. The phase error
//! leaves one bit of each symbol *weak* and the other *strong*. δ then shrinks with the weak bits' mean,
//! and each push on a strong bit is less likely by a factor γ. Nothing here assumes that the
//! receiver's LLRs are right.
//!
//! On the BSC a push makes the bit a coin toss, and on the BEC it erases it.

mod aim;
mod lanes;
mod light_words;
mod pilots;
mod rivals;
#[cfg(test)]
mod tests;

use channels::{AnyChannel, BiAwgn, Model, PhaseNoise, Simd, bernoulli_word, fill_gaussian};
use montecarlo::FrameRng;
use numerics::{gaussian, signs};
use rand::RngExt;

use self::aim::{Aim, Hits, Outline, SCATTERINGS};
pub(super) use self::lanes::LANES;
use self::lanes::Lanes;
pub(super) use self::light_words::LightWords;
use self::pilots::Pilots;
use self::rivals::{Damping, Rivals};
use super::latent::pilot_noise;

const TRUE_SHARE: f64 = 0.05;

/// The shares of the code's own light words, of those of the polar code without its outer code, and
/// of the scattered pushes. Rivals within the code cause undetected errors, the others erasures,
/// and a bad frame as a whole drops the sent word from the list.
const WORD_SHARES: [f64; 2] = [0.35, 0.2];
const SCATTERED_SHARE: f64 = 0.4;

/// With phase noise each word costs three times as much, and beyond this many they do not repay it.
const WORDS_WITH_PHASE: usize = 768;

pub(crate) fn max_weight(model: Model) -> f64 {
    let pilots = if matches!(model, Model::PhaseNoise { .. }) { pilots::TRUE_SHARE } else { 1.0 };
    1.0 / (TRUE_SHARE * pilots)
}

enum Law {
    Discrete(Hits),
    Coherent,
    Estimated(PhaseNoise, Pilots),
}

pub(super) struct Proposal {
    channel: Law,
    /// One for each phase error, with the powers of its γ.
    aims: Vec<(Aim, Vec<f64>)>,
    /// With their shares.
    rivals: Vec<(f64, Rivals)>,
    /// The share of each law of scattered pushes.
    scattered_share: f64,
    simd: Simd,
}

/// What the weights of up to [`LANES`] frames depend on.
pub(super) struct Draws {
    /// ln r at each position, with ln γ added at the strong ones.
    ratios: Vec<Lanes>,
    /// For each scattering, a and b such that a position's factor is a + b·r.
    scattered: [[Lanes; 2]; SCATTERINGS],
    /// For each set of rivals, its [`Rivals::total`].
    totals: [Lanes; WORD_SHARES.len()],
    pilot_weights: Lanes,
    /// The strong positions of the latest frame.
    strong: Vec<u64>,
}

impl Draws {
    pub(super) fn new(n: usize) -> Self {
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
    /// `None` for a discrete channel on which errors are impossible or common.
    pub(super) fn new(
        channel: AnyChannel,
        n: usize,
        words: &LightWords,
        most_words: usize,
        simd: Simd,
    ) -> Option<Self> {
        let mean_of = |channel: BiAwgn| (channel.mean_llr() / 2.0).sqrt();
        // A discrete channel ranks words as does the Gaussian one of its Bhattacharyya parameter.
        let discrete = |probability: f64, pushed: f64, bhattacharyya: f64| {
            let quantile = -gaussian::inverse_tail(probability) as f32;
            let law = Law::Discrete(Hits { probability, quantile, pushed });
            (1e-12..0.9 * pushed)
                .contains(&probability)
                .then(|| ((-2.0 * bhattacharyya.ln()).sqrt(), law))
        };
        let (mean, channel) = match channel {
            AnyChannel::BiAwgn(channel) => (mean_of(channel), Law::Coherent),
            AnyChannel::PhaseNoise(channel) => {
                (mean_of(channel.coherent()), Law::Estimated(channel, Pilots::new(&channel)))
            }
            AnyChannel::Bsc(bsc) => {
                let crossover = bsc.crossover().get();
                discrete(crossover, 0.5, 2.0 * (crossover * (1.0 - crossover)).sqrt())?
            }
            AnyChannel::Bec(bec) => discrete(bec.erasure().get(), 1.0, bec.erasure().get())?,
            _ => return None,
        };
        let most_words = if matches!(channel, Law::Estimated(..)) {
            most_words.min(WORDS_WITH_PHASE)
        } else {
            most_words
        };
        let sets = WORD_SHARES.into_iter().zip(&words.sets);
        let mut rivals: Vec<_> = sets
            .filter_map(|(share, words)| {
                Some((share, Rivals::new(&words[..words.len().min(most_words)], mean, n)?))
            })
            .collect();
        // What an empty set would have had goes to the other pushes.
        let scale = (1.0 - TRUE_SHARE)
            / (SCATTERED_SHARE + rivals.iter().map(|(share, _)| share).sum::<f64>());
        rivals.iter_mut().for_each(|(share, _)| *share *= scale);

        let words = || rivals.iter().flat_map(|(_, rivals)| rivals.words());
        let heaviest = words().map(Vec::len).max().unwrap_or(0);
        let aims = match channel {
            Law::Discrete(hits) => vec![Aim::discrete(hits, n)],
            Law::Coherent => vec![Aim::coherent(mean, n)],
            Law::Estimated(..) => {
                Aim::by_phase(mean, n, &words().map(|word| Outline::of(word)).collect::<Vec<_>>())
            }
        };
        let with_powers = |aim: Aim| {
            let powers = (0..=heaviest as i32).map(|power| aim.damping.powi(power)).collect();
            (aim, powers)
        };
        Some(Self {
            channel,
            aims: aims.into_iter().map(with_powers).collect(),
            rivals,
            scattered_share: scale * SCATTERED_SHARE / SCATTERINGS as f64,
            simd,
        })
    }

    /// Draws the noise for a codeword, as [`Latent`](super::latent::Latent) lays it out.
    pub(super) fn draw(
        &self,
        codeword: &[u64],
        rng: &mut FrameRng,
        normals: &mut [f32],
        draws: &mut Draws,
    ) {
        let (noise, pilot_normals) = normals.split_at_mut(draws.ratios.len());
        fill_gaussian(self.simd, rng, noise);
        if let Law::Estimated(_, pilots) = &self.channel {
            let drawn = pilots.draw(rng);
            pilot_normals.copy_from_slice(&[drawn.re as f32, drawn.im as f32]);
        }
        self.simd.run(
            #[inline(always)]
            || {
                let step = self.orient(codeword, pilot_normals, draws);
                self.push(step, rng, noise, &draws.strong);
            },
        );
    }

    /// Notes in lane `lane` of `draws` what [`Self::weigh`] needs of any noise, however it was drawn.
    pub(super) fn note(&self, codeword: &[u64], normals: &[f32], draws: &mut Draws, lane: usize) {
        let (noise, pilot_normals) = normals.split_at(draws.ratios.len());
        if let Law::Estimated(_, pilots) = &self.channel {
            draws.pilot_weights[lane] = pilots.weight(pilot_noise(pilot_normals));
        }
        self.simd.run(
            #[inline(always)]
            || self.note_ratios(self.orient(codeword, pilot_normals, draws), noise, draws, lane),
        );
    }

    /// Marks the strong positions, and gives the number of the aim for the phase error.
    #[inline(always)]
    fn orient(&self, codeword: &[u64], pilot_normals: &[f32], draws: &mut Draws) -> usize {
        let Law::Estimated(channel, _) = &self.channel else { return 0 };
        let residual = channel.residual(pilot_noise(pilot_normals));
        mark_strong(codeword, residual.im > 0.0, draws.ratios.len(), &mut draws.strong);
        Aim::step(residual)
    }

    /// Draws a component of the mixture for the aim number `step`, and applies it to `noise`.
    #[inline(always)]
    fn push(&self, step: usize, rng: &mut FrameRng, noise: &mut [f32], strong: &[u64]) {
        let ((aim, powers), n) = (&self.aims[step], noise.len());
        let damping = (aim.damping < 1.0).then_some(Damping { strong, powers });
        let mut lower = |position: usize, rng: &mut FrameRng| {
            noise[position] = match self.channel {
                Law::Discrete(hits) => {
                    hits.quantile + if rng.random_bool(hits.pushed) { -1.0 } else { 1.0 }
                }
                _ => noise[position] - aim.push as f32,
            }
        };

        // The components lie side by side on [0, 1), the true law last.
        let mut rest = rng.random::<f64>();
        let mut is_chosen = |share: f64| {
            let chosen = (0.0..share).contains(&rest);
            rest -= share;
            chosen
        };
        for (share, rivals) in &self.rivals {
            if is_chosen(*share) {
                rivals
                    .draw(damping, rng)
                    .iter()
                    .for_each(|&position| lower(position as usize, rng));
            }
        }
        for scattering in aim.scatterings.iter().filter(|_| is_chosen(self.scattered_share)) {
            for (start, &strong) in (0..n).step_by(64).zip(strong) {
                let mut pushed = bernoulli_word(scattering.chances[0], rng);
                if damping.is_some() {
                    pushed = pushed & !strong | bernoulli_word(scattering.chances[1], rng) & strong;
                }
                pushed &= u64::MAX >> (64 - (n - start).min(64));
                while pushed != 0 {
                    lower(start + pushed.trailing_zeros() as usize, rng);
                    pushed &= pushed - 1;
                }
            }
        }
    }

    #[inline(always)]
    fn note_ratios(&self, step: usize, noise: &[f32], draws: &mut Draws, lane: usize) {
        let (aim, powers) = &self.aims[step];
        let damping = (aim.damping < 1.0).then_some(Damping { strong: &draws.strong, powers });
        for ((_, rivals), totals) in self.rivals.iter().zip(&mut draws.totals) {
            totals[lane] = rivals.total(damping);
        }
        for (scattering, [a, b]) in aim.scatterings.iter().zip(&mut draws.scattered) {
            (a[lane], b[lane]) = (scattering.calm, scattering.calm * scattering.odds);
        }
        if let Law::Discrete(Hits { probability, quantile, pushed }) = self.channel {
            let [clean, hit] =
                [(1.0 - pushed) / (1.0 - probability), pushed / probability].map(f64::ln);
            for (ratios, &noise) in draws.ratios.iter_mut().zip(noise) {
                ratios[lane] = if noise < quantile { hit } else { clean };
            }
            return;
        }
        let offsets = [0.0, aim.ln_damping].map(|offset| offset - 0.5 * aim.push * aim.push);
        for (position, (ratios, &noise)) in draws.ratios.iter_mut().zip(noise).enumerate() {
            let offset = offsets[usize::from(signs::bit(&draws.strong, position))];
            ratios[lane] = offset - aim.push * f64::from(noise);
        }
    }

    /// The weight of each lane's frame. Each lane must be noted anew before it is weighed again.
    pub(super) fn weigh(&self, draws: &mut Draws) -> Lanes {
        self.simd.run(
            #[inline(always)]
            || {
                let ratios = &mut draws.ratios;
                ratios.as_flattened_mut().iter_mut().for_each(|ratio| *ratio = lanes::exp(*ratio));
                let mut mixture = [TRUE_SHARE; LANES];
                for ((share, rivals), totals) in self.rivals.iter().zip(&draws.totals) {
                    let sums = rivals.mixture(ratios);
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
            },
        )
    }
}

/// Marks the bit of each QPSK symbol that a phase error strengthens. Turning counterclockwise, it
/// is the second if the two are equal and the first if not. A bit without a partner counts as weak.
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
