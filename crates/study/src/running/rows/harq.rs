//! The row of `kind = "harq"`.

use config::internal::joined;
use experiments::{
    CombiningExperiment, DeliveryRates, ExperimentError, HarqExperiment, SimulationContext,
};
use harq::Check;
use report::{Row, Value};

use super::columns;

pub(super) fn run(
    experiment: &HarqExperiment,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let (rates, mut row) = (experiment.run(simulation)?, Row::default());
    let delivery = Some(&rates.delivery).filter(|_| rates.meets_targets);
    row.info_set = rates.scheme.info_set().to_vec();
    columns::design(&mut row, rates.design);
    row.chosen.set("k", rates.scheme.message_bits());
    row.chosen.set("first_round_bits", rates.scheme.first_round_bits());
    row.chosen.set("check_bits", rates.scheme.check().bits());
    match rates.scheme.check() {
        Check::LlrThreshold(tests) => {
            row.chosen
                .set("lambda", joined(&tests.iter().map(|test| test.lambda).collect::<Vec<_>>()));
            row.chosen
                .set("theta", joined(&tests.iter().map(|test| test.theta).collect::<Vec<_>>()));
        }
        &Check::Detector { detector, .. } => {
            columns::detector(&mut row, delivery.map(|_| detector))
        }
        _ => {}
    }
    main_rates(&mut row, delivery);
    row.results.set("approx_throughput", rates.approximate_throughput.map(Value::rounded));
    row.results
        .set("authors_approx_throughput", rates.authors_approximate_throughput.map(Value::rounded));
    columns::estimate(&mut row, "fixed_rate_throughput", Some(rates.fixed_rate.throughput));
    row.results.set("fixed_rate_k", rates.fixed_rate.k);
    last_columns(&mut row, Some(rates.capacity), delivery);
    Ok(row)
}

pub(super) fn run_combining(
    experiment: &CombiningExperiment,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let (rates, mut row) = (experiment.run(simulation)?, Row::default());
    let delivery = Some(&rates.delivery).filter(|_| rates.meets_targets);
    columns::code(&mut row, &rates.code);
    columns::detector(&mut row, delivery.and(rates.detector));
    main_rates(&mut row, delivery);
    last_columns(&mut row, rates.capacity, delivery);
    Ok(row)
}

/// Without `rates`, the targets are out of reach and the cells are empty.
fn main_rates(row: &mut Row, rates: Option<&DeliveryRates>) {
    row.results.set("frames", rates.map(|rates| rates.frames));
    columns::estimate(row, "throughput", rates.map(|rates| rates.throughput));
    if let Some(efficiency) = rates.and_then(|rates| rates.spectral_efficiency) {
        columns::estimate(row, "spectral_efficiency", Some(efficiency));
    }
    columns::estimate(row, "mean_rounds", rates.map(|rates| rates.mean_rounds));
    columns::estimate(row, "tep", rates.map(|rates| rates.tep));
    columns::estimate(row, "uep", rates.map(|rates| rates.uep));
    columns::estimate(row, "unacknowledged", rates.map(|rates| rates.unacknowledged));
}

fn last_columns(row: &mut Row, capacity: Option<f64>, rates: Option<&DeliveryRates>) {
    row.results.set("capacity", capacity.map(Value::rounded));
    for (index, &estimate) in rates.iter().flat_map(|rates| &rates.stopping_round).enumerate() {
        columns::estimate(row, &format!("round_{}", index + 1), Some(estimate));
    }
    if let Some(&DeliveryRates { method: Some(method), untrusted_because, .. }) = rates {
        row.results.set("trusted", untrusted_because.is_none());
        row.results.set("method", method.to_string().as_str());
        row.results.set(
            "untrusted_because",
            untrusted_because.map(|reason| reason.to_string()).as_deref(),
        );
    }
    columns::status_with_trust(row, rates.map(|rates| (rates.precise, rates.untrusted_because)));
    let limit = "no value of the detector's parameter was shown to meet the target; allow more frames or rounds, use a longer CRC, or relax the target";
    columns::unreachable_because(row, rates.is_none().then_some(limit));
}
