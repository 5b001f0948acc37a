//! The keys of the decoders that take codes of several families: `bp`, `ml`, `osd` and `orbgrand`.

use std::sync::Arc;

use codes::{BlockCode, DecodingAlgorithm, MAX_LIST_SIZE};
use linear::{LinearCode, MaximumLikelihood, Orbgrand, Osd, SumProduct};
use polar_core::{BeliefPropagation, ForPolarCodes, PolarAlgorithm};

use super::built_in::iterations;
use super::{Keys, Registry, SupportedCodes};
use crate::error::BadInput;

const ORDERS: std::ops::RangeInclusive<usize> = 0..=LinearCode::MAX_LENGTH;

impl Registry {
    /// Adds `bp`, which works on the graph of the polar transform or on a parity-check matrix.
    pub(super) fn belief_propagation(mut self) -> Self {
        let fits = |code: &dyn BlockCode| <ForPolarCodes>::fits(code) || SumProduct::fits(code);
        let about = SupportedCodes { fits, is_polar: true, is_general: false };
        self.decoders.insert("bp", &["iterations", "order"], about, |keys| {
            let iterations = iterations(keys, 50)?;
            if !keys.reader().has_parity_checks {
                return Ok(BeliefPropagation { iterations }.into_generic());
            }
            let mut decoder = SumProduct::new(iterations);
            decoder.order = keys.optional_count("order", ORDERS)?;
            Ok(Arc::new(decoder) as _)
        });
        self
    }

    /// Adds the decoders of any code, of which the first that fits is the default where no other does.
    pub(super) fn general_decoders(self) -> Self {
        let first = self.decoders.0.len();
        let mut registry = self
            .block_decoder("ml", &["list_size"], |keys| {
                let mut decoder = MaximumLikelihood::default();
                decoder.list_size = list_size(keys, decoder.list_size)?;
                Ok(decoder)
            })
            .block_decoder("osd", &["order", "list_size", "log2_window"], |keys| {
                let mut decoder = Osd::new(keys.count("order", ORDERS, Some(2))?);
                decoder.log2_window =
                    log2_window(keys, decoder.log2_window, &["threshold", "soft-output"])?;
                decoder.list_size = list_size(keys, decoder.list_size)?;
                Ok(decoder)
            })
            .block_decoder("orbgrand", &["max_queries", "list_size"], |keys| {
                let max_queries = keys.count("max_queries", 1..=4_000_000_000, Some(1_000_000))?;
                let mut decoder = Orbgrand::new(max_queries as u32);
                decoder.list_size = list_size(keys, decoder.list_size)?;
                Ok(decoder)
            });
        registry.decoders.0[first..].iter_mut().for_each(|entry| entry.about.is_general = true);
        registry
    }
}

/// The column is left empty by default, since the size of these lists hardly changes a result.
fn list_size(keys: &mut Keys<'_, '_>, default: usize) -> Result<usize, BadInput> {
    Ok(keys.optional_count("list_size", 1..=MAX_LIST_SIZE)?.unwrap_or(default))
}

/// How far a decoder searches for the rivals of its word. A threshold beyond that gets a warning for the `detectors`
/// that see no farther.
pub(crate) fn log2_window(
    keys: &mut Keys<'_, '_>,
    default: f64,
    detectors: &[&str],
) -> Result<f64, BadInput> {
    let window = keys.optional_number("log2_window", 0.0..=1000.0)?.unwrap_or(default);
    let detector = |key| keys.reader().peek(("detector", key));
    let [kind, threshold] = ["type", "log2_threshold"].map(detector);
    let threshold = threshold.and_then(|node| node.number(0.0..=1e6).ok());
    if kind.is_some_and(|node| node.choice(detectors).is_ok()) && threshold > Some(window) {
        let warning = format!(
            "the decoder looks for rivals only within {window} bits of its word, so a higher threshold adds little; raise `decoder.log2_window`"
        );
        keys.reader().warn(("detector", "log2_threshold"), warning);
    }
    Ok(window)
}
