//! The probability of everything that the list has dropped, for the soft output.
//!
//! A min-sum metric is that of a path's best continuation, whereas the soft output needs the sum
//! over all its continuations. Each later leaf with the LLR ℓ multiplies that sum by 1 + e^−|ℓ|, and
//! a frozen leaf then halves it. The dropped paths' own LLRs are never computed, so those of the
//! survivors stand in for them: every lane scales what it has dropped as its own path goes on.
//!
//! Most survivors of a list are wrong, which leaves them weaker LLRs at the frozen bits than a best continuation has.
//! So with several paths only half of the logarithm of that factor counts there. The half is fitted to the exact decoder.
//!
//! Shortened and punctured inputs are passed over, because their LLRs are the same on every path and need no stand-in.
//! Every continuation has a shortened input right, and at a punctured one the factor of 2 cancels the halving.
//!
//! Masses are negative logarithms in quarters of the decoder's unit, on the scale of the metrics.

use std::f32::consts::LN_2;

use crate::PolarCode;
use crate::decoder::simd::lanes::{LANES, Lanes, Row};

/// The mass of nothing.
const NOTHING: u16 = i16::MAX as u16;

/// With more units than this to a nat, the masses would span less than 32 nats.
pub(super) const FINEST: f64 = 256.0;

/// With fewer, rounding ln 2 to a quarter unit could change it by a twentieth, at every frozen bit alike.
const COARSE: f32 = 4.0;

pub(super) struct Dropped {
    /// One value for every path.
    masses: Vec<Row>,
    /// Quarter units to a nat, for each frame.
    scales: [f32; LANES],
    /// The heights at zero of the two lines whose maximum stands in for ln(1 + e^−x).
    lines: [Row; 2],
    /// ln 2, in whole quarter units and in 2⁻¹⁵ of one. The fraction is zero unless the step is [`COARSE`].
    halving: [Row; 2],
    /// For each column, the fractions that have yet to add up to a quarter unit.
    remainders: Vec<Row>,
    is_list: bool,
    /// For each input, whether it is shortened or punctured.
    is_cut: Vec<bool>,
}

impl Dropped {
    pub(super) fn new(code: &PolarCode, list_size: usize) -> Self {
        let (shortened, punctured) = (code.shortened_inputs(), code.punctured_inputs());
        let (width, is_list) = (list_size.div_ceil(LANES), list_size > 1);
        Self {
            masses: vec![Row::ZERO; width],
            scales: [1.0; LANES],
            lines: [Row::ZERO; 2],
            halving: [Row::ZERO; 2],
            remainders: vec![Row::ZERO; width],
            is_list,
            is_cut: shortened.iter().zip(punctured.iter()).map(|(a, b)| a || b).collect(),
        }
    }

    /// Starts a frame whose LLRs were multiplied by `scale`, in its group of `group` lanes.
    pub(super) fn start(&mut self, frame: usize, group: usize, scale: f32) {
        self.scales[frame] = 4.0 * scale;
        for (line, nats) in self.lines.iter_mut().zip([LN_2, 0.27]) {
            line.0[frame * group..][..group].fill((4.0 * scale * nats + 0.5).min(8000.0) as u16);
        }
        let exact = (4.0 * scale * LN_2 * 32768.0 + 0.5) as u32;
        let parts = if scale < COARSE {
            [(exact >> 15) as u16, exact as u16 & 0x7FFF]
        } else {
            [self.lines[0].0[frame * group], 0]
        };
        for (row, part) in self.halving.iter_mut().zip(parts) {
            row.0[frame * group..][..group].fill(part);
        }
        self.remainders.iter_mut().for_each(|row| row.0[frame * group..][..group].fill(0));
        self.masses.iter_mut().for_each(|masses| masses.0[frame * group..][..group].fill(NOTHING));
    }

    #[inline(always)]
    fn quarters<S: Lanes>(s: S, units: S::Vector) -> S::Vector {
        s.shl(s.min_u(units, s.splat(NOTHING / 4)), 2)
    }

    /// ln(1 + e^−x) to 0.04 nats, as the larger of ln 2 − 3x/8 and 0.27 − x/16, and 0.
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

    #[inline(always)]
    fn joined<S: Lanes>(&self, s: S, masses: S::Vector, metrics: S::Vector) -> S::Vector {
        let added = Self::quarters(s, metrics);
        let joined = s.saturating_sub(
            s.min(masses, added),
            self.softplus(s, s.abs(s.saturating_sub(masses, added))),
        );
        s.select(s.greater(added, s.splat(NOTHING - 4)), masses, joined)
    }

    /// Passes the LLRs of a subtree of frozen leaves, which starts at input `first`.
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
        for (llrs, &is_cut) in llrs.iter().zip(&self.is_cut[first..]) {
            if !is_cut {
                let gain = self.softplus(s, Self::quarters(s, s.abs(s.load(llrs))));
                let gain = if self.is_list { s.shr(gain, 1) } else { gain };
                let fractions = s.add(remainders, s.load(&self.halving[1]));
                let halving = s.add(s.load(&self.halving[0]), s.shr(fractions, 15));
                remainders = s.and(fractions, s.splat(0x7FFF));
                masses = s.saturating_add(masses, s.sub(halving, gain));
            }
        }
        (self.masses[column], self.remainders[column]) = (s.store(masses), s.store(remainders));
    }

    /// Passes free leaves, or the LLRs of a subtree of them that needs no fork. With `metrics`, each path drops its
    /// flipped children; without, the drops are added later.
    #[inline(always)]
    pub(super) fn pass_free<S: Lanes>(
        &mut self,
        s: S,
        column: usize,
        llrs: &[Row],
        metrics: Option<&Row>,
    ) {
        let mut masses = s.load(&self.masses[column]);
        for llrs in llrs {
            let cost = s.abs(s.load(llrs));
            masses = s.saturating_sub(masses, self.softplus(s, Self::quarters(s, cost)));
            if let Some(metrics) = metrics {
                masses = self.joined(s, masses, s.saturating_add_u(s.load(metrics), cost));
            }
        }
        self.masses[column] = s.store(masses);
    }

    /// Drops a child of every path of a column; the largest metric stands for none.
    #[inline(always)]
    pub(super) fn add<S: Lanes>(&mut self, s: S, column: usize, metrics: S::Vector) {
        self.masses[column] = s.store(self.joined(s, s.load(&self.masses[column]), metrics));
    }

    /// The masses of a narrow decoder, which has one vector of them.
    pub(super) fn masses(&mut self) -> &mut Row {
        &mut self.masses[0]
    }

    /// Follows the metrics, from which `best` was subtracted.
    #[inline(always)]
    pub(super) fn renormalise<S: Lanes>(&mut self, s: S, best: S::Vector) {
        for masses in &mut self.masses {
            *masses = s.store(s.saturating_sub(s.load(masses), Self::quarters(s, best)));
        }
    }

    /// How many nats less likely than a frame's best path, whose metric is zero, all its drops are.
    pub(super) fn behind_best(&self, frame: usize, group: usize, paths: usize) -> f64 {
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
