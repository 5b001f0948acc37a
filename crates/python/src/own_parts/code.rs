//! A code whose encoder is a Python function. The encoder is linear, so its generator matrix stands for it.

use linear::LinearCode;
use numpy::PyReadonlyArrayDyn;
use pyo3::prelude::*;
use study::{BadInput, Keys};

use super::{Function, RAISED};
use crate::arrays::packed;

pub(super) fn of(encoder: &Function, keys: &mut Keys<'_, '_>) -> Result<LinearCode, BadInput> {
    let k = keys.count("k", 1..=LinearCode::MAX_LENGTH, None)?;
    let matrix = encoder.call(move |function, parameters| {
        let matrix: PyReadonlyArrayDyn<'_, u8> = function.call1((parameters, k))?.extract()?;
        Ok(matrix.as_slice()?.to_vec())
    });
    let matrix = matrix.ok_or_else(|| keys.error("family", RAISED))?;
    let rows = matrix.chunks((matrix.len() / k).max(1)).map(packed).collect();
    LinearCode::from_generator(rows).map_err(|error| keys.error("family", error))
}
