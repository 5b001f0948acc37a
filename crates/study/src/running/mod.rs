//! Runs the experiments of a study, with their progress, stored work and output folder, and runs design searches.

mod design_file;
pub mod designed;
mod output;
mod rows;

use std::collections::HashSet;
use std::sync::{Mutex, mpsc};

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
    /// The folder's tables and plots are updated as points finish. After an error or a cancellation the folder has the
    /// finished points, and the others are marked as unfinished.
    ///
    /// # Errors
    /// If `options.only` names no experiment, the folder is in use or cannot be read or written, or an experiment fails
    /// or is cancelled. A table or a plot that cannot be written is reported only after all experiments have run.
    pub fn run(&self, options: &Options<'_>) -> Result<Vec<Table>, StudyError> {
        let (experiments, options) = (self.select(options.only)?, options.for_this_rank());
        self.warnings.iter().for_each(|warning| options.observer.warn(warning));
        let mut folder =
            options.folder.map(|path| Output::open(path, self, &options)).transpose()?;
        let (mut tables, mut written) = (Vec::new(), Ok(()));
        for experiment in experiments {
            let table = match &mut folder {
                Some((output, journal)) => {
                    let table = self.run_into(output, experiment, journal, &options)?;
                    written = written.and(output.store(experiment, table.clone()));
                    table
                }
                None => self.run_one(experiment, &(), &options, &|_, _| {})?,
            };
            warnings(&table).iter().for_each(|warning| options.observer.warn(warning));
            options.observer.finish(&table);
            tables.push(table);
        }
        for results in folder.iter().map(|(output, _)| &output.results) {
            let warnings = results.warnings().chain(results.drawing_warnings());
            warnings.for_each(|warning| options.observer.warn(&warning));
        }
        written.map(|()| tables)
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
            Ok(table) => Ok(table),
            Err(StudyError::Cancelled) => {
                output.store_draft(experiment, &rows).and(Err(StudyError::Cancelled))
            }
            // The experiment's error is reported, even if storing the draft fails too.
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
        let progress = ForwardedProgress {
            name: &experiment.name,
            progress: observer.begin(&experiment.name, experiment.points.len()),
            observer: *observer,
            cancel,
            warned: Default::default(),
            bracket: Mutex::default(),
        };
        let store = SharedStore { cluster: *cluster, store };
        let context =
            Context::default().with_store(&store).with_cluster(*cluster).with_progress(&progress);
        Ok(experiment.run(
            &SimulationContext::new(self.seed).with_simd(*simd).with_context(context),
            finished,
            &|| progress.bracket.lock().ok().and_then(|bracket| *bracket),
        )?)
    }
}

/// Forwards an experiment's progress and cancellation flag. Each distinct warning is forwarded once.
struct ForwardedProgress<'a> {
    name: &'a str,
    progress: Box<dyn Progress + 'a>,
    observer: &'a dyn Observer,
    cancel: &'a Cancel,
    warned: Mutex<HashSet<String>>,
    /// The latest interval of the threshold that is being searched.
    bracket: Mutex<Option<[f64; 2]>>,
}

impl Progress for ForwardedProgress<'_> {
    fn advance(&self, frames: u64) {
        self.progress.advance(frames);
    }

    fn expect(&self, frames: u64) {
        self.progress.expect(frames);
    }

    fn narrow(&self, low: f64, high: f64) {
        _ = self.bracket.lock().map(|mut bracket| *bracket = Some([low, high]));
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
        _ = self.bracket.lock().map(|mut bracket| *bracket = None);
        self.progress.finish();
    }
}

/// The store of rank 0, whose records are sent to every rank.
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
