//! A PDF of one page, with the glyphs that it uses embedded.

use std::collections::BTreeMap;

use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use super::{Canvas, Colour, Shape, failure};
use crate::ReportError;

const FONT: Name<'_> = Name(b"F");
const IDENTITY: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The new numbers of the glyphs in the embedded font subset, and the character of each.
type Subset = (GlyphRemapper, BTreeMap<u16, char>);

impl Canvas<'_> {
    pub(crate) fn to_pdf(&self) -> Result<Vec<u8>, ReportError> {
        let [catalog, pages, page, content, font] = [1, 2, 3, 4, 5].map(Ref::new);
        let (mut pdf, mut subset) = (Pdf::new(), (GlyphRemapper::new(), BTreeMap::new()));
        // pdfTeX warns when it includes a PDF of a later version.
        pdf.set_version(1, 4);
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        let mut sheet = pdf.page(page);
        sheet
            .parent(pages)
            .media_box(Rect::new(0.0, 0.0, self.size[0] as f32, self.size[1] as f32))
            .contents(content);
        sheet.resources().fonts().pair(FONT, font);
        sheet.finish();
        pdf.stream(content, &self.content(&mut subset).finish());
        self.embed(&mut pdf, font, subset)?;
        Ok(pdf.finish())
    }

    fn content(&self, (numbers, characters): &mut Subset) -> Content {
        let (mut content, parts) =
            (Content::new(), |colour: Colour| colour.map(|part| f32::from(part) / 255.0));
        content
            .transform([1.0, 0.0, 0.0, -1.0, 0.0, self.size[1] as f32])
            .set_line_join(LineJoinStyle::RoundJoin);
        for shape in &self.shapes {
            match shape {
                Shape::Path { points, stroke, fill } => {
                    let ([red, green, blue], inside) =
                        (parts(stroke.colour), parts(fill.unwrap_or_default()));
                    content
                        .set_stroke_rgb(red, green, blue)
                        .set_fill_rgb(inside[0], inside[1], inside[2]);
                    content
                        .set_line_width(stroke.width as f32)
                        .set_dash_pattern(stroke.pattern(), 0.0);
                    for (index, [x, y]) in
                        points.iter().map(|point| point.map(|part| part as f32)).enumerate()
                    {
                        if index == 0 {
                            content.move_to(x, y)
                        } else {
                            content.line_to(x, y)
                        };
                    }
                    if fill.is_some() {
                        content.close_fill_nonzero_and_stroke()
                    } else {
                        content.stroke()
                    };
                }
                Shape::Text(text) => {
                    let [red, green, blue] = parts(text.colour);
                    content.set_fill_rgb(red, green, blue).begin_text();
                    for glyph in self.font.glyphs(text) {
                        let number = numbers.remap(glyph.id.0);
                        characters.insert(number, glyph.character);
                        content
                            .set_font(FONT, glyph.size as f32)
                            .set_text_matrix(glyph.matrix.map(|part| part as f32));
                        content.show(Str(&number.to_be_bytes()));
                    }
                    content.end_text();
                }
            }
        }
        content
    }

    /// Writes the font subset as consecutive PDF objects, starting at number `font`.
    fn embed(
        &self,
        pdf: &mut Pdf,
        font: Ref,
        (numbers, characters): Subset,
    ) -> Result<(), ReportError> {
        let [glyphs, descriptor, file, meanings] =
            [1, 2, 3, 4].map(|later| Ref::new(font.get() + later));
        let face = &self.font.0;
        // Programs that merge PDFs treat font subsets with equal tags as identical, so the tag is a hash of the glyphs.
        let hash = numbers
            .remapped_gids()
            .fold(0_u32, |hash, id| hash.wrapping_mul(65_599).wrapping_add(id.into()));
        let tag: String =
            (0..6).map(|place| char::from(b'A' + (hash / 26_u32.pow(place) % 26) as u8)).collect();
        let name = format!("{tag}+DejaVuSansCondensed");
        let name = Name(name.as_bytes());
        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(meanings);
        let mut set = pdf.cid_font(glyphs);
        set.subtype(CidFontType::Type2)
            .base_font(name)
            .system_info(IDENTITY)
            .font_descriptor(descriptor);
        set.cid_to_gid_map_predefined(Name(b"Identity"));
        set.widths().consecutive(
            0,
            numbers.remapped_gids().map(|id| 1000.0 * self.font.advance(GlyphId(id)) as f32),
        );
        set.finish();

        let (scale, extent) = (
            |units: i16| 1000.0 * f32::from(units) / f32::from(face.units_per_em()),
            face.global_bounding_box(),
        );
        let mut metrics = pdf.font_descriptor(descriptor);
        metrics
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .italic_angle(0.0)
            .stem_v(80.0)
            .font_file2(file);
        metrics.bbox(Rect::new(
            scale(extent.x_min),
            scale(extent.y_min),
            scale(extent.x_max),
            scale(extent.y_max),
        ));
        metrics
            .ascent(scale(face.ascender()))
            .descent(scale(face.descender()))
            .cap_height(scale(face.capital_height().unwrap_or(face.ascender())));
        metrics.finish();
        let data = subsetter::subset(face.raw_face().data, 0, &numbers).map_err(failure)?;
        pdf.stream(file, &data).pair(Name(b"Length1"), data.len() as i32);

        let mut map = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        characters.into_iter().for_each(|(number, character)| map.pair(number, character));
        pdf.cmap(meanings, &map.finish());
        Ok(())
    }
}
