//! Where everything goes on the page.

use super::axis::{Axis, Scale};
use super::figure::Figure;
use super::legend::Legend;
use super::pen::{DASHES, GREY, Pen, Sizes};
use super::traces::{self, Trace, clip};
use super::{Plot, Style};
use crate::canvas::{Font, Point, Stroke};

/// The width of a paper's plot in PDF points. An IEEE column is 252 TeX points wide, and those are slightly smaller.
const COLUMN: f64 = 251.0;
const PAPER_HEIGHT: f64 = 160.0;
const SCREEN_FRAME: Point = [600.0, 440.0];
const SCREEN_LEGEND: f64 = 360.0;

/// To make room for the legend, the frame of a paper's plot grows in steps of this height, up to [`TALLEST`].
const GROWTH: f64 = 8.0;
const TALLEST: f64 = 240.0;

/// The ticks of an axis, each as its coordinate and the lines of its label.
pub(super) type Ticks = Vec<(f64, Vec<String>)>;

pub(super) struct Layout {
    pub(super) figure: Figure,
    pub(super) traces: Vec<Trace>,
    pub(super) pens: Vec<Pen>,
    pub(super) sizes: Sizes,
    pub(super) page: Point,
    /// The top left corner of the axes, and their size.
    pub(super) corner: Point,
    pub(super) frame: Point,
    pub(super) ticks: [Ticks; 2],
    /// The lines of the title of each axis.
    pub(super) titles: [Vec<String>; 2],
    /// The lines above the plot, with their sizes.
    pub(super) heading: Vec<(String, f64)>,
    pub(super) legend: Legend,
    /// The top left corner of the legend, and whether the legend is inside the axes.
    pub(super) legend_at: (Point, bool),
}

impl Layout {
    pub(super) fn of(figure: Figure, plot: &Plot, font: &Font) -> Self {
        if plot.style == Style::Screen {
            let mut layout = Self::around(figure, plot.style, SCREEN_FRAME[1], font);
            layout.legend_at = ([layout.page[0], layout.corner[1]], false);
            layout.page = [
                layout.page[0] + layout.legend.size[0] + 10.0,
                layout.page[1].max(layout.corner[1] + layout.legend.size[1] + 10.0),
            ];
            return layout;
        }
        let (own, mut layout) =
            (figure.y.clone(), Self::around(figure, plot.style, PAPER_HEIGHT, font));
        // As the frame grows, the vertical axis extends at the same scale, unless the user fixed its range. A
        // logarithmic axis extends downward, since probabilities end at 1.
        let growths = (0..)
            .map(|step| f64::from(step) * GROWTH)
            .take_while(|growth| PAPER_HEIGHT + growth <= TALLEST);
        for growth in growths {
            let (more, is_fixed) =
                (growth / PAPER_HEIGHT * (own.high - own.low), plot.y_range.is_some());
            let ends = match own.scale {
                _ if is_fixed => [own.low, own.high],
                Scale::Decades => [own.low - more, own.high],
                _ => [own.low, own.high + more],
            };
            let mut figure = layout.figure;
            [figure.y.low, figure.y.high] = ends;
            layout = Self::around(figure, plot.style, PAPER_HEIGHT + growth, font);
            if let Some(corner) = layout.free_corner() {
                layout.legend_at = (corner, true);
                return layout;
            }
        }
        let mut layout =
            Self::around(Figure { y: own, ..layout.figure }, plot.style, PAPER_HEIGHT, font);
        layout.legend_at = ([layout.corner[0], layout.page[1]], false);
        layout.page[1] += layout.legend.size[1];
        layout
    }

