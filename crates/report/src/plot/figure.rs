//! What a plot shows: its axes, its curves and their labels.

use std::collections::HashSet;

use serde::Serialize;

use super::axis::{Axis, Scale};
use super::series::{self, Curve, Entry, Mark, Source};
use super::{Overlay, Plot, Style, labels, words};
use crate::markup::{self, plain};
use crate::{Role, Table, Value};

/// The largest number of characters in a user's title or label.
const LONGEST: usize = 200;

#[derive(Serialize)]
pub(super) struct Figure {
    pub(super) title: String,
    #[serde(skip)]
    pub(super) subtitle: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    /// Whether both axes are error probabilities.
    pub(super) is_trade_off: bool,
    pub(super) curves: Vec<Curve>,
    pub(super) quantities: Vec<Quantity>,
    /// The target values, which are drawn as horizontal lines.
    pub(super) targets: Vec<f64>,
    /// A remark for the legend, such as that points are missing.
    pub(super) note: Option<String>,
}

/// A result that is drawn.
#[derive(Serialize)]
pub(super) struct Quantity {
    #[serde(serialize_with = "markup::serialize")]
    pub(super) name: String,
    /// The index of the dash pattern: 0 to 3 for solid, dashed, dotted and dash-dotted.
    pub(super) dashes: usize,
}

impl Figure {
    pub(super) fn of(plot: &Plot, tables: &[(&str, &Table)]) -> Self {
        let entries = Entry::all(tables);
        let x_column = plot.x_column(tables);
        let is_trade_off = series::is_trade_off(x_column);
        let mut columns: Vec<&str> = if !plot.y.is_empty() {
            plot.y.iter().map(String::as_str).collect()
        } else if is_trade_off {
            vec![if x_column == "tep" { "uep" } else { "tep" }]
        } else {
            series::main_results(&entries)
        };
        if plot.y.is_empty()
            && columns.contains(&"uep")
            && entries.iter().all(|entry| entry.row.get("uep").as_number().is_none())
        {
            columns.retain(|&column| column != "uep");
        }
        let mut groups = series::groups(&entries, x_column);
        let has_result = |entry: &&Entry<'_>| {
            let is_there = |column: &&str| {
                entry.row.results.get(column).is_some() || *entry.row.get(column) != Value::Empty
            };
            entry.row.is_unfinished()
                || columns.iter().any(is_there)
                || is_trade_off && is_there(&x_column)
        };
        groups.retain(|group| group.iter().any(has_result));
        let (subtitle, names) = labels::of(&groups, x_column, &columns, plot.style == Style::Paper);
        let (mut curves, categories) = series::curves(&groups, names, x_column, &columns);
        for (curve, group) in curves.iter_mut().zip(&groups).filter(|_| is_trade_off) {
            if let Some(column) = series::unexpected_sweep(group) {
                curve.label += &format!(", over {}", words::axis(column, false));
            }
        }
        curves.extend((0..plot.overlays.len()).map(|index| overlay(plot, index, &columns)));
        for (curve, label) in
            curves.iter_mut().zip(&plot.labels.curves).filter(|(_, label)| !label.is_empty())
        {
            curve.label = plain(label, LONGEST);
        }

        let targets = columns.iter().flat_map(|column| {
            entries
                .iter()
                .filter_map(move |entry| entry.row.get(&format!("target_{column}")).as_number())
        });
        let mut targets: Vec<f64> = targets.collect();
        targets.sort_by(f64::total_cmp);
        targets.dedup();

        let title = |own: &Option<String>, ours: String| {
            own.as_ref().map_or(ours, |own| plain(own, LONGEST))
        };
        let x_values: Vec<f64> = if is_trade_off {
            trade_off_x_values(&curves)
        } else {
            marks(curves.iter()).filter_map(|mark| mark.x).collect()
        };
        let x_scale = match x_column {
            _ if !categories.is_empty() => Scale::Categories(categories),
            "n" | "list_size" | "pilots" if x_values.iter().all(|&x| x > 0.0) => Scale::Octaves,
            "target_tep" | "target_uep" | "target_false_alarm" => Scale::Decades,
            _ if is_trade_off => Scale::Decades,
            _ => Scale::Linear,
        };
        let x = Axis::new(
            title(&plot.labels.x, words::axis(x_column, false)),
            x_scale,
            x_values.into_iter(),
            plot.x_range,
        );

        let first = columns.first().copied().unwrap_or_default();
        let is_probability = Role::of(first) == Some(Role::Probability);
        let y_title = if is_probability && columns.len() > 1 {
            "Error probability".to_owned()
        } else {
            words::axis(first, true)
        };
        let y_values =
            y_values(&curves, &x, is_probability).into_iter().chain(targets.iter().copied());
        let y = Axis::new(
            title(&plot.labels.y, y_title),
            if is_probability { Scale::Decades } else { Scale::Linear },
            y_values,
            plot.y_range,
        );

