//! The row of `kind = "deletion"`.

use experiments::{DeletionExperiment, ExperimentError, SimulationContext};
use report::{Row, Value};

use super::columns;

pub(super) fn run(
    experiment: &DeletionExperiment,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let (rates, mut row) = (experiment.run(simulation)?, Row::default());
    columns::code(&mut row, &rates.code.clone().into());
    row.chosen.set("parity_bits", rates.code.code.first().outer().parity_bits());
    row.results.set("frames", rates.frames);
    for (column, estimate) in [
        ("missing", rates.missing),
        ("not_unique", rates.not_unique),
        ("mean_list_size", rates.mean_list_size),
        ("tep", rates.tep),
        ("uep", rates.uep),
    ] {
        columns::estimate(&mut row, column, Some(estimate));
    }
    row.results.set("tep_bound", Value::rounded(rates.tep_bound));
    row.results.set("asymptotic_tep", Value::rounded(rates.asymptotic_tep));
    row.results.set("closed_form_parity_bits", rates.closed_form_parity_bits.map(Value::rounded));
    columns::status(&mut row, Some(rates.precise));
    Ok(row)
}
