//! From a TOML file to checked experiments. Every mistake is found here, before any work.

mod channel;
mod code;
mod code_file;
mod design_file;
mod document;
mod link;
mod node;
mod order_file;
mod plot;
mod reader;
mod schema;
mod stop;
mod sweep;

use std::collections::HashSet;
use std::path::Path;

use report::Plot;

pub(crate) use self::channel::level_key;
pub(crate) use self::code_file::CodeFile;
pub(crate) use self::design_file::DesignFile;
use self::node::{Data, Node};
pub(crate) use self::reader::{Reader, joined};
pub(crate) use self::schema::setting_columns;
use self::schema::{HEADING_KEYS, LOOSE_KEYS, TABLES};
use crate::error::{BadInput, alternatives, quote};
use crate::kinds::{Experiment, KINDS, Point, Task};
use crate::results::JointPlot;

/// Every point keeps its information set or order, so their lengths together are limited.
const MAX_TOTAL_SIZE: usize = 10_000_000;

pub(crate) struct Config {
    pub(crate) title: String,
    pub(crate) seed: u64,
    pub(crate) experiments: Vec<Experiment>,
    pub(crate) plots: Vec<JointPlot>,
}

impl Config {
    pub(crate) fn load(path: &Path) -> Result<Self, BadInput> {
        let root = Node::load(path)?;
        root.entries(&["title", "seed", "experiment", "plot"])?;
        let title = root.get("title").map(Node::text).transpose()?.unwrap_or_default().to_owned();
        let seed = root.get("seed").map_or(Ok(1), |node| node.count(0..=u64::MAX))?;
        let nodes = root.get("experiment").map(Node::elements).unwrap_or_default();
        if nodes.is_empty() {
            return Err(
                root.complain("`experiment`: missing; a config needs at least one [[experiment]]")
            );
        }
        let (mut names, mut points, mut budget) = (HashSet::new(), 0, MAX_TOTAL_SIZE);
        let mut experiments = Vec::new();
        for node in nodes {
            let experiment = experiment(
                node,
                if nodes.len() == 1 { &title } else { "" },
                &mut names,
                &mut budget,
            )?;
            points += experiment.points.len();
            sweep::check_size(points, node)?;
            experiments.push(experiment);
        }
        let plots = root.get("plot").map(Node::elements).unwrap_or_default().iter();
        let plots = plots
            .map(|node| plot::joint(node, &experiments, &mut names))
            .collect::<Result<_, _>>()?;
        Ok(Self { title, seed, experiments, plots })
    }

    /// The experiments with these names, or all if there are none.
    pub(crate) fn select(&self, names: &[String]) -> Result<Vec<&Experiment>, BadInput> {
        let known: Vec<&str> =
            self.experiments.iter().map(|experiment| experiment.name.as_str()).collect();
        if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(BadInput(format!(
                "--only: no experiment is named `{}`; {}",
                quote(name),
                alternatives(name, &known)
            )));
        }
        Ok(self
            .experiments
            .iter()
            .filter(|experiment| names.is_empty() || names.contains(&experiment.name))
            .collect())
    }
}

fn experiment(
    node: &Node,
    default_title: &str,
    names: &mut HashSet<String>,
    budget: &mut usize,
) -> Result<Experiment, BadInput> {
    let keys: Vec<&str> =
        HEADING_KEYS.into_iter().chain(TABLES.map(|(table, _)| table)).chain(LOOSE_KEYS).collect();
    node.entries(&keys)?;
    let name = file_name(node, names)?;
    let missing_kind =
        || node.complain(format!("`kind`: missing; give one of {}", KINDS.join(", ")));
    let kind = node.get("kind").ok_or_else(missing_kind)?.choice(&KINDS)?;
    let title = node.get("title").map(Node::text).transpose()?;
    let title = title.unwrap_or(if default_title.is_empty() { &name } else { default_title });
    let plot = Plot::new(title);

    let swept = sweep::points(node)?;
    let (mut points, mut seen) = (Vec::new(), HashSet::new());
    for point in &swept {
        let mut reader = Reader::new(point, node);
        let task = Task::read(kind, &mut reader)?;
        let too_large = || {
            node.complain(format!("the codes of all points together are over the limit of {MAX_TOTAL_SIZE} bits; split the config"))
        };
        *budget = budget.checked_sub(reader.size_of_codes).ok_or_else(too_large)?;
        // Points that differ only in keys that they ignore are one point.
        if seen.insert(reader.settings.key()) {
            points.push(Point { settings: reader.settings, task });
        }
    }
    refuse_unused(&swept, &format!("any point of this `{kind}` experiment"))?;
    let mut experiment = Experiment { name, kind, plot, points };
    if let Some(axes) = node.get("plot") {
        axes.entries(&["x", "y"])?;
        experiment.plot = plot::with_axes(experiment.plot.clone(), axes, &[&experiment])?;
    }
    Ok(experiment)
}

/// Whether a name is safe as the stem of a file in the output folder, on any system.
pub(crate) fn is_file_name(name: &str) -> bool {
    let allowed = |character: char| character.is_alphanumeric() || "-_.+ ".contains(character);
    name.len() <= 100
        && name.starts_with(char::is_alphanumeric)
        && name.chars().all(allowed)
        && !name.contains("..")
}

/// The `name` of a table, which must not be among `taken`.
fn file_name(table: &Node, taken: &mut HashSet<String>) -> Result<String, BadInput> {
    let node = table
        .get("name")
        .ok_or_else(|| table.complain("`name`: missing; give a name for the result files"))?;
    let name = node.text()?;
    if !is_file_name(name) {
        return Err(node.expected("a file name of up to 100 letters, digits, spaces and - _ . + that starts with a letter or digit"));
    }
    // Some file systems do not tell letter cases apart.
    if !taken.insert(name.to_lowercase()) {
        return Err(node.error(format!("{node} is taken; names must differ, and not only in case")));
    }
    Ok(name.to_owned())
}

fn refuse_unused(points: &[sweep::Point], place: &str) -> Result<(), BadInput> {
    let mut values = points
        .iter()
        .flatten()
        .map(|(_, node)| node)
        .filter(|node| !matches!(*node.data, Data::Table(_)));
    match values.find(|node| !node.key.used.get()) {
        Some(node) => Err(node.error(format!(
            "has no effect on {place}; remove it, or change the setting that it goes with"
        ))),
        None => Ok(()),
    }
}
