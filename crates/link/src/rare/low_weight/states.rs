//! The channel's state, which is a fading gain or a phase error, divided into bins.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use channels::Complex64;
use montecarlo::FrameRng;
use numerics::gaussian;
use rand::RngExt;
use rand_distr::StandardNormal;

/// The bins of a gain's power have this width in its natural logarithm. The likelihood ratio then varies by about 15 %
/// within the bins that matter.
const POWER_STEP: f64 = 0.5;

/// The last bin holds every power above this, which has the probability 1e-7.
const LARGEST_POWER: f64 = 16.0;

/// The first bin holds the fades in which a symbol's SNR is under this, so that even a thousand such symbols carry
/// little information.
const DEEPEST_SNR: f64 = 1e-3;

/// Phase errors of up to twelve standard deviations are drawn, in bins of an eighth of one. The rest have a
/// probability under 1e-32.
const PHASE_REACH: f64 = 12.0;
const PHASE_BINS: usize = 192;

pub(super) enum States {
    /// The channel has no state.
    Fixed,
    /// Rayleigh gains, whose real parts and then whose imaginary parts are the `variables`.
    Gains { edges: Vec<f64>, variables: Range<usize> },
    /// The angle of the pilots' correlation, whose noise is the last two variables.
    Phase {
        /// The mean of the correlation over the standard deviation of each real component of its noise.
        amplitude: f64,
        reach: f64,
    },
}

impl States {
    /// `snr` is twice the mean Es/N0.
    pub(super) fn gains(snr: f64, variables: Range<usize>) -> Self {
        let first = (DEEPEST_SNR / snr).min(0.01);
        let inner = (0..).map(|step| first * (POWER_STEP * f64::from(step)).exp());
        let inner = inner.take_while(|&power| power < LARGEST_POWER);
        let edges = [0.0].into_iter().chain(inner).chain([f64::INFINITY]).collect();
        Self::Gains { edges, variables }
    }

    pub(super) fn phase(pilot_deviation: f64) -> Self {
        let sine = PHASE_REACH * pilot_deviation;
        let reach = if sine < 1.0 { sine.asin() } else { PI };
        Self::Phase { amplitude: pilot_deviation.recip(), reach }
    }

    /// For each bin, roughly its probability, and the two variables of a state in its middle.
    pub(super) fn bins(&self) -> Vec<(f64, [f32; 2])> {
        match *self {
            Self::Fixed => vec![(1.0, [0.0; 2])],
            Self::Gains { ref edges, .. } => {
                let bin = |edges: &[f64]| {
                    let middle = (edges[0] + edges[1].min(edges[0] + 2.0)) / 2.0;
                    (probability_of_powers(edges[0], edges[1]), gain_of_power(middle))
                };
                edges.windows(2).map(bin).collect()
            }
            Self::Phase { amplitude, reach } => {
                let bin = |bin: usize| {
                    let turn = Complex64::cis(angle(bin as f64 + 0.5, reach));
                    let (along, across) = (amplitude * turn.re, amplitude * turn.im);
                    // The density of the angle of a constant in complex Gaussian noise.
                    let density = gaussian::density(amplitude) / TAU.sqrt()
                        + along * gaussian::density(across) * gaussian::tail(-along);
                    let noise = amplitude * (turn - 1.0);
                    (density.max(0.0) * phase_step(reach), [noise.re as f32, noise.im as f32])
                };
                (0..PHASE_BINS).map(bin).collect()
            }
        }
    }

    /// Draws state number `state` of a frame from within a bin, and writes it to the frame's variables. Returns its
    /// true density over the one that it was drawn from.
    pub(super) fn draw(
        &self,
        state: usize,
        bin: usize,
        rng: &mut FrameRng,
        point: &mut [f32],
    ) -> f64 {
        match *self {
            Self::Fixed => 1.0,
            Self::Gains { ref edges, ref variables } => {
                let (low, high) = (edges[bin], edges[bin + 1]);
                let power = low - (rng.random::<f64>() * (low - high).exp_m1()).ln_1p();
                let real = variables.start + state;
                [point[real], point[real + variables.len() / 2]] = gain_of_power(power);
                probability_of_powers(low, high)
            }
            Self::Phase { amplitude, reach } => {
                // Along a ray from the origin, the density is close to a normal one centred on the projection of the
                // mean.
                let turn = Complex64::cis(angle(bin as f64 + rng.random::<f64>(), reach));
                let centre = (amplitude * turn.re).max(0.0);
                let radius = (centre + rng.sample::<f64, _>(StandardNormal)).abs();
                let noise = radius * turn - amplitude;
                let last = point.len() - 1;
                (point[last - 1], point[last]) = (noise.re as f32, noise.im as f32);
                let drawn = gaussian::density(radius - centre) + gaussian::density(radius + centre);
                gaussian::density(noise.re)
                    * gaussian::density(noise.im)
                    * radius
                    * phase_step(reach)
                    / drawn
            }
        }
    }
}

/// The power is exponential with the mean 1.
fn probability_of_powers(low: f64, high: f64) -> f64 {
    -(-low).exp() * (low - high).exp_m1()
}

/// Only a gain's magnitude affects the LLRs, so its angle need not be drawn.
fn gain_of_power(power: f64) -> [f32; 2] {
    [(2.0 * power).sqrt() as f32, 0.0]
}

fn phase_step(reach: f64) -> f64 {
    2.0 * reach / PHASE_BINS as f64
}

fn angle(bins: f64, reach: f64) -> f64 {
    bins * phase_step(reach) - reach
}
