//! Reads the `[[plot]]` tables of a config, and the `plot` key of an experiment.

mod overlay;

use std::collections::HashSet;

use config::BadInput;
use config::internal::{Data, Node, TEP_NAMES, alternatives};
use report::{Format, Labels, Plot, Role, Style, Table};

use crate::experiment::Experiment;
use crate::names::file_name;
use crate::sheet::own_name;
use crate::storing::results::JointPlot;

pub(crate) const KEYS: [&str; 8] =
    ["x", "y", "style", "formats", "x_range", "y_range", "labels", "overlays"];

/// A plot of several experiments, by default of all.
pub(crate) fn joint(
    node: &Node,
    experiments: &[Experiment],
    names: &mut HashSet<String>,
) -> Result<JointPlot, BadInput> {
    node.entries(&[&["name", "title", "experiments"], &KEYS[..]].concat())?;
    let name = file_name(node, names)?;
    let known: Vec<&str> = experiments.iter().map(|experiment| experiment.name.as_str()).collect();
    let find = |item: &Node| {
        let name = item.text()?;
        let found = experiments.iter().find(|experiment| experiment.name == name);
        found.ok_or_else(|| {
            item.error(format!("no experiment is named {item}; {}", alternatives(name, &known)))
        })
    };
    let chosen: Vec<&Experiment> = match node.get("experiments") {
        Some(list) => list.elements().iter().map(find).collect::<Result<_, _>>()?,
        None => experiments.iter().collect(),
    };
    let plot =
        read(Plot::new(node.get("title").map_or(Ok(name.as_str()), Node::text)?), node, &chosen)?;
    Ok(JointPlot {
        name,
        experiments: chosen.iter().map(|experiment| experiment.name.clone()).collect(),
        plot,
    })
}

/// Reads the [`KEYS`] that `node` has.
pub(crate) fn read(
    mut plot: Plot,
    node: &Node,
    experiments: &[&Experiment],
) -> Result<Plot, BadInput> {
    read_axes(&mut plot, node, experiments)?;
    if let Some(style) = node.get("style") {
        plot.style = one_of(style, &Style::ALL)?;
    }
    let all = |key: &str| node.get(key).map(Node::elements).unwrap_or_default();
    plot.formats = all("formats")
        .iter()
        .map(|format| one_of(format, &Format::ALL))
        .collect::<Result<_, _>>()?;
    plot.x_range = node.get("x_range").map(range).transpose()?;
    plot.y_range = node.get("y_range").map(range).transpose()?;
    if let Some(labels) = node.get("labels") {
        read_labels(&mut plot.labels, labels)?;
    }
    for overlay in all("overlays") {
        let plans: Vec<Table> = experiments.iter().map(|experiment| experiment.plan()).collect();
        let tables: Vec<_> = plans.iter().map(|plan| ("", plan)).collect();
        let is_threshold = |plan: &Table| {
            plan.kind == "snr-threshold"
                || plan.kind == "bound" && !plan.columns.iter().any(|own| own == "ebn0_db")
        };
        let x = plot.x_column(&tables).to_owned();
        let y: Vec<String> = match x.as_str() {
            _ if !plot.y.is_empty() => plot.y.clone(),
            "tep" => vec!["uep".to_owned()],
            _ if plans.iter().any(is_threshold) => vec!["ebn0_db".to_owned()],
            _ => vec!["tep".to_owned(), "uep".to_owned()],
        };
        overlay::add(&mut plot, overlay, &overlay::Axes { x, y })?;
    }
    Ok(plot)
}

fn one_of<T: Copy>(node: &Node, choices: &[(&str, T)]) -> Result<T, BadInput> {
    let name = node.choice(&choices.iter().map(|choice| choice.0).collect::<Vec<_>>())?;
    Ok(choices.iter().find(|choice| choice.0 == name).unwrap_or(&choices[0]).1)
}

/// Reads the two ends of an axis, in either order.
fn range(node: &Node) -> Result<[f64; 2], BadInput> {
    let wrong = || node.error("give two different numbers, as in [1e-6, 1]");
    let [a, b] = node.elements() else { return Err(wrong()) };
    let (a, b) = (a.number(-1e30..=1e30)?, b.number(-1e30..=1e30)?);
    if a == b { Err(wrong()) } else { Ok([a.min(b), a.max(b)]) }
}

/// The names of the curves, or a table that may name the axes too.
fn read_labels(labels: &mut Labels, node: &Node) -> Result<(), BadInput> {
    let text = |node: &Node| node.text().map(str::to_owned);
    let mut curves = Some(node);
    if let Data::Table(_) = *node.data {
        node.entries(&["x", "y", "curves"])?;
        labels.x = node.get("x").map(text).transpose()?.or(labels.x.take());
        labels.y = node.get("y").map(text).transpose()?.or(labels.y.take());
        curves = node.get("curves");
    }
    labels.curves = curves
        .map(Node::elements)
        .unwrap_or_default()
        .iter()
        .map(text)
        .collect::<Result<_, _>>()?;
    Ok(())
}

/// Reads `x`, a setting of the experiments or the error probability of a trade-off, and `y`, one result or several.
fn read_axes(plot: &mut Plot, node: &Node, experiments: &[&Experiment]) -> Result<(), BadInput> {
    if let Some(x) = node.get("x") {
        let points = experiments.iter().flat_map(|experiment| &experiment.points);
        let mut columns: Vec<&str> = points
            .flat_map(|point| point.settings.iter().chain(point.derived.iter()))
            .map(|(column, _)| column)
            .collect();
        if columns.contains(&"target_tep") {
            columns.extend(["target_bler", "target_fer"]);
        }
        let has_rates = |experiment: &&Experiment| experiment.source.kind != "snr-threshold";
        if experiments.iter().any(has_rates) {
            columns.extend(TEP_NAMES.into_iter().chain(["uep", "false_alarm"]));
        }
        columns.sort_unstable();
        columns.dedup();
        let name = x.choice(&columns)?;
        plot.labels.x = TEP_NAMES[1..].contains(&name).then(|| name.to_uppercase());
        plot.x = Some(own_name(name));
    }
    let plottable: Vec<&str> =
        Role::columns(|role| role != Role::Effort).chain(TEP_NAMES[1..].iter().copied()).collect();
    for y in node.get("y").map(Node::elements).unwrap_or_default() {
        let name = y.choice(&plottable)?;
        plot.labels.y =
            Some(name.to_uppercase()).filter(|_| plot.y.is_empty() && own_name(name) != name);
        plot.y.push(own_name(name));
    }
    Ok(())
}
