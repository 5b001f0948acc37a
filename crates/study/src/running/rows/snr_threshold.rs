//! The row of `kind = "snr-threshold"`.

use config::internal::level_key;
use experiments::{
    DetectorSpec, Estimate, ExperimentError, SimulationContext, Threshold, ThresholdExperiment,
};
use report::{Row, UNFINISHED, Value};

use super::columns;

pub(super) fn run(
    experiment: &ThresholdExperiment,
    detectors: &[DetectorSpec],
    simulation: &SimulationContext<'_>,
    mut each: impl FnMut(Row),
) -> Result<(), ExperimentError> {
    let code = experiment.code()?;
    let row = |found: Option<&Threshold>| {
        let mut row = Row::default();
        columns::code(&mut row, &code);
        columns::detector(&mut row, found.map(|found| found.detector));
        columns::estimate(
            &mut row,
            level_key(&*experiment.link.channel),
            found.map(|found| found.estimate),
        );
        for (column, estimate) in found.into_iter().flat_map(|found| tied(experiment, found)) {
            columns::estimate(&mut row, column, Some(estimate));
        }
        columns::estimate(&mut row, "tep", found.map(|found| found.tep));
        columns::estimate(&mut row, "uep", found.map(|found| found.uep));
        if experiment.false_alarm.is_some() {
            columns::estimate(&mut row, "false_alarm", found.and_then(|found| found.false_alarm));
        }
        row.results.set("frames", found.map(|found| found.frames));
        columns::method_and_status(
            &mut row,
            &experiment.link,
            found.map(|found| (found.method, found.precise, found.untrusted_because)),
        );
        row
    };
    experiment.run_each(detectors, simulation, |found| {
        let mut row = row(found.as_ref().ok());
        columns::unreachable_because(&mut row, found.err());
        each(row);
    })
}

/// The row of a search that has only come as far as an interval.
pub(super) fn unfinished(experiment: &ThresholdExperiment, ends: [f64; 2]) -> Row {
    let (mut row, column) = (Row::default(), level_key(&*experiment.link.channel));
    row.results.set(column, Value::Empty);
    for (suffix, end) in ["low", "high"].into_iter().zip(ends) {
        row.results.set(&format!("{column}_{suffix}"), Value::rounded(end));
    }
    row.results.set("status", UNFINISHED);
    row
}

/// The probabilities that keep a fixed ratio to the one whose threshold was found, each with its column.
fn tied(experiment: &ThresholdExperiment, found: &Threshold) -> Vec<(&'static str, Estimate)> {
    let Estimate { value, low, high } = found.estimate;
    let scaled = |level: experiments::Level| {
        let factor = level.get() / value;
        (level.name(), Estimate { value: level.get(), low: factor * low, high: factor * high })
    };
    experiment.link.channel.tied_levels(found.level).into_iter().map(scaled).collect()
}
