//! The row of `kind = "snr-threshold"`.

use config::internal::level_key;
use experiments::{
    DetectorSpec, ExperimentError, SimulationContext, Threshold, ThresholdExperiment,
};
use report::Row;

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
        columns::estimate(&mut row, "tep", found.map(|found| found.tep));
        columns::estimate(&mut row, "uep", found.map(|found| found.uep));
        row.results.set("frames", found.map(|found| found.frames));
        columns::method_and_status(
            &mut row,
            &experiment.link,
            found.map(|found| (found.method, found.precise, found.untrusted_because)),
        );
        row
    };
    experiment.run_each(detectors, simulation, |found| each(row(found.as_ref())))
}
