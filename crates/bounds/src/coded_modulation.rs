//! Limits for QAM and for fast Rayleigh fading, with uniform symbols and maximum-likelihood decoding.
//!
//! Both follow from Gallager's function E₀ of one symbol. A bit-interleaved receiver can only do worse.

use std::f64::consts::{LN_2, TAU};

use channels::{EbN0, Fading, Modulated};
use numerics::{gaussian, solve};

use crate::{BoundError, Problem};

/// The step in ρ of the finite differences that give the derivatives of E₀.
const STEP: f64 = 1e-3;

/// Codes of length `n` with `k` message bits, on a channel that acts independently on each modulation symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CodedModulation {
    n: usize,
    k: usize,
    channel: Modulated,
}

impl CodedModulation {
    /// Describes the (`n`, `k`) codes on `channel`.
    ///
    /// # Errors
    /// Fails as [`Problem::new`] does for `n` and `k`, and with [`BoundError::Parameter`] for block fading, in which
    /// several symbols share one gain.
    pub fn new(n: usize, k: usize, channel: Modulated) -> Result<Self, BoundError> {
        Problem::new(n, k, channels::Model::BiAwgn)?;
        if let Fading::Blocks(blocks) = channel.fading {
            BoundError::check(
                "blocks",
                blocks as f64,
                false,
                "left out, since these limits rest on many independent gains",
            )?;
        }
        Ok(Self { n, k, channel })
    }

    /// The normal approximation of the TEP, as in [`Bound::Normal`](crate::Bound::Normal).
    pub fn normal(&self, ebn0: EbN0, parity_bits: usize, has_log_term: bool) -> f64 {
        let [capacity, dispersion] = self.derivatives(ebn0, 0.0);
        let bits = (self.k + parity_bits) as f64
            - if has_log_term { 0.5 * (self.n as f64).log2() } else { 0.0 };
        gaussian::tail(
            (self.symbols() * capacity - bits * LN_2) / (self.symbols() * dispersion).sqrt(),
        )
    }

    /// The saddlepoint approximation of the RCU bound (Font-Segura, Vazquez-Vilar, Martinez, Guillén i Fàbregas and
    /// Lancho, "Saddlepoint Approximations of Lower and Upper Bounds to the Error Probability in Channel Coding", 2018).
    /// `None` where ties between codewords, which it leaves out, would matter.
    pub fn rcu(&self, ebn0: EbN0) -> Option<f64> {
        let (uses, nats) = (self.symbols(), self.k as f64 * LN_2);
        // The prefactor θ of the pairwise error probability. The paper leaves it out of the saddlepoint equation, which
        // makes the result a third too high near capacity at n = 128.
        let prefactor = |rho: f64, curvature: f64| (1.0 + rho) / (TAU * uses * curvature).sqrt();
        let excess = |rho: f64| {
            uses * self.derivatives(ebn0, rho)[0]
                - nats
                - prefactor(rho, self.gallager(ebn0, rho)[1]).min(1.0).ln()
        };
        if excess(-0.5) < 0.0 {
            return Some(1.0);
        }
        // θ·e^(−N·(E₀ − ρR)).
        let term = |rho: f64| {
            let [exponent, curvature] = self.gallager(ebn0, rho);
            let prefactor = prefactor(rho, curvature);
            (prefactor < 1.0).then(|| {
                prefactor.powf(rho) / (1.0 + rho).sqrt() * (rho * nats - uses * exponent).exp()
            })
        };
        // Far below the critical rate, the bound reduces to the plain union bound, which is the term at ρ = 1.
        let Some(rho) = solve::root(excess, -0.5, 4.0, 1e-6) else { return term(1.0) };
        let deviation = (uses * self.derivatives(ebn0, rho)[1]).sqrt();
        let psi = |z: f64| gaussian::ln_scaled_tail((z * deviation).abs()).exp().copysign(z);
        let rest = if rho > 1.0 { term(1.0)? } else { f64::from(rho < 0.0) };
        let near = if rho > 1.0 { term(rho).unwrap_or(0.0) } else { term(rho)? };
        Some((rest + near * (psi(rho) + psi(1.0 - rho))).clamp(0.0, 1.0))
    }

    fn symbols(&self) -> f64 {
        self.n.div_ceil(self.channel.modulation.bits()) as f64
    }

    /// E₀′ and −E₀″, which at 0 are the capacity and the dispersion.
    fn derivatives(&self, ebn0: EbN0, rho: f64) -> [f64; 2] {
        let [below, at, above] = [-STEP, 0.0, STEP].map(|step| self.gallager(ebn0, rho + step)[0]);
        [(above - below) / (2.0 * STEP), ((2.0 * at - above - below) / (STEP * STEP)).max(1e-12)]
    }

    /// E₀(ρ), and the variance of a competing symbol's log-likelihood under the exponential tilt with parameter
    /// 1/(1 + ρ).
    fn gallager(&self, ebn0: EbN0, rho: f64) -> [f64; 2] {
        let (modulation, tau) = (self.channel.modulation, 1.0 / (1.0 + rho));
        let amplitudes: Vec<f64> = modulation.amplitudes().into_iter().map(f64::from).collect();
        let snr = ebn0.mean_llr(self.k as f64 / self.n as f64) / 2.0 * modulation.bits() as f64;
        let (dimensions, count, mut totals) =
            (modulation.dimensions() as i32, amplitudes.len() as f64, [0.0; 3]);
        for (power, probability) in self.channel.fading.powers() {
            let (gain, mut sums) = ((snr * power).sqrt(), [0.0; 2]);
            // The constellation is symmetric, so it is enough to average over the positive amplitudes.
            for (sent, (z, weight)) in amplitudes
                .iter()
                .filter(|&&x| x > 0.0)
                .flat_map(|x| gaussian::nodes(0.2, 9.0).map(move |node| (x, node)))
            {
                let log_ratios = amplitudes
                    .iter()
                    .map(|x| 0.5 * (z * z - (z + gain * (sent - x)).powi(2)))
                    .filter(|log_ratio| tau * log_ratio > -40.0);
                let [mass, first, second] =
                    log_ratios.fold([0.0; 3], |[mass, first, second], log_ratio| {
                        let tilted = (tau * log_ratio).exp();
                        [
                            mass + tilted,
                            first + tilted * log_ratio,
                            second + tilted * log_ratio * log_ratio,
                        ]
                    });
                let tilted = 2.0 / count * weight * (mass / count).powf(rho);
                sums =
                    [sums[0] + tilted, sums[1] + tilted * (second / mass - (first / mass).powi(2))];
            }
            let symbol = probability * sums[0].powi(dimensions);
            totals = [
                totals[0] + probability,
                totals[1] + symbol,
                totals[2] + symbol * f64::from(dimensions) * sums[1] / sums[0],
            ];
        }
        [(totals[0] / totals[1]).ln(), totals[2] / totals[1]]
    }
}
