//! The row of the union bound.

use config::internal::level_key;
use experiments::{Estimate, ExperimentError, SimulationContext, UnionBound};
use report::Row;

use super::columns;

pub(super) fn run(
    bound: &UnionBound,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let (found, mut row) = (bound.run(simulation)?, Row::default());
    let exact = |value| Estimate { value, low: value, high: value };
    columns::code(&mut row, &found.code.clone().into());
    row.results.set("nature", if found.is_complete { "achievability" } else { "approximation" });
    if bound.level.is_none() {
        columns::estimate(
            &mut row,
            level_key(&bound.model),
            found.point.map(|(level, _)| exact(level.get())),
        );
    }
    columns::estimate(&mut row, "tep", found.point.map(|(_, tep)| exact(tep)));
    columns::estimate(&mut row, "uep", None);
    row.results.set("minimum_distance", found.terms.first().map(|term| term.weight));
    row.results.set("terms_used", found.terms.len());
    columns::status(&mut row, found.point.map(|_| true));
    Ok(row)
}
