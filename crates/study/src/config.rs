//! From a config to checked experiments. Every mistake is found here, before any work.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use report::{Plot, Table};

use crate::error::{BadInput, quote};
use crate::experiment::{Experiment, KINDS, Point};
use crate::hints::alternatives;
use crate::names::file_name;
use crate::registry::Registry;
use crate::results::JointPlot;
use crate::schema::{HEADING_KEYS, LOOSE_KEYS, Schema, unique};
use crate::settings::{Node, Reader};
use crate::{plot, sweep};

/// Stands for the file of a config that has none. Paths in it count from the working directory.
pub(crate) const NO_FILE: &str = "config";

/// Every point keeps its information set or order, so their lengths together are limited.
const MAX_TOTAL_SIZE: usize = 10_000_000;

/// The experiments of a config, checked and ready to run.
#[derive(Clone)]
pub struct Study {
    pub(crate) registry: Registry,
    pub(crate) title: String,
    pub(crate) seed: u64,
    pub(crate) experiments: Vec<Experiment>,
    pub(crate) plots: Vec<JointPlot>,
    pub(crate) warnings: Vec<String>,
}

impl fmt::Debug for Study {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Study").field("title", &self.title).finish_non_exhaustive()
    }
}

impl Study {
    /// From a TOML file, or from standard input for `-`.
    pub fn from_path(path: &Path, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::load(path)?, registry)
    }

    /// From the text of a TOML file.
    pub fn from_toml(text: &str, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::parse(text, Path::new(NO_FILE))?, registry)
    }

    /// From anything that serialises to a config's tables, such as a `serde_json::Value`.
    pub fn from_value(
        value: &impl serde::Serialize,
        registry: &Registry,
    ) -> Result<Self, BadInput> {
        Self::read(&Node::of_value(value, Path::new(NO_FILE))?, registry)
    }

    /// What is allowed but probably a mistake. Running or checking passes these to the observer.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The settings of every point, without results, for the experiments named in `only` or for all.
    pub fn plan(&self, only: &[String]) -> Result<Vec<Table>, BadInput> {
        Ok(self.select(only)?.into_iter().map(Experiment::plan).collect())
    }

    fn read(root: &Node, registry: &Registry) -> Result<Self, BadInput> {
        let schema = Schema::new(registry)?;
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
                (registry, &schema),
            )?;
            points += experiment.points.len();
            sweep::check_size(points, node)?;
            experiments.push(experiment);
        }
        let plots = root.get("plot").map(Node::elements).unwrap_or_default().iter();
        let plots = plots
            .map(|node| plot::joint(node, &experiments, &mut names))
            .collect::<Result<_, _>>()?;
        let points = experiments.iter().flat_map(|experiment| &experiment.points);
        let warnings = unique(points.flat_map(|point| point.warnings.iter().cloned()));
        Ok(Self { registry: registry.clone(), title, seed, experiments, plots, warnings })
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
    (registry, schema): (&Registry, &Schema),
) -> Result<Experiment, BadInput> {
    let keys: Vec<&str> = HEADING_KEYS
        .into_iter()
        .chain(schema.0.iter().map(|(table, _)| *table))
        .chain(LOOSE_KEYS)
        .collect();
    node.entries(&keys)?;
    let name = file_name(node, names)?;
    let kinds = KINDS.map(|(name, _)| name);
    let missing_kind =
        || node.complain(format!("`kind`: missing; give one of {}", kinds.join(", ")));
    let kind = node.get("kind").ok_or_else(missing_kind)?.choice(&kinds)?;
    let read = KINDS.into_iter().find(|(name, _)| *name == kind).unwrap_or(KINDS[0]).1;
    let title = node.get("title").map(Node::text).transpose()?;
    let title = title.unwrap_or(if default_title.is_empty() { &name } else { default_title });
    let plot = Plot::new(title);

    let swept = sweep::points(node, schema)?;
    let (mut points, mut seen) = (Vec::new(), HashSet::new());
    for point in &swept {
        let mut reader = Reader::new(point, node);
        let task = read(&mut reader, registry)?;
        let too_large = || {
            node.complain(format!("the codes of all points together are over the limit of {MAX_TOTAL_SIZE} bits; split the config"))
        };
        *budget = budget.checked_sub(reader.size_of_codes).ok_or_else(too_large)?;
        // Points that differ only in keys that they ignore are one point.
        if seen.insert(reader.settings.key()) {
            points.push(Point {
                keys: point.clone(),
                symbol_gain_db: reader.symbol_gain_db().unwrap_or_default(),
                open: reader.open,
                settings: reader.settings,
                derived: reader.derived,
                warnings: reader.warnings,
                task,
            });
        }
    }
    sweep::refuse_unused(&swept, &format!("any point of this `{kind}` experiment"))?;
    let mut experiment = Experiment {
        name,
        kind: (kind, read),
        node: node.clone(),
        columns: schema.columns(),
        plot,
        points,
    };
    if let Some(axes) = node.get("plot") {
        axes.entries(&plot::KEYS)?;
        experiment.plot = plot::read(experiment.plot.clone(), axes, &[&experiment])?;
    }
    Ok(experiment)
}
