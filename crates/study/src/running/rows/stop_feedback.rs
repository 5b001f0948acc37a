//! The row of the stop-feedback bound.

use bounds::Settings;
use config::internal::{StopFeedbackTask, Stopping};
use experiments::{ExperimentError, SimulationContext};
use report::Row;

use super::columns;

pub(super) fn run(
    task: &StopFeedbackTask,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let (mut settings, mut row) = (Settings::default(), Row::default());
    (settings.seed, settings.context) = (simulation.seed(), simulation.context());
    ((settings.min_samples, settings.max_samples), settings.precision) =
        (task.samples, task.precision);
    let rates = match task.stopping {
        Stopping::Threshold(bits) => task.bound.rates(bits, &settings)?,
        Stopping::Uep(uep) => task.bound.for_uep(uep, &settings)?,
    };
    simulation.context().progress.finish();
    // A threshold that was given is repeated here, because one that a check takes from its baseline is not a setting.
    if let Some(rates) = rates {
        row.chosen.set("log2_threshold", rates.log2_threshold);
    }
    row.results.set("nature", "achievability");
    columns::estimate(&mut row, "throughput", rates.map(|rates| rates.throughput));
    columns::estimate(&mut row, "mean_length", rates.map(|rates| rates.mean_length));
    if task.has_rounds {
        columns::estimate(&mut row, "mean_rounds", rates.map(|rates| rates.mean_rounds));
    }
    columns::estimate(&mut row, "tep", rates.map(|rates| rates.tep));
    columns::estimate(&mut row, "uep", rates.map(|rates| rates.uep));
    row.results.set("frames", rates.map(|rates| rates.samples).filter(|&samples| samples > 0));
    columns::status(&mut row, rates.map(|rates| rates.precise));
    let limit = "no threshold meets the target within the rounds, or within 100,000 bits; allow more rounds, or raise the SNR";
    columns::unreachable_because(&mut row, rates.is_none().then_some(limit));
    Ok(row)
}
