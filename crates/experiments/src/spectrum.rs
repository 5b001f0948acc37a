//! The weight spectrum of a code of any family.

use codes::Code;
use convolutional::ConvolutionalCode;
use polar_core::{Segmented, Spectrum};

/// The first `terms` terms of a code's spectrum, or as many as `effort` reaches; see [`Spectrum::DEFAULT_EFFORT`].
pub fn spectrum(code: &Code, terms: usize, effort: u64) -> Spectrum {
    if let Some(polar) = Segmented::from_generic(code) {
        return Spectrum::of(&polar, terms, effort);
    }
    let (counts, exact_below) = match code.first().downcast_ref::<ConvolutionalCode>() {
        Some(trellis) => trellis.spectrum(terms, effort),
        None => linear::spectrum(code.first(), terms, effort),
    };
    Spectrum::of_counts(counts, exact_below)
}
