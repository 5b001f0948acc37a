//! An estimate of the total probability of the paths that the min-sum list decoder has dropped, for the soft output.
//!
//! The min-sum metric of a path is that of its best continuation, whereas the soft output needs the sum over all its
//! continuations. Each later leaf with the LLR ℓ multiplies that sum by 1 + e^−|ℓ|, and a frozen leaf then halves it.
//! The LLRs of the dropped paths are never computed, so those of the survivors are used instead: each lane scales the
//! probability that it has dropped by the factors along its own path.
//!
//! Most survivors of a list are wrong, so their LLRs at the frozen bits are smaller than those of a best continuation.
//! With several paths, the factor at a frozen bit is therefore (1 + e^−|ℓ|)^½. The exponent ½ is fitted to the exact
//! decoder.
//!
//! Shortened and punctured inputs are skipped, because their LLRs are the same on every path and need no estimate.
//! Every continuation has the right value at a shortened input, and at a punctured one the factor of 2 cancels the
//! halving.
//!
//! A *mass* is the negative logarithm of such a probability. It has the same zero as the path metrics, and is stored in
//! *steps*, which are quarters of their quantisation unit, or smaller parts of the coarse unit of fixed-point arithmetic.

use std::f32::consts::LN_2;

use super::saturation::Saturation;
use crate::decoder::simd::lanes::{LANES, Lanes, Row};
use crate::{FixedPoint, PolarCode};

/// The mass that stands for the probability zero.
const ZERO_PROBABILITY: u16 = i16::MAX as u16;

/// With more quantisation units per nat than this, the masses would span less than 32 nats.
pub(super) const FINEST: f64 = 256.0;

/// With fewer steps per nat than this, rounding ln 2 to a step could change it by 5 %, and the error would add up over
/// the frozen bits.
const COARSE: f32 = 16.0;

/// In fixed-point arithmetic, a nat has at least 2 to the power of this many steps.
const FIXED_POINT_STEP_BITS: u32 = 6;

/// The probability that each lane has dropped so far.
pub(super) struct DroppedMass {
    /// One mass for each path.
    masses: Vec<Row>,
    /// log₂ of the steps in a unit.
    step_bits: u32,
    saturation: Saturation,
    /// The steps per nat, for each frame.
    scales: [f32; LANES],
    /// The intercepts of the two lines whose maximum approximates ln(1 + e^−x).
    lines: [Row; 2],
    /// ln 2, as whole steps and a fraction in multiples of 2⁻¹⁵. The fraction is zero unless the scale is below
    /// [`COARSE`].
    halving: [Row; 2],
    /// For each column of 32 paths, the accumulated fractions that do not yet make up a step.
    remainders: Vec<Row>,
    is_list: bool,
    /// For each input, whether it is shortened or punctured.
    is_rate_matched: Vec<bool>,
}

impl DroppedMass {
    pub(super) fn new(code: &PolarCode, list_size: usize) -> Self {
        let (width, is_list) = (list_size.div_ceil(LANES), list_size > 1);
        Self {
            masses: vec![Row::ZERO; width],
            step_bits: 2,
            saturation: Saturation::OF_LANES,
            scales: [1.0; LANES],
            lines: [Row::ZERO; 2],
            halving: [Row::ZERO; 2],
            remainders: vec![Row::ZERO; width],
            is_list,
            is_rate_matched: code.rate_matched_inputs(),
        }
    }

    pub(super) fn in_fixed_point(self, widths: FixedPoint) -> Self {
        let step_bits = FIXED_POINT_STEP_BITS.saturating_sub(widths.fraction_bits());
        Self {
            step_bits: step_bits.max(self.step_bits),
            saturation: Saturation::of(widths),
            ..self
        }
    }

    /// Starts a frame whose LLRs were multiplied by `scale`, in its group of `group` lanes.
    pub(super) fn start(&mut self, frame: usize, group: usize, scale: f32) {
        let scale = scale * f32::from(1_u16 << self.step_bits);
        self.scales[frame] = scale;
        for (line, nats) in self.lines.iter_mut().zip([LN_2, 0.27]) {
            line.0[frame * group..][..group].fill((scale * nats + 0.5).min(8000.0) as u16);
        }
        let exact = (scale * LN_2 * 32768.0 + 0.5) as u32;
        let parts = if scale < COARSE {
            [(exact >> 15) as u16, exact as u16 & 0x7FFF]
        } else {
            [self.lines[0].0[frame * group], 0]
        };
        for (row, part) in self.halving.iter_mut().zip(parts) {
            row.0[frame * group..][..group].fill(part);
        }
        self.remainders.iter_mut().for_each(|row| row.0[frame * group..][..group].fill(0));
        self.masses
            .iter_mut()
            .for_each(|masses| masses.0[frame * group..][..group].fill(ZERO_PROBABILITY));
    }

    #[inline(always)]
    fn steps<S: Lanes>(&self, s: S, units: S::Vector) -> S::Vector {
        s.shl(s.min_u(units, s.splat(ZERO_PROBABILITY >> self.step_bits)), self.step_bits)
    }

