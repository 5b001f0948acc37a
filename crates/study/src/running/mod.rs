//! Runs a study into its folder.

mod design_file;
pub mod designed;
mod output;
mod rows;

use std::sync::mpsc;

use experiments::{Cluster, Context, Progress, SimulationContext, Store, StoreError};
use report::{Row, Table};

pub use self::design_file::DesignFile;
use self::output::Output;
use crate::error::StudyError;
use crate::experiment::{Experiment, warnings};
use crate::options::{Cancel, Observer, Options};
use crate::study::Study;

impl Study {
    /// Runs or resumes the experiments, and gives a table for each.
    ///
    /// The folder's tables and plots follow the points as they finish. After an error or a cancellation it has what
    /// there is, with the other points marked as unfinished.
    pub fn run(&self, options: &Options<'_>) -> Result<Vec<Table>, StudyError> {
        let (experiments, mut options) = (self.select(options.only)?, options.clone());
        if options.cluster.rank() > 0 {
            (options.folder, options.observer) = (None, &());
        }
        self.warnings.iter().for_each(|warning| options.observer.warn(warning));
        let mut folder =
            options.folder.map(|path| Output::open(path, self, &options)).transpose()?;
        let mut tables = Vec::new();
        for experiment in experiments {
            let table = match &mut folder {
                Some((output, journal)) => self.run_into(output, experiment, journal, &options)?,
                None => self.run_one(experiment, &(), &options, &|_, _| {})?,
            };
            warnings(&table).iter().for_each(|warning| options.observer.warn(warning));
            options.observer.finish(&table);
            tables.push(table);
        }
        let outdated = folder.iter().flat_map(|(output, _)| output.results.warnings());
        outdated.for_each(|warning| options.observer.warn(&warning));
        Ok(tables)
    }

    fn run_into(
        &self,
        output: &mut Output<'_>,
        experiment: &Experiment,
        store: &dyn Store,
        options: &Options<'_>,
    ) -> Result<Table, StudyError> {
        let (outcome, rows) = std::thread::scope(|scope| {
            let ((sender, arrivals), output) = (mpsc::channel(), &mut *output);
            let writer = scope.spawn(move || output.follow(experiment, &arrivals));
            let send = |index, row: &Row| _ = sender.send((index, row.clone()));
            let outcome = self.run_one(experiment, store, options, &send);
            drop(sender);
            (outcome, writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        match outcome {
            Ok(table) => output.store(experiment, table.clone()).map(|()| table),
            Err(StudyError::Cancelled) => {
                output.store_draft(experiment, &rows).and(Err(StudyError::Cancelled))
            }
            // The first fault is the one to report.
            Err(error) => Err(error).inspect_err(|_| _ = output.store_draft(experiment, &rows)),
        }
    }

    pub(crate) fn run_one(
        &self,
        experiment: &Experiment,
        store: &dyn Store,
        options: &Options<'_>,
        finished: &dyn Fn(usize, &Row),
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
        Ok(experiment.run(
            &SimulationContext::new(self.seed).with_simd(*simd).with_context(context),
            finished,
        )?)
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
