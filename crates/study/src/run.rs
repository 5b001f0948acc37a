//! Runs a study into its folder.

use std::path::Path;
use std::time::Instant;

use experiments::{Cluster, Context, Lab, Progress, Store, StoreError};
use report::Table;

use crate::config::Study;
use crate::error::StudyError;
use crate::experiment::{Experiment, warnings};
use crate::folder;
use crate::journal::{Earlier, Journal};
use crate::options::{Cancel, Observer, Options};
use crate::results::{Results, Run, Stored};

/// The output folder, held by one run at a time.
struct Output<'a> {
    path: &'a Path,
    journal: Journal,
    results: Results,
}

impl Study {
    /// Runs or resumes the experiments, and gives a table for each.
    pub fn run(&self, options: &Options<'_>) -> Result<Vec<Table>, StudyError> {
        let (experiments, mut options) = (self.select(options.only)?, options.clone());
        if options.cluster.rank() > 0 {
            (options.folder, options.observer) = (None, &());
        }
        self.warnings.iter().for_each(|warning| options.observer.warn(warning));
        let mut output = options.folder.map(|path| self.open(path, &options)).transpose()?;
        let mut tables = Vec::new();
        for experiment in experiments {
            let (started, store) = (
                Instant::now(),
                output.as_ref().map_or(&() as &dyn Store, |output| &output.journal),
            );
            let table = self.run_one(experiment, store, &options)?;
            warnings(&table).iter().for_each(|warning| options.observer.warn(warning));
            if let Some(output) = &mut output {
                let run = Run {
                    seed: self.seed,
                    build: format!(
                        "polarguard {} {}-{}",
                        env!("CARGO_PKG_VERSION"),
                        std::env::consts::ARCH,
                        std::env::consts::OS
                    ),
                    simd: options.simd.instruction_set().to_string(),
                    threads: rayon::current_num_threads(),
                    ranks: options.cluster.size(),
                    seconds: started.elapsed().as_millis() as f64 / 1000.0,
                };
                let stored = Stored { run, plot: experiment.plot.clone(), table: table.clone() };
                folder::store(stored, &mut output.results, output.path)?;
            }
            options.observer.finish(&table);
            tables.push(table);
        }
        let outdated = output.iter().flat_map(|output| output.results.warnings());
        outdated.for_each(|warning| options.observer.warn(&warning));
        Ok(tables)
    }

    pub(crate) fn run_one(
        &self,
        experiment: &Experiment,
        store: &dyn Store,
        options: &Options<'_>,
    ) -> Result<Table, StudyError> {
        let Options { cluster, observer, cancel, simd, .. } = options;
        let progress = Watched {
            name: &experiment.name,
            progress: observer.begin(&experiment.name, experiment.points.len()),
            observer: *observer,
            cancel,
            warned: Default::default(),
        };
        let store = SharedStore { cluster: *cluster, store };
        let context =
            Context::default().with_store(&store).with_cluster(*cluster).with_progress(&progress);
        Ok(experiment.run(&Lab::new(self.seed).with_simd(*simd).with_context(context))?)
    }

    fn open<'a>(&self, path: &'a Path, options: &Options<'_>) -> Result<Output<'a>, StudyError> {
        std::fs::create_dir_all(path).map_err(|error| StudyError::of_output(path, error))?;
        let earlier = match (options.fresh, options.only.is_empty()) {
            (false, _) => Earlier::Reuse,
            (true, false) => Earlier::Ignore,
            (true, true) => Earlier::Delete,
        };
        let journal = Journal::open(path, earlier, |warning| options.observer.warn(warning))?;
        let stored = if earlier == Earlier::Delete { None } else { Results::load(path)? };
        let mut results = stored.unwrap_or_else(Results::empty);
        results.title.clone_from(&self.title);
        results.plots.clone_from(&self.plots);
        Ok(Output { path, journal, results })
    }
}

/// An experiment's progress, with the switch that stops it. Each warning is passed on once.
struct Watched<'a> {
    name: &'a str,
    progress: Box<dyn Progress + 'a>,
    observer: &'a dyn Observer,
    cancel: &'a Cancel,
    warned: std::sync::Mutex<std::collections::HashSet<String>>,
}

impl Progress for Watched<'_> {
    fn advance(&self, frames: u64) {
        self.progress.advance(frames);
    }

    fn expect(&self, frames: u64) {
        self.progress.expect(frames);
    }

    fn narrow(&self, low: f64, high: f64) {
        self.progress.narrow(low, high);
    }

    fn warn(&self, message: &str) {
        if self.warned.lock().is_ok_and(|mut warned| warned.insert(message.to_owned())) {
            self.observer.warn(&format!("{}: {message}", self.name));
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancel.is_cancelled()
    }

    fn finish(&self) {
        self.progress.finish();
    }
}

/// The leader's store, as every rank sees it.
struct SharedStore<'a> {
    cluster: &'a dyn Cluster,
    store: &'a dyn Store,
}

impl Store for SharedStore<'_> {
    fn load(&self, key: &str) -> Result<Vec<String>, StoreError> {
        let own = self.store.load(key)?;
        if self.cluster.size() == 1 {
            return Ok(own);
        }
        let all = self
            .cluster
            .exchange(&own.iter().map(|record| format!("{record}\n")).collect::<String>());
        Ok(all[0].lines().map(str::to_owned).collect())
    }

    fn save(&self, key: &str, record: &str) -> Result<(), StoreError> {
        self.store.save(key, record)
    }
}
