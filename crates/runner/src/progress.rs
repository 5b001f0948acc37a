//! The progress bar and other messages on standard error.

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::tracker::Tracker;

const STEPS: u64 = 1000;

/// Without a terminal, a line of progress is written at most this often.
const LOG_EVERY: Duration = Duration::from_secs(10);

/// Writes a line to standard error. A failure is ignored, so that a closed pipe does not stop the work.
pub(crate) fn note(message: &str) {
    _ = writeln!(std::io::stderr(), "{message}");
}

pub(crate) fn warn(message: &str) {
    note(&format!("warning: {message}"));
}

/// Shows a study's progress on standard error and its tables on standard output.
#[derive(Default)]
pub(crate) struct Terminal(Mutex<Option<ProgressBar>>);

impl study::Observer for Terminal {
    fn begin(&self, name: &str, points: usize) -> Box<dyn experiments::Progress + '_> {
        let (tracker, bar) = bar(name, points);
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar);
        Box::new(tracker)
    }

    fn warn(&self, message: &str) {
        match &*self.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(bar) => bar.suspend(|| warn(message)),
            None => warn(message),
        }
    }

    fn finish(&self, table: &study::Table) {
        // The results are on disk, so a closed pipe is no reason to skip the other experiments.
        _ = writeln!(std::io::stdout(), "{}", table.to_text());
    }
}

/// Clears a bar when its tracker is dropped.
struct Shown(ProgressBar);

impl Drop for Shown {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// A tracker that shows itself on a bar, and that bar.
pub(crate) fn bar(name: &str, points: usize) -> (Tracker, ProgressBar) {
    let style = ProgressStyle::with_template("{bar:24} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(STEPS).with_style(style);
    let (shown, started, lines_logged) = (Shown(bar.clone()), Instant::now(), AtomicU64::new(0));
    let tracker = Tracker::new(name, points, move |done, message| {
        let (Shown(bar), due) = (&shown, started.elapsed().as_secs() / LOG_EVERY.as_secs());
        if bar.is_hidden() && lines_logged.swap(due, Ordering::Relaxed) < due {
            note(&message);
        }
        bar.set_position((done * STEPS as f64) as u64);
        bar.set_message(message);
    });
    (tracker, bar)
}
