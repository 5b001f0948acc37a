//! The permutations that map a BCH code to itself, and the count of codewords by their orbits.

use std::collections::{BTreeMap, HashSet};

use crate::field::Field;

/// The most positions that are kept of all words together.
const MOST_POSITIONS: usize = 8_000_000;

/// A group of permutations. Position i stands for the element α^(2^m − 2 − i), and the overall parity bit for 0. Both
/// groups also hold the Frobenius map x ↦ x².
#[derive(Debug, Clone)]
pub(crate) enum Symmetry {
    /// The maps x ↦ ax, which take any position to any other.
    Cyclic(Field),
    /// The maps x ↦ ax + b, which take any pair of positions to any other (Kasami, Lin and Peterson, 1967).
    Affine(Field),
}

impl Symmetry {
    /// Whether all images of a word of `weight` can have from `least` to `most` ones in a set of `size` of the `n`
    /// positions. Over the images, that number has the mean of the hypergeometric distribution, and for the affine
    /// group its variance too. The inequality of Bhatia and Davis limits the variance within a range.
    pub(super) fn allows(&self, [n, size, weight]: [usize; 3], [least, most]: [usize; 2]) -> bool {
        let [n, size, weight, least, most] = [n, size, weight, least, most].map(|own| own as i128);
        let (above, below) = (most * n - weight * size, weight * size - least * n);
        let spread = match self {
            Self::Cyclic(_) => 0,
            Self::Affine(_) => weight * size * (n - size) * (n - weight),
        };
        above >= 0 && below >= 0 && above * below * (n - 1) >= spread
    }

    fn field(&self) -> &Field {
        let (Self::Cyclic(field) | Self::Affine(field)) = self;
        field
    }

    /// The image of a word under the map that takes `origin` to 0 and `unit` to 1, followed by x ↦ x^`power`.
    fn image(&self, elements: &[usize], [origin, unit]: [usize; 2], power: usize) -> Vec<u16> {
        let field = self.field();
        let inverse = field.period() - field.logarithm(unit ^ origin);
        let map = |&element: &usize| match element ^ origin {
            0 => 0,
            moved => field.power((field.logarithm(moved) + inverse) * power) as u16,
        };
        let mut image: Vec<u16> = elements.iter().map(map).collect();
        image.sort_unstable();
        image
    }
}

/// The orbits of the codewords found so far. Of each orbit it keeps the words that hold the element 1, and for the
/// affine group also 0, since those are a known share of it.
pub(super) struct Orbits<'a> {
    symmetry: &'a Symmetry,
    by_weight: BTreeMap<usize, HashSet<Vec<u16>>>,
}

impl<'a> Orbits<'a> {
    pub(super) fn new(symmetry: &'a Symmetry) -> Self {
        Self { symmetry, by_weight: BTreeMap::new() }
    }

    /// Adds the orbit of a word with ones at these positions, and returns the number of steps that this took.
    pub(super) fn add(&mut self, positions: impl Iterator<Item = usize>) -> usize {
        let (field, period) = (self.symmetry.field(), self.symmetry.field().period());
        let element = |at: usize| if at == period { 0 } else { field.power(period - 1 - at) };
        let elements: Vec<usize> = positions.map(element).collect();
        let origins = if let Symmetry::Affine(_) = self.symmetry { &elements[..] } else { &[0] };
        let pairs =
            origins.iter().flat_map(|&origin| elements.iter().map(move |&unit| [origin, unit]));
        let (kept, mut images) = (self.by_weight.entry(elements.len()).or_default(), 0);
        for pair in pairs.filter(|[origin, unit]| origin != unit) {
            for doublings in 0..=period.ilog2() {
                images += 1;
                if !kept.insert(self.symmetry.image(&elements, pair, 1 << doublings)) && images == 1
                {
                    return 4 * elements.len();
                }
            }
        }
        4 * elements.len() * images
    }

    /// Whether the words take too much memory.
    pub(super) fn is_full(&self) -> bool {
        self.by_weight.iter().map(|(weight, words)| weight * words.len()).sum::<usize>()
            > MOST_POSITIONS
    }

    /// Frees the words of this weight and above.
    pub(super) fn forget_from(&mut self, weight: usize) {
        self.by_weight.split_off(&weight);
    }

    /// The number of words of this weight in all orbits.
    pub(super) fn count(&self, weight: usize) -> u128 {
        let kept = self.by_weight.get(&weight).map_or(0, HashSet::len) as u128;
        let [period, weight] = [self.symmetry.field().period(), weight].map(|own| own as u128);
        match self.symmetry {
            Symmetry::Cyclic(_) => kept * period / weight,
            Symmetry::Affine(_) => kept * (period + 1) * period / (weight * (weight - 1)),
        }
    }
}
