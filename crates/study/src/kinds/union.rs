//! `kind = "bound"` with `type = "union"`, the one bound that is of a code and not only of its size.

use experiments::{Estimate, ExperimentError, Model, SimulationContext, UnionBound};
use report::Row;

use super::columns;
use crate::error::BadInput;
use crate::settings::{Reader, level_key};

pub(crate) fn read(reader: &mut Reader<'_>, model: Model) -> Result<UnionBound, BadInput> {
    let mut bound = UnionBound::new(reader.code(Some(model))?, model);
    bound.validate().map_err(|error| reader.error(("bound", "type"), error))?;
    let terms = reader.size(("bound", "terms"), 1..=polar_core::MAX_LENGTH)?;
    bound.terms = reader.or(("bound", "terms"), terms, bound.terms);
    (bound.level, bound.target) = super::bound::level_and_target(reader, model)?;
    Ok(bound)
}

pub(crate) fn run(
    bound: &UnionBound,
    simulation: &SimulationContext<'_>,
) -> Result<Row, ExperimentError> {
    let (found, mut row) = (bound.run(simulation)?, Row::default());
    let exact = |value| Estimate { value, low: value, high: value };
    columns::code(&mut row, &found.code);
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
