//! The low end of a code's weight spectrum: its minimum distance, and how many words have each weight.

mod list_decoding;
mod orbit;
mod tree;

use std::collections::BTreeMap;

pub use self::list_decoding::low_weight_spectrum;
use self::tree::Tree;
use crate::{PolarCode, Segmented};

/// The number of codewords of one weight.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Term {
    /// The number of ones among the bits that are sent.
    pub weight: usize,
    /// A_w, the number of nonzero messages whose codewords have that weight.
    pub count: u128,
    /// False if the search ran out of effort, so that `count` is only a lower bound.
    pub is_exact: bool,
}

/// The numbers of low-weight codewords of a code with its outer code, precoding and rate matching. With a parity mask,
/// the weights are the distances from any one codeword to the others.
///
/// ```
/// use polar_core::{Construction, OuterCode, PolarCode, Spectrum};
///
/// // The extended Hamming code.
/// let code = PolarCode::new(8, 4, OuterCode::None, &Construction::Nr)?;
/// let spectrum = Spectrum::of(&code.into(), 1, Spectrum::DEFAULT_EFFORT);
/// assert_eq!((spectrum.minimum_distance(), spectrum.terms[0].count), (Some(4), 14));
/// # Ok::<(), polar_core::CodeError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Spectrum {
    /// The terms, by ascending weight. No count is zero.
    pub terms: Vec<Term>,
    /// Every codeword of a weight below this is counted. It is above n if the spectrum is complete.
    pub exact_below: usize,
}

impl Spectrum {
    /// An effort that takes a few seconds. Effort counts search steps of a few nanoseconds, so results never depend on
    /// a clock.
    pub const DEFAULT_EFFORT: u64 = 1_400_000_000;

    /// An effort that takes about a second.
    pub const EFFORT_STEP: u64 = Self::DEFAULT_EFFORT / 4;

    /// The spectrum that another search has found, as pairs of a weight and its count.
    #[doc(hidden)]
    pub fn of_counts(counts: Vec<(usize, u128)>, exact_below: usize) -> Self {
        let term = |(weight, count)| Term { weight, count, is_exact: weight < exact_below };
        Self { terms: counts.into_iter().map(term).collect(), exact_below }
    }

    /// The first `terms` terms, or as many as `effort` reaches.
    pub fn of(code: &Segmented, terms: usize, effort: u64) -> Self {
        let effort = effort / code.blocks().len() as u64;
        let (mut counts, mut exact_below) = (BTreeMap::from([(0, 1_u128)]), code.n() + 1);
        for block in code.blocks() {
            let (mut tree, mut own) = (Tree::new(block, effort), vec![(0, 1)]);
            while own.len() <= terms
                && let Some((weight, count)) = tree.next_weight(None)
            {
                own.extend((count > 0).then_some((weight, count)));
            }
            exact_below = exact_below.min(tree.exact_below().unwrap_or(usize::MAX));
            // The blocks' messages are independent, so their weight enumerators multiply.
            let mut product = BTreeMap::new();
            for ((a, many), (b, more)) in
                counts.iter().flat_map(|a| own.iter().map(move |b| (a, b)))
            {
                let count: &mut u128 = product.entry(a + b).or_default();
                *count = count.saturating_add(many.saturating_mul(*more));
            }
            counts = product;
        }
        let term = |(weight, count): (usize, u128)| Term {
            weight,
            count: count - u128::from(weight == 0),
            is_exact: weight < exact_below,
        };
        let mut found: Vec<Term> =
            counts.into_iter().map(term).filter(|term| term.count > 0).collect();
        exact_below = found.get(terms).map_or(exact_below, |term| term.weight.min(exact_below));
        found.truncate(terms);
        found.retain(|term| term.weight <= exact_below);
        Self { terms: found, exact_below }
    }

    /// The least weight of a nonzero codeword, unless the search ended before it found one.
    pub fn minimum_distance(&self) -> Option<usize> {
        self.terms.first().map(|term| term.weight)
    }
}

/// Up to `count` nonzero codewords of the lowest weights that `effort` reaches, by ascending weight, and the weight
/// below which none is missing. Each codeword is given as the ascending positions of its ones.
pub fn lightest_codewords(code: &PolarCode, count: usize, effort: u64) -> (Vec<Vec<u32>>, usize) {
    let mut copies = vec![Vec::new(); code.mother_length()];
    for index in 0..code.n() {
        copies[code.mother_position(index)].push(index as u32);
    }
    let (mut tree, mut words) = (Tree::new(code, effort), Vec::new());
    while words.len() < count {
        let mut keep = |ones: &[u16]| {
            let mut word: Vec<u32> =
                ones.iter().flat_map(|&one| &copies[usize::from(one)]).copied().collect();
            word.sort_unstable();
            words.push(word);
            words.len() < count
        };
        if tree.next_weight(Some(&mut keep)).is_none() {
            break;
        }
    }
    (words, tree.exact_below().unwrap_or(code.n() + 1))
}
