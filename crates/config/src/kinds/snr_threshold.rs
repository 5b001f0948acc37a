//! The settings of `kind = "snr-threshold"`.

use experiments::{DetectorSpec, ThresholdExperiment};

use crate::error::BadInput;
use crate::registry::Registry;
use crate::settings::Reader;

pub(crate) fn read(
    reader: &mut Reader<'_>,
    registry: &Registry,
) -> Result<(ThresholdExperiment, DetectorSpec), BadInput> {
    let (link, detector) = registry.link(reader, true)?;
    let mut experiment =
        ThresholdExperiment::new(link, reader.target()?.ok_or_else(|| reader.missing_target())?);
    experiment.false_alarm = reader.false_alarm_target(&experiment.link)?;
    experiment.effort = reader.effort()?;
    Ok((experiment, detector))
}
