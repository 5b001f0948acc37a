//! Draws a layout on a canvas.

use super::layout::Layout;
use super::legend::{INDENT, PADDING, Sample};
use super::pen::{DASHES, GREY, GRID, Pen, Sizes};
use super::traces::Trace;
use crate::canvas::{BLACK, Canvas, Colour, Font, Point, Stroke, Text, WHITE};

/// The distance from the middle of a line of text down to its baseline, as a fraction of the font size.
const BASELINE: f64 = 0.36;

pub(super) fn canvas<'a>(layout: &Layout, font: &'a Font) -> Canvas<'a> {
    let mut canvas = Canvas::new(layout.page, font);
    let mut y = layout.sizes.text / 4.0;
    for (line, size) in &layout.heading {
        y += 1.4 * size;
        let colour = if *size > layout.sizes.text { BLACK } else { GREY };
        canvas.text(Text { colour, ..Text::new(line, [layout.corner[0], y], 0.0, *size) });
    }
    axes(&mut canvas, layout);
    layout
        .targets()
        .for_each(|ends| canvas.line(ends.map(|end| layout.point(end)), layout.sizes.thin(GREY)));
    layout.traces.iter().for_each(|own| trace(&mut canvas, layout, own));
    // Markers are drawn last, so that no line runs over one.
    for own in &layout.traces {
        let markers =
            own.markers.iter().filter_map(|&at| Some((layout.pens[own.curve?], layout.point(at))));
        markers.for_each(|(pen, at)| marker(&mut canvas, layout.sizes, pen, at));
    }
    legend(&mut canvas, layout);
    canvas
}

fn rectangle([x, y]: Point, [width, height]: Point) -> [Point; 5] {
    [[x, y], [x + width, y], [x + width, y + height], [x, y + height], [x, y]]
}

fn axes(canvas: &mut Canvas<'_>, layout: &Layout) {
    let Layout {
        figure, sizes, corner: [left, top], frame: [width, height], ticks, titles, ..
    } = layout;
    let (right, bottom, gap) = (left + width, top + height, sizes.text / 2.0);
    let across = |axis: usize, coordinate: f64| match (axis, layout.point([coordinate; 2])) {
        (0, [x, _]) => [[x, *top], [x, bottom]],
        (_, [_, y]) => [[*left, y], [right, y]],
    };
    for (axis, own) in [&figure.x, &figure.y].into_iter().enumerate() {
        own.minor_ticks().into_iter().for_each(|coordinate| {
            canvas.line(across(axis, coordinate), Stroke::solid(GRID[1], 0.35 * sizes.line))
        });
    }
    for (axis, (coordinate, lines)) in ticks
        .iter()
        .enumerate()
        .flat_map(|(axis, ticks)| ticks.iter().map(move |tick| (axis, tick)))
    {
        let [[x, y], _] = across(axis, *coordinate);
        canvas.line(across(axis, *coordinate), Stroke::solid(GRID[0], 0.45 * sizes.line));
        for (row, line) in (1..).zip(lines) {
            canvas.text(match axis {
                0 => {
                    Text::new(line, [x, bottom + f64::from(row) * sizes.leading()], 0.5, sizes.text)
                }
                _ => {
                    Text::new(line, [left - 0.75 * gap, y + BASELINE * sizes.text], 1.0, sizes.text)
                }
            });
        }
    }
    canvas.line(rectangle(layout.corner, layout.frame), sizes.thin(BLACK));

    let (rows, leading) =
        (ticks[0].iter().map(|tick| tick.1.len()).max().unwrap_or(1), 1.25 * sizes.title);
    let margin = if layout.heading.is_empty() { 0.0 } else { gap };
    for (row, line) in (1..).zip(&titles[0]) {
        let y =
            bottom + rows as f64 * sizes.leading() + f64::from(row) * leading + 0.3 * gap + margin;
        canvas.text(Text::new(line, [left + width / 2.0, y], 0.5, sizes.title));
    }
    for (row, line) in (1..).zip(&titles[1]) {
        let at = [(f64::from(row) - 0.25) * leading + margin, top + height / 2.0];
        canvas.text(Text { is_rotated: true, ..Text::new(line, at, 0.5, sizes.title) });
    }
}

