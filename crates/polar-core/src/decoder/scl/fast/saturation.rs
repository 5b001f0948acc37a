//! The rules of [fixed-point arithmetic](FixedPoint) on 16-bit lanes.

use super::dropped::FINEST;
use crate::decoder::simd::lanes::{Lanes, Row};
use crate::decoder::simd::node_kinds::{self, NodeKind};
use crate::decoder::simd::quantise::{Scaling, nearest};
use crate::{FixedPoint, PolarCode};

/// Whether every value of this arithmetic fits a lane.
pub(in crate::decoder::scl) fn fits_lanes(widths: FixedPoint) -> bool {
    let longest = widths.llr_bits().max(widths.internal_bits()).max(widths.metric_bits());
    longest <= u16::BITS && widths.scale() <= FINEST
}

/// The kinds of the nodes, without the shortcuts that saturation would make inexact.
///
/// The penalties of a Rate-0 node no longer add up to those of its own LLRs, so the frozen leaves from
/// `first_visited` on are visited one by one. The least reliable leaf of a Rate-1 node has the smallest of the
/// node's magnitudes only if that cannot saturate.
pub(super) fn kinds(code: &PolarCode, widths: FixedPoint, first_visited: usize) -> Vec<NodeKind> {
    let n = code.mother_length();
    let mut kinds = node_kinds::kinds_with_dynamic_leaves(code, first_visited);
    if widths.internal_bits() < widths.llr_bits() {
        let rate1 = kinds[..n].iter_mut().filter(|kind| **kind == NodeKind::Rate1);
        rate1.for_each(|kind| *kind = NodeKind::Mixed);
    }
    kinds
}

/// Writes the channel values of a frame.
#[inline(always)]
pub(super) fn quantise(widths: FixedPoint, llrs: &[f32], levels: &mut [u16]) -> Scaling {
    let (scale, largest) = (widths.scale() as f32, widths.largest_channel_value() as f32);
    for (level, &llr) in levels.iter_mut().zip(llrs) {
        *level = nearest((llr * scale).round(), largest);
    }
    Scaling { scale: widths.scale(), ..Scaling::UNIT }
}

/// The largest magnitude of an LLR, and the largest path metric.
#[derive(Clone, Copy)]
pub(super) struct Saturation {
    llr: u16,
    metric: u16,
}

impl Saturation {
    /// The limits of the lanes themselves.
    pub(super) const OF_LANES: Self = Self { llr: i16::MAX as u16, metric: u16::MAX };

    pub(super) fn of(widths: FixedPoint) -> Self {
        Self { llr: widths.largest_llr() as u16, metric: widths.largest_metric() as u16 }
    }

    #[inline(always)]
    pub(super) fn limit_llrs<S: Lanes>(self, s: S, rows: &mut [Row]) {
        let (least, most) = (s.splat(self.llr.wrapping_neg()), s.splat(self.llr));
        for row in rows {
            *row = s.store(s.max(s.min(s.load(row), most), least));
        }
    }

    #[inline(always)]
    pub(super) fn limit_metrics<S: Lanes>(self, s: S, metrics: S::Vector) -> S::Vector {
        s.min_u(metrics, s.splat(self.metric))
    }

    /// The saturated sum of `metrics` and `costs`. A vacant lane, whose metric is `u16::MAX`, keeps that.
    #[inline(always)]
    pub(super) fn add<S: Lanes>(self, s: S, metrics: S::Vector, costs: S::Vector) -> S::Vector {
        s.max_u(self.limit_metrics(s, s.saturating_add_u(metrics, costs)), metrics)
    }
}
