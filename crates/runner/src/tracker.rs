//! Describes an experiment's progress, and estimates the time that is left.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration};

type Show = dyn Fn(f64, String) + Send + Sync;

/// Turns an experiment's progress into the fraction that is done and a line of text.
pub struct Tracker {
    name: String,
    started: Instant,
    state: Mutex<State>,
    show: Box<Show>,
}

#[derive(Default)]
struct State {
    points: u64,
    finished: u64,
    /// The time that the finished points took.
    earlier: Duration,
    /// The frames of the current point: those that are done, and the expected total.
    frames: u64,
    expected: u64,
    bracket: Option<[f64; 2]>,
    speed: Speed,
}

/// The speed at which a point's frames are simulated. Pilot runs and searches for codewords report no frames, and can
/// take most of a short search. So it is the median over short spans of time, and not the mean.
#[derive(Default)]
struct Speed {
    /// The time and the frames at the start of the current span, and the number of reports since.
    start: Option<(Duration, u64)>,
    reports: u32,
    /// The frames a second in the latest spans.
    spans: VecDeque<f64>,
    median: Option<f64>,
}

impl Speed {
    /// A span lasts at least so long, and has so many reports, since threads may report at nearly the same moment.
    const SHORTEST_SPAN: Duration = Duration::from_millis(100);
    const FEWEST_REPORTS: u32 = 8;
    const SPANS: usize = 31;

    fn note(&mut self, now: Duration, frames: u64) {
        let (since, before) = *self.start.get_or_insert((now, frames));
        self.reports += 1;
        if now - since >= Self::SHORTEST_SPAN && self.reports > Self::FEWEST_REPORTS {
            self.spans.truncate(Self::SPANS - 1);
            self.spans.push_front((frames - before) as f64 / (now - since).as_secs_f64());
            (self.start, self.reports) = (Some((now, frames)), 0);
            let mut sorted = Vec::from(self.spans.clone());
            sorted.sort_by(f64::total_cmp);
            self.median = Some(sorted[sorted.len() / 2]);
        }
    }
}

impl State {
    /// The fraction of the current point that is done. It is unknown once the expected frames are reached.
    fn fraction_done(&self) -> Option<f64> {
        (0 < self.frames && self.frames < self.expected)
            .then(|| self.frames as f64 / self.expected as f64)
    }

    /// Later points are taken to last as long as the others did on average.
    fn time_left(&self, elapsed: Duration) -> Option<Duration> {
        let (spent, later) =
            ((elapsed - self.earlier).as_secs_f64(), self.points.saturating_sub(self.finished + 1));
        let known = self.fraction_done().map(|fraction_done| match self.speed.median {
            Some(speed) => spent + (self.expected - self.frames) as f64 / speed,
            None => spent / fraction_done,
        });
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

impl Tracker {
    /// A tracker for an experiment with this number of points. `show` is called at every change, from any thread.
    pub fn new(
        name: &str,
        points: usize,
        show: impl Fn(f64, String) + Send + Sync + 'static,
    ) -> Self {
        let state = Mutex::new(State { points: points as u64, ..State::default() });
        let tracker =
            Self { name: name.to_owned(), started: Instant::now(), state, show: Box::new(show) };
        tracker.update(|_| {});
        tracker
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        let done = (state.finished as f64 + state.fraction_done().unwrap_or(0.0))
            / state.points.max(1) as f64;
        (self.show)(
            done.min(1.0),
            format!("{}: {}", self.name, state.describe(self.started.elapsed())),
        );
    }
}

impl experiments::Progress for Tracker {
    fn advance(&self, frames: u64) {
        self.update(|state| {
            state.frames += frames;
            state.speed.note(self.started.elapsed(), state.frames);
        });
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
            state.speed = Speed::default();
        });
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

    #[test]
    fn a_pause_for_a_pilot_run_does_not_lengthen_the_forecast() {
        let mut state = State { points: 1, expected: 11_000, ..State::default() };
        // A frame takes a millisecond, and after the first 200 a minute passes without any.
        let time =
            |frames: u64| Duration::from_millis(frames + if frames > 200 { 60_000 } else { 0 });
        for frames in 1..=1000 {
            state.frames = frames;
            state.speed.note(time(frames), frames);
        }
        assert_eq!(state.time_left(time(1000)).map(|left| left.as_secs_f64().round()), Some(10.0));
    }
}
