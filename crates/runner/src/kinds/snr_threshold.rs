//! `kind = "snr-threshold"`.

use experiments::{DetectorSpec, ExperimentError, Lab, SnrThreshold, Threshold};
use report::Row;

use super::{Decoding, Task, columns};
use crate::config::{Reader, level_key};
use crate::error::BadInput;

pub(super) fn read(reader: &mut Reader<'_>) -> Result<Task, BadInput> {
    let link = reader.link(true)?;
    let detector = reader.detector(link.code.parity_bits())?;
    let mut experiment =
        SnrThreshold::new(link, reader.target()?.ok_or_else(|| reader.missing_target())?);
    experiment.effort = reader.effort()?;
    Ok(Task::Shared(Decoding::SnrThreshold(experiment), detector))
}

pub(super) fn run(
    experiment: &SnrThreshold,
    detectors: &[DetectorSpec],
    lab: &Lab<'_>,
) -> Result<Vec<Row>, ExperimentError> {
    let code = experiment.code()?;
    let row = |found: Option<&Threshold>| {
        let mut row = Row::default();
        columns::code(&mut row, &code);
        columns::detector(&mut row, found.map(|found| found.detector));
        columns::estimate(
            &mut row,
            level_key(experiment.link.model),
            found.map(|found| found.estimate),
        );
        columns::estimate(&mut row, "tep", found.map(|found| found.tep));
        columns::estimate(&mut row, "uep", found.map(|found| found.uep));
        row.results.set("frames", found.map(|found| found.frames));
        columns::verdict(
            &mut row,
            &experiment.link,
            found.map(|found| (found.method, found.precise, found.trusted)),
        );
        row
    };
    Ok(experiment.run(detectors, lab)?.iter().map(|found| row(found.as_ref())).collect())
}
