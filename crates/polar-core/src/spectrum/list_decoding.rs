//! A quick estimate of the numbers of low-weight codewords, from the list of an SCL decoder.

use std::collections::BTreeMap;

use crate::{Blueprint, CodeError, Decoder, DecoderSettings, PolarCode};

/// The weights, ascending, of the valid nonzero words on the list of a noiseless frame, each with
/// its count.
///
/// Such a list holds the lowest-weight codewords of the polar code without its outer code. The counts are lower bounds,
/// and those of the lowest weights are exact once the list is long enough. [`Spectrum`](crate::Spectrum) says which of
/// its counts are exact.
///
/// # Errors
/// [`CodeError::ListSize`] unless `list_size` is from 1 to [`MAX_LIST_SIZE`](crate::MAX_LIST_SIZE).
pub fn low_weight_spectrum(
    code: &PolarCode,
    list_size: usize,
) -> Result<Vec<(usize, usize)>, CodeError> {
    let linear =
        PolarCode::from_blueprint(Blueprint { parity_mask: 0, ..code.blueprint().clone() })?;
    let mut decoder = Decoder::new(&linear, DecoderSettings::list(list_size))?;
    let mut counts = BTreeMap::new();
    // With every LLR equal to 1, a word's metric is its weight.
    for word in decoder.decode(&vec![1.0; code.n()]).iter().flat_map(|list| list.iter()) {
        if word.syndrome == 0 && word.metric > 0.0 {
            *counts.entry(word.metric as usize).or_insert(0) += 1;
        }
    }
    Ok(counts.into_iter().collect())
}
