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
    /// The alternating lengths of dashes and gaps, in multiples of the line width.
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

/// One line of text, which may contain [markup](crate::markup).
pub(crate) struct Text {
    pub(crate) words: String,
    /// A point on the baseline. `anchor` is the fraction of the text's width that comes before it.
    pub(crate) at: Point,
    pub(crate) anchor: f64,
    pub(crate) size: f64,
    pub(crate) colour: Colour,
    /// Whether the text is rotated to read upward.
    pub(crate) is_rotated: bool,
}

impl Text {
    pub(crate) fn new(words: &str, at: Point, anchor: f64, size: f64) -> Self {
        Self { words: words.to_owned(), at, anchor, size, colour: BLACK, is_rotated: false }
    }
}

enum Shape {
    /// A polyline, which is closed if it is filled.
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
