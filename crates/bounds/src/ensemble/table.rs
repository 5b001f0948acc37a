//! The saddlepoint approximation of P(S ≤ limit) for one frame, tabulated so that it serves every limit and every s.
//!
//! At each of 16 tilts ζ the table holds κ = ln E e^(−ζS) and the tilted mean and variance of the discrepancy S of a
//! competing codeword. All three are sums over the symbols. They give a function with its first two derivatives, both
//! for κ against ζ and for the exponent κ + ζ·mean against the mean, so quintic Hermite interpolation gives the values
//! between the nodes.

use std::f64::consts::LN_2;

use numerics::gaussian;
use numerics::log_domain::ln_complement;

use super::Frame;

pub(super) const NODES: usize = 16;

/// The tilts ζ of the table. They are dense from 1/2 to 1, where the tilts 1/(1 + ρ) of random coding lie.
static TILTS: [f64; NODES] =
    [0.0, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0, 1.25, 1.6, 2.1, 2.9, 4.2, 6.5, 10.0, 18.0];

/// The factor by which [`TILTS`] are scaled at this mean LLR. With large LLRs, the cumulants change at smaller tilts.
pub(super) fn tilt_scale(mean_llr: f64) -> f32 {
    (7.0 / mean_llr).clamp(0.3, 1.0) as f32
}

/// κ, the mean and the variance at each tilt.
pub(super) type Cumulants = [[f64; NODES]; 3];

/// The contribution to the cumulants of one symbol whose LLR has this magnitude: equations (26) to (28).
pub(super) fn symbol_cumulants(magnitude: f64, scale: f32) -> Cumulants {
    let odds = TILTS.map(|zeta| (-zeta * f64::from(scale) * magnitude).exp());
    [
        odds.map(|odds| odds.ln_1p() - LN_2),
        odds.map(|odds| magnitude * odds / (1.0 + odds)),
        odds.map(|odds| (magnitude / (1.0 + odds)).powi(2) * odds),
    ]
}

pub(crate) struct SaddlepointTable {
    sent: f32,
    scale: f32,
    /// ln 2^−n, a lower limit on ln P(S ≤ limit): a random codeword equals the hard decisions with probability 2^−n.
    floor: f32,
    cgf: [f32; NODES],
    mean: [f32; NODES],
    variance: [f32; NODES],
}

impl SaddlepointTable {
    pub(super) fn new(n: usize, scale: f32, sent: f64, [cgf, mean, variance]: &Cumulants) -> Self {
        let [cgf, mean, variance] =
            [cgf, mean, variance].map(|values| values.map(|value| value as f32));
        Self { sent: sent as f32, scale, floor: -(n as f64 * LN_2) as f32, cgf, mean, variance }
    }

    fn tilt(&self, node: usize) -> f64 {
        TILTS[node] * f64::from(self.scale)
    }

    /// ln P(S ≤ `limit`) by equation (24), for a limit from 0 to the mean of S.
    fn ln_lower_tail(&self, limit: f64) -> f64 {
        let upper = self.mean.iter().filter(|&&mean| f64::from(mean) >= limit).count().max(1) - 1;
        let node = |node: usize| {
            let mean = f64::from(self.mean[node]);
            let exponent = f64::from(self.cgf[node]) + self.tilt(node) * mean;
            (
                mean,
                [exponent, self.tilt(node), -f64::from(self.variance[node]).recip()],
                self.tilt(node) * f64::from(self.variance[node]).sqrt(),
            )
        };
        let (right, at_right, right_score) = node(upper);
        if upper == NODES - 1 {
            let floor = f64::from(self.floor);
            return floor
                + (at_right[0] + gaussian::ln_scaled_tail(right_score) - floor) * limit
                    / right.max(f64::MIN_POSITIVE);
        }
        let (left, at_left, left_score) = node(upper + 1);
        let fraction = (limit - left) / (right - left);
        // The exponent is concave, so it lies between its chord and its tangents. Clamping to them stops the polynomial
        // from overshooting where a few large LLRs make the variance change abruptly.
        let chord = at_left[0] + fraction * (at_right[0] - at_left[0]);
        let tangents = (at_left[0] + at_left[1] * (limit - left))
            .min(at_right[0] + at_right[1] * (limit - right));
        let exponent = hermite(at_left, at_right, right - left, fraction).min(tangents).max(chord);
        // The argument ζ√V of the factor e^(ζ²V/2)·Q(ζ√V) is nearly linear in the limit, so it is interpolated
        // linearly.
        exponent + gaussian::ln_scaled_tail(left_score + fraction * (right_score - left_score))
    }
}

