//! The runs of a family, and how often their intervals miss.

use std::fmt;

use experiments::{ErrorRateExperiment, Estimate, Method, SimulationContext, Stop};
use numerics::gaussian::Z_95;

use crate::known::Case;

/// The shortest runs that are trusted are the most likely to miss.
pub(crate) const ERRORS: u64 = 50;

pub(crate) struct Run {
    pub(crate) is_trusted: bool,
    /// Whether a weighted run fell back on counting, because its pilot run took errors to be common.
    pub(crate) has_counted: bool,
    /// Each estimate with its reference value.
    pub(crate) pairs: Vec<(Estimate, Estimate)>,
}

/// A function from a seed to its run.
pub(crate) type Runs = Box<dyn Fn(u64) -> Run + Sync>;

/// Weighted runs of a case, against its TEP and its UEP where they are known.
pub(crate) fn rates(case: Case, truth: [Option<Estimate>; 2]) -> Runs {
    let experiment =
        ErrorRateExperiment::new(case.link, case.level, Stop::errors(ERRORS, 10_000_000));
    Box::new(move |seed| {
        let rates = experiment
            .run(&[case.detector.into()], &SimulationContext::new(seed))
            .unwrap()
            .remove(0)
            .unwrap();
        let pairs = [rates.tep, rates.uep].into_iter().zip(truth);
        let pairs = pairs.filter_map(|(estimate, truth)| Some((estimate, truth?))).collect();
        Run { is_trusted: rates.trusted, has_counted: rates.method == Method::Plain, pairs }
    })
}

/// A reference value from plain sampling has an error of its own, which adds in quadrature.
fn misses((estimate, truth): &(Estimate, Estimate)) -> bool {
    (estimate.value - truth.value).abs() > estimate.half_width_of_difference(truth)
}

/// The statistics of the trusted runs among some runs. It displays as three cells of a table.
pub(crate) struct Summary {
    runs: usize,
    trusted: usize,
    /// The number of intervals that miss, for each quantity that the runs estimate.
    misses: Vec<usize>,
    /// The largest factor between an estimate and its reference value.
    worst: f64,
}

impl Summary {
    pub(crate) fn of(runs: &[&Run]) -> Self {
        let trusted: Vec<_> =
            runs.iter().filter(|run| run.is_trusted).map(|run| &run.pairs).collect();
        let count = |index: usize| trusted.iter().filter(|pairs| misses(&pairs[index])).count();
        // An estimate of zero gives only an upper limit, and a reference of under 60 errors is too imprecise to judge a
        // factor. So are the few undetected errors of a run that has only counted.
        let weighted = runs.iter().filter(|run| run.is_trusted && !run.has_counted);
        let shown = weighted.flat_map(|run| &run.pairs).filter(|(estimate, truth)| {
            estimate.value > 0.0 && truth.value > 0.0 && truth.relative_precision() < 0.3
        });
        let factors = shown.map(|(estimate, truth)| (estimate.value / truth.value).ln().abs());
        Self {
            runs: runs.len(),
            trusted: trusted.len(),
            misses: (0..runs[0].pairs.len()).map(count).collect(),
            worst: factors.fold(0.0, f64::max).exp(),
        }
    }

    pub(crate) fn passes(&self) -> bool {
        self.misses.iter().all(|misses| 100 * misses <= 7 * self.trusted)
            && self.worst < 2.0
            && 10 * self.trusted >= 9 * self.runs
    }
}

/// The mean of the runs' TEPs over their reference value, with the half-widths of both, and the misses on either side.
/// It tells a bias from intervals that are too narrow.
pub(crate) fn diagnosis(runs: &[Run]) -> String {
    let pairs: Vec<_> = runs.iter().map(|run| run.pairs[0]).collect();
    let (count, truth) = (pairs.len() as f64, pairs[0].1);
    let mean = pairs.iter().map(|(own, _)| own.value).sum::<f64>() / count;
    let squares: f64 = pairs.iter().map(|(own, _)| (own.value - mean).powi(2)).sum();
    let half_width = Z_95 * (squares / (count - 1.0) / count).sqrt();
    let missed = || pairs.iter().filter(|pair| misses(pair));
    let low = missed().filter(|(own, _)| own.value < truth.value).count();
    format!(
        "mean {:.3} ± {:.3} of a truth ± {:.3}; {low} too low, {} too high; {} only counted",
        mean / truth.value,
        half_width / truth.value,
        truth.relative_precision(),
        missed().count() - low,
        runs.iter().filter(|run| run.has_counted).count(),
    )
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { runs, trusted, misses, worst } = self;
        let share = |&misses: &usize| format!("{:.1} %", 100.0 * misses as f64 / *trusted as f64);
        let shares = misses.iter().map(share).collect::<Vec<_>>().join(", ");
        write!(formatter, "{trusted} of {runs} | {shares} | {worst:.2}")
    }
}
