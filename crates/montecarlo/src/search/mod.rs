//! The search for the lowest x, usually an SNR in dB, at which two falling error rates both meet their targets. The
//! rates are known only through Monte Carlo estimates.
//!
//! Rates are measured at a few values of x and joined by straight lines in their logarithms. The interval of the
//! crossing runs from the last x at which the targets are missed with confidence to the first at which they are met
//! with confidence, so nothing is extrapolated.
//!
//! The search has two stages. The first locates the crossing by bisection. The bisection's SNR points depend on the
//! noise, and a segment that is steep by chance looks too precise, so they are not used for the interval. The second
//! stage confirms the crossing on fresh points, which are placed before any of their frames is seen.
//!
//! There may be several *candidates*, such as the settings of a detector, and the targets count as
//! met where any one meets both. The best of several noisy candidates looks better than it is, so
//! confirm [`Crossing::candidate`] by a second search on fresh frames.

mod confirm;
mod curve;
mod locate;

use self::confirm::Grid;
use self::curve::{Curve, Excess, Point};
use crate::{Estimate, Progress, checkpoint_after};

/// Over one segment the rates should fall by no more than e to this power.
const MAX_LN_FALL: f64 = 1.6;
const SHORTEST_SEGMENT: f64 = 1.0 / 1024.0;

/// How many frames to spend.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Effort {
    /// Simulates until both ends of the interval are within `half_width` of the estimate.
    Precision {
        /// The requested precision, in units of x.
        half_width: f64,
        /// A limit on the frames of all points together.
        max_frames: u64,
    },
    /// Simulates exactly this many frames at every x that is visited.
    FramesEach(u64),
}

/// The settings of a search. Its step sizes assume that a unit of x changes the rates about as much as a decibel does.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// The largest value allowed for each rate.
    pub targets: [f64; 2],
    /// The lowest and highest x to try.
    pub range: [f64; 2],
    /// Where to measure first.
    pub start: Vec<f64>,
    /// The smallest number of frames at a point. [`Effort::FramesEach`] ignores it.
    pub min_frames: u64,
    /// If given, the search goes on until each rate at the crossing [has this relative
    /// precision](Estimate::is_resolved), or its upper end is below a quarter of its target.
    pub loosest: Option<f64>,
    /// When to stop.
    pub effort: Effort,
    /// Whether the second stage runs; true by default. Without it the interval is too narrow, but the result is good
    /// enough to choose a candidate.
    pub confirms: bool,
}

/// The estimates from the frames at one x.
#[derive(Debug, Clone, PartialEq)]
pub struct Measurement {
    /// Both rates of every candidate.
    pub candidates: Vec<[Estimate; 2]>,
    /// The number of frames used, which may be more than were asked for.
    pub frames: u64,
    /// Whether the intervals are reliable enough for the result to depend on them. If not, the point gets more frames.
    pub is_trusted: bool,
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
    /// False if the frames ran out before [`Search::loosest`] was met, or before both points of `bracket` were
    /// [trusted](Measurement::is_trusted).
    pub resolved: bool,
}

/// The result of a search.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// `None` unless the targets were missed with confidence at one x and met with confidence at a higher one.
    pub crossing: Option<Crossing>,
    /// The frames of all points together.
    pub frames: u64,
    /// Without a crossing, the end of [`Search::range`] that it is known to lie beyond. If there is none, the frames
    /// ran out first.
    pub beyond: Option<f64>,
}

enum Step {
    Add(f64),
    Grow(usize),
    Stop,
}

impl Search {
    /// A search that starts in the middle of `range`, and has no stopping condition other than `effort`.
    pub fn new(targets: [f64; 2], range: [f64; 2], effort: Effort) -> Self {
        let start = Vec::new();
        Self { targets, range, start, min_frames: 0, loosest: None, effort, confirms: true }
    }

    /// Runs the search. `measure(x, frames)` gives both rates of every candidate at x, from the
    /// first `frames` frames there; frames at different x must be independent.
    ///
    /// # Errors
    /// Returns the first error of `measure`.
    ///
    /// # Panics
    /// If a bound of [`Search::range`] is NaN, or the lower exceeds the upper.
    pub fn run<E>(
        &self,
        progress: &dyn Progress,
        mut measure: impl FnMut(f64, u64) -> Result<Vec<[Estimate; 2]>, E>,
    ) -> Result<Outcome, E> {
        self.run_measured(progress, |x, frames| {
            Ok(Measurement { candidates: measure(x, frames)?, frames, is_trusted: true })
        })
    }

    /// As [`Search::run`], for rates whose intervals need a certain number of frames.
    ///
    /// # Errors
    /// Returns the first error of `measure`.
    ///
    /// # Panics
    /// If a bound of [`Search::range`] is NaN, or the lower exceeds the upper.
    pub fn run_measured<E>(
        &self,
        progress: &dyn Progress,
        mut measure: impl FnMut(f64, u64) -> Result<Measurement, E>,
    ) -> Result<Outcome, E> {
        let mut frames = 0;
        let located = self.trace(&mut frames, &mut measure, |curve, spent| {
            self.next_to_locate(curve, spent, progress)
        })?;
        let Some(grid) = Grid::around(&located, self).filter(|_| self.confirms) else {
            let crossing = self.read(&located);
            let beyond = self.end_reached(&located).filter(|_| crossing.is_none());
            return Ok(Outcome { crossing, frames, beyond });
        };
        let confirmed = self.trace(&mut frames, &mut measure, |curve, _| {
            self.next_to_confirm(curve, &grid, progress)
        })?;
        let crossing = self.read(&confirmed).or_else(|| {
            // The second stage found no crossing, so the interval falls back to the first stage's points at which the
            // targets were missed and met with confidence.
            let (found, [low, high]) = (self.read(&located)?, located.confident_bracket()?);
            Some(Crossing { x: Estimate { low, high, ..found.x }, precise: false, ..found })
        });
        Ok(Outcome { crossing, frames, beyond: None })
    }

