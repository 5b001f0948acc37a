//! The second stage of the search: fresh SNR points on either side of the crossing.
//!
//! With the points fixed in advance, the interval is Fieller's for the root of a line. Its coverage then depends on the
//! error of the line at the true crossing, and not on the error of the slope.

use super::curve::{Curve, Excess};
use super::{MAX_LN_FALL, SHORTEST_SEGMENT, Search, Step};
use crate::Progress;

/// The SNR points at which the second stage starts, and the precision that they need.
pub(super) struct Grid {
    first: [f64; 2],
    /// The widest confidence interval of ln(rate) that is allowed at a point on which the result depends. It equals the
    /// intended distance of that point's ln(rate) from ln(target), so the slope is known to a fifth.
    span: f64,
    /// A rough estimate of the frames that the stage will take.
    pub(super) frames: f64,
}

impl Grid {
    pub(super) fn around(located: &Curve, search: &Search) -> Option<Self> {
        let position = located.crossing()?[1];
        let (x, slope) = (located.x(position), located.slope(position));
        let reach = (search.longest_segment().min(MAX_LN_FALL / slope) / 2.0).max(SHORTEST_SEGMENT);
        let span = (slope * reach).clamp(0.05, MAX_LN_FALL / 2.0);
        // Odd multiples of 0.00005 print with few digits, and differ from the points of the first stage, whose frames
        // must not be reused.
        let snap =
            |x: f64| (((x * 1e4).floor() + 0.5) / 1e4).clamp(search.range[0], search.range[1]);

        let near = &located.points[position.segment];
        let goal = span.min(2.0 * std::f64::consts::SQRT_2 * slope * search.half_width());
        let growth = (near.span() / goal).powi(2) * near.excess(|excess| excess.value).exp();
        let each = near.frames as f64
            * if search.half_width().is_finite() { growth.max(1.0) } else { 1.0 };
        Some(Self { first: [x - reach, x + reach].map(snap), span, frames: 2.0 * each })
    }
}

impl Search {
    pub(super) fn next_to_confirm(
        &self,
        curve: &Curve,
        grid: &Grid,
        progress: &dyn Progress,
    ) -> Step {
        let points = &curve.points;
        if let Some(&x) = grid.first.iter().find(|&&x| points.iter().all(|point| point.x != x)) {
            return Step::Add(x);
        }
        let (positions, spent) =
            (curve.crossing(), points.iter().map(|point| point.frames).sum::<u64>());
        let relevant_points =
            positions.map_or(0..points.len(), |[low, _, high]| low.segment..high.segment + 2);
        let unfinished = relevant_points.filter(|&index| {
            let point = &points[index];
            (!point.is_trusted || !point.is_precise(grid.span)) && self.can_grow(point)
        });
        if let Some(index) = unfinished.clone().min_by_key(|&index| points[index].frames) {
            let own = unfinished.map(|index| points[index].frames_to_be_precise(grid.span));
            // Both forecasts extrapolate from few frames, and are more often too high than too low.
            let planned = Some(grid.frames - spent as f64).filter(|&frames| frames > 0.0);
            let needed = own.sum::<f64>().min(planned.unwrap_or(f64::INFINITY));
            progress.expect(needed.max(spent as f64 / 4.0) as u64);
            return Step::Grow(index);
        }
        let Some(positions) = positions else {
            let downward = points.iter().all(|point| point.excess(Excess::low) <= 0.0);
            let (lowest, highest) = (points[0].x, points[points.len() - 1].x);
            // The steps grow if the first stage was far off, but exceed the length over which the curve counts as
            // straight only after six points.
            let longest =
                self.longest_segment() * 2_f64.powi(points.len().saturating_sub(6) as i32);
            let step = (highest - lowest).clamp(SHORTEST_SEGMENT, longest.max(SHORTEST_SEGMENT));
            return if downward {
                self.beyond(lowest, lowest - step)
            } else {
                self.beyond(highest, highest + step)
            };
        };
        let [low, x, high] = positions.map(|position| curve.x(position));
        let shortfall = (x - low).max(high - x) / self.half_width();
        progress.narrow(low, high);
        let widest = self.read(curve).map_or(0.0, |at| self.lack_of_resolution(at.rates));
        let needed = curve.frames_to_narrow(positions, shortfall.max(widest));
        progress.expect(needed.max(spent as f64 / 5.0) as u64);
        let is_done = self.half_width().is_infinite()
            || shortfall <= 1.0 && self.read(curve).is_some_and(|crossing| crossing.resolved);
        if is_done { Step::Stop } else { Step::Grow(curve.most_undersampled(positions)) }
    }
}
