//! The lowest x at which two noisy, falling rates both meet their targets.
//!
//! Rates are measured at a few values of x and joined by straight lines in their logarithms. The
//! interval of the crossing runs from the last x at which the targets are surely missed to the
//! first at which they are surely met, so nothing is extrapolated. The search brackets the
//! crossing, halves the segments around it until they are short enough to be straight, and then
//! gives frames to the points that carry the interval, in proportion to their weight in it.
//!
//! There may be several *candidates*, such as the settings of a detector, and the targets count as
//! met where any one meets both. The best of several noisy candidates looks better than it is, so
//! confirm [`Crossing::candidate`] by a second search on fresh frames.

mod curve;

use self::curve::{Curve, Excess, Place, Point};
use crate::{Estimate, Progress, checkpoint_after};

/// A segment over which the rates fall by more than e to this power is halved.
const STEEPEST: f64 = 1.6;
const SHORTEST: f64 = 1.0 / 1024.0;
const FIRST_STEP: f64 = 0.5;

/// How many frames to spend.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Effort {
    /// Until both ends of the interval are within `half_width` of the estimate.
    Precision {
        /// In units of x.
        half_width: f64,
        /// A limit on the frames of all points together.
        max_frames: u64,
    },
    /// Exactly so many at every x that is visited.
    FramesEach(u64),
}

/// A search, in units of x over which the rates change as they do over a decibel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// The largest value allowed for each rate.
    pub targets: [f64; 2],
    /// The lowest and highest x to try.
    pub range: [f64; 2],
    /// Where to measure first.
    pub start: Vec<f64>,
    /// The fewest frames for a point, where the effort leaves that open.
    pub min_frames: u64,
    /// If given, the search goes on until each rate at the crossing [is resolved](Estimate::is_resolved)
    /// this well, or is surely under a quarter of its target.
    pub loosest: Option<f64>,
    /// When to stop.
    pub effort: Effort,
}

/// Where the targets are met.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// The lowest x that meets both targets.
    pub x: Estimate,
    /// The best candidate there.
    pub candidate: usize,
    /// That candidate's rates there.
    pub rates: [Estimate; 2],
    /// The measured points on either side.
    pub bracket: [f64; 2],
    /// False if the frames ran out before the precision was reached.
    pub precise: bool,
    /// False if they ran out before [`Search::loosest`] was met.
    pub resolved: bool,
}

/// The end of a search.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// `None` unless the targets were surely missed at one x and surely met at a higher one.
    pub crossing: Option<Crossing>,
    /// The frames of all points together.
    pub frames: u64,
}

enum Step {
    Add(f64),
    Grow(usize),
    Stop,
}

impl Search {
    /// A search that starts in the middle of `range`, and asks for nothing beyond `effort`.
    pub fn new(targets: [f64; 2], range: [f64; 2], effort: Effort) -> Self {
        Self { targets, range, start: Vec::new(), min_frames: 0, loosest: None, effort }
    }

    /// Runs the search. `measure(x, frames)` gives both rates of every candidate at x, from the
    /// first `frames` frames there; frames at different x must be independent.
    pub fn run<E>(
        &self,
        progress: &dyn Progress,
        mut measure: impl FnMut(f64, u64) -> Result<Vec<[Estimate; 2]>, E>,
    ) -> Result<Outcome, E> {
        let (first_frames, max_frames) = match self.effort {
            Effort::Precision { max_frames, .. } => {
                (checkpoint_after(self.min_frames.saturating_sub(1)), max_frames)
            }
            Effort::FramesEach(frames) => (frames, u64::MAX),
        };
        let mut curve = Curve { points: Vec::new() };
        let mut spent = 0_u64;
        loop {
            let (x, before, frames) = match self.next_step(&curve, spent, progress) {
                Step::Stop => break,
                Step::Add(x) => (x, 0, first_frames),
                Step::Grow(index) => {
                    let Point { x, frames, .. } = curve.points[index];
                    (x, frames, checkpoint_after(frames))
                }
            };
            let added = (frames - before).min(max_frames - spent);
            if added == 0 {
                break;
            }
            spent += added;
            let excesses = |rates: [Estimate; 2]| {
                [0, 1].map(|rate| Excess::new(rates[rate], self.targets[rate]))
            };
            let candidates = measure(x, before + added)?.into_iter().map(excesses).collect();
            curve.points.retain(|point| point.x != x);
            let index = curve.points.partition_point(|point| point.x < x);
            curve.points.insert(index, Point { x, frames: before + added, candidates });
        }
        Ok(Outcome { crossing: self.read(&curve), frames: spent })
    }

