//! What a plot is drawn with: colours, markers, dashes, bars and text.

use std::f64::consts::TAU;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Figure;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
pub(super) type Pixel = (i32, i32);

/// The palette of Okabe and Ito, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub(super) const GREY: RGBColor = RGBColor(90, 90, 90);

/// Lengths on and off, for each result in turn.
pub(super) const DASHES: [&[f64]; 4] = [&[], &[18.0, 11.0], &[4.0, 8.0], &[22.0, 8.0, 4.0, 8.0]];

/// Corners, the turn of the first from straight up, and the radius of every other corner.
const MARKERS: [(u32, f64, f64); 8] = [
    (20, 0.0, 0.85),
    (4, 0.125, 1.1),
    (3, 0.0, 1.2),
    (4, 0.0, 1.15),
    (3, 0.5, 1.2),
    (10, 0.0, 1.35),
    (3, 0.25, 1.2),
    (3, 0.75, 1.2),
];

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) number: usize,
    /// Counts bounds and simulations apart, since the fill of their markers differs.
    shape: usize,
    is_bound: bool,
    /// A bound among simulations is dashed, unless dashes tell results apart.
    is_dashed: bool,
}

impl Pen {
    pub(super) fn of(figure: &Figure, number: usize) -> Self {
        let is_bound = figure.curves[number].is_bound;
        let shape =
            figure.curves[..number].iter().filter(|curve| curve.is_bound == is_bound).count();
        let has_simulations = figure.curves.iter().any(|curve| !curve.is_bound);
        Self {
            number,
            shape,
            is_bound,
            is_dashed: is_bound && has_simulations && figure.quantities.len() == 1,
        }
    }

    pub(super) fn dashes(self, quantity: usize) -> &'static [f64] {
        DASHES[(quantity + usize::from(self.is_dashed)) % DASHES.len()]
    }

    pub(super) fn colour(self) -> RGBColor {
        COLOURS[self.number % COLOURS.len()]
    }

    pub(super) fn marker(self, area: &Area<'_>, (x, y): Pixel) -> Drawn {
        let (corners, turn, size) = MARKERS[self.shape % MARKERS.len()];
        let corner = |index: u32| {
            let radius = 10.0 * if corners == 10 && index % 2 == 1 { 0.45 * size } else { size };
            let angle = TAU * (turn + f64::from(index) / f64::from(corners));
            (x + (radius * angle.sin()).round() as i32, y - (radius * angle.cos()).round() as i32)
        };
        let outline: Vec<Pixel> = (0..corners + 2).map(corner).collect();
        // Once the shapes run out, the fill tells curves apart in grey.
        let open = self.is_bound != (self.shape / MARKERS.len() % 2 == 1);
        area.draw(&Polygon::new(outline.clone(), if open { WHITE } else { self.colour() }))?;
        area.draw(&PathElement::new(outline, self.colour().stroke_width(2)))
    }
}

pub(super) fn text(area: &Area<'_>, words: &str, at: Pixel, size: u32, colour: RGBColor) -> Drawn {
    // XML forbids control characters even when escaped.
    let words: String = words
        .chars()
        .filter(|&c| !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}'))
        .collect();
    area.draw(&Text::new(
        words,
        at,
        ("sans-serif", size).into_font().color(&colour).pos(Pos::new(HPos::Left, VPos::Center)),
    ))
}

/// An error bar, or an arrow that hangs from an upper limit.
pub(super) fn bar(
    area: &Area<'_>,
    x: i32,
    (top, bottom): Pixel,
    is_limit: bool,
    colour: RGBColor,
) -> Drawn {
    let (bottom, rise) = if is_limit { (bottom.min(top + 40), 12) } else { (bottom, 0) };
    let thin = colour.stroke_width(2);
    line(area, &[(x - 8, top), (x + 8, top), (x, top), (x, bottom)], thin, &[])?;
    line(area, &[(x - 8, bottom - rise), (x, bottom), (x + 8, bottom - rise)], thin, &[])
}

/// A polyline whose dashes run on across its corners.
pub(super) fn line(area: &Area<'_>, points: &[Pixel], style: ShapeStyle, dashes: &[f64]) -> Drawn {
    if dashes.is_empty() {
        return area.draw(&PathElement::new(points, style));
    }
    let (mut dash, mut left) = (0, dashes[0]);
    for pair in points.windows(2) {
        let (dx, dy) = (f64::from(pair[1].0 - pair[0].0), f64::from(pair[1].1 - pair[0].1));
        let length = dx.hypot(dy);
        let at = |along: f64| {
            (
                pair[0].0 + (dx * along / length).round() as i32,
                pair[0].1 + (dy * along / length).round() as i32,
            )
        };
        let mut done = 0.0;
        while length - done > 1e-6 {
            let step = left.min(length - done);
            if dash % 2 == 0 {
                area.draw(&PathElement::new([at(done), at(done + step)], style))?;
            }
            (done, left) = (done + step, left - step);
            if left < 1e-6 {
                dash = (dash + 1) % dashes.len();
                left = dashes[dash];
            }
        }
    }
    Ok(())
}
