//! The row of `kind = "harq"`.

use config::internal::joined;
use experiments::{ExperimentError, HarqExperiment, SimulationContext};
use harq::Check;
use report::{Row, Value};

use super::columns;

pub(super) fn run(
    experiment: &HarqExperiment,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let (rates, mut row) = (experiment.run(simulation)?, Row::default());
    row.info_set = rates.scheme.info_set().to_vec();
    columns::design(&mut row, rates.design);
    row.chosen.set("k", rates.scheme.message_bits());
    row.chosen.set("first_round_bits", rates.scheme.first_round_bits());
    row.chosen.set("check_bits", rates.scheme.check().bits());
    if let Check::LlrThreshold(tests) = rates.scheme.check() {
        row.chosen.set("lambda", joined(&tests.iter().map(|test| test.lambda).collect::<Vec<_>>()));
        row.chosen.set("theta", joined(&tests.iter().map(|test| test.theta).collect::<Vec<_>>()));
    }
    row.results.set("frames", rates.frames);
    for (column, estimate) in [
        ("throughput", rates.throughput),
        ("mean_rounds", rates.mean_rounds),
        ("tep", rates.tep),
        ("uep", rates.uep),
        ("unacknowledged", rates.unacknowledged),
    ] {
        columns::estimate(&mut row, column, Some(estimate));
    }
    row.results.set("approx_throughput", rates.approximate_throughput.map(Value::rounded));
    columns::estimate(&mut row, "fixed_rate_throughput", Some(rates.fixed_rate.throughput));
    row.results.set("fixed_rate_k", rates.fixed_rate.k);
    row.results.set("capacity", Value::rounded(rates.capacity));
    for (index, &estimate) in rates.stopping_round.iter().enumerate() {
        columns::estimate(&mut row, &format!("round_{}", index + 1), Some(estimate));
    }
    columns::status(&mut row, Some(rates.precise));
    Ok(row)
}
