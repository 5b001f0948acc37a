//! The runs of a family, and how often their intervals miss.

use std::fmt;

use experiments::{ErrorRates, Estimate, Lab, Stop};

use crate::known::Case;

/// The shortest runs that are trusted are the most likely to miss.
const ERRORS: u64 = 50;

pub(crate) struct Run {
    pub(crate) is_trusted: bool,
    /// Each estimate with its truth.
    pub(crate) pairs: Vec<(Estimate, Estimate)>,
}

/// The run of each seed.
pub(crate) type Runs = Box<dyn Fn(u64) -> Run + Sync>;

/// Weighted runs of a case, against its TEP and its UEP where they are known.
pub(crate) fn rates(case: Case, truth: [Option<Estimate>; 2]) -> Runs {
    let experiment = ErrorRates::new(case.link, case.level, Stop::errors(ERRORS, 10_000_000));
    Box::new(move |seed| {
        let rates =
            experiment.run(&[case.detector.into()], &Lab::new(seed)).unwrap().remove(0).unwrap();
        let pairs = [rates.tep, rates.uep].into_iter().zip(truth);
        let pairs = pairs.filter_map(|(estimate, truth)| Some((estimate, truth?))).collect();
        Run { is_trusted: rates.trusted, pairs }
    })
}

/// A truth that was counted has an error of its own. The facing sides of the two intervals then add in quadrature.
fn misses(&(estimate, truth): &(Estimate, Estimate)) -> bool {
    let (lower, upper) =
        if estimate.value < truth.value { (estimate, truth) } else { (truth, estimate) };
    upper.value - lower.value > (lower.high - lower.value).hypot(upper.value - upper.low)
}

/// What the trusted ones among some runs show. It displays as three cells of a table.
pub(crate) struct Summary {
    runs: usize,
    trusted: usize,
    /// For each quantity that the runs estimate.
    misses: Vec<usize>,
    /// The largest factor between an estimate and its truth.
    worst: f64,
}

impl Summary {
    pub(crate) fn of(runs: &[&Run]) -> Self {
        let trusted: Vec<_> =
            runs.iter().filter(|run| run.is_trusted).map(|run| &run.pairs).collect();
        let count = |index: usize| trusted.iter().filter(|pairs| misses(&pairs[index])).count();
        // An estimate of zero is no number, only an upper end. A count of under 60 errors cannot judge a factor.
        let shown = trusted.iter().copied().flatten().filter(|(estimate, truth)| {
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

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { runs, trusted, misses, worst } = self;
        let share = |&misses: &usize| format!("{:.1} %", 100.0 * misses as f64 / *trusted as f64);
        let shares = misses.iter().map(share).collect::<Vec<_>>().join(", ");
        write!(formatter, "{trusted} of {runs} | {shares} | {worst:.2}")
    }
}
