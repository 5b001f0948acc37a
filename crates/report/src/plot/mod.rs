//! Plots. Rows become a [figure] of labelled curves, which become [traces] on two axes. A [layout] places those and
//! the [legend] on a page, which is [drawn](draw) or written as [pgfplots](tex) source.

mod axis;
mod draw;
mod figure;
mod labels;
mod layout;
mod legend;
mod pen;
pub(crate) mod series;
mod tex;
mod tex_text;
mod traces;
mod words;

use serde::{Deserialize, Serialize};

use self::figure::Figure;
use self::layout::Layout;
use crate::canvas::Font;
use crate::{ReportError, Table};

/// A plot of one or more tables.
///
/// Each combination of settings is a curve with its own marker and colour; the markers of bounds are open. Of results
/// drawn together, the UEP is always dashed and the others are solid, dotted and dash-dotted in turn. Bars are 95 %
/// intervals, and on a logarithmic axis an arrow down from the upper end stands for a count of zero. A question mark
/// stands beside the result of a row whose `trusted` is false.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plot {
    /// Written above the plot, except in [`Style::Paper`].
    pub title: String,
    /// The column along the horizontal axis. By default it is the most natural setting that varies. Rows without this
    /// column are drawn as horizontal lines. If it is an error probability, such as `tep`, each curve is the trade-off
    /// over the swept parameter of its detector or bound.
    pub x: Option<String>,
    /// The result columns to draw. If empty, the main results of each table's kind.
    pub y: Vec<String>,
    /// What the plot is made for; the screen by default.
    #[serde(default)]
    pub style: Style,
    /// The files that are wanted beside the SVG.
    #[serde(default)]
    pub formats: Vec<Format>,
    /// The ends of the horizontal axis, ascending. By default the axis covers all points.
    pub x_range: Option<[f64; 2]>,
    /// The ends of the vertical axis, ascending. By default a logarithmic axis covers the simulations, and cuts bounds
    /// off.
    pub y_range: Option<[f64; 2]>,
    /// The user's replacements for the automatic axis titles and curve labels.
    #[serde(default)]
    pub labels: Labels,
    /// Additional curves that come from no table, such as published results.
    #[serde(default)]
    pub overlays: Vec<Overlay>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    further_results: Vec<FurtherResult>,
}

/// The points that an overlay has for another result of the plot than the first.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct FurtherResult {
    /// The index in [`Plot::overlays`].
    overlay: usize,
    column: String,
    points: Vec<[f64; 4]>,
}

/// What a plot is made for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Style {
    /// With a title, the common settings, and the legend at the side.
    #[default]
    Screen,
    /// 3.5 inches wide, with text of 8 points or more, no title, and the legend where it covers nothing.
    Paper,
}

/// A kind of file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// SVG.
    Svg,
    /// PDF, with its font embedded.
    Pdf,
    /// PNG, at 600 dots per inch in the paper style and 144 in the screen style.
    Png,
    /// A `tikzpicture` for pgfplots.
    Tex,
}

/// The user's axis titles and curve labels, which are drawn literally.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Labels {
    /// The title of the horizontal axis.
    pub x: Option<String>,
    /// The title of the vertical axis.
    pub y: Option<String>,
    /// The labels of the first curves, in the order of the legend. An empty string keeps the automatic label.
    pub curves: Vec<String>,
}

/// A curve from another source, which is drawn together with the curves of the tables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Overlay {
    /// The curve's label in the legend.
    pub label: String,
    /// x, y, and the ends of y's interval.
    pub points: Vec<[f64; 4]>,
}

impl Style {
    /// Every style with its name in configuration files.
    pub const ALL: [(&str, Self); 2] = [("screen", Self::Screen), ("paper", Self::Paper)];
}

impl Format {
    /// Every format with its file extension.
    pub const ALL: [(&str, Self); 4] =
        [("svg", Self::Svg), ("pdf", Self::Pdf), ("png", Self::Png), ("tex", Self::Tex)];
}

