//! A layout as pgfplots source, with its points in the axes' own units, for a paper to `\input` and edit.

use super::axis::{Axis, Scale};
use super::layout::{Layout, Ticks};
use super::legend::Sample;
use super::pen::{DASHES, GREY, Pen, Sizes};
use super::tex_text::escape;
use super::traces::Trace;
use crate::canvas::{Colour, Point, Stroke};
use crate::markup::with_math;

fn lines(lines: &[String]) -> String {
    lines.iter().map(|line| with_math(line, escape)).collect::<Vec<_>>().join("\\\\")
}

fn colour([red, green, blue]: Colour) -> String {
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn font(size: f64) -> String {
    format!("\\fontsize{{{size}}}{{{:.1}}}\\selectfont", 1.15 * size)
}

fn stroke(Stroke { colour: own, width, dashes }: Stroke) -> String {
    let pattern = dashes
        .iter()
        .zip(["on", "off"].iter().cycle())
        .map(|(length, state)| format!(" {state} {:.2}pt", length * width));
    let dashes = if dashes.is_empty() {
        String::new()
    } else {
        format!(", dash pattern={}", pattern.collect::<String>().trim_start())
    };
    format!("color={}, line width={width:.2}pt{dashes}", colour(own))
}

fn marker(pen: Pen, sizes: Sizes) -> String {
    let ((name, turn, size), width) = (pen.mark(sizes), sizes.thin(pen.colour).width);
    format!(
        "mark={name}, mark size={size:.2}pt, mark options={{solid, line width={width:.2}pt, rotate={turn}, fill={}}}",
        colour(pen.fill())
    )
}

fn number(axis: &Axis, coordinate: f64) -> String {
    format!("{:?}", format!("{:.6e}", axis.value(coordinate)).parse().unwrap_or(0.0))
}

fn axis(name: char, axis: &Axis, ticks: &Ticks, title: &[String]) -> String {
    let list = |items: Vec<String>| items.join(",");
    format!(
        "  {name}mode={}, {name}min={}, {name}max={}, {name}label={{{}}},\n  {name}tick={{{}}}, {name}ticklabels={{{}}}, minor {name}tick={{{}}},\n",
        if matches!(axis.scale, Scale::Decades | Scale::Octaves) { "log" } else { "normal" },
        number(axis, axis.low),
        number(axis, axis.high),
        lines(title),
        list(ticks.iter().map(|tick| number(axis, tick.0)).collect()),
        list(ticks.iter().map(|tick| format!("{{{}}}", lines(&tick.1))).collect()),
        list(axis.minor_ticks().into_iter().map(|coordinate| number(axis, coordinate)).collect()),
    )
}

pub(super) fn picture(layout: &Layout) -> String {
    let Layout {
        figure,
        sizes,
        corner,
        frame: [width, height],
        legend_at: ([x, y], is_inside),
        ..
    } = layout;
    let heading: Vec<String> = layout.heading.iter().map(|line| line.0.clone()).collect();
    let mut tex =
        "% Needs \\usepackage{pgfplots}.\n\\begin{tikzpicture}\n\\begin{axis}[\n".to_owned();
    // LaTeX sets labels a little further out than the layout assumes, so the axes are 3 pt narrower.
    tex += &format!(
        "  scale only axis, width={:.1}pt, height={height:.1}pt, scaled ticks=false, xlabel near ticks, ylabel near ticks,\n",
        width - 3.0
    );
    tex += &(axis('x', &figure.x, &layout.ticks[0], &layout.titles[0])
        + &axis('y', &figure.y, &layout.ticks[1], &layout.titles[1]));
    tex += &format!(
        "  title={{{}}}, title style={{font={2}, align=center}}, label style={{font={2}, align=center, inner sep=1pt}},\n  \
         tick label style={{font={1}, align=center, inner sep=2.5pt}}, tick style={{draw=none}},\n  \
         grid=both, major grid style={{black!20}}, minor grid style={{black!8}}, legend cell align=left,\n  \
         legend style={{font={1}, at={{({3:.3},{4:.3})}}, anchor=north west, draw={5}, inner sep=1.5pt, row sep=-1pt,\n    \
         cells={{align=left}}, nodes={{inner ysep=1pt}}}},\n]\n",
        lines(&heading),
        font(sizes.text),
        font(sizes.title),
        (x - corner[0]) / width,
        1.0 - (y - corner[1]) / height,
        if *is_inside { "black!65" } else { "none" },
    );
    for ends in layout.targets() {
        tex += &plot(&stroke(sizes.thin(GREY)), ends.map(|end| tex_point(layout, end)));
    }
    layout.traces.iter().for_each(|own| tex += &trace(layout, own));
    for (sample, words) in &layout.legend.entries {
        let image = match *sample {
            Sample::Curve(pen, dashes) => {
                format!("{}, {}", stroke(pen.stroke(*sizes, dashes)), marker(pen, *sizes))
            }
            Sample::Quantity(dashes) => {
                stroke(Stroke { colour: GREY, width: sizes.line, dashes: DASHES[dashes] })
            }
            Sample::Target => stroke(sizes.thin(GREY)),
            Sample::Bar => {
                "legend image code/.code={\\draw[|-|] (0.3cm,3pt) -- (0.3cm,-3pt);}".to_owned()
            }
            Sample::Limit => {
                "legend image code/.code={\\draw[|->] (0.3cm,3pt) -- (0.3cm,-3pt);}".to_owned()
            }
            Sample::Untrusted => "only marks, mark=text, text mark={?}".to_owned(),
            Sample::Nothing => "empty legend".to_owned(),
        };
        tex += &format!("\\addlegendimage{{{image}}}\n\\addlegendentry{{{}}}\n", lines(words));
    }
    tex + "\\end{axis}\n\\end{tikzpicture}%\n"
}

fn tex_point(layout: &Layout, [x, y]: Point) -> String {
    format!("({},{})", number(&layout.figure.x, x), number(&layout.figure.y, y))
}

fn plot(options: &str, coordinates: impl IntoIterator<Item = String>) -> String {
    format!(
        "\\addplot[forget plot, {options}]\n  coordinates {{{}}};\n",
        coordinates.into_iter().collect::<Vec<_>>().join(" ")
    )
}

fn trace(layout: &Layout, trace: &Trace) -> String {
    let (sizes, own) = (layout.sizes, layout.stroke(trace));
    let (thin, at) = (stroke(sizes.thin(own.colour)), |point: &Point| tex_point(layout, *point));
    let mut tex: String =
        trace.lines.iter().map(|line| plot(&stroke(own), line.iter().map(at))).collect();
    for &[x, low, high] in &trace.bars {
        if layout.point([x, low])[1] - layout.point([x, high])[1] > sizes.shortest_bar() {
            tex += &plot(
                &format!("{thin}, mark=-, mark size={:.2}pt", 0.8 * sizes.marker),
                [[x, low], [x, high]].iter().map(at),
            );
        }
    }
    for ends in layout.horizontal_bars(trace) {
        tex += &plot(
            &format!("{thin}, mark=|, mark size={:.2}pt", 0.8 * sizes.marker),
            ends.iter().map(at),
        );
    }
    for limit in &trace.limits {
        tex += &format!(
            "\\draw[{thin}, |->, shift={{(axis cs:{})}}] (0pt,0pt) -- (0pt,-{:.1}pt);\n",
            at(limit).trim_matches(['(', ')']),
            1.2 * sizes.text
        );
    }
    for point in &trace.untrusted {
        tex += &format!(
            "\\node[{thin}, above right, inner sep=2pt, font={}] at (axis cs:{}) {{?}};\n",
            font(sizes.text),
            at(point).trim_matches(['(', ')'])
        );
    }
    let pen = trace.curve.filter(|_| !trace.markers.is_empty()).map(|number| layout.pens[number]);
    tex + &pen
        .map(|pen| {
            plot(
                &format!("only marks, {thin}, {}", marker(pen, sizes)),
                trace.markers.iter().map(at),
            )
        })
        .unwrap_or_default()
}
