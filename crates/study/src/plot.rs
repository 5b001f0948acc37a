//! `[[plot]]` tables, and the `plot` key of an experiment.

use std::collections::HashSet;

use report::{Plot, Role};

use crate::error::BadInput;
use crate::experiment::Experiment;
use crate::hints::alternatives;
use crate::names::file_name;
use crate::results::JointPlot;
use crate::settings::{Node, TEP_NAMES};

/// A plot of several experiments, by default of all.
pub(crate) fn joint(
    node: &Node,
    experiments: &[Experiment],
    names: &mut HashSet<String>,
) -> Result<JointPlot, BadInput> {
    node.entries(&["name", "title", "experiments", "x", "y"])?;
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
    let plot = with_axes(
        Plot::new(node.get("title").map_or(Ok(name.as_str()), Node::text)?),
        node,
        &chosen,
    )?;
    Ok(JointPlot {
        name,
        experiments: chosen.iter().map(|experiment| experiment.name.clone()).collect(),
        plot,
    })
}

/// Reads `x`, a setting of the experiments, and `y`, one result or several.
pub(crate) fn with_axes(
    mut plot: Plot,
    node: &Node,
    experiments: &[&Experiment],
) -> Result<Plot, BadInput> {
    if let Some(x) = node.get("x") {
        let points = experiments.iter().flat_map(|experiment| &experiment.points);
        let mut columns: Vec<&str> = points
            .flat_map(|point| point.settings.iter().chain(point.derived.iter()))
            .map(|(column, _)| column)
            .collect();
        if columns.contains(&"target_tep") {
            columns.extend(["target_bler", "target_fer"]);
        }
        columns.sort_unstable();
        columns.dedup();
        plot.x = Some(own_name(x.choice(&columns)?));
    }
    let plottable: Vec<&str> =
        Role::columns(|role| role != Role::Effort).chain(TEP_NAMES[1..].iter().copied()).collect();
    for y in node.get("y").map(Node::elements).unwrap_or_default() {
        plot.y.push(own_name(y.choice(&plottable)?));
    }
    Ok(plot)
}

/// A column, with another name of the TEP replaced.
pub fn own_name(column: &str) -> String {
    let parts = column.split('_').map(|part| if TEP_NAMES.contains(&part) { "tep" } else { part });
    parts.collect::<Vec<_>>().join("_")
}