    fn next_step(&self, curve: &Curve, spent: u64, progress: &dyn Progress) -> Step {
        let points = &curve.points;
        if let Effort::Precision { max_frames, .. } = self.effort
            // No single point may use up the frames that the others need.
            && let Some(index) = points.iter().position(|point| point.is_vague() && point.frames < max_frames / 4)
        {
            return Step::Grow(index);
        }
        let mut starts = self.start.iter().map(|x| x.clamp(self.range[0], self.range[1]));
        if let Some(x) = starts.find(|&x| points.iter().all(|point| point.x != x)) {
            return Step::Add(x);
        }
        let Some(places) = curve.crossing() else {
            return self.extend(points);
        };
        let [low, x, high] = places.map(|place| curve.x(place));
        let half_width = self.half_width();
        let shortfall = (x - low).max(high - x) / half_width;
        progress.expect((spent as f64 * (shortfall * shortfall - 1.0).clamp(0.0, 1e4)) as u64);

        // The ends wander while the interval is wide, so their segments are left until it is narrow.
        let held = if shortfall <= 1.0 { &places[..] } else { &places[1..2] };
        for &Place { segment, .. } in held {
            let (left, right) = (&points[segment], &points[segment + 1]);
            // A bend of a third of the slope for each unit of x then biases by a tenth of the precision.
            let too_long = right.x - left.x > (2.4 * half_width).sqrt().min(0.25);
            let too_steep =
                left.excess(Excess::low) - right.excess(|excess| excess.value) > STEEPEST;
            if right.x - left.x > SHORTEST && (too_long || too_steep) {
                return Step::Add((left.x + right.x) / 2.0);
            }
        }
        let is_done = half_width.is_infinite()
            || shortfall <= 1.0 && self.read(curve).is_some_and(|crossing| crossing.resolved);
        if is_done { Step::Stop } else { Step::Grow(neediest(points, places)) }
    }

    /// A new outermost point on the side where the crossing is not yet fenced in.
    fn extend(&self, points: &[Point]) -> Step {
        let (Some(first), Some(last)) = (points.first(), points.last()) else {
            return Step::Add((self.range[0] + self.range[1]) / 2.0);
        };
        let downward = points.iter().all(|point| point.excess(Excess::low) <= 0.0);
        let (edge, neighbour, far) = if downward {
            (first, points.get(1), first.excess(Excess::high) < -STEEPEST)
        } else {
            (last, points.iter().nth_back(1), last.excess(Excess::low) > STEEPEST)
        };
        let step = neighbour
            .map_or(FIRST_STEP, |point| (point.x - edge.x).abs() * if far { 2.0 } else { 1.0 });
        // Past a point that stayed vague, only a long stride can decide anything.
        let step = if edge.is_vague() { 2.0 * step } else { step.min(2.0) };
        let x = (edge.x + if downward { -step } else { step }).clamp(self.range[0], self.range[1]);
        if x == edge.x { Step::Stop } else { Step::Add(x) }
    }

    fn half_width(&self) -> f64 {
        match self.effort {
            Effort::Precision { half_width, .. } => half_width,
            Effort::FramesEach(_) => f64::INFINITY,
        }
    }

    fn read(&self, curve: &Curve) -> Option<Crossing> {
        let places = curve.crossing()?;
        let [low, value, high] = places.map(|place| curve.x(place));
        let candidate = curve.best_candidate(places[1]);
        let excesses = curve.at(places[1]).nth(candidate)?;
        let rates = [0, 1].map(|rate| excesses[rate].rate(self.targets[rate]));
        let is_resolved = |(rate, target): (&Estimate, f64)| {
            self.loosest.is_none_or(|loosest| rate.is_resolved(loosest) || rate.high < target / 4.0)
        };
        Some(Crossing {
            x: Estimate { value, low: low.min(value), high: high.max(value) },
            candidate,
            rates,
            bracket: [0, 1].map(|side| curve.points[places[1].segment + side].x),
            precise: (value - low).max(high - value) <= self.half_width(),
            resolved: rates.iter().zip(self.targets).all(is_resolved),
        })
    }
}

/// The point with the fewest frames for its weight in the estimate and in the ends of the interval.
fn neediest(points: &[Point], places: [Place; 3]) -> usize {
    let mut weights = vec![0.0; points.len()];
    for (Place { segment, fraction }, share) in places.into_iter().zip([1.0, 2.0, 1.0]) {
        weights[segment] += share * (1.0 - fraction);
        weights[segment + 1] += share * fraction;
    }
    let need = |index: &usize| weights[*index] / points[*index].frames as f64;
    (0..points.len()).max_by(|a, b| need(a).total_cmp(&need(b))).unwrap_or(0)
}
