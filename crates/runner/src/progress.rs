//! The progress bar and other messages on standard error.

use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};

/// Steps of the bar for each point.
const STEPS: u64 = 1000;

/// Without a terminal, a line of progress is written at most this often.
const LOG_EVERY: Duration = Duration::from_secs(10);

/// A line on standard error. If nobody is listening, the work goes on.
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
        let bar = Bar::new(name, points);
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.bar.clone());
        Box::new(bar)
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

/// Shows how far one experiment has come.
pub(crate) struct Bar {
    bar: ProgressBar,
    name: String,
    started: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    points: u64,
    finished: u64,
    /// The time that the finished points took.
    earlier: Duration,
    /// Frames of the point at hand: those done, and the total expected.
    frames: u64,
    expected: u64,
    bracket: Option<[f64; 2]>,
    lines_logged: u64,
}

impl State {
    /// The share of the point at hand that is done; unknown once it has outrun what was expected.
    fn share(&self) -> Option<f64> {
        (0 < self.frames && self.frames < self.expected)
            .then(|| self.frames as f64 / self.expected as f64)
    }

    /// Later points are taken to last as long as the others did on average.
    fn time_left(&self, elapsed: Duration) -> Option<Duration> {
        let (spent, later) =
            ((elapsed - self.earlier).as_secs_f64(), self.points.saturating_sub(self.finished + 1));
        let known = self.share().map(|share| spent / share);
        let own = known.or((self.finished > 0 && later > 0).then_some(spent))?;
        let each = (self.earlier.as_secs_f64() + own) / (self.finished + 1) as f64;
        Duration::try_from_secs_f64((own - spent + later as f64 * each).max(1.0)).ok()
    }

    fn describe(&self, elapsed: Duration) -> String {
        let left = self.time_left(elapsed).map_or("time left unknown".to_owned(), |left| {
            format!("about {} left", HumanDuration(left))
        });
        let bracket = self.bracket.map_or(String::new(), |ends| {
            let [low, high] =
                ends.map(
                    |end| if end.abs() < 0.01 { format!("{end:.2e}") } else { format!("{end:.3}") },
                );
            format!("threshold {low} to {high}, ")
        });
        let point = self.points.min(self.finished + 1);
        format!(
            "point {point} of {}, {bracket}{} frames, {left}",
            self.points,
            HumanCount(self.frames)
        )
    }
}

impl Bar {
    pub(crate) fn new(name: &str, points: usize) -> Self {
        let style = ProgressStyle::with_template("{bar:24} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = Self {
            bar: ProgressBar::new(points as u64 * STEPS).with_style(style),
            name: name.to_owned(),
            started: Instant::now(),
            state: Mutex::new(State { points: points as u64, ..State::default() }),
        };
        bar.update(|_| {});
        bar
    }

    /// A line above the bar.
    pub(crate) fn say(&self, message: &str) {
        self.bar.suspend(|| note(message));
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        let elapsed = self.started.elapsed();
        let (message, due) = (
            format!("{}: {}", self.name, state.describe(elapsed)),
            elapsed.as_secs() / LOG_EVERY.as_secs(),
        );
        if self.bar.is_hidden() && std::mem::replace(&mut state.lines_logged, due) < due {
            note(&message);
        }
        self.bar.set_position(
            state.finished * STEPS + (state.share().unwrap_or(0.0) * STEPS as f64) as u64,
        );
        self.bar.set_message(message);
    }
}

impl experiments::Progress for Bar {
    fn advance(&self, frames: u64) {
        self.update(|state| state.frames += frames);
    }

    fn expect(&self, frames: u64) {
        self.update(|state| state.expected = state.frames.saturating_add(frames));
    }

    fn narrow(&self, low: f64, high: f64) {
        self.update(|state| state.bracket = Some([low, high]));
    }

    fn finish(&self) {
        self.update(|state| {
            (state.finished, state.earlier) = (state.finished + 1, self.started.elapsed());
            (state.frames, state.expected, state.bracket) = (0, 0, None);
        });
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_that_outruns_its_estimate_is_not_said_to_be_nearly_done() {
        let mut state = State {
            points: 1,
            frames: 1000,
            expected: 4000,
            bracket: Some([3.4, 3.6]),
            ..State::default()
        };
        let elapsed = Duration::from_secs(10);
        assert_eq!(
            state.describe(elapsed),
            "point 1 of 1, threshold 3.400 to 3.600, 1,000 frames, about 30 seconds left"
        );
        state.frames = 5000;
        assert_eq!(state.time_left(elapsed), None);
        (state.points, state.finished, state.earlier) = (4, 1, Duration::from_secs(6));
        assert_eq!(state.time_left(elapsed), Some(Duration::from_secs(10)));
    }
}
