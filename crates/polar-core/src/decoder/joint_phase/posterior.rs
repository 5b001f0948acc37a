//! The posterior of a frame's phase, from its pilots and from its data taken as uncoded QPSK.
//!
//! Up to a constant its logarithm is κ·cos φ + Σ ln 2cosh(L(φ)/2), over the LLRs that the phase φ gives. The sum has
//! the period π/2. It is computed at [`GRID`] angles, and interpolated between them by cubics.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

const GRID: usize = 16;
const CIRCLE: usize = 4 * GRID;
const STEP: f64 = FRAC_PI_2 / GRID as f64;

/// A *cell* is the interval between two neighbouring angles of the grid. Cells this many nats below the peak are
/// ignored.
const NEGLIGIBLE: f64 = 7.0;
/// The largest number of equal *slices* into which a cell is divided for integration.
const MOST_SLICES: f64 = 32.0;

/// The exponent that flattens the posterior before its quantiles are taken, because frames fail where the phase lies in
/// its tails. Of the exponents that were tried with 3 and 10 pilots, these gave the fewest errors.
fn power(hypotheses: usize) -> f64 {
    if hypotheses > 2 { 1.0 / 6.0 } else { 0.25 }
}

/// A phase from which some paths start.
#[derive(Clone, Copy, Default)]
pub(super) struct Hypothesis {
    pub(super) cos: f64,
    pub(super) sin: f64,
    /// ln of the fraction of the circle that this hypothesis represents.
    pub(super) ln_share: f64,
}

pub(super) struct Posterior {
    /// The cosine and the sine of each angle of the grid.
    rotations: [[f32; GRID]; 2],
    /// The cosines of the grid's angles around the whole circle, from −π on.
    cosines: [f64; CIRCLE],
    /// The start of each slice, in cells from −π, and the cumulative probability up to its end.
    slices: Vec<(f64, f64)>,
}

impl Posterior {
    pub(super) fn new() -> Self {
        Self {
            rotations: [f64::cos, f64::sin]
                .map(|part| std::array::from_fn(|point| part(STEP * point as f64) as f32)),
            cosines: std::array::from_fn(|point| (STEP * point as f64 - PI).cos()),
            slices: Vec::with_capacity(CIRCLE * MOST_SLICES as usize),
        }
    }

    /// The data's term Σ ln 2cosh(L(φ)/2) at each angle of the grid.
    #[inline(always)]
    fn of_data(&self, llrs: &[f32]) -> [f64; GRID] {
        let ([cos, sin], mut totals) = (self.rotations, [0.0; GRID]);
        for symbols in llrs.as_chunks::<2>().0.chunks(64) {
            let mut sums = [0.0_f32; GRID];
            for &[a, b] in symbols {
                for point in 0..GRID {
                    sums[point] += ln_cosh(a * cos[point] + b * sin[point])
                        + ln_cosh(b * cos[point] - a * sin[point]);
                }
            }
            totals
                .iter_mut()
                .zip(std::hint::black_box(sums))
                .for_each(|(total, sum)| *total += f64::from(sum));
        }
        totals
    }

