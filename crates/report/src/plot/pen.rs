//! How a curve looks, and the sizes of each style.

use std::f64::consts::TAU;

use super::Style;
use super::series::{Curve, Source};
use crate::canvas::{Colour, Point, Stroke, WHITE};

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, with its two palest darkened for grey print.
const COLOURS: [Colour; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [0, 0, 0],
    [190, 100, 150],
    [180, 125, 0],
    [50, 150, 205],
];
pub(super) const GREY: Colour = [90; 3];
pub(super) const GRID: [Colour; 2] = [[205; 3], [235; 3]];

pub(super) const DASHES: [&[f64]; 4] = [&[], &[4.5, 2.5], &[1.0, 1.8], &[5.5, 1.8, 1.0, 1.8]];

/// For each marker: its number of corners, the angle of the first corner from straight up in turns, its relative
/// radius, and its name in pgfplots.
const MARKERS: [(u32, f64, f64, &str); 8] = [
    (16, 0.0, 0.85, "*"),
    (4, 0.125, 1.1, "square*"),
    (3, 0.0, 1.2, "triangle*"),
    (4, 0.0, 1.15, "diamond*"),
    (3, 0.5, 1.2, "triangle*"),
    (5, 0.0, 1.0, "pentagon*"),
    (3, 0.25, 1.2, "triangle*"),
    (3, 0.75, 1.2, "triangle*"),
];

/// The font sizes, the line width and the marker radius, in points.
#[derive(Clone, Copy)]
pub(super) struct Sizes {
    pub(super) text: f64,
    /// The font size of the axis titles.
    pub(super) title: f64,
    pub(super) line: f64,
    pub(super) marker: f64,
}

impl Sizes {
    pub(super) fn of(style: Style) -> Self {
        match style {
            Style::Screen => Self { text: 14.0, title: 16.0, line: 2.0, marker: 4.8 },
            Style::Paper => Self { text: 8.0, title: 9.5, line: 0.9, marker: 2.2 },
        }
    }

    /// The distance from one line of text to the next.
    pub(super) fn leading(self) -> f64 {
        1.25 * self.text
    }

    /// The length of the shortest error bar that is drawn. The marker would hide a shorter one.
    pub(super) fn shortest_bar(self) -> f64 {
        1.2 * self.marker
    }

    pub(super) fn thin(self, colour: Colour) -> Stroke {
        Stroke::solid(colour, 0.55 * self.line)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) colour: Colour,
    /// The index of the marker shape. Bounds and other curves are numbered separately, since the fill of their markers
    /// already differs.
    shape: usize,
    is_bound: bool,
    /// How many curves lie on top of this one. Its line and its markers grow with this number, so that it shows around
    /// them.
    pub(super) depth: usize,
}

impl Pen {
    pub(super) fn of(curves: &[Curve], number: usize) -> Self {
        let is_bound = |curve: &Curve| curve.source == Source::Bound;
        let shape = curves[..number]
            .iter()
            .filter(|curve| is_bound(curve) == is_bound(&curves[number]))
            .count();
        Self {
            colour: COLOURS[number % COLOURS.len()],
            shape,
            is_bound: is_bound(&curves[number]),
            depth: 0,
        }
    }

    pub(super) fn stroke(self, sizes: Sizes, dashes: usize) -> Stroke {
        let width = sizes.line * (if self.is_bound { 0.7 } else { 1.0 } + 0.6 * self.depth as f64);
        Stroke { colour: self.colour, width, dashes: DASHES[dashes] }
    }

    /// Once the shapes run out, a grey fill tells curves apart.
    pub(super) fn fill(self) -> Colour {
        match (self.shape / MARKERS.len() % 2, self.is_bound) {
            (0, true) => WHITE,
            (0, false) => self.colour,
            (_, is_bound) => [if is_bound { 225 } else { 190 }; 3],
        }
    }

    pub(super) fn radius(self, sizes: Sizes) -> f64 {
        sizes.marker * MARKERS[self.shape % MARKERS.len()].2 * (1.0 + 0.45 * self.depth as f64)
    }

    pub(super) fn outline(self, sizes: Sizes, [x, y]: Point) -> impl Iterator<Item = Point> {
        let ((corners, turn, ..), radius) =
            (MARKERS[self.shape % MARKERS.len()], self.radius(sizes));
        (0..corners).map(move |corner| {
            let angle = TAU * (turn + f64::from(corner) / f64::from(corners));
            [x + radius * angle.sin(), y - radius * angle.cos()]
        })
    }

    /// The marker in pgfplots: its name, its rotation in degrees, and its size.
    pub(super) fn mark(self, sizes: Sizes) -> (&'static str, f64, f64) {
        match MARKERS[self.shape % MARKERS.len()] {
            // pgfplots sizes a square by half its side, which is the radius over √2.
            (.., name @ "square*") => (name, 0.0, self.radius(sizes) * 0.707),
            (_, turn, _, name) => (name, 0.0 - 360.0 * turn, self.radius(sizes)),
        }
    }
}