    /// Lays out axes of the given height, with the ticks, titles and heading around them.
    fn around(figure: Figure, style: Style, height: f64, font: &Font) -> Self {
        let (sizes, is_paper) = (Sizes::of(style), style == Style::Paper);
        let (gap, title_leading) = (sizes.text / 2.0, 1.25 * sizes.title);
        let ticks = |axis: &Axis, most: usize, width: f64| -> Ticks {
            axis.ticks(most)
                .into_iter()
                .map(|(coordinate, label)| (coordinate, font.wrap(&label, sizes.text, width)))
                .collect()
        };
        let y_ticks =
            ticks(&figure.y, (height / (2.2 * sizes.text)).min(10.0) as usize, f64::INFINITY);
        let y_title = font.wrap(&figure.y.title, sizes.title, height);
        let widest = |ticks: &Ticks| {
            ticks
                .iter()
                .flat_map(|tick| &tick.1)
                .map(|line| font.width(line, sizes.text))
                .fold(0.0, f64::max)
        };
        let left = y_title.len() as f64 * title_leading
            + widest(&y_ticks).min(8.0 * sizes.text)
            + if is_paper { 2.0 * gap } else { 4.0 * gap };

        let full = if is_paper { COLUMN - left } else { SCREEN_FRAME[0] };
        let names = if let Scale::Categories(names) = &figure.x.scale {
            full / names.len() as f64 - gap
        } else {
            f64::INFINITY
        };
        let x_ticks = ticks(&figure.x, if is_paper { 7 } else { 10 }, names.max(2.0 * sizes.text));
        // The last label must not run off the page.
        let overhang = x_ticks.last().map_or(0.0, |(coordinate, lines)| {
            widest(&vec![(*coordinate, lines.clone())]) / 2.0
                - (1.0 - figure.x.fraction(*coordinate)) * full
        });
        let right = overhang.max(0.0) + if is_paper { gap } else { 2.0 * gap };
        let frame = [if is_paper { full - right } else { full }, height];
        let x_title = font.wrap(&figure.x.title, sizes.title, frame[0]);

        let lines = |words: &str, size: f64| {
            font.wrap(words, size, frame[0]).into_iter().map(move |line| (line, size))
        };
        let heading: Vec<_> = lines(&figure.title, 19.0)
            .chain(lines(&figure.subtitle, sizes.text))
            .filter(|_| !is_paper)
            .collect();
        let top = heading.iter().map(|line| 1.4 * line.1).sum::<f64>()
            + if is_paper { 1.2 * gap } else { 3.0 * gap };
        let tick_lines = x_ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(1) as f64;
        let bottom = tick_lines * sizes.leading()
            + x_title.len() as f64 * title_leading
            + if is_paper { 1.5 * gap } else { 4.0 * gap };

        let (traces, pens) = traces::of(&figure);
        let legend = Legend::new(
            &figure,
            (&traces, &pens),
            style,
            font,
            if is_paper { frame[0] - 2.0 * gap } else { SCREEN_LEGEND },
        );
        Self {
            page: [left + frame[0] + right, top + height + bottom],
            corner: [left, top],
            ticks: [x_ticks, y_ticks],
            titles: [x_title, y_title],
            legend_at: ([0.0; 2], false),
            figure,
            traces,
            pens,
            sizes,
            frame,
            heading,
            legend,
        }
    }

    /// Maps axis coordinates to a point on the page.
    pub(super) fn point(&self, [x, y]: Point) -> Point {
        [
            self.corner[0] + self.frame[0] * self.figure.x.fraction(x),
            self.corner[1] + self.frame[1] * (1.0 - self.figure.y.fraction(y)),
        ]
    }

    pub(super) fn stroke(&self, trace: &Trace) -> Stroke {
        let common = Stroke { colour: GREY, width: self.sizes.line, dashes: DASHES[trace.dashes] };
        trace.curve.map_or(common, |number| self.pens[number].stroke(self.sizes, trace.dashes))
    }

    /// The ends of the horizontal line of each visible target, in axis coordinates.
    pub(super) fn targets(&self) -> impl Iterator<Item = [Point; 2]> {
        let Figure { x, y, targets, .. } = &self.figure;
        targets
            .iter()
            .map(|&target| y.coordinate(target))
            .filter(|&coordinate| y.holds(coordinate))
            .map(|coordinate| [[x.low, coordinate], [x.high, coordinate]])
    }

    /// The horizontal error bars of a trace that are long enough to show beside their markers.
    pub(super) fn horizontal_bars(&self, trace: &Trace) -> impl Iterator<Item = [Point; 2]> {
        let length = |[left, right]: &[Point; 2]| self.point(*right)[0] - self.point(*left)[0];
        let bars = trace.horizontal_bars.iter().copied();
        bars.filter(move |bar| length(bar) > self.sizes.shortest_bar())
    }