impl Frame for SaddlepointTable {
    fn sent(&self) -> f64 {
        self.sent.into()
    }

    fn ln_competitor_cdf(&self, limit: f64) -> f64 {
        let centre = f64::from(self.mean[0]);
        if limit < 0.0 {
            f64::NEG_INFINITY
        } else if limit <= centre {
            // Near a limit of zero the approximation falls to ½·2^−n, although the probability is at least 2^−n.
            self.ln_lower_tail(limit).max(self.floor.into())
        } else if limit < 2.0 * centre {
            // Equation (25), since S is symmetric about its mean.
            ln_complement(self.ln_lower_tail(2.0 * centre - limit))
        } else {
            0.0
        }
    }

    fn max_information_density(&self, s: f64) -> f64 {
        let (last, floor) = (self.tilt(NODES - 1), f64::from(self.floor));
        if s >= last {
            // Beyond the last tilt only LLRs near zero contribute, and their contribution falls like 1/s.
            return -(floor + (f64::from(self.cgf[NODES - 1]) - floor) * last / s);
        }
        let left =
            TILTS.partition_point(|&zeta| zeta * f64::from(self.scale) <= s).clamp(1, NODES - 1)
                - 1;
        let node =
            |node: usize| [self.cgf[node], -self.mean[node], self.variance[node]].map(f64::from);
        let width = self.tilt(left + 1) - self.tilt(left);
        -hermite(node(left), node(left + 1), width, (s - self.tilt(left)) / width)
    }
}

/// The quintic with the given value, slope and curvature at both ends, a `fraction` of the way along.
fn hermite(left: [f64; 3], right: [f64; 3], width: f64, fraction: f64) -> f64 {
    let from_end = |[value, slope, curvature]: [f64; 3], t: f64, width: f64| {
        let rest = 1.0 - t;
        let shape = value * (1.0 + 3.0 * t + 6.0 * t * t)
            + width * t * (slope * (1.0 + 3.0 * t) + 0.5 * width * t * curvature);
        rest * rest * rest * shape
    };
    from_end(left, fraction, width) + from_end(right, 1.0 - fraction, -width)
}

#[cfg(test)]
mod tests {
    use channels::{BiAwgn, EbN0};
    use montecarlo::Stream;
    use ndarray::Array2;

    use super::*;

    #[test]
    fn the_table_matches_a_saddlepoint_solved_for_each_limit() {
        // With large LLRs the cumulants change quickly between the tabulated tilts, so the tolerance is wider at 10 dB.
        for (n, db, nats) in [
            (32, 3.0, 0.02),
            (128, 3.0, 0.02),
            (128, -5.0, 0.02),
            (128, 10.0, 0.05),
            (10_000, 0.5, 0.02),
        ] {
            let mut llrs = vec![0.0; n];
            BiAwgn::new(EbN0::from_db(db).unwrap(), 0.5).unwrap().transmit(
                &[],
                &mut Stream::new(1, "").rng(0),
                &mut llrs,
            );
            let magnitudes: Vec<f64> = llrs.iter().map(|llr| f64::from(llr.abs())).collect();
            let scale = tilt_scale(EbN0::from_db(db).unwrap().mean_llr(0.5));
            let mut sums = [[0.0; NODES]; 3];
            for &magnitude in &magnitudes {
                let terms = symbol_cumulants(magnitude, scale);
                sums.as_flattened_mut()
                    .iter_mut()
                    .zip(terms.as_flattened())
                    .for_each(|(sum, term)| *sum += term);
            }
            let table = SaddlepointTable::new(n, scale, 0.0, &sums);
            let values =
                Array2::from_shape_fn((n, 2), |(symbol, bit)| -magnitudes[symbol] * bit as f64);
            for share in [0.01, 0.02, 0.04, 0.07, 0.1, 0.3, 0.49, 0.52, 0.6] {
                let limit = share * magnitudes.iter().sum::<f64>();
                let (tabulated, plain) = (
                    table.ln_competitor_cdf(limit),
                    crate::saddlepoint::ln_tail(values.view(), -limit).unwrap(),
                );
                assert!(
                    (tabulated - plain).abs() < nats + 2e-5 * plain.abs(),
                    "n = {n}, {db} dB, {share}: {tabulated} for {plain}"
                );
            }
            for s in [0.3, 0.6, 1.0, 2.5, 9.0] {
                let plain: f64 =
                    magnitudes.iter().map(|magnitude| LN_2 - (-s * magnitude).exp().ln_1p()).sum();
                assert!(
                    (table.max_information_density(s) - plain).abs() < nats + 2e-5 * plain,
                    "n = {n}, {db} dB, s = {s}"
                );
            }
        }
    }
}
