//! Error rates measured at a few SNR points, and their interpolation between those points.

use numerics::gaussian::{self, Z_95};
use numerics::solve;

use crate::Estimate;

/// ln(rate / target), and the distances from it to the lower and the upper end of its interval.
#[derive(Debug, Clone, Copy)]
pub(super) struct Excess {
    pub(super) value: f64,
    pub(super) down: f64,
    pub(super) up: f64,
    /// Whether any event was seen. If not, `value` is a placeholder.
    seen: bool,
}

impl Excess {
    pub(super) fn new(rate: Estimate, target: f64) -> Self {
        // With no events the logarithm would be −∞, so half an event is assumed. The upper end is then 3.7 events.
        let value = if rate.value > 0.0 { rate.value } else { rate.high / 7.4 };
        let (down, up) = ((value / rate.low).ln(), (rate.high / value).ln());
        Self { value: (value / target).ln(), down, up, seen: rate.value > 0.0 }
    }

    pub(super) fn low(&self) -> f64 {
        self.value - self.down
    }

    pub(super) fn high(&self) -> f64 {
        self.value + self.up
    }

    fn span(&self) -> f64 {
        self.down + self.up
    }

    /// Interpolates linearly from `self` to `other`. Their errors are independent, so they add in quadrature.
    fn interpolate(self, other: Self, fraction: f64) -> Self {
        if fraction <= 0.0 || fraction >= 1.0 {
            return if fraction <= 0.0 { self } else { other };
        }
        let spread = |own: f64, other: f64| {
            (((1.0 - fraction) * own).powi(2) + (fraction * other).powi(2)).sqrt()
        };
        Self {
            value: self.value + fraction * (other.value - self.value),
            // A point without events has a lower end of −∞. The cap keeps that from spreading over the whole segment.
            down: spread(self.down.min(4.0), other.down.min(4.0)),
            up: spread(self.up, other.up),
            seen: self.seen || other.seen,
        }
    }

    pub(super) fn rate(&self, target: f64) -> Estimate {
        let rate = |excess: f64| target * excess.exp();
        let (value, low) =
            if self.seen { (rate(self.value), rate(self.low())) } else { (0.0, 0.0) };
        Estimate { value, low, high: rate(self.high()) }.at_most(1.0)
    }
}

/// The further frames, as a multiple of those so far, that make an interval narrower by the factor `shortfall`. The
/// intervals of short runs allow for unseen errors, and so narrow faster than with the square root of the frames.
fn growth(shortfall: f64) -> f64 {
    (shortfall.powf(1.6) - 1.0).clamp(0.0, 1e4)
}

/// Both rates of every candidate at one x.
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) frames: u64,
    pub(super) candidates: Vec<[Excess; 2]>,
    pub(super) is_trusted: bool,
}

/// Selects the lower end, the point estimate or the upper end of an interval.
pub(super) type ListSummary = fn(&Excess) -> f64;

/// How far the best candidate's worse rate is above its target; at most zero if the targets are met.
fn overall(candidates: impl Iterator<Item = [Excess; 2]>, reading: ListSummary) -> f64 {
    candidates.map(|[a, b]| reading(&a).max(reading(&b))).fold(f64::INFINITY, f64::min)
}

impl Point {
    pub(super) fn excess(&self, reading: ListSummary) -> f64 {
        overall(self.candidates.iter().copied(), reading)
    }

    /// Whether this point needs more frames before the search may act on it. A few chance errors must not count as a
    /// missed target, so an interval above the target must also be narrow enough.
    pub(super) fn is_inconclusive(&self) -> bool {
        let settled = |rates: &[Excess; 2]| {
            // Intervals of width 1.5 and 1.0 in ln(rate) need about 8 and 18 events.
            rates.iter().any(|rate| rate.low() > 0.0 && rate.span() < 1.5)
                || rates.iter().all(|rate| rate.high() <= 0.0 || rate.span() < 1.0)
        };
        self.excess(Excess::high) > 0.0 && !self.candidates.iter().all(settled)
    }

    /// The best candidate's rates, the one further above its target first.
    fn binding_first(&self) -> Option<[Excess; 2]> {
        let ordered = |&[a, b]: &[Excess; 2]| if a.value < b.value { [b, a] } else { [a, b] };
        self.candidates.iter().map(ordered).min_by(|a, b| a[0].value.total_cmp(&b[0].value))
    }

    /// The width of the interval of ln(rate) for the rate that is further above its target, capped at 4.
    pub(super) fn span(&self) -> f64 {
        self.binding_first().map_or(4.0, |[binding, _]| binding.span().min(4.0))
    }

    /// Whether each rate that matters has an interval no wider than `span`, or is far under its target.
    pub(super) fn is_precise(&self, span: f64) -> bool {
        self.widest_span() <= span
    }

    /// Roughly how many more frames would make this point [precise](Self::is_precise).
    pub(super) fn frames_to_be_precise(&self, span: f64) -> f64 {
        self.frames as f64 * growth(self.widest_span().min(4.0) / span)
    }

