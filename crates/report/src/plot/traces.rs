//! The lines, markers and error bars of each curve, in axis coordinates and clipped to the axes.

use super::axis::{MAX_COORDINATE, Scale};
use super::figure::Figure;
use super::pen::Pen;
use super::series::{Mark, Source};
use crate::canvas::Point;

/// Dense curves get at most this many markers.
const MARKERS: usize = 20;

/// Markers closer than this fraction of the axes' lengths hide each other.
const CLOSE: f64 = 0.008;
const MAX_DEPTH: usize = 3;

/// Half the length of the short line through an isolated marker, as a fraction of the horizontal axis.
const STUB: f64 = 0.04;

/// One result of one curve.
#[derive(Default)]
pub(super) struct Trace {
    /// `None` for a baseline such as the capacity, which belongs to no curve in particular.
    pub(super) curve: Option<usize>,
    pub(super) dashes: usize,
    pub(super) lines: Vec<Vec<Point>>,
    pub(super) markers: Vec<Point>,
    /// The error bars, each as x and its lower and upper end.
    pub(super) bars: Vec<[f64; 3]>,
    /// The horizontal error bars of a trade-off, each as its two ends.
    pub(super) horizontal_bars: Vec<[Point; 2]>,
    /// The upper confidence limits of points at which no event was counted.
    pub(super) limits: Vec<Point>,
    pub(super) untrusted: Vec<Point>,
}

/// The traces in drawing order, and each curve's pen.
pub(super) fn of(figure: &Figure) -> (Vec<Trace>, Vec<Pen>) {
    let (curves, mut traces) = (&figure.curves, Vec::new());
    let mut order: Vec<usize> = (0..curves.len()).collect();
    order.sort_by_key(|&number| curves[number].source != Source::Bound);
    for number in order {
        for (quantity, marks) in
            curves[number].lines.iter().enumerate().filter(|(_, marks)| !marks.is_empty())
        {
            let is_common = quantity > 0
                && curves.len() > 1
                && curves.iter().all(|other| other.lines.get(quantity) == Some(marks));
            if !is_common || number == 0 {
                let dashes = figure.quantities.get(quantity).map_or(0, |quantity| quantity.dashes);
                traces.push(trace(figure, marks, Some(number).filter(|_| !is_common), dashes));
            }
        }
    }
    let mut pens: Vec<Pen> = (0..curves.len()).map(|number| Pen::of(curves, number)).collect();
    // A curve that is hidden by another is drawn wider. With more than 24 curves that would not help, so it is skipped.
    for (index, under) in traces.iter().enumerate().rev().filter(|_| curves.len() <= 24) {
        for over in traces[index + 1..]
            .iter()
            .filter(|over| over.curve != under.curve && hides(figure, over, under))
        {
            if let Some((under, over)) = under.curve.zip(over.curve) {
                pens[under].depth = pens[under].depth.max(pens[over].depth + 1).min(MAX_DEPTH);
            }
        }
    }
    for trace in &mut traces {
        // Dense markers are thinned with a different offset for each curve, so that neighbouring curves do not hide
        // each other's.
        let every = trace.markers.len().div_ceil(MARKERS).max(1);
        trace.markers = trace.curve.map_or(Vec::new(), |number| {
            trace.markers.iter().copied().skip(number % every).step_by(every).collect()
        });
    }
    (traces, pens)
}

/// Whether `over` hides at least half of the markers of `under`.
fn hides(figure: &Figure, over: &Trace, under: &Trace) -> bool {
    let is_close = |a: &Point, b: &Point| {
        (figure.x.fraction(a[0]) - figure.x.fraction(b[0]))
            .hypot(figure.y.fraction(a[1]) - figure.y.fraction(b[1]))
            < CLOSE
    };
    let some = under.markers.iter().step_by(under.markers.len().div_ceil(MARKERS).max(1));
    let hidden =
        some.clone().filter(|own| over.markers.iter().any(|other| is_close(own, other))).count();
    hidden > 0 && 2 * hidden >= some.count()
}

