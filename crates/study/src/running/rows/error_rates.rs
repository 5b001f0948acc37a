//! The row of `kind = "error-rates"`.

use experiments::{
    DetectorSpec, ErrorRateExperiment, ExperimentError, LinkRates, SignalSpec, SimulationContext,
};
use report::Row;

use super::columns;

pub(super) fn run(
    experiment: &ErrorRateExperiment,
    detectors: &[DetectorSpec],
    simulation: &SimulationContext<'_>,
    mut each: impl FnMut(Row),
) -> Result<(), ExperimentError> {
    experiment.run_each(detectors, simulation, |rates| {
        let mut row = row(rates.as_ref().ok(), experiment);
        columns::unreachable_because(&mut row, rates.err());
        each(row);
    })
}

fn row(rates: Option<&LinkRates>, experiment: &ErrorRateExperiment) -> Row {
    let (mut row, link) = (Row::default(), &experiment.link);
    if let Some(rates) = rates {
        columns::code(&mut row, &rates.code);
    }
    columns::detector(&mut row, rates.map(|rates| rates.detector));
    row.results.set("frames", rates.map(|rates| rates.frames));
    let own = rates.filter(|_| link.signal == SignalSpec::Own);
    row.results.set("errors", own.map(|rates| rates.errors));
    row.results.set("undetected_errors", rates.map(|rates| rates.undetected_errors));
    columns::estimate(&mut row, "tep", own.map(|rates| rates.tep));
    columns::estimate(&mut row, "uep", own.map(|rates| rates.uep));
    columns::estimate(&mut row, "ber", own.map(|rates| rates.ber));
    if link.signal != SignalSpec::Own {
        columns::estimate(&mut row, "false_alarm", rates.map(|rates| rates.uep));
    } else if experiment.false_alarm.is_some() {
        columns::estimate(&mut row, "false_alarm", rates.and_then(|rates| rates.false_alarm));
    }
    if let Some(bound) = rates.and_then(|rates| rates.ml_bound) {
        columns::estimate(&mut row, "ml_bound", Some(bound));
    }
    if let Some(column) = link.decoder.work() {
        columns::estimate(&mut row, column, rates.and_then(|rates| rates.work));
    }
    columns::method_and_status(
        &mut row,
        link,
        rates.map(|rates| (rates.method, rates.precise, rates.untrusted_because)),
    );
    row
}
