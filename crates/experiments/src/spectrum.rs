//! The weight spectrum of a code of any family.

use codes::Code;
use polar_core::{Segmented, Spectrum};

/// The first `terms` terms of a code's spectrum, or as many as `effort` reaches; see [`Spectrum::DEFAULT_EFFORT`].
pub fn spectrum(code: &Code, terms: usize, effort: u64) -> Spectrum {
    match Segmented::from_generic(code) {
        Some(polar) => Spectrum::of(&polar, terms, effort),
        None => {
            let (counts, exact_below) = linear::spectrum(code.first(), terms, effort);
            Spectrum::of_counts(counts, exact_below)
        }
    }
}