    /// Approximates ln(1 + e^−x) to within 0.04 nats by max(ln 2 − 3x/8, 0.27 − x/16, 0).
    #[inline(always)]
    fn softplus<S: Lanes>(&self, s: S, x: S::Vector) -> S::Vector {
        let steep = s.saturating_sub_u(
            s.load(&self.lines[0]),
            s.add(s.shr(x, 2), s.shr(s.saturating_add_u(x, s.splat(5)), 3)),
        );
        s.max_u(
            steep,
            s.saturating_sub_u(s.load(&self.lines[1]), s.shr(s.saturating_add_u(x, s.splat(8)), 4)),
        )
    }

    /// Adds the probabilities of paths with these `metrics` to `masses`: −ln(e^−mass + e^−metric).
    #[inline(always)]
    fn joined<S: Lanes>(&self, s: S, masses: S::Vector, metrics: S::Vector) -> S::Vector {
        let added = self.steps(s, metrics);
        let joined = s.saturating_sub(
            s.min(masses, added),
            self.softplus(s, s.abs(s.saturating_sub(masses, added))),
        );
        s.select(
            s.greater(added, s.splat(ZERO_PROBABILITY - (1 << self.step_bits))),
            masses,
            joined,
        )
    }

    /// Updates the masses for a subtree of frozen leaves that has these LLRs and starts at input `first`.
    #[inline(always)]
    pub(super) fn pass_frozen<S: Lanes>(
        &mut self,
        s: S,
        column: usize,
        first: usize,
        llrs: &[Row],
    ) {
        let (mut masses, mut remainders) =
            (s.load(&self.masses[column]), s.load(&self.remainders[column]));
        for (llrs, &is_rate_matched) in llrs.iter().zip(&self.is_rate_matched[first..]) {
            if !is_rate_matched {
                let gain = self.softplus(s, self.steps(s, s.abs(s.load(llrs))));
                let gain = if self.is_list { s.shr(gain, 1) } else { gain };
                let fractions = s.add(remainders, s.load(&self.halving[1]));
                let halving = s.add(s.load(&self.halving[0]), s.shr(fractions, 15));
                remainders = s.and(fractions, s.splat(0x7FFF));
                masses = s.saturating_add(masses, s.sub(halving, gain));
            }
        }
        (self.masses[column], self.remainders[column]) = (s.store(masses), s.store(remainders));
    }

    /// Updates the masses for information leaves, or for a Rate-1 subtree in which no path forks. With `metrics`, the
    /// flipped children of each path are dropped here. Without, the caller drops children later with [`Self::add`].
    #[inline(always)]
    pub(super) fn pass_information<S: Lanes>(
        &mut self,
        s: S,
        column: usize,
        llrs: &[Row],
        metrics: Option<&Row>,
    ) {
        let mut masses = s.load(&self.masses[column]);
        for llrs in llrs {
            let cost = s.abs(s.load(llrs));
            masses = s.saturating_sub(masses, self.softplus(s, self.steps(s, cost)));
            if let Some(metrics) = metrics {
                masses = self.joined(s, masses, self.saturation.add(s, s.load(metrics), cost));
            }
        }
        self.masses[column] = s.store(masses);
    }

    /// Drops one child of every path in a column. The metric `u16::MAX` means that there is no child to drop.
    #[inline(always)]
    pub(super) fn add<S: Lanes>(&mut self, s: S, column: usize, metrics: S::Vector) {
        self.masses[column] = s.store(self.joined(s, s.load(&self.masses[column]), metrics));
    }

    /// The masses of a list of up to 32 paths, which fit one vector.
    pub(super) fn masses(&mut self) -> &mut Row {
        &mut self.masses[0]
    }

    /// Subtracts `best` from the masses, after it was subtracted from the path metrics.
    #[inline(always)]
    pub(super) fn renormalise<S: Lanes>(&mut self, s: S, best: S::Vector) {
        let best = self.steps(s, best);
        for masses in &mut self.masses {
            *masses = s.store(s.saturating_sub(s.load(masses), best));
        }
    }

    /// ln of the ratio of the probability of a frame's best path, whose metric is zero, to that of all its dropped
    /// paths.
    pub(super) fn metric_above_best(&self, frame: usize, group: usize, paths: usize) -> f64 {
        let masses: &[i16] = &bytemuck::cast_slice(&self.masses)[frame * group..][..paths];
        let (least, nats) = (
            masses.iter().fold(i16::MAX, |least, &mass| least.min(mass)),
            self.scales[frame].recip(),
        );
        let sum: f32 =
            masses.iter().map(|&mass| ((f32::from(least) - f32::from(mass)) * nats).exp()).sum();
        // The product is within the range of a double even for the largest LLRs.
        let behind = f32::from(least) * nats - sum.ln();
        if behind.is_finite() { behind.into() } else { f64::from(least) * f64::from(nats) }
    }
}
