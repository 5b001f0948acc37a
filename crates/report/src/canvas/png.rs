//! Rasterises a canvas to a PNG image.

use tiny_skia::{Color, FillRule, LineJoin, Paint, PathBuilder, Pixmap, StrokeDash, Transform};

use super::{Canvas, Colour, Shape, failure};
use crate::ReportError;

impl Canvas<'_> {
    pub(crate) fn to_png(&self, dots_per_inch: f64) -> Result<Vec<u8>, ReportError> {
        let [width, height] =
            self.size.map(|length| (length * dots_per_inch / 72.0).round() as u32);
        let mut pixels =
            Pixmap::new(width, height).ok_or_else(|| failure("the picture is too large"))?;
        pixels.fill(Color::WHITE);
        let page = Transform::from_scale(dots_per_inch as f32 / 72.0, dots_per_inch as f32 / 72.0);
        self.shapes.iter().for_each(|shape| self.paint(shape, page, &mut pixels));

        let (mut bytes, dots) = (Vec::new(), (dots_per_inch / 0.0254).round() as u32);
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: dots,
            yppu: dots,
            unit: png::Unit::Meter,
        }));
        let opaque: Vec<u8> =
            pixels.data().chunks(4).flat_map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect();
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&opaque))
            .map_err(failure)?;
        Ok(bytes)
    }

    fn paint(&self, shape: &Shape, page: Transform, pixels: &mut Pixmap) {
        let ink = |[red, green, blue]: Colour| {
            let mut paint = Paint::default();
            paint.set_color_rgba8(red, green, blue, u8::MAX);
            paint
        };
        match shape {
            Shape::Path { points, stroke, fill } => {
                let mut path = PathBuilder::new();
                for [x, y] in points.iter().map(|point| point.map(|part| part as f32)) {
                    if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) }
                }
                fill.iter().for_each(|_| path.close());
                let Some(path) = path.finish() else { return };
                fill.iter().for_each(|&fill| {
                    pixels.fill_path(&path, &ink(fill), FillRule::Winding, page, None)
                });
                let dash = StrokeDash::new(stroke.pattern().collect(), 0.0);
                let pen = tiny_skia::Stroke {
                    width: stroke.width as f32,
                    line_join: LineJoin::Round,
                    dash,
                    ..Default::default()
                };
                pixels.stroke_path(&path, &ink(stroke.colour), &pen, page, None);
            }
            Shape::Text(text) => {
                for glyph in self.font.glyphs(text) {
                    let mut outline = Outline(PathBuilder::new());
                    self.font.0.outline_glyph(glyph.id, &mut outline);
                    let Some(path) = outline.0.finish() else { continue };
                    let ([a, b, c, d, e, f], scale) = (
                        glyph.matrix.map(|part| part as f32),
                        glyph.size as f32 / f32::from(self.font.0.units_per_em()),
                    );
                    let place = Transform::from_row(a, b, c, d, e, f)
                        .pre_scale(scale, scale)
                        .post_concat(page);
                    pixels.fill_path(&path, &ink(text.colour), FillRule::Winding, place, None);
                }
            }
        }
    }
}

struct Outline(PathBuilder);

impl ttf_parser::OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