    /// Measures a new curve as `next_step` says, until that stops or the frames are spent.
    fn trace<E>(
        &self,
        spent: &mut u64,
        measure: &mut impl FnMut(f64, u64) -> Result<Measurement, E>,
        next_step: impl Fn(&Curve, u64) -> Step,
    ) -> Result<Curve, E> {
        let first_frames = match self.effort {
            Effort::Precision { .. } => checkpoint_after(self.min_frames.saturating_sub(1)),
            Effort::FramesEach(frames) => frames,
        };
        let mut curve = Curve { points: Vec::new() };
        loop {
            let (x, before, frames) = match next_step(&curve, *spent) {
                Step::Stop => return Ok(curve),
                Step::Add(x) => (x, 0, first_frames),
                Step::Grow(index) => {
                    let Point { x, frames, .. } = curve.points[index];
                    (x, frames, checkpoint_after(frames))
                }
            };
            let asked = before + (frames - before).min(self.max_frames().saturating_sub(*spent));
            if asked == before {
                return Ok(curve);
            }
            let Measurement { candidates, frames, is_trusted } = measure(x, asked)?;
            let frames = frames.max(asked);
            *spent += frames - before;
            let excesses = |rates: [Estimate; 2]| {
                [0, 1].map(|rate| Excess::new(rates[rate], self.targets[rate]))
            };
            let candidates = candidates.into_iter().map(excesses).collect();
            curve.points.retain(|point| point.x != x);
            let index = curve.points.partition_point(|point| point.x < x);
            curve.points.insert(index, Point { x, frames, candidates, is_trusted });
        }
    }

    /// The upper end of the range if the targets are missed there with confidence, or the lower if they are met there.
    fn end_reached(&self, curve: &Curve) -> Option<f64> {
        let [lowest, highest] = self.range;
        let (first, last) = (curve.points.first()?, curve.points.last()?);
        let is_missed = last.x == highest && last.excess(Excess::low) > 0.0;
        let is_met = first.x == lowest && first.excess(Excess::high) <= 0.0;
        is_missed.then_some(highest).or(is_met.then_some(lowest))
    }

    fn half_width(&self) -> f64 {
        match self.effort {
            Effort::Precision { half_width, .. } => half_width,
            Effort::FramesEach(_) => f64::INFINITY,
        }
    }

    fn max_frames(&self) -> u64 {
        match self.effort {
            Effort::Precision { max_frames, .. } => max_frames,
            Effort::FramesEach(_) => u64::MAX,
        }
    }

    /// Whether a point may get more frames. It stops at a quarter of the budget, so that frames remain for the other
    /// points.
    fn can_grow(&self, point: &Point) -> bool {
        self.half_width().is_finite() && point.frames < self.max_frames() / 4
    }

    /// The longest segment on which ln(rate) may be taken as linear. If the slope changes by a third per unit of x, the
    /// bias of the crossing is then a tenth of the requested precision.
    fn longest_segment(&self) -> f64 {
        if self.half_width().is_finite() { (2.4 * self.half_width()).sqrt().min(0.7) } else { 0.3 }
    }

    /// A new point at `x`, unless the range ends at `edge`.
    fn beyond(&self, edge: f64, x: f64) -> Step {
        let x = x.clamp(self.range[0], self.range[1]);
        if x == edge { Step::Stop } else { Step::Add(x) }
    }

    /// The largest relative precision of the rates at a crossing that must meet [`Search::loosest`], over that limit.
    fn lack_of_resolution(&self, rates: [Estimate; 2]) -> f64 {
        let matters =
            |(rate, target): &(Estimate, f64)| rate.value > 0.0 && rate.high >= target / 4.0;
        let widths = rates.into_iter().zip(self.targets).filter(matters);
        let widest = widths.map(|(rate, _)| rate.relative_precision()).fold(0.0, f64::max);
        self.loosest.map_or(0.0, |loosest| widest / loosest)
    }

    fn read(&self, curve: &Curve) -> Option<Crossing> {
        let positions = curve.crossing()?;
        let [low, value, high] = positions.map(|position| curve.x(position));
        let candidate = curve.best_candidate(positions[1]);
        let excesses = curve.at(positions[1]).nth(candidate)?;
        let rates = [0, 1].map(|rate| excesses[rate].rate(self.targets[rate]));
        let bracket = [0, 1].map(|side| &curve.points[positions[1].segment + side]);
        Some(Crossing {
            x: Estimate { value, low: low.min(value), high: high.max(value) },
            candidate,
            rates,
            bracket: bracket.map(|point| point.x),
            precise: (value - low).max(high - value) <= self.half_width(),
            resolved: self.lack_of_resolution(rates) < 1.0
                && bracket.iter().all(|point| point.is_trusted),
        })
    }
}
