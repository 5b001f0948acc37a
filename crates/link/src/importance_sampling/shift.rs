//! The size and the probability of the mean shifts at a given phase error.

use std::f64::consts::FRAC_PI_4;

use channels::{Complex64, Probability};
use numerics::log_domain::ln_add;
use numerics::{gaussian, solve};

/// The Kullback–Leibler divergence of each distribution of scattered shifts from the true one, in nats for the whole
/// frame.
const DIVERGENCES: [f64; SCATTERINGS] = [2.0, 4.5, 10.0];
pub(super) const SCATTERINGS: usize = 3;

/// Phase errors are rounded to this many steps up to 45°, where the weak bits carry no information.
const STEPS: usize = 16;

/// On the BSC and the BEC, a shift redraws the bit with a higher probability of a *hit*, which is a flip or an erasure.
#[derive(Clone, Copy)]
pub(super) struct Hits {
    /// The crossover or erasure probability, and its quantile of the normal distribution.
    pub(super) probability: f64,
    pub(super) quantile: f32,
    /// The probability of a hit that makes a competing word as likely as the sent one.
    pub(super) shifted: f64,
}

/// The two numbers that determine how much a phase error can favour a word.
pub(super) struct WordShape {
    weight: f64,
    /// The number of its ones that are alone in their QPSK symbols. Of the other ones, half are strong in every frame.
    lone: f64,
}

impl WordShape {
    /// From the ascending positions of the ones.
    pub(super) fn of(ones: &[u32]) -> Self {
        let pairs = ones.windows(2).filter(|pair| pair[0] / 2 == pair[1] / 2).count();
        Self { weight: ones.len() as f64, lone: (ones.len() - 2 * pairs) as f64 }
    }
}

/// The shifts that suit one phase error.
pub(super) struct MeanShift {
    /// δ, in standard deviations of the noise.
    pub(super) size: f64,
    /// γ, the factor by which a strong position is less likely to be shifted than a weak one.
    pub(super) damping: f64,
    pub(super) ln_damping: f64,
    pub(super) scatterings: [Scattering; SCATTERINGS],
}

/// Independent shifts, with the odds `odds` at a weak position and γ times those at a strong one.
pub(super) struct Scattering {
    pub(super) odds: f64,
    /// The probability of a shift at a weak and at a strong position.
    pub(super) chances: [Probability; 2],
    /// The n-th root of the probability that nothing is shifted.
    pub(super) unshifted: f64,
}

impl MeanShift {
    /// The shifts for n positions that all have the mean `mean`.
    pub(super) fn coherent(mean: f64, n: usize) -> Self {
        Self::new(mean, 1.0, n)
    }

    /// The shifts for n positions of a discrete channel.
    pub(super) fn discrete(hits: Hits, n: usize) -> Self {
        let divergence = |chance: f64| {
            let term = |unshifted: f64, shifted: f64| {
                let mixed = (1.0 - chance) * unshifted + chance * shifted;
                mixed * (mixed / unshifted).ln()
            };
            term(hits.probability, hits.shifted) + term(1.0 - hits.probability, 1.0 - hits.shifted)
        };
        Self::with_divergence(0.0, 1.0, n, divergence)
    }

    /// The shifts for each quantised phase error. Each δ reaches halfway to the competing word that this error can
    /// bring closest. It equals the weak bits' mean if no competing word differs in both bits of a symbol.
    pub(super) fn by_phase(
        mean: f64,
        n: usize,
        highest_weight: usize,
        codewords: &[WordShape],
    ) -> Vec<Self> {
        let highest_weight = highest_weight.max(1) as f64;
        let shift = |step: usize| {
            let (sine, cosine) = (FRAC_PI_4 * step as f64 / STEPS as f64).sin_cos();
            let least_mean = |rival: &&WordShape| cosine - sine * rival.lone / rival.weight;
            let distance = |rival: &&WordShape| least_mean(rival) * rival.weight.sqrt();
            let closest = codewords.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let size = mean * closest.as_ref().map_or(cosine - sine, least_mean).max(0.0);
            // γ follows from the exponential tilt e^(−δy) of the received value y. It is bounded below so that no
            // word's share underflows.
            Self::new(size, (-size * 2.0 * mean * sine).max(-300.0 / highest_weight).exp(), n)
        };
        (0..=STEPS).map(shift).collect()
    }

    /// The index in [`MeanShift::by_phase`] for the residual phase error.
    pub(super) fn step(residual: Complex64) -> usize {
        ((residual.arg().abs() / FRAC_PI_4 * STEPS as f64).round() as usize).min(STEPS)
    }

    /// The shifts for n positions, of which ⌊n/2⌋ are strong.
    fn new(size: f64, damping: f64, n: usize) -> Self {
        Self::with_divergence(size, damping, n, |chance| divergence(size, chance))
    }

    fn with_divergence(size: f64, damping: f64, n: usize, divergence: impl Fn(f64) -> f64) -> Self {
        let counts = [(n - n / 2) as f64, (n / 2) as f64];
        let chances = |odds: f64| [odds, damping * odds].map(|odds| odds / (1.0 + odds));
        let scattering = |goal: f64| {
            let excess = |ln_odds: f64| {
                let [weak, strong] = chances(ln_odds.exp()).map(&divergence);
                counts[0] * weak + counts[1] * strong - goal
            };
            // The odds are at most 1, since errors are certain long before half the positions are shifted.
            let odds = solve::root(excess, -28.0, 0.0, 1e-4).map_or(1.0, f64::exp);
            let ln_unshifted = -(counts[0] * odds.ln_1p() + counts[1] * (damping * odds).ln_1p());
            Scattering {
                odds,
                chances: chances(odds)
                    .map(|chance| Probability::new(chance).unwrap_or(Probability::ZERO)),
                unshifted: (ln_unshifted / n as f64).exp(),
            }
        };
        Self { size, damping, ln_damping: damping.ln(), scatterings: DIVERGENCES.map(scattering) }
    }
}

/// The Kullback–Leibler divergence of one position's proposal distribution from the true one.
fn divergence(size: f64, chance: f64) -> f64 {
    let ln_ratio =
        |noise: f64| ln_add((-chance).ln_1p(), chance.ln() - size * (noise + 0.5 * size));
    let term = |(z, weight): (f64, f64)| {
        weight * ((1.0 - chance) * ln_ratio(z) + chance * ln_ratio(z - size))
    };
    gaussian::nodes(0.5, 7.0).map(term).sum()
}
