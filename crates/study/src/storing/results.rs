//! The format of `results.json`.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use config::{BadInput, quote};
use report::{Plot, Table};
use serde::{Deserialize, Serialize};

use crate::names::is_file_name;
use crate::options::Options;
use crate::storing::outdated;

pub(crate) const RESULTS: &str = "results.json";
const FORMAT_VERSION: u64 = 1;

/// The contents of `results.json`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Results {
    format_version: u64,
    pub(crate) title: String,
    pub(crate) experiments: Vec<Stored>,
    pub(crate) plots: Vec<JointPlot>,
}

/// A plot of several experiments.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct JointPlot {
    pub(crate) name: String,
    pub(crate) experiments: Vec<String>,
    pub(crate) plot: Plot,
}

/// One experiment.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Stored {
    #[serde(flatten)]
    pub(crate) run: Run,
    pub(crate) plot: Plot,
    #[serde(flatten)]
    pub(crate) table: Table,
    /// If the table is that of several runs together, each of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) merged: Vec<Source>,
}

/// One of the runs of a merged experiment.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Source {
    #[serde(flatten)]
    pub(crate) run: Run,
    #[serde(flatten)]
    pub(crate) table: Table,
}

impl Stored {
    /// Each run behind the table, with its own rows.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (&Run, &Table)> {
        let own = self.merged.is_empty().then_some((&self.run, &self.table));
        own.into_iter().chain(self.merged.iter().map(|source| (&source.run, &source.table)))
    }
}

/// How an experiment was run.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Run {
    pub(crate) seed: u64,
    pub(crate) build: String,
    pub(crate) simd: String,
    pub(crate) threads: usize,
    pub(crate) ranks: u64,
    pub(crate) seconds: f64,
}

impl Run {
    pub(crate) fn new(seed: u64, options: &Options<'_>) -> Self {
        Self {
            seed,
            build: format!("polarguard {} {ARCH}-{OS}", env!("CARGO_PKG_VERSION")),
            simd: options.simd.instruction_set().to_string(),
            threads: rayon::current_num_threads(),
            ranks: options.cluster.size(),
            seconds: 0.0,
        }
    }
}

impl Results {
    pub(crate) fn empty() -> Self {
        Self {
            format_version: FORMAT_VERSION,
            title: String::new(),
            experiments: Vec::new(),
            plots: Vec::new(),
        }
    }

    /// What `folder` holds, or `None` if it has no results yet.
    pub(crate) fn load(folder: &Path) -> Result<Option<Self>, BadInput> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u64,
        }
        let path = folder.join(RESULTS);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(|error| BadInput::in_file(&path, error))?,
        };
        let damaged = |error| {
            BadInput::in_file(
                &path,
                format!(
                    "not a readable results file ({error}); delete it, and `runner run` writes it again"
                ),
            )
        };
        let version = serde_json::from_slice::<Version>(&bytes).map_err(damaged)?.format_version;
        if version != FORMAT_VERSION {
            return Err(BadInput::in_file(
                &path,
                format!("format version {version}; this runner reads version {FORMAT_VERSION}"),
            ));
        }
        let mut results: Self = serde_json::from_slice(&bytes).map_err(damaged)?;
        results
            .experiments
            .iter_mut()
            // The rows of a merged table were marked before they were merged.
            .filter(|stored| stored.merged.is_empty())
            .for_each(|stored| outdated::mark(&mut stored.table, &stored.run.build));
        let mut names = results
            .experiments
            .iter()
            .map(|stored| &stored.table.name)
            .chain(results.plots.iter().map(|joint| &joint.name));
        match names.find(|name| !is_file_name(name)) {
            Some(name) => {
                Err(BadInput::in_file(&path, format!("`{}` is not a valid name", quote(name))))
            }
            None => Ok(Some(results)),
        }
    }

    /// A warning for each fault of an earlier version that may have affected an experiment's rows.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.experiments
            .iter()
            .flat_map(Stored::runs)
            .flat_map(|(run, table)| outdated::warnings(table, &run.build))
    }

    /// A warning for each plot with characters that one of its formats cannot show.
    pub(crate) fn drawing_warnings(&self) -> impl Iterator<Item = String> {
        let single = self
            .experiments
            .iter()
            .map(|own| (&own.table.name, &own.plot, std::slice::from_ref(&own.table.name)));
        let joint = self.plots.iter().map(|own| (&own.name, &own.plot, &own.experiments[..]));
        single.chain(joint).filter_map(|(name, plot, members)| {
            let tables = members.iter().filter_map(|member| Some(("", &self.get(member)?.table)));
            Some(format!("{name}: {}", plot.missing_characters(&tables.collect::<Vec<_>>())?))
        })
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Stored> {
        self.experiments.iter().find(|stored| stored.table.name == name)
    }

    /// Adds an experiment in place of an earlier one of its name.
    pub(crate) fn insert(&mut self, stored: Stored) {
        match self.experiments.iter_mut().find(|earlier| earlier.table.name == stored.table.name) {
            Some(earlier) => *earlier = stored,
            None => self.experiments.push(stored),
        }
    }
}