fn trace(figure: &Figure, marks: &[Mark], curve: Option<usize>, dashes: usize) -> Trace {
    let (Figure { x, y, curves, .. }, mut trace) =
        (figure, Trace { curve, dashes, ..Trace::default() });
    let is_nominal = matches!(x.scale, Scale::Categories(_));
    // On an axis of categories, the curves are shifted sideways so that their markers do not overlap.
    let beside = || {
        (0..curves.len())
            .filter(|&other| curves[other].lines.iter().flatten().any(|mark| mark.x.is_some()))
    };
    let shift = curve.filter(|_| is_nominal).map_or(0.0, |own| {
        0.6 * ((beside().filter(|&other| other < own).count() as f64 + 0.5)
            / beside().count().max(1) as f64
            - 0.5)
    });
    let mut line = Vec::new();
    for mark in marks {
        let coordinates = match mark.x {
            Some(value) => vec![x.coordinate(value) + shift],
            None => [0.03, 0.5, 0.97].map(|fraction| x.low + fraction * (x.high - x.low)).to_vec(),
        };
        if coordinates[0].is_infinite() {
            continue;
        } else if mark.y.is_nan() {
            let ends = [y.low, y.high].map(|end| [coordinates[0], end]);
            if x.holds(coordinates[0]) {
                trace.lines.push(ends.to_vec());
                trace.markers.push([coordinates[0], (y.low + y.high) / 2.0]);
            }
            continue;
        }
        let [middle, low, high] = [mark.y, mark.low, mark.high].map(|value| y.coordinate(value));
        if middle.abs() < MAX_COORDINATE {
            line.extend(
                coordinates
                    .iter()
                    .map(|&coordinate| [coordinate, middle])
                    .filter(|_| !is_nominal || mark.x.is_none()),
            );
            trace.markers.extend(
                coordinates
                    .iter()
                    .filter(|&&coordinate| x.holds(coordinate) && y.holds(middle))
                    .map(|&coordinate| [coordinate, middle]),
            );
        }
        let shown = [coordinates[0], if middle.is_finite() { middle } else { high }];
        if !x.holds(shown[0]) || !y.holds(shown[1]) {
            continue;
        } else if !middle.is_finite() {
            trace.limits.push(shown);
        } else if low < high {
            trace.bars.push([coordinates[0], low.max(y.low), high.min(y.high)]);
        }
        let across = |end: f64| [x.coordinate(end).clamp(x.low, x.high), shown[1]];
        trace.horizontal_bars.extend(mark.x_interval.map(|ends| ends.map(across)));
        trace.untrusted.extend(mark.is_doubtful.then_some(shown));
    }
    // The dash pattern identifies the quantity, so a marker that lies on no line gets a short one.
    if line.len() < 2 && figure.quantities.len() > 1 {
        let reach = STUB * (x.high - x.low);
        let stub = |&[coordinate, middle]: &Point| {
            vec![
                [(coordinate - reach).max(x.low), middle],
                [(coordinate + reach).min(x.high), middle],
            ]
        };
        trace.lines.extend(trace.markers.iter().map(stub));
    }
    for pair in line.windows(2) {
        let Some([from, to]) = clip([pair[0], pair[1]], [[x.low, y.low], [x.high, y.high]]) else {
            continue;
        };
        match trace.lines.last_mut() {
            Some(line) if line.last() == Some(&from) => line.push(to),
            _ => trace.lines.push(vec![from, to]),
        }
    }
    trace
}

/// The part of a segment within a box of two corners, by the method of Liang and Barsky.
pub(super) fn clip([from, to]: [Point; 2], [low, high]: [Point; 2]) -> Option<[Point; 2]> {
    let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
    for axis in 0..2 {
        let run = to[axis] - from[axis];
        if run != 0.0 {
            let [a, b] = [low[axis], high[axis]].map(|side| (side - from[axis]) / run);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        } else if !(low[axis]..=high[axis]).contains(&from[axis]) {
            return None;
        }
    }
    let at = |fraction: f64| {
        if fraction == 1.0 {
            to
        } else {
            [0, 1].map(|axis| from[axis] + fraction * (to[axis] - from[axis]))
        }
    };
    (enters <= leaves).then(|| [at(enters), at(leaves)])
}
