//! Paths and lines of text on a page, and the file formats that hold them. Lengths are in points, from the top left.

mod font;
mod pdf;
mod png;
mod svg;

pub(crate) use self::font::Font;
use crate::ReportError;

pub(crate) type Point = [f64; 2];
pub(crate) type Colour = [u8; 3];

pub(crate) const BLACK: Colour = [0; 3];
pub(crate) const WHITE: Colour = [255; 3];

#[derive(Clone, Copy)]
pub(crate) struct Stroke {
    pub(crate) colour: Colour,
    pub(crate) width: f64,
    /// Lengths on and off, in widths.
    pub(crate) dashes: &'static [f64],
}

impl Stroke {
    pub(crate) fn solid(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }

    fn pattern(&self) -> impl Iterator<Item = f32> {
        self.dashes.iter().map(|length| (length * self.width) as f32)
    }
}

/// One line, in the [markup](crate::markup).
pub(crate) struct Text {
    pub(crate) words: String,
    /// A point of the baseline, and the share of the text that comes before it.
    pub(crate) at: Point,
    pub(crate) anchor: f64,
    pub(crate) size: f64,
    pub(crate) colour: Colour,
    /// Reading upward.
    pub(crate) is_turned: bool,
}

impl Text {
    pub(crate) fn new(words: &str, at: Point, anchor: f64, size: f64) -> Self {
        Self { words: words.to_owned(), at, anchor, size, colour: BLACK, is_turned: false }
    }
}

enum Shape {
    /// A filled one is closed.
    Path {
        points: Vec<Point>,
        stroke: Stroke,
        fill: Option<Colour>,
    },
    Text(Text),
}

pub(crate) struct Canvas<'a> {
    size: [f64; 2],
    font: &'a Font,
    shapes: Vec<Shape>,
}

impl<'a> Canvas<'a> {
    pub(crate) fn new(size: [f64; 2], font: &'a Font) -> Self {
        Self { size, font, shapes: Vec::new() }
    }

    pub(crate) fn line(&mut self, points: impl IntoIterator<Item = Point>, stroke: Stroke) {
        self.shapes.push(Shape::Path { points: points.into_iter().collect(), stroke, fill: None });
    }

    pub(crate) fn polygon(
        &mut self,
        points: impl IntoIterator<Item = Point>,
        stroke: Stroke,
        fill: Colour,
    ) {
        self.shapes.push(Shape::Path {
            points: points.into_iter().collect(),
            stroke,
            fill: Some(fill),
        });
    }

    pub(crate) fn text(&mut self, text: Text) {
        if !text.words.is_empty() {
            self.shapes.push(Shape::Text(text));
        }
    }
}

fn failure(error: impl std::fmt::Display) -> ReportError {
    ReportError::Drawing(error.to_string())
}
