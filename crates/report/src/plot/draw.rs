//! Draws a figure. The legend has a column of its own, so it covers nothing.

use plotters::prelude::*;

use super::Figure;
use super::axis::Scale;
use super::pen::{Area, DASHES, Drawn, GREY, Pen, Pixel, bar, line, text};
use super::series::{Curve, Mark};

/// Coordinates are whole numbers, so the drawing is made at twice its display size.
const PLOT: (u32, u32) = (1400, 1040);
const HEADING: u32 = 120;
const TEXT: u32 = 32;
const LEGEND_ROW: i32 = 44;
const SAMPLE: i32 = 90;
/// A legend longer than this could not be read anyway.
const MAX_LEGEND_ROWS: usize = 60;

pub(super) fn svg(figure: &Figure) -> Drawn<String> {
    let listed = &figure.curves[..figure.curves.len().min(MAX_LEGEND_ROWS)];
    let longest = listed
        .iter()
        .map(|curve| &curve.label)
        .chain(&figure.quantities)
        .map(|label| width(label, TEXT))
        .max();
    let heading = width(&figure.title, 40).max(width(&figure.subtitle, TEXT)) + 200;
    let size = (
        (PLOT.0 + SAMPLE as u32 + 40 + longest.unwrap_or(0).max(360)).max(heading.min(4000)),
        HEADING
            + PLOT.1.max((listed.len() + figure.quantities.len() + 5) as u32 * LEGEND_ROW as u32),
    );
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        text(&root, &figure.title, (170, 48), 40, BLACK)?;
        text(&root, &figure.subtitle, (170, 98), TEXT, GREY)?;
        chart(&root, figure)?;
        legend(&root, figure, listed)?;
        root.present()?;
    }
    let drawn = format!(r#"width="{}" height="{}""#, size.0, size.1);
    Ok(svg.replacen(&drawn, &format!(r#"width="{}" height="{}""#, size.0 / 2, size.1 / 2), 1))
}

/// A generous guess, since the viewer picks the font.
fn width(text: &str, size: u32) -> u32 {
    text.chars().take(200).count() as u32 * size / 2
}

fn chart(root: &Area<'_>, figure: &Figure) -> Drawn {
    let mut chart = ChartBuilder::on(&root.clone().shrink((0, HEADING), PLOT))
        .margin(20)
        .x_label_area_size(100)
        .y_label_area_size(150)
        .build_cartesian_2d(figure.x.clone(), figure.y.clone())?;
    (chart.configure_mesh().x_desc(&figure.x.title).y_desc(&figure.y.title))
        .label_style(("sans-serif", TEXT))
        .axis_desc_style(("sans-serif", TEXT + 2))
        .axis_style(BLACK.stroke_width(2))
        .set_all_tick_mark_size(8)
        .bold_line_style(RGBColor(205, 205, 205).stroke_width(2))
        .light_line_style(RGBColor(235, 235, 235))
        .draw()?;
    let pixel = |x: f64, y: f64| chart.backend_coord(&(x, figure.y.place(y)));
    for &target in &figure.targets {
        line(
            root,
            &[pixel(figure.x.low, target), pixel(figure.x.high, target)],
            GREY.stroke_width(2),
            &[],
        )?;
    }
    for (number, curve) in figure.curves.iter().enumerate() {
        let pen = Pen::of(figure, number);
        for (quantity, marks) in curve.lines.iter().enumerate() {
            let dashes = pen.dashes(quantity);
            // A baseline such as the capacity belongs to no curve in particular.
            let is_common = quantity > 0
                && figure.curves.len() > 1
                && figure.curves.iter().all(|other| other.lines[quantity] == *marks);
            if !is_common || number == 0 {
                draw_line(root, figure, marks, Some(pen).filter(|_| !is_common), dashes, &pixel)?;
            }
        }
    }
    Ok(())
}

fn draw_line(
    root: &Area<'_>,
    figure: &Figure,
    marks: &[Mark],
    pen: Option<Pen>,
    dashes: &[f64],
    pixel: &impl Fn(f64, f64) -> Pixel,
) -> Drawn {
    let colour = pen.map_or(GREY, Pen::colour);
    let span = figure.x.high - figure.x.low;
    let places = |mark: &Mark| match mark.x {
        Some(x) => vec![figure.x.place(x)],
        None => [0.03, 0.5, 0.97].map(|fraction| figure.x.low + fraction * span).to_vec(),
    };
    let points = marks
        .iter()
        .filter(|mark| on_scale(figure, mark.y))
        .flat_map(|mark| places(mark).into_iter().map(|x| pixel(x, mark.y)));
    let points: Vec<Pixel> = points.collect();
    let is_level = marks.iter().all(|mark| mark.x.is_none());
    if is_level || !matches!(figure.x.scale, Scale::Categories(_)) {
        line(root, &points, colour.stroke_width(4), dashes)?;
    }
    for mark in marks.iter().filter(|mark| has_bar(figure, mark)) {
        let place = places(mark)[0];
        let ((x, top), (_, bottom)) = (pixel(place, mark.high), pixel(place, mark.low));
        bar(root, x, (top, bottom), !on_scale(figure, mark.y), colour)?;
    }
    for mark in marks.iter().filter(|mark| mark.is_doubtful) {
        let (x, y) =
            pixel(places(mark)[0], if on_scale(figure, mark.y) { mark.y } else { mark.high });
        text(root, "?", (x + 14, y - 16), TEXT, colour)?;
    }
    let Some(pen) = pen else { return Ok(()) };
    // Dense curves get fewer markers, staggered so that neighbours do not hide each other.
    let every = points.len().div_ceil(20).max(1);
    points
        .iter()
        .skip(pen.number % every)
        .step_by(every)
        .try_for_each(|&point| pen.marker(root, point))
}

fn on_scale(figure: &Figure, y: f64) -> bool {
    figure.y.place(y) >= figure.y.low
}

fn has_bar(figure: &Figure, mark: &Mark) -> bool {
    mark.low < mark.high && on_scale(figure, mark.high)
}

fn legend(root: &Area<'_>, figure: &Figure, listed: &[Curve]) -> Drawn {
    let (x, mut y) = (PLOT.0 as i32 + 10, HEADING as i32);
    let mut entry = |label: &str, sample: Option<(ShapeStyle, &[f64])>| -> Drawn<Pixel> {
        y += LEGEND_ROW;
        if let Some((style, dashes)) = sample {
            line(root, &[(x, y), (x + SAMPLE - 14, y)], style, dashes)?;
        }
        text(root, label, (x + SAMPLE, y), TEXT, BLACK)?;
        Ok((x + SAMPLE / 2 - 7, y))
    };
    for (number, curve) in listed.iter().enumerate() {
        let pen = Pen::of(figure, number);
        pen.marker(
            root,
            entry(&curve.label, Some((pen.colour().stroke_width(4), pen.dashes(0))))?,
        )?;
    }
    let unlisted = figure.curves.len() - listed.len();
    entry(&if unlisted > 0 { format!("and {unlisted} more") } else { String::new() }, None)?;
    if figure.quantities.len() > 1 {
        for (quantity, dashes) in figure.quantities.iter().zip(DASHES.iter().cycle()) {
            entry(quantity, Some((GREY.stroke_width(4), dashes)))?;
        }
    }
    if !figure.targets.is_empty() {
        entry("target", Some((GREY.stroke_width(2), &[])))?;
    }
    let marks = || figure.curves.iter().flat_map(|curve| curve.lines.iter().flatten());
    if marks().any(|mark| mark.is_doubtful) {
        let (x, y) = entry("too few errors to trust", None)?;
        text(root, "?", (x - 8, y), TEXT, GREY)?;
    }
    for (label, is_limit) in [("95 % interval", false), ("upper limit, none seen", true)] {
        if marks().any(|mark| has_bar(figure, mark) && is_limit != on_scale(figure, mark.y)) {
            let (x, y) = entry(label, None)?;
            bar(root, x, (y - 14, y + 14), is_limit, GREY)?;
        }
    }
    Ok(())
}
