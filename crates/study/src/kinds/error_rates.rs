//! `kind = "error-rates"`.

use experiments::{
    DetectorSpec, ErrorRates, ExperimentError, Link, Rates, Signal, SimulationContext,
};
use report::Row;

use super::columns;
use crate::error::BadInput;
use crate::parts::missing_parameter;
use crate::registry::Registry;
use crate::settings::Reader;

pub(crate) fn read(
    reader: &mut Reader<'_>,
    registry: &Registry,
) -> Result<(ErrorRates, DetectorSpec), BadInput> {
    let (link, detector) = registry.link(reader, false)?;
    let level = reader.channel_level(&*link.channel())?;
    let mut experiment = ErrorRates::new(link, level, reader.stop(None)?);
    experiment.target = reader.target()?;
    let name = ("", "count_ml_bound");
    experiment.ml_bound = reader.read(name, |node| node.flag())? == Some(true);
    if experiment.ml_bound
        && (experiment.link.is_weighted() || experiment.link.signal != Signal::Own)
    {
        return Err(reader.error(name, "it needs plain sampling of the code's own frames"));
    } else if experiment.ml_bound && experiment.link.decoder().takes_pilots() {
        return Err(reader.error(name, "it is not counted for the joint receiver"));
    }
    if experiment.target.is_none() && !matches!(detector, DetectorSpec::Fixed(_)) {
        return Err(missing_parameter(
            reader,
            detector,
            "a value, or a `target` to optimise it for",
        ));
    }
    Ok((experiment, detector))
}

pub(crate) fn run(
    experiment: &ErrorRates,
    detectors: &[DetectorSpec],
    simulation: &SimulationContext<'_>,
    mut each: impl FnMut(Row),
) -> Result<(), ExperimentError> {
    experiment.run_each(detectors, simulation, |rates| each(row(rates.as_ref(), &experiment.link)))
}

fn row(rates: Option<&Rates>, link: &Link) -> Row {
    let mut row = Row::default();
    if let Some(rates) = rates {
        columns::code(&mut row, &rates.code);
    }
    columns::detector(&mut row, rates.map(|rates| rates.detector));
    row.results.set("frames", rates.map(|rates| rates.frames));
    let own = rates.filter(|_| link.signal == Signal::Own);
    row.results.set("errors", own.map(|rates| rates.errors));
    row.results.set("undetected_errors", rates.map(|rates| rates.undetected_errors));
    columns::estimate(&mut row, "tep", own.map(|rates| rates.tep));
    columns::estimate(&mut row, "uep", own.map(|rates| rates.uep));
    columns::estimate(&mut row, "ber", own.map(|rates| rates.ber));
    if link.signal != Signal::Own {
        columns::estimate(&mut row, "false_alarm", rates.map(|rates| rates.uep));
    }
    if let Some(bound) = rates.and_then(|rates| rates.ml_bound) {
        columns::estimate(&mut row, "ml_bound", Some(bound));
    }
    if let Some(column) = link.decoder().work() {
        columns::estimate(&mut row, column, rates.and_then(|rates| rates.work));
    }
    columns::verdict(
        &mut row,
        link,
        rates.map(|rates| (rates.method, rates.precise, rates.untrusted_because)),
    );
    row
}
