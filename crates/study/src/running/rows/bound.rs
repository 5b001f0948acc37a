//! The row of `kind = "bound"`.

use bounds::Bound;
use config::internal::{BoundTask, level_key};
use experiments::{ExperimentError, SimulationContext};
use report::{Row, Value};

use super::columns;

pub(super) fn run(
    task: &BoundTask,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let experiment = task.experiment();
    let (found, mut row) = (experiment.run(simulation)?, Row::default());
    let asked = parameters(experiment.bound);
    for ((column, value), (_, asked)) in
        found.into_iter().flat_map(|found| parameters(found.bound)).zip(asked)
    {
        if asked == Value::Empty && value != Value::Empty {
            row.chosen.set(column, value);
        }
    }
    // A check takes these parameters from its baseline. They are then not settings of the row, but must be in it.
    if let (
        Bound::InfoDensity { .. } | Bound::Margin { .. } | Bound::ForneyEnsemble { .. },
        Some(_),
        Some(_),
    ) = (experiment.bound, experiment.level, experiment.target)
    {
        let (_, s, bits) = experiment.bound.parameters();
        for (column, value) in [("s", s), ("log2_threshold", bits)] {
            value.into_iter().for_each(|value| row.chosen.set(column, value));
        }
    }
    let is_approximation = experiment.bound.is_approximation();
    let side = if experiment.bound == Bound::MetaConverse { "converse" } else { "achievability" };
    row.results.set("nature", if is_approximation { "approximation" } else { side });
    if experiment.level.is_none() {
        columns::estimate(
            &mut row,
            level_key(&experiment.problem.model()),
            found.and_then(|found| found.threshold),
        );
    }
    let rates = found.map(|found| found.rates);
    columns::estimate(&mut row, "tep", rates.map(|rates| rates.tep));
    columns::estimate(&mut row, "uep", rates.and_then(|rates| rates.uep));
    row.results.set("frames", rates.map(|rates| rates.samples).filter(|&samples| samples > 0));
    columns::status(&mut row, rates.map(|rates| rates.precise));
    let limit = "the bound has an error floor above the target; lower k, or relax the target";
    columns::unreachable_because(&mut row, found.is_none().then_some(limit));
    Ok(row)
}

fn parameters(bound: Bound) -> [(&'static str, Value); 3] {
    let (parity_bits, s, bits) = bound.parameters();
    [
        ("bound_parity_bits", parity_bits.into()),
        ("s", s.into()),
        ("log2_threshold", bits.map(|bits| (bits * 1e4).round() / 1e4).into()),
    ]
}