impl Plot {
    /// A plot whose axes are chosen from the data.
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), ..Self::default() }
    }

    /// Adds an overlay whose points are those of the plot's first result, with the points of `further` results, each
    /// after its column. They share one entry of the legend.
    pub fn add_overlay(&mut self, overlay: Overlay, further: Vec<(String, Vec<[f64; 4]>)>) {
        let index = self.overlays.len();
        let results = further.into_iter().map(|(column, points)| FurtherResult {
            overlay: index,
            column,
            points,
        });
        self.further_results.extend(results);
        self.overlays.push(overlay);
    }

    /// The column along the horizontal axis.
    pub fn x_column(&self, tables: &[(&str, &Table)]) -> &str {
        self.x.as_deref().unwrap_or_else(|| series::natural_x(&series::Entry::all(tables)))
    }

    /// The plot as a file's contents. Each table comes with a label for its curves, which may be empty.
    ///
    /// # Errors
    /// [`ReportError::Drawing`] if the built-in font cannot be read or embedded, or a PNG image is too large or cannot
    /// be encoded.
    pub fn render(
        &self,
        tables: &[(&str, &Table)],
        format: Format,
    ) -> Result<Vec<u8>, ReportError> {
        let font = Font::new()?;
        let (layout, is_paper) =
            (Layout::of(Figure::of(self, tables), self, &font), self.style == Style::Paper);
        match format {
            Format::Svg => {
                Ok(draw::canvas(&layout, &font).to_svg(if is_paper { "pt" } else { "" }).into())
            }
            Format::Pdf => draw::canvas(&layout, &font).to_pdf(),
            Format::Png => {
                draw::canvas(&layout, &font).to_png(if is_paper { 600.0 } else { 144.0 })
            }
            Format::Tex => Ok(tex::picture(&layout).into()),
        }
    }

    /// A sentence that names the characters of the plot that one of its [formats](Plot::formats) cannot show, if there
    /// are any. SVG leaves them to the viewer's fonts.
    pub fn missing_characters(&self, tables: &[(&str, &Table)]) -> Option<String> {
        let has = |formats: &[Format]| formats.iter().any(|format| self.formats.contains(format));
        let (is_drawn, is_typeset) = (has(&[Format::Pdf, Format::Png]), has(&[Format::Tex]));
        let font = Font::new().ok().filter(|_| is_drawn || is_typeset)?;
        let characters = Figure::of(self, tables).characters(self.style);
        let missing = |is_wanted: bool, is_known: &dyn Fn(char) -> bool, consequence: &str| {
            let own: String =
                characters.iter().filter(|&&own| is_wanted && !is_known(own)).collect();
            (!own.is_empty()).then(|| format!("{consequence} {own}"))
        };
        let parts = [
            missing(
                is_drawn,
                &|own| font.has(own),
                "PDF and PNG files show a replacement mark for",
            ),
            missing(
                is_typeset,
                &|own| tex_text::source(own).is_some(),
                "the TeX file needs XeLaTeX or LuaLaTeX, and a font that has",
            ),
        ];
        parts.into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
    }

    /// The plot as SVG text; see [`Plot::render`].
    ///
    /// # Errors
    /// [`ReportError::Drawing`] if the built-in font cannot be read.
    pub fn to_svg(&self, tables: &[(&str, &Table)]) -> Result<String, ReportError> {
        Ok(String::from_utf8_lossy(&self.render(tables, Format::Svg)?).into_owned())
    }

    /// What [`Plot::to_svg`] would draw, for another program to draw: the axes `x` and `y`, and `curves` with
    /// a line of marks for each of `quantities`. Symbols stand between dollar signs, as matplotlib takes them.
    ///
    /// # Errors
    /// [`ReportError::Drawing`] if the figure cannot be converted to JSON.
    pub fn to_data(&self, tables: &[(&str, &Table)]) -> Result<serde_json::Value, ReportError> {
        serde_json::to_value(Figure::of(self, tables))
            .map_err(|error| ReportError::Drawing(error.to_string()))
    }
}
