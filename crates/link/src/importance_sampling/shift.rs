//! How hard and how often to shift, at a given phase error.

use std::f64::consts::FRAC_PI_4;

use channels::{Complex64, Probability};
use numerics::log_domain::ln_add;
use numerics::{gaussian, solve};

/// How far each law of scattered shifts is from the true one, in nats for the whole frame.
const DIVERGENCES: [f64; SCATTERINGS] = [2.0, 4.5, 10.0];
pub(super) const SCATTERINGS: usize = 3;

/// Phase errors are rounded to this many steps up to 45°, where the weak bits carry nothing.
const STEPS: usize = 16;

/// On the BSC and the BEC, a shift draws the bit anew with another chance of a hit.
#[derive(Clone, Copy)]
pub(super) struct Hits {
    /// The crossover or erasure probability, and its quantile of the normal law.
    pub(super) probability: f64,
    pub(super) quantile: f32,
    /// The chance of a hit that makes a rival as likely as the sent word.
    pub(super) shifted: f64,
}

/// How exposed a word is to a phase error.
pub(super) struct WordShape {
    weight: f64,
    /// Its ones that are alone in their symbols. Of the others, half are strong in every frame.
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
    /// γ: how much less readily a strong position is shifted than a weak one.
    pub(super) damping: f64,
    pub(super) ln_damping: f64,
    pub(super) scatterings: [Scattering; SCATTERINGS],
}

/// Independent shifts, with the odds `odds` at a weak position and γ times those at a strong one.
pub(super) struct Scattering {
    pub(super) odds: f64,
    /// At a weak and at a strong position.
    pub(super) chances: [Probability; 2],
    /// The n-th root of the probability that nothing is shifted.
    pub(super) unshifted: f64,
}

impl MeanShift {
    /// For n positions that all have the mean `mean`.
    pub(super) fn coherent(mean: f64, n: usize) -> Self {
        Self::new(mean, 1.0, n)
    }

    /// For n positions of a discrete channel.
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

    /// One for each step of the phase error, each with the δ that reaches halfway to the rival that
    /// the error can bring closest. That is the weak bits' mean if no rival has both bits of a symbol.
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
            // The tilt e^(−δy) on what arrives, limited so that no word's share underflows.
            Self::new(size, (-size * 2.0 * mean * sine).max(-300.0 / highest_weight).exp(), n)
        };
        (0..=STEPS).map(shift).collect()
    }

    /// The index in [`MeanShift::by_phase`] for the rotation that the receiver leaves.
    pub(super) fn step(residual: Complex64) -> usize {
        ((residual.arg().abs() / FRAC_PI_4 * STEPS as f64).round() as usize).min(STEPS)
    }

    /// With n/2 strong positions, rounded down.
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
            // Shifting more than half the positions makes errors certain long before it is needed.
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

/// The Kullback–Leibler divergence of one position's law from the true one.
fn divergence(size: f64, chance: f64) -> f64 {
    let ln_ratio =
        |noise: f64| ln_add((-chance).ln_1p(), chance.ln() - size * (noise + 0.5 * size));
    let term = |(z, weight): (f64, f64)| {
        weight * ((1.0 - chance) * ln_ratio(z) + chance * ln_ratio(z - size))
    };
    gaussian::nodes(0.5, 7.0).map(term).sum()
}