    /// A position for the legend's top left corner at which it covers nothing, as near to a corner of the axes as
    /// possible.
    fn free_corner(&self) -> Option<Point> {
        let (inset, text) = (self.sizes.text / 2.0 - 1.0, self.sizes.text);
        let mut drawn_segments: Vec<[Point; 2]> =
            self.targets().map(|line| line.map(|end| self.point(end))).collect();
        for trace in &self.traces {
            let lines =
                trace.lines.iter().flat_map(|line| line.windows(2)).map(|pair| [pair[0], pair[1]]);
            let others = trace
                .markers
                .iter()
                .map(|&at| [at, at])
                .chain(trace.bars.iter().map(|&[x, low, high]| [[x, low], [x, high]]))
                .chain(self.horizontal_bars(trace));
            drawn_segments.extend(lines.chain(others).map(|ends| ends.map(|end| self.point(end))));
            for (marks, [right, down]) in
                [(&trace.limits, [0.0, 1.2 * text]), (&trace.untrusted, [text, -text])]
            {
                drawn_segments.extend(
                    marks
                        .iter()
                        .map(|&at| self.point(at))
                        .map(|[x, y]| [[x, y], [x + right, y + down]]),
                );
            }
        }
        let clearance =
            self.pens.iter().map(|pen| pen.radius(self.sizes)).fold(0.0, f64::max) + 0.5;
        let room = [0, 1].map(|axis| self.frame[axis] - self.legend.size[axis] - 2.0 * inset);
        let mut fractions: Vec<Point> = (0..=16)
            .flat_map(|x| (0..=24).map(move |y| [1.0 - f64::from(x) / 16.0, f64::from(y) / 24.0]))
            .collect();
        let from_corner = |fractions: &Point| {
            fractions.iter().map(|fraction| fraction.min(1.0 - fraction)).sum::<f64>()
        };
        fractions.sort_by(|a, b| from_corner(a).total_cmp(&from_corner(b)));
        let mut corners = fractions.into_iter().map(|fractions| {
            [0, 1].map(|axis| self.corner[axis] + inset + fractions[axis] * room[axis])
        });
        let is_free = |corner: &Point| {
            let area = [
                corner.map(|side| side - clearance),
                [0, 1].map(|axis| corner[axis] + self.legend.size[axis] + clearance),
            ];
            drawn_segments.iter().all(|&segment| clip(segment, area).is_none())
        };
        if room[1] < 0.0 { None } else { corners.find(is_free) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Overlay;

    /// Lays out `curves`, and returns whether the legend is inside the axes and how many densely sampled points of the
    /// curves it covers.
    fn cover(curves: &[fn(f64) -> f64], y_range: Option<[f64; 2]>) -> (bool, usize) {
        let points = |curve: &fn(f64) -> f64| {
            (0..=40)
                .map(|step| f64::from(step) / 40.0)
                .map(|x| [x, curve(x), curve(x), curve(x)])
                .collect()
        };
        let overlays = curves
            .iter()
            .map(|curve| Overlay {
                label: "a label that is fairly long".to_owned(),
                points: points(curve),
            })
            .collect();
        let plot = Plot {
            x: Some("s".to_owned()),
            y: vec!["throughput".to_owned()],
            style: Style::Paper,
            overlays,
            y_range,
            ..Plot::new("")
        };
        let layout = Layout::of(Figure::of(&plot, &[]), &plot, &Font::new().unwrap());
        let ((corner, is_inside), size) = (layout.legend_at, layout.legend.size);
        assert!(
            (layout.page[0] - COLUMN).abs() < 1e-9 && corner[1] + size[1] <= layout.page[1] + 1e-9
        );
        let drawn = curves.iter().flat_map(|curve| {
            (0..=1000).map(|step| f64::from(step) / 1000.0).map(|x| layout.point([x, curve(x)]))
        });
        (
            is_inside,
            drawn
                .filter(|point| {
                    (0..2).all(|axis| (0.0..=size[axis]).contains(&(point[axis] - corner[axis])))
                })
                .count(),
        )
    }

    #[test]
    fn the_legend_finds_a_corner_or_makes_room_or_goes_below() {
        let [falling, wave]: [fn(f64) -> f64; 2] = [|x| 1.0 - x, |x| 0.5 + 0.5 * (25.0 * x).sin()];
        assert_eq!(
            [
                cover(&[falling], None),
                cover(&[falling, wave], None),
                cover(&[wave], Some([0.0, 1.0]))
            ],
            [(true, 0), (true, 0), (false, 0)]
        );
    }
}
