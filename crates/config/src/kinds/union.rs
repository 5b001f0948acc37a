//! The settings of `kind = "bound"` with `type = "union"`, the only bound that depends on more of a code than n and k.

use experiments::{Model, UnionBound};

use crate::error::BadInput;
use crate::settings::Reader;

pub(crate) fn read(reader: &mut Reader<'_>, model: Model) -> Result<UnionBound, BadInput> {
    reader.require_polar("the union bound")?;
    let mut bound = UnionBound::new(reader.polar_code(Some(model))?, model);
    bound.validate().map_err(|error| reader.error(("bound", "type"), error))?;
    let terms = reader.size(("bound", "terms"), 1..=polar_core::MAX_LENGTH)?;
    bound.terms = reader.or(("bound", "terms"), terms, bound.terms);
    (bound.level, bound.target) = super::bound::level_and_target(reader, model)?;
    Ok(bound)
}
