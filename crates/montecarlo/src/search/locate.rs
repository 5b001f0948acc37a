//! The first stage of the search: it brackets the crossing, and bisects the segments around it until linear
//! interpolation is accurate on them.

use super::confirm::Grid;
use super::curve::{Curve, Excess, Point, Position};
use super::{MAX_LN_FALL, SHORTEST_SEGMENT, Search, Step};
use crate::Progress;

const FIRST_STEP: f64 = 0.5;

impl Search {
    pub(super) fn next_to_locate(
        &self,
        curve: &Curve,
        spent: u64,
        progress: &dyn Progress,
    ) -> Step {
        let points = &curve.points;
        if let Some(index) =
            points.iter().position(|point| point.is_inconclusive() && self.can_grow(point))
        {
            return Step::Grow(index);
        }
        let mut starts = self.start.iter().map(|x| x.clamp(self.range[0], self.range[1]));
        if let Some(x) = starts.find(|&x| points.iter().all(|point| point.x != x)) {
            return Step::Add(x);
        }
        let Some(positions) = curve.crossing() else {
            return self.extend(points);
        };
        let [low, x, high] = positions.map(|position| curve.x(position));
        // If a second stage follows, this one need only be precise enough to place that stage's points around the
        // crossing.
        let (half_width, longest) = if self.confirms {
            (self.half_width().max(0.4 * self.longest_segment()), FIRST_STEP)
        } else {
            (self.half_width(), self.longest_segment().min(0.25))
        };
        let shortfall = (x - low).max(high - x) / half_width;
        let later =
            Grid::around(curve, self).filter(|_| self.confirms).map_or(0.0, |grid| grid.frames);
        progress.narrow(low, high);
        progress.expect((curve.frames_to_narrow(positions, shortfall) + later) as u64);

        // The ends of the interval move while it is wide, so their segments are bisected only once it is narrow.
        let held =
            if shortfall <= 1.0 && !self.confirms { &positions[..] } else { &positions[1..2] };
        for &Position { segment, .. } in held {
            let (left, right) = (&points[segment], &points[segment + 1]);
            let too_steep =
                left.excess(Excess::low) - right.excess(|excess| excess.value) > MAX_LN_FALL;
            if right.x - left.x > SHORTEST_SEGMENT && (right.x - left.x > longest || too_steep) {
                return Step::Add((left.x + right.x) / 2.0);
            }
        }
        let is_done = shortfall <= 1.0 || self.confirms && spent > self.max_frames() / 3;
        if is_done { Step::Stop } else { Step::Grow(curve.most_undersampled(positions)) }
    }

    /// Adds a new outermost point on the side where the crossing is not yet bracketed.
    fn extend(&self, points: &[Point]) -> Step {
        let (Some(first), Some(last)) = (points.first(), points.last()) else {
            return Step::Add((self.range[0] + self.range[1]) / 2.0);
        };
        let downward = points.iter().all(|point| point.excess(Excess::low) <= 0.0);
        let (edge, neighbour, far) = if downward {
            (first, points.get(1), first.excess(Excess::high) < -MAX_LN_FALL)
        } else {
            (last, points.iter().nth_back(1), last.excess(Excess::low) > MAX_LN_FALL)
        };
        let step = neighbour
            .map_or(FIRST_STEP, |point| (point.x - edge.x).abs() * if far { 2.0 } else { 1.0 });
        // If the outermost point stayed inconclusive with all its frames, a point close to it would be inconclusive
        // too.
        let step = if edge.is_inconclusive() { 2.0 * step } else { step.min(2.0) };
        self.beyond(edge.x, edge.x + if downward { -step } else { step })
    }
}
