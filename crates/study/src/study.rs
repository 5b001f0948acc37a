//! [`Study`]: the experiments and plots of a config. Every setting is validated before any work starts.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use config::internal::{ExperimentTable, NO_FILE, Node, PointReader, alternatives, unique};
use config::{BadInput, Registry, quote};
use report::{Plot, Table};

use crate::experiment::Experiment;
use crate::names::file_name;
use crate::plotting;
use crate::storing::results::JointPlot;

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
    /// Reads a TOML file, or standard input for `-`.
    ///
    /// # Errors
    /// If the file cannot be read, is not TOML, or has a setting that is missing, invalid or without effect.
    pub fn from_path(path: &Path, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::load(path)?, registry)
    }

    /// Reads the text of a TOML file.
    ///
    /// # Errors
    /// If the text is not TOML, or has a setting that is missing, invalid or without effect.
    pub fn from_toml(text: &str, registry: &Registry) -> Result<Self, BadInput> {
        Self::read(&Node::parse(text, Path::new(NO_FILE))?, registry)
    }

    /// Reads any value that serialises to a config's tables, such as a `serde_json::Value`.
    ///
    /// # Errors
    /// If the value cannot be serialised, or has a setting that is missing, invalid or without effect.
    pub fn from_value(
        value: &impl serde::Serialize,
        registry: &Registry,
    ) -> Result<Self, BadInput> {
        Self::read(&Node::of_value(value, Path::new(NO_FILE))?, registry)
    }

    /// Warnings about settings that are allowed but are probably mistakes. A run or a check passes them to the
    /// observer.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The settings of every point, without results, for the experiments named in `only` or for all.
    ///
    /// # Errors
    /// If a name in `only` is not that of an experiment.
    pub fn plan(&self, only: &[String]) -> Result<Vec<Table>, BadInput> {
        Ok(self.select(only)?.into_iter().map(Experiment::plan).collect())
    }

    fn read(root: &Node, registry: &Registry) -> Result<Self, BadInput> {
        let mut reader = PointReader::new(registry)?;
        root.entries(&["title", "seed", "experiment", "plot"])?;
        let title = root.get("title").map(Node::text).transpose()?.unwrap_or_default().to_owned();
        let seed = root.get("seed").map_or(Ok(1), |node| node.count(0..=u64::MAX))?;
        let nodes = root.get("experiment").map(Node::elements).unwrap_or_default();
        if nodes.is_empty() {
            return Err(
                root.complain("`experiment`: missing; a config needs at least one [[experiment]]")
            );
        }
        let (mut names, default_title) =
            (HashSet::new(), if nodes.len() == 1 { &title } else { "" });
        let read = |node| experiment(node, seed, default_title, &mut names, &mut reader);
        let experiments = nodes.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let plots = root.get("plot").map(Node::elements).unwrap_or_default().iter();
        let plots = plots
            .map(|node| plotting::joint(node, &experiments, &mut names))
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
    seed: u64,
    default_title: &str,
    names: &mut HashSet<String>,
    reader: &mut PointReader<'_>,
) -> Result<Experiment, BadInput> {
    node.entries(&reader.experiment_keys())?;
    let (name, source) = (file_name(node, names)?, ExperimentTable::new(node)?);
    let title = node.get("title").map(Node::text).transpose()?;
    let title = title.unwrap_or(if default_title.is_empty() { &name } else { default_title });
    let plot = Plot::new(title);

    let points = reader.read(&source)?;
    let mut experiment = Experiment { name, seed, source, columns: reader.columns(), plot, points };
    if let Some(axes) = node.get("plot") {
        axes.entries(&plotting::KEYS)?;
        experiment.plot = plotting::read(experiment.plot.clone(), axes, &[&experiment])?;
    }
    Ok(experiment)
}
