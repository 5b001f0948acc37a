//! The row of the union bound.

use config::internal::{UnionTask, level_key};
use experiments::{Estimate, ExperimentError, SimulationContext, UnionBound, UnionSum};
use report::Row;

use super::columns;

pub(super) fn run(
    bound: &UnionTask,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let UnionTask { model, terms, level, target, .. } = *bound;
    // A polar code may have to be designed for the threshold first.
    let code = match bound.code.polar() {
        Some(spec) => {
            let mut polar = UnionBound::new(spec.clone(), model);
            (polar.terms, polar.level, polar.target) = (terms, level, target);
            polar.run(simulation)?.code.into()
        }
        None => bound.code.build(level)?,
    };
    let (found, mut row) =
        (UnionSum::of(&code.code, terms, model, level, target, simulation)?, Row::default());
    let exact = |value| Estimate { value, low: value, high: value };
    columns::code(&mut row, &code);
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
    let limit = "the sum crosses the target at no noise level that is searched; change the target";
    columns::unreachable_because(&mut row, found.point.is_none().then_some(limit));
    Ok(row)
}