    /// Puts `hypotheses` at evenly spaced quantiles.
    #[inline(always)]
    pub(super) fn quantiles(
        &mut self,
        llrs: &[f32],
        concentration: f64,
        hypotheses: &mut [Hypothesis],
    ) {
        let (data, power) = (self.of_data(llrs), power(hypotheses.len()));
        let circle: [f64; CIRCLE] = std::array::from_fn(|point| {
            power * (data[point % GRID] + concentration * self.cosines[point])
        });
        let peak = (0..CIRCLE)
            .fold(0, |best, point| if circle[point] > circle[best] { point } else { best });
        let near = |cell: usize| {
            [CIRCLE - 1, 0, 1, 2].map(|offset| circle[(cell + offset) % CIRCLE] - circle[peak])
        };
        let [before, _, after, _] = near(peak);
        // A slice is about half a standard deviation wide.
        let slices = (2.0 * (-before - after).sqrt()).ceil().clamp(1.0, MOST_SLICES);
        self.slices.clear();
        for cell in (0..CIRCLE).filter(|&cell| {
            circle[cell].max(circle[(cell + 1) % CIRCLE]) >= circle[peak] - NEGLIGIBLE
        }) {
            let near = near(cell);
            self.slices.extend((0..slices as usize).map(|slice| {
                (cell as f64 + slice as f64 / slices, cubic(near, (slice as f64 + 0.5) / slices))
            }));
        }
        let (top, mut total) =
            (self.slices.iter().fold(f64::MIN, |top, slice| top.max(slice.1)), 0.0);
        for (_, mass) in &mut self.slices {
            total += (*mass - top).exp();
            *mass = total;
        }
        let count = hypotheses.len() as f64;
        let ln_each = top + (total * STEP / slices / TAU / count).ln();
        for (number, hypothesis) in hypotheses.iter_mut().enumerate() {
            let wanted = total * (number as f64 + 0.5) / count;
            let slice = self.slices.partition_point(|slice| slice.1 < wanted);
            let (below, (start, above)) = (
                slice.checked_sub(1).map_or(0.0, |slice| self.slices[slice].1),
                self.slices[slice],
            );
            let place = start + (wanted - below) / (above - below) / slices;
            let (sin, cos) = (STEP * place - PI).sin_cos();
            let ln_density = cubic(near(start as usize), place - (start as usize) as f64);
            *hypothesis = Hypothesis { cos, sin, ln_share: ln_each - ln_density };
        }
    }
}

/// ln 2cosh(x/2) = |x|/2 + ln(1 + e^−|x|), with a least-squares fit to the last term that is within 0.0006.
#[inline(always)]
fn ln_cosh(x: f32) -> f32 {
    let line = 1.0 - 0.1 * x.abs();
    let line = if line > 0.0 { line } else { 0.0 };
    let t = (line * line) * (line * line);
    0.5 * x.abs() + t * (0.078_387 + t * (0.423_926 + t * (0.452_664 - t * 0.262_368)))
}

/// Lagrange's cubic through values at −1, 0, 1 and 2.
#[inline(always)]
fn cubic([a, b, c, d]: [f64; 4], t: f64) -> f64 {
    t * (t - 1.0) * (d * (t + 1.0) - a * (t - 2.0)) / 6.0
        + (t + 1.0) * (t - 2.0) * (b * (t - 1.0) - c * t) / 2.0
}

#[cfg(test)]
mod tests {
    use numerics::log_domain::{ln_sum, softplus};
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_quantiles_and_shares_are_those_of_a_fine_plain_grid() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for (n, mean, concentration) in
            [(16, 1.0_f32, 0.7), (128, 4.0, 40.0), (128, 4.0, 2.0), (2048, 8.0, 30.0)]
        {
            let reach = (6.0 * mean).sqrt();
            let llrs: Vec<f32> = (0..n).map(|_| mean + rng.random_range(-reach..reach)).collect();
            let mut posterior = Posterior::new();
            let ln_density = |angle: f64| {
                let rotated = llrs.chunks(2).flat_map(|pair| {
                    let [a, b] = [pair[0], pair[1]].map(f64::from);
                    [a * angle.cos() + b * angle.sin(), b * angle.cos() - a * angle.sin()]
                });
                power(4)
                    * (concentration * angle.cos()
                        + rotated.map(|llr| softplus(llr) - llr / 2.0).sum::<f64>())
            };
            let fine: Vec<f64> = (0..4000)
                .map(|point| ln_density(TAU * (f64::from(point) + 0.5) / 4000.0 - PI))
                .collect();
            let (mut found, total) = ([Hypothesis::default(); 4], ln_sum(fine.iter().copied()));
            posterior.quantiles(&llrs, concentration, &mut found);
            for (number, hypothesis) in found.into_iter().enumerate() {
                let angle = hypothesis.sin.atan2(hypothesis.cos);
                let below =
                    ln_sum(fine[..((angle + PI) / TAU * 4000.0).round() as usize].iter().copied());
                assert!(
                    ((below - total).exp() - (number as f64 + 0.5) / 4.0).abs() < 0.03,
                    "n = {n}"
                );
                assert!(
                    (hypothesis.ln_share - (total - 16_000_f64.ln() - ln_density(angle))).abs()
                        < 0.1,
                    "n = {n}"
                );
            }
        }
    }
}
