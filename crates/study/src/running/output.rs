//! Keeps the output folder up to date during a run. A draft is a table in which some points are still unfinished.

use std::collections::HashSet;
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use report::{Row, Table};

use crate::error::StudyError;
use crate::experiment::Experiment;
use crate::merging;
use crate::options::{Cancel, Options};
use crate::storing::folder;
use crate::storing::journal::{Earlier, Journal};
use crate::storing::results::{Results, Run, Stored};
use crate::study::Study;

/// The least time between two drafts.
const PAUSE: Duration = Duration::from_secs(1);

/// How often the writer of drafts looks whether the run has been cancelled.
const POLL: Duration = Duration::from_millis(50);

pub(crate) struct Output<'a> {
    path: &'a Path,
    pub(crate) results: Results,
    /// When the current experiment started.
    started: Instant,
    run: Run,
    cancel: Cancel,
}

impl<'a> Output<'a> {
    /// Opens the folder and its journal. The journal locks the folder against other runs until it is dropped.
    pub(crate) fn open(
        path: &'a Path,
        study: &Study,
        options: &Options<'_>,
    ) -> Result<(Self, Journal), StudyError> {
        std::fs::create_dir_all(path).map_err(|error| StudyError::of_output(path, error))?;
        let earlier = match (options.fresh, options.only.is_empty()) {
            (false, _) => Earlier::Reuse,
            (true, false) => Earlier::Ignore,
            (true, true) => Earlier::Delete,
        };
        let journal = Journal::open(path, earlier, |warning| options.observer.warn(warning))?;
        let stored = if earlier == Earlier::Delete { None } else { Results::load(path)? };
        let mut results = stored.unwrap_or_else(Results::empty);
        results.title.clone_from(&study.title);
        results.plots.clone_from(&study.plots);

        let place = |stored: &Stored| {
            study.experiments.iter().position(|experiment| experiment.name == stored.table.name)
        };
        results.experiments.retain(|stored| {
            let stays = place(stored).is_some() || !options.only.is_empty();
            if !stays {
                options.observer.warn(&format!(
                    "{0}: the config has no experiment of this name any more, so the report leaves it out; {0}.csv and its plots are yours to delete",
                    stored.table.name
                ));
            }
            stays
        });
        let run = Run::new(study.seed, options);
        // Experiments that have not begun are stored as unfinished, so that a plot of several does not look complete.
        for experiment in study.select(options.only)? {
            let earlier = results.get(&experiment.name);
            if earlier.is_some_and(|stored| !stored.merged.is_empty()) {
                options.observer.warn(&format!(
                    "{}: the folder holds merged results, so this run's are merged with them",
                    experiment.name
                ));
            } else if earlier.is_none() {
                let (plot, table) = (experiment.plot.clone(), experiment.table_so_far(&[]));
                results.insert(Stored { run: run.clone(), plot, table, merged: Vec::new() });
            }
        }
        if options.only.is_empty() {
            results.experiments.sort_by_key(place);
        }
        Ok((
            Self { path, results, started: Instant::now(), run, cancel: options.cancel.clone() },
            journal,
        ))
    }

    /// Stores drafts of an experiment as its rows arrive, until the channel closes, and gives the rows. After a
    /// cancellation it stores them at once, since the experiment may be in a step that cannot be cancelled.
    pub(crate) fn follow(
        &mut self,
        experiment: &Experiment,
        arrivals: &Receiver<(usize, Row)>,
    ) -> Vec<Option<Row>> {
        self.started = Instant::now();
        let mut rows = vec![None; experiment.points.len()];
        let (mut due, mut has_new_rows, mut was_cancelled) = (self.started + PAUSE, false, false);
        loop {
            if has_new_rows
                && (Instant::now() >= due || !was_cancelled && self.cancel.is_cancelled())
            {
                arrivals.try_iter().for_each(|(index, row)| rows[index] = Some(row));
                was_cancelled = self.cancel.is_cancelled();
                let began = Instant::now();
                // A write error that persists is reported with the last draft or the finished table.
                _ = self.store_draft(experiment, &rows);
                (due, has_new_rows) = (Instant::now() + PAUSE.max(20 * began.elapsed()), false);
            }
            match arrivals.recv_timeout(POLL) {
                Ok((index, row)) => (rows[index], has_new_rows) = (Some(row), true),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return rows,
            }
        }
    }

    /// Stores a draft, unless the stored table has more finished rows that are still wanted. Rows of two runs are never
    /// mixed, and an empty draft never replaces a finished row.
    pub(crate) fn store_draft(
        &mut self,
        experiment: &Experiment,
        rows: &[Option<Row>],
    ) -> Result<(), StudyError> {
        let earlier = self.results.get(&experiment.name).map_or(&[][..], |own| &own.table.rows);
        let finished = || earlier.iter().filter(|row| !row.is_unfinished());
        let wanted: HashSet<String> =
            experiment.points.iter().map(|point| point.settings.key()).collect();
        let still_wanted = finished().filter(|row| wanted.contains(&row.settings.key())).count();
        if rows.iter().flatten().filter(|row| !row.is_unfinished()).count()
            < still_wanted.max(finished().count().min(1))
        {
            return Ok(());
        }
        self.store(experiment, experiment.table_so_far(rows))
    }

    pub(crate) fn store(
        &mut self,
        experiment: &Experiment,
        table: Table,
    ) -> Result<(), StudyError> {
        let seconds = self.started.elapsed().as_millis() as f64 / 1000.0;
        let run = Run { seconds, ..self.run.clone() };
        let mut stored = Stored { run, plot: experiment.plot.clone(), table, merged: Vec::new() };
        if let Some(earlier) =
            self.results.get(&experiment.name).filter(|own| !own.merged.is_empty())
        {
            stored = Stored { plot: stored.plot.clone(), ..merging::merge(&[earlier, &stored])?.0 };
        }
        self.results.insert(stored);
        let _writing = self.cancel.writing();
        folder::write_all(&self.results, self.path, |name| name == experiment.name)
    }
}
