//! The settings of `kind = "bound"` with `type = "union"`, the only bound that depends on more of a code than n and k.

use experiments::{CodeChoice, Level, Model, Target, UnionBound, UnionSum};

use crate::error::BadInput;
use crate::registry::Registry;
use crate::settings::Reader;

/// The settings of a [`UnionBound`], for a code of any family.
#[derive(Clone)]
pub struct UnionTask {
    pub code: CodeChoice,
    pub model: Model,
    pub terms: usize,
    pub level: Option<Level>,
    pub target: Option<Target>,
}

pub(crate) fn read(
    reader: &mut Reader<'_>,
    registry: &Registry,
    model: Model,
) -> Result<UnionTask, BadInput> {
    reader.channel = Some(std::sync::Arc::new(model));
    let code = registry.read_code(reader)?;
    UnionSum::validate(model).map_err(|error| reader.error(("bound", "type"), error))?;
    let terms = reader.size(("bound", "terms"), 1..=polar_core::MAX_LENGTH)?;
    let terms = reader.or(("bound", "terms"), terms, UnionBound::DEFAULT_TERMS);
    let (level, target) = super::bound::level_and_target(reader, model)?;
    Ok(UnionTask { code, model, terms, level, target })
}
