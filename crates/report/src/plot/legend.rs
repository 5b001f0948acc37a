//! The entries of a legend, and their size.

use super::Style;
use super::figure::Figure;
use super::pen::{Pen, Sizes};
use super::traces::Trace;
use crate::canvas::Font;

/// A legend longer than this could not be read anyway.
const MOST_CURVES: usize = 60;

/// The symbol that is drawn before the text of a legend entry.
#[derive(Clone, Copy)]
pub(super) enum Sample {
    /// A curve's pen and the index of its dash pattern.
    Curve(Pen, usize),
    Quantity(usize),
    Target,
    Bar,
    Limit,
    Untrusted,
    Nothing,
}

pub(super) struct Legend {
    /// Each entry's symbol and its lines of text.
    pub(super) entries: Vec<(Sample, Vec<String>)>,
    pub(super) size: [f64; 2],
}

/// The padding around the entries, and the indent of their text, in multiples of the font size.
pub(super) const PADDING: f64 = 0.4;
pub(super) const INDENT: f64 = 2.7;

impl Legend {
    pub(super) fn new(
        figure: &Figure,
        (traces, pens): (&[Trace], &[Pen]),
        style: Style,
        font: &Font,
        widest: f64,
    ) -> Self {
        let (sizes, mut entries) = (Sizes::of(style), Vec::new());
        let mut drawn = figure
            .quantities
            .iter()
            .enumerate()
            .filter(|(index, _)| {
                figure
                    .curves
                    .iter()
                    .any(|curve| curve.lines.get(*index).is_some_and(|marks| !marks.is_empty()))
            })
            .map(|(_, quantity)| quantity);
        let dashes = if figure.quantities.len() == 1 { figure.quantities[0].dashes } else { 0 };
        entries.extend(
            figure
                .curves
                .iter()
                .zip(pens)
                .take(MOST_CURVES)
                .map(|(curve, &pen)| (Sample::Curve(pen, dashes), curve.label.clone())),
        );
        if figure.curves.len() > MOST_CURVES {
            entries
                .push((Sample::Nothing, format!("and {} more", figure.curves.len() - MOST_CURVES)));
        }
        if figure.quantities.len() > 1 {
            entries.extend(
                drawn
                    .by_ref()
                    .map(|quantity| (Sample::Quantity(quantity.dashes), quantity.name.clone())),
            );
        }
        let any = |has: fn(&Trace) -> bool| traces.iter().any(has);
        let keys = [
            (
                figure.targets.iter().any(|&target| figure.y.holds(figure.y.coordinate(target))),
                Sample::Target,
                "target",
            ),
            // A paper explains the error bars in its caption, so only the screen style lists them.
            (
                style == Style::Screen && any(|trace| !trace.bars.is_empty()),
                Sample::Bar,
                "95 % interval",
            ),
            (any(|trace| !trace.limits.is_empty()), Sample::Limit, "upper limit"),
            (
                any(|trace| !trace.untrusted.is_empty()),
                Sample::Untrusted,
                "too few errors to trust",
            ),
        ];
        entries.extend(
            keys.into_iter()
                .filter(|key| key.0)
                .map(|(_, sample, words)| (sample, words.to_owned())),
        );
        entries.extend(figure.note.clone().map(|note| (Sample::Nothing, note)));

        let margins = (INDENT + 2.0 * PADDING) * sizes.text;
        let entries: Vec<_> = entries
            .into_iter()
            .map(|(sample, words)| (sample, font.wrap(&words, sizes.text, widest - margins)))
            .collect();
        let lines = || entries.iter().flat_map(|entry| &entry.1);
        let width = lines().map(|line| font.width(line, sizes.text)).fold(0.0, f64::max);
        Self {
            size: [
                width + margins,
                lines().count() as f64 * sizes.leading() + 2.0 * PADDING * sizes.text,
            ],
            entries,
        }
    }
}