        let mut styles = [0, 2, 3].into_iter().cycle();
        let quantity = |&column: &&str| Quantity {
            name: words::axis(column, true),
            dashes: if column == "uep" && !is_trade_off { 1 } else { styles.next().unwrap_or(0) },
        };
        let unfinished = entries.iter().filter(|entry| entry.row.is_unfinished()).count();
        let off_axis = marks(curves.iter()).filter(|mark| is_trade_off && mark.x == Some(0.0));
        let note = match off_axis.count() {
            _ if unfinished > 0 => {
                Some(format!("{unfinished} of {} points unfinished", entries.len()))
            }
            0 => None,
            count => Some(format!("not drawn: {count} with {} = 0", words::axis(x_column, true))),
        };
        Self {
            title: plain(&plot.title, LONGEST),
            subtitle,
            x,
            y,
            is_trade_off,
            curves,
            quantities: columns.iter().map(quantity).collect(),
            targets,
            note,
        }
    }

    /// The characters of its titles and labels, in the order in which they first appear.
    pub(super) fn characters(&self, style: Style) -> Vec<char> {
        let mut texts = vec![&self.x.title, &self.y.title];
        texts.extend([&self.title, &self.subtitle].into_iter().filter(|_| style != Style::Paper));
        texts.extend(self.curves.iter().map(|curve| &curve.label));
        if let Scale::Categories(names) = &self.x.scale {
            texts.extend(names);
        }
        let mut seen = HashSet::new();
        let characters = texts.into_iter().flat_map(|text| text.chars());
        characters.filter(|&own| !own.is_control() && seen.insert(own)).collect()
    }
}

fn marks<'a>(curves: impl Iterator<Item = &'a Curve>) -> impl Iterator<Item = &'a Mark> {
    curves.flat_map(|curve| &curve.lines).flatten()
}

/// The values that the horizontal axis of a trade-off must cover: the simulations, and the left end of each bound.
fn trade_off_x_values(curves: &[Curve]) -> Vec<f64> {
    let has_simulations = curves.iter().any(|curve| curve.source != Source::Bound);
    let of_curve = |curve: &Curve| {
        let values = marks([curve].into_iter()).filter_map(|mark| mark.x).filter(|&x| x > 0.0);
        if has_simulations && curve.source == Source::Bound {
            Vec::from_iter(values.reduce(f64::min))
        } else {
            values.collect()
        }
    };
    curves.iter().flat_map(of_curve).collect()
}

/// The values that the vertical axis must cover. A bound can fall by many more decades than the simulations, so on a
/// logarithmic axis that also shows simulations only its highest point counts.
fn y_values(curves: &[Curve], x: &Axis, is_logarithmic: bool) -> Vec<f64> {
    let is_shown = |mark: &&Mark| mark.x.is_none_or(|value| x.holds(x.coordinate(value)));
    let of = |is_bound: bool| {
        marks(curves.iter().filter(move |curve| (curve.source == Source::Bound) == is_bound))
            .filter(is_shown)
    };
    let mut values: Vec<f64> = of(false)
        .flat_map(|mark| {
            [mark.y, mark.high, if is_logarithmic { mark.low.max(mark.y / 2.0) } else { mark.low }]
        })
        .collect();
    if is_logarithmic && !values.is_empty() {
        let bounds = curves.iter().filter(|curve| curve.source == Source::Bound);
        values.extend(bounds.filter_map(|curve| {
            marks([curve].into_iter()).filter(is_shown).map(|mark| mark.y).reduce(f64::max)
        }));
    } else {
        values.extend(of(true).flat_map(|mark| [mark.y, mark.low, mark.high]));
    }
    values
}

fn overlay(plot: &Plot, index: usize, columns: &[&str]) -> Curve {
    let line = |points: &[[f64; 4]]| {
        let mark = |&[x, y, low, high]: &[f64; 4]| Mark {
            x: Some(x),
            x_interval: None,
            y,
            low,
            high,
            is_doubtful: false,
        };
        let mut marks: Vec<Mark> = points.iter().map(mark).collect();
        series::sort(&mut marks);
        marks
    };
    let further = columns.iter().skip(1).map(|&column| {
        let result =
            plot.further_results.iter().find(|own| own.overlay == index && own.column == column);
        result.map_or_else(Vec::new, |result| line(&result.points))
    });
    let Overlay { label, points } = &plot.overlays[index];
    Curve {
        label: plain(label, LONGEST),
        source: Source::Outside,
        lines: [line(points)].into_iter().chain(further).collect(),
    }
}
