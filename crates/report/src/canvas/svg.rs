//! Writes a canvas as SVG, with its text as text elements. The viewer picks the font, and the fallback fonts are about
//! as wide as the one used for the layout.

use super::font::{DEPTH, size_of};
use super::{Canvas, Colour, Shape, Text};
use crate::markup::{Face, spans};

impl Canvas<'_> {
    /// The SVG document, in which one point of the canvas measures one `unit`.
    pub(crate) fn to_svg(&self, unit: &str) -> String {
        let [width, height] = self.size.map(f64::ceil);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}{unit}\" height=\"{height}{unit}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"'DejaVu Sans Condensed', Arial, 'Liberation Sans', Helvetica, sans-serif\" stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
        );
        for shape in &self.shapes {
            svg += &match shape {
                Shape::Text(text) => element(text),
                Shape::Path { points, stroke, fill } => {
                    let points: Vec<String> =
                        points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
                    let dashes: Vec<String> =
                        stroke.pattern().map(|length| format!("{length:.1}")).collect();
                    format!(
                        "<path d=\"M{}{}\" fill=\"{}\" stroke=\"{}\" stroke-width=\"{:.2}\"{}/>\n",
                        points.join(" "),
                        if fill.is_some() { "z" } else { "" },
                        fill.map_or("none".to_owned(), hex),
                        hex(stroke.colour),
                        stroke.width,
                        if dashes.is_empty() {
                            String::new()
                        } else {
                            format!(" stroke-dasharray=\"{}\"", dashes.join(" "))
                        }
                    )
                }
            };
        }
        svg + "</svg>\n"
    }
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn element(Text { words, at: [x, y], anchor, size, colour, is_rotated }: &Text) -> String {
    let mut depth = 0.0;
    let span = |(face, run): (Face, &str)| {
        let run = run.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let wanted = if face == Face::Subscript { DEPTH * size } else { 0.0 };
        let drop = wanted - std::mem::replace(&mut depth, wanted);
        match face {
            Face::Plain if drop == 0.0 => run,
            Face::Italic => format!("<tspan dy=\"{drop}\" font-style=\"italic\">{run}</tspan>"),
            _ => {
                format!("<tspan dy=\"{drop}\" font-size=\"{}\">{run}</tspan>", size_of(face, *size))
            }
        }
    };
    format!(
        "<text x=\"{x:.1}\" y=\"{y:.1}\" font-size=\"{size}\" fill=\"{}\" text-anchor=\"{}\"{}>{}</text>\n",
        hex(*colour),
        ["start", "middle", "end"][(2.0 * anchor) as usize],
        if *is_rotated {
            format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"")
        } else {
            String::new()
        },
        spans(words).map(span).collect::<String>()
    )
}
