//! The font of all plots, DejaVu Sans Condensed, and the placement of the glyphs of a text.

use ttf_parser::GlyphId;

use super::{Text, failure};
use crate::ReportError;
use crate::markup::{Face, spans};

/// Subscripts are set smaller than their text, but never below this size in points.
const SMALLEST: f64 = 8.0;

/// The tangent of the slant of italics.
const SLANT: f64 = 0.2;

/// How far a subscript lies below the baseline, as a fraction of the font size.
pub(super) const DEPTH: f64 = 0.25;

pub(crate) struct Font(pub(super) ttf_parser::Face<'static>);

pub(super) struct Glyph {
    pub(super) id: GlyphId,
    pub(super) character: char,
    pub(super) size: f64,
    /// The affine map from the glyph's own coordinates, in points with y upward, to the page.
    pub(super) matrix: [f64; 6],
}

pub(super) fn size_of(face: Face, size: f64) -> f64 {
    if face == Face::Subscript { (0.75 * size).max(SMALLEST) } else { size }
}

impl Font {
    pub(crate) fn new() -> Result<Self, ReportError> {
        ttf_parser::Face::parse(dejavu::sans_condensed::regular(), 0).map(Self).map_err(failure)
    }

    pub(crate) fn has(&self, character: char) -> bool {
        self.0.glyph_index(character).is_some()
    }

    /// A character that the font lacks is shown as U+FFFD.
    fn id(&self, character: char) -> GlyphId {
        self.0.glyph_index(character).or(self.0.glyph_index('\u{FFFD}')).unwrap_or_default()
    }

    /// The horizontal advance of a glyph, in ems.
    pub(super) fn advance(&self, id: GlyphId) -> f64 {
        f64::from(self.0.glyph_hor_advance(id).unwrap_or(0)) / f64::from(self.0.units_per_em())
    }

    pub(crate) fn width(&self, words: &str, size: f64) -> f64 {
        let run = |(face, run): (Face, &str)| {
            size_of(face, size)
                * run.chars().map(|character| self.advance(self.id(character))).sum::<f64>()
        };
        spans(words).map(run).sum()
    }

    /// Breaks `words` into lines no wider than `width`: after commas, failing that at spaces, and failing that anywhere.
    pub(crate) fn wrap(&self, words: &str, size: f64, width: f64) -> Vec<String> {
        let (mut lines, mut rest) = (Vec::new(), words);
        let fits = |line: &str| self.width(line, size) <= width;
        while !fits(rest) {
            let last = |mark: &str| {
                rest.match_indices(mark)
                    .map(|(at, _)| at + mark.len())
                    .filter(|&end| fits(rest[..end].trim_end()))
                    .last()
            };
            let anywhere = || {
                rest.char_indices()
                    .skip(1)
                    .map(|(at, _)| at)
                    .take_while(|&end| fits(&rest[..end]))
                    .last()
            };
            let Some(end) =
                last("; ").or_else(|| last(", ")).or_else(|| last(" ")).or_else(anywhere)
            else {
                break;
            };
            lines.push(rest[..end].trim_end().to_owned());
            rest = &rest[end..];
        }
        lines.extend((!rest.is_empty()).then(|| rest.to_owned()));
        lines
    }

    pub(super) fn glyphs(&self, text: &Text) -> Vec<Glyph> {
        // The unit vectors on the page along the baseline and upward from it.
        let ([ax, ay], [ux, uy]) =
            if text.is_rotated { ([0.0, -1.0], [-1.0, 0.0]) } else { ([1.0, 0.0], [0.0, -1.0]) };
        let (mut along, mut glyphs) =
            (-text.anchor * self.width(&text.words, text.size), Vec::new());
        for (face, run) in spans(&text.words) {
            let (size, slant) =
                (size_of(face, text.size), if face == Face::Italic { SLANT } else { 0.0 });
            let rise = if face == Face::Subscript { -DEPTH * text.size } else { 0.0 };
            for character in run.chars() {
                let (id, [x, y]) = (self.id(character), text.at);
                let matrix = [
                    ax,
                    ay,
                    ux + slant * ax,
                    uy + slant * ay,
                    x + along * ax + rise * ux,
                    y + along * ay + rise * uy,
                ];
                glyphs.push(Glyph { id, character, size, matrix });
                along += size * self.advance(id);
            }
        }
        glyphs
    }
}