    /// The width of the widest interval of ln(rate), among the rates that are not far under their targets.
    fn widest_span(&self) -> f64 {
        self.binding_first().map_or(0.0, |[binding, other]| {
            let matters = [binding.high() >= -2.5, other.high() > binding.high().max(0.0)];
            let rates = [binding, other].into_iter().zip(matters).filter(|rate| rate.1);
            rates.map(|(rate, _)| rate.span()).fold(0.0, f64::max)
        })
    }
}

/// A position on the curve: a fraction of the way from one point to the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Position {
    pub(super) segment: usize,
    pub(super) fraction: f64,
}

/// Points in ascending x, joined by straight lines in the logarithm of each rate.
pub(super) struct Curve {
    pub(super) points: Vec<Point>,
}

impl Curve {
    pub(super) fn x(&self, position: Position) -> f64 {
        let (left, right) = (self.points[position.segment].x, self.points[position.segment + 1].x);
        left + position.fraction * (right - left)
    }

    pub(super) fn at(&self, position: Position) -> impl Iterator<Item = [Excess; 2]> + '_ {
        let (left, right) = (&self.points[position.segment], &self.points[position.segment + 1]);
        let pairs = left.candidates.iter().zip(&right.candidates);
        pairs.map(move |(left, right)| {
            [0, 1].map(|rate| left[rate].interpolate(right[rate], position.fraction))
        })
    }

    /// The lower end, the estimate and the upper end of the crossing. After the last point at which the targets are
    /// missed with confidence, these are the first positions at which the lower ends, the point estimates and the upper
    /// ends of the rates meet the targets.
    pub(super) fn crossing(&self) -> Option<[Position; 3]> {
        let failing = self.points.iter().rposition(|point| point.excess(Excess::low) > 0.0)?;
        let first_zero = |reading: ListSummary| {
            let segment = failing
                + self.points[failing + 1..]
                    .iter()
                    .position(|point| point.excess(reading) <= 0.0)?;
            let met = |fraction| overall(self.at(Position { segment, fraction }), reading) <= 0.0;
            Some(Position { segment, fraction: solve::boundary(met, 0.0, 1.0, 1e-7) })
        };
        Some([
            first_zero(Excess::low)?,
            first_zero(|excess| excess.value)?,
            first_zero(Excess::high)?,
        ])
    }

    /// The x of the last point at which the targets are missed with confidence, and of the next at which they are met
    /// with confidence.
    pub(super) fn confident_bracket(&self) -> Option<[f64; 2]> {
        let [low, _, high] = self.crossing()?;
        Some([self.points[low.segment].x, self.points[high.segment + 1].x])
    }

    /// The fall of ln(binding rate) per unit of x. It is measured between points whose rates are well above and well
    /// below the target, so that noise matters little.
    pub(super) fn slope(&self, position: Position) -> f64 {
        let value = |point: &Point| point.excess(|excess| excess.value);
        let (before, after) = self.points.split_at(position.segment + 1);
        let left = before.iter().rfind(|point| value(point) > 0.5).unwrap_or(&before[0]);
        let right =
            after.iter().find(|point| value(point) < -0.5).unwrap_or(&after[after.len() - 1]);
        ((value(left) - value(right)) / (right.x - left.x)).max(0.01)
    }

    /// The point that should get more frames: the one with the fewest frames relative to its interpolation weight in
    /// the estimate and in the ends of the interval.
    pub(super) fn most_undersampled(&self, positions: [Position; 3]) -> usize {
        let mut weights = vec![0.0; self.points.len()];
        for (Position { segment, fraction }, share) in positions.into_iter().zip([1.0, 2.0, 1.0]) {
            weights[segment] += share * (1.0 - fraction);
            weights[segment + 1] += share * fraction;
        }
        let need = |index: &usize| weights[*index] / self.points[*index].frames as f64;
        (0..self.points.len()).max_by(|a, b| need(a).total_cmp(&need(b))).unwrap_or(0)
    }

    /// Roughly how many more frames would make the interval narrower by the factor `shortfall`.
    pub(super) fn frames_to_narrow(&self, positions: [Position; 3], shortfall: f64) -> f64 {
        let frames: u64 =
            self.points[positions[1].segment..][..2].iter().map(|point| point.frames).sum();
        frames as f64 * growth(shortfall)
    }

    /// The candidate whose worse rate is expected to be lowest in a fresh run at `position`.
    ///
    /// Minimising the observed maximum would balance a well-known rate against a noisy one and
    /// lose whenever the noise falls either way. This uses the mean of the larger of two normal
    /// variables (C. E. Clark, Operations Research 9, 1961). The earlier candidate wins a tie.
    pub(super) fn best_candidate(&self, position: Position) -> usize {
        let expected = |[a, b]: [Excess; 2]| {
            let deviation = (a.up.hypot(b.up) / Z_95).max(f64::MIN_POSITIVE);
            let standardised_gap = (a.value - b.value) / deviation;
            let density =
                (-0.5 * standardised_gap * standardised_gap).exp() / std::f64::consts::TAU.sqrt();
            a.value * gaussian::tail(-standardised_gap)
                + b.value * gaussian::tail(standardised_gap)
                + deviation * density
        };
        self.at(position)
            .map(expected)
            .enumerate()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(index, _)| index)
    }
}
