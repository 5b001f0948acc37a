//! The settings of `kind = "error-rates"`.

use codes::ObservationKind;
use experiments::{DetectorSpec, ErrorRateExperiment, SignalSpec};

use crate::error::BadInput;
use crate::registry::{Registry, missing_parameter};
use crate::settings::Reader;

pub(crate) fn read(
    reader: &mut Reader<'_>,
    registry: &Registry,
) -> Result<(ErrorRateExperiment, DetectorSpec), BadInput> {
    let (link, detector) = registry.link(reader, false)?;
    let level = reader.channel_level(&*link.channel)?;
    let mut experiment = ErrorRateExperiment::new(link, level, reader.stop(None)?);
    experiment.target = reader.target()?;
    experiment.false_alarm = reader.false_alarm_target(&experiment.link)?;
    let name = ("", "count_ml_bound");
    experiment.ml_bound = reader.read(name, |node| node.flag())? == Some(true);
    if experiment.ml_bound
        && (experiment.link.is_weighted() || experiment.link.signal != SignalSpec::Own)
    {
        return Err(reader.error(name, "it needs plain sampling of the code's own frames"));
    } else if experiment.ml_bound && experiment.link.decoder.observation() != ObservationKind::Llrs
    {
        return Err(reader.error(
            name,
            "it is not counted for the joint receiver, or any other that takes more than LLRs",
        ));
    }
    let has_target = experiment.target.is_some() || experiment.false_alarm.is_some();
    if !has_target && !matches!(detector, DetectorSpec::Fixed(_)) {
        return Err(missing_parameter(
            reader,
            detector,
            "a value, or a `target` to optimise it for",
        ));
    }
    Ok((experiment, detector))
}