fn trace(canvas: &mut Canvas<'_>, layout: &Layout, trace: &Trace) {
    let (sizes, stroke) = (layout.sizes, layout.stroke(trace));
    trace
        .lines
        .iter()
        .for_each(|line| canvas.line(line.iter().map(|&at| layout.point(at)), stroke));
    for &[x, low, high] in &trace.bars {
        let ([x, top], [_, bottom]) = (layout.point([x, high]), layout.point([x, low]));
        if bottom - top > sizes.shortest_bar() {
            bar(canvas, sizes, [x, top], bottom - top, false, stroke.colour);
        }
    }
    for [[left, y], [right, _]] in
        layout.horizontal_bars(trace).map(|bar| bar.map(|end| layout.point(end)))
    {
        let (cap, thin) = (0.8 * sizes.marker, sizes.thin(stroke.colour));
        canvas.line([[left, y - cap], [left, y + cap], [left, y], [right, y]], thin);
        canvas.line([[right, y - cap], [right, y + cap]], thin);
    }
    trace.limits.iter().for_each(|&at| {
        bar(canvas, sizes, layout.point(at), 1.2 * sizes.text, true, stroke.colour)
    });
    for [x, y] in trace.untrusted.iter().map(|&at| layout.point(at)) {
        canvas.text(Text {
            colour: stroke.colour,
            ..Text::new("?", [x + sizes.marker, y - sizes.marker], 0.0, sizes.text)
        });
    }
}

fn marker(canvas: &mut Canvas<'_>, sizes: Sizes, pen: Pen, at: Point) {
    canvas.polygon(pen.outline(sizes, at), sizes.thin(pen.colour), pen.fill());
}

/// An error bar, or an arrow that hangs from an upper limit.
fn bar(
    canvas: &mut Canvas<'_>,
    sizes: Sizes,
    [x, top]: Point,
    length: f64,
    is_limit: bool,
    colour: Colour,
) {
    let (cap, bottom) = (0.8 * sizes.marker, top + length);
    let rise = if is_limit { 1.5 * cap } else { 0.0 };
    canvas.line([[x - cap, top], [x + cap, top], [x, top], [x, bottom]], sizes.thin(colour));
    canvas.line(
        [[x - cap, bottom - rise], [x, bottom], [x + cap, bottom - rise]],
        sizes.thin(colour),
    );
}

fn legend(
    canvas: &mut Canvas<'_>,
    Layout { legend, legend_at: (corner, is_inside), sizes, .. }: &Layout,
) {
    if *is_inside {
        canvas.polygon(
            rectangle(*corner, legend.size),
            Stroke::solid(GREY, 0.4 * sizes.line),
            WHITE,
        );
    }
    let (left, text) = (corner[0] + PADDING * sizes.text, sizes.text);
    let mut y = corner[1] + PADDING * text + sizes.leading() / 2.0;
    for (sample, lines) in &legend.entries {
        let (ends, middle) =
            ([[left, y], [left + (INDENT - 0.4) * text, y]], left + (INDENT - 0.4) / 2.0 * text);
        match *sample {
            Sample::Curve(pen, dashes) => {
                canvas.line(ends, pen.stroke(*sizes, dashes));
                marker(canvas, *sizes, pen, [middle, y]);
            }
            Sample::Quantity(dashes) => canvas
                .line(ends, Stroke { colour: GREY, width: sizes.line, dashes: DASHES[dashes] }),
            Sample::Target => canvas.line(ends, sizes.thin(GREY)),
            Sample::Bar | Sample::Limit => bar(
                canvas,
                *sizes,
                [middle, y - 0.45 * text],
                0.9 * text,
                matches!(sample, Sample::Limit),
                GREY,
            ),
            Sample::Untrusted => {
                canvas.text(Text::new("?", [middle, y + BASELINE * text], 0.5, text))
            }
            Sample::Nothing => {}
        }
        for line in lines {
            canvas.text(Text::new(line, [left + INDENT * text, y + BASELINE * text], 0.0, text));
            y += sizes.leading();
        }
    }
}
