//! The low end of the weight spectrum of any linear code.

mod exhaustive;
mod information_sets;
mod symmetry;

use codes::BlockCode;

pub(crate) use self::symmetry::Symmetry;
use crate::LinearCode;
use crate::matrix::Echelon;

/// Up to `terms` pairs (w, A_w) by ascending weight, and the weight below which every codeword is counted. The counts
/// from that weight on are lower bounds. `effort` limits the search, in steps of a few nanoseconds.
pub fn spectrum(code: &dyn BlockCode, terms: usize, effort: u64) -> (Vec<(usize, u128)>, usize) {
    let (n, k, rows) = (code.n(), code.k(), code.generator(true));
    let is_listable =
        |dimension: usize| dimension < 48 && (n.div_ceil(128) as u64) << dimension <= effort;
    let counts = if k <= n - k && is_listable(k) {
        exhaustive::weights(&rows, n)
    } else if is_listable(n - k) {
        exhaustive::of_dual(&exhaustive::weights(&Echelon::new(rows, 0..n).dual(n), n), n - k)
    } else {
        let symmetry = code.downcast_ref::<LinearCode>().and_then(|own| own.symmetry.as_ref());
        return information_sets::search(&rows, symmetry, terms, effort);
    };
    (leading_terms(&counts, terms), counts.len())
}

/// The first `terms` nonzero counts, apart from that of the zero word, each with its weight.
fn leading_terms(counts: &[u128], terms: usize) -> Vec<(usize, u128)> {
    counts.iter().copied().enumerate().skip(1).filter(|&(_, count)| count > 0).take(terms).collect()
}
