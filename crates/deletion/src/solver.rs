//! Every codeword that agrees with one candidate, by successive cancellation with unknowns.
//!
//! An erased information bit becomes an unknown, and from then on symbols are affine forms in the unknowns. Each frozen
//! bit whose symbol is not erased, and each parity check, gives a linear equation. A form is a bit vector of
//! coefficients whose bit 0 is the constant. Which symbols are erased does not depend on any value, so longer forms are
//! computed 64 coefficients at a time. Such a group of 64 is called a *plane*, and takes one pass over the decoding
//! tree.

use channels::Symbol;
use polar_core::{Bits, PolarCode, Simd};

use crate::ternary::{Rule, Ternary, Tree};

/// The same 64 coefficients of every affine form.
#[derive(Default)]
struct Plane {
    number: usize,
    /// The number of terms so far: the constant and the unknowns.
    terms: usize,
    inputs: Vec<u64>,
    equations: Vec<u64>,
}

impl Rule for Plane {
    type Word = u64;
    type Sum = u64;

    #[inline(always)]
    fn g(a: Ternary<u64>, b: Ternary<u64>, sum: u64) -> Ternary<u64> {
        b.or(Ternary { known: a.known, value: a.value ^ sum })
    }

    #[inline(always)]
    fn add(a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn frozen(&mut self, symbol: Ternary<u64>) -> u64 {
        if symbol.known != 0 {
            self.equations.push(symbol.value);
        }
        0
    }

    #[inline(always)]
    fn decide(&mut self, input: usize, symbol: Ternary<u64>) -> u64 {
        self.inputs[input] = symbol.value;
        if symbol.known == 0 {
            self.inputs[input] = u64::from(self.terms / 64 == self.number) << (self.terms % 64);
            self.terms += 1;
        }
        self.inputs[input]
    }
}

pub(crate) struct Solver {
    code: PolarCode,
    tree: Tree<u64, u64>,
    planes: Vec<Plane>,
    /// For each term, the equation whose highest term it is, or zeros.
    pivots: Vec<u64>,
    row: Vec<u64>,
    input: Bits,
}

impl Solver {
    /// The solver gives up on a candidate whose solution space has a dimension above this.
    const MAX_DIMENSION: usize = 10;

    pub(crate) fn new(code: &PolarCode, simd: Simd) -> Self {
        let (tree, input) = (Tree::new(code, simd), Bits::zeros(code.n()));
        Self {
            code: code.clone(),
            tree,
            planes: Vec::new(),
            pivots: Vec::new(),
            row: Vec::new(),
            input,
        }
    }

    /// Hands the input of each solution to `solution`; false if there are too many.
    pub(crate) fn solve(
        &mut self,
        received: &[Symbol],
        inserted: &[usize],
        mut solution: impl FnMut(&Bits),
    ) -> bool {
        let terms = self.walk(received, inserted);
        let width = terms.div_ceil(64);
        if !self.eliminate(terms, width) {
            return true;
        }
        let has_pivot = |term: usize| self.pivots[term * width + term / 64] != 0;
        let dimension = (1..terms).filter(|&term| !has_pivot(term)).count();
        if dimension > Self::MAX_DIMENSION {
            return false;
        }
        let parity = |sum: u64| u64::from(sum.count_ones() % 2);
        for mut choice in 0..1_u64 << dimension {
            // The terms are solved in ascending order, so each equation determines its highest term from known ones.
            let values = &mut self.row;
            values.fill(0);
            values[0] = 1;
            for term in 1..terms {
                let equation = self.pivots[term * width..].iter().zip(values.iter());
                let value = if has_pivot(term) {
                    parity(equation.fold(0, |sum, (a, b)| sum ^ a & b))
                } else {
                    choice & 1
                };
                choice >>= u32::from(!has_pivot(term));
                values[term / 64] |= value << (term % 64);
            }
            for &input in self.code.info_set() {
                let form = self
                    .planes
                    .iter()
                    .zip(values.iter())
                    .fold(0, |sum, (plane, values)| sum ^ plane.inputs[input] & values);
                self.input.set(input, parity(form) == 1);
            }
            solution(&self.input);
        }
        true
    }

    /// Fills as many planes as the candidate needs, and returns the number of terms.
    fn walk(&mut self, received: &[Symbol], inserted: &[usize]) -> usize {
        let mut number = 0;
        loop {
            let mut shift = 0;
            for position in 0..self.code.n() {
                let is_inserted = inserted.get(shift) == Some(&position);
                let symbol = if is_inserted { None } else { received[position - shift] };
                shift += usize::from(is_inserted);
                let value = u64::from(number == 0 && symbol == Some(true));
                self.tree.set(
                    position,
                    Ternary { known: u64::from(symbol.is_some()).wrapping_neg(), value },
                );
            }
            if number == self.planes.len() {
                self.planes.push(Plane {
                    number,
                    inputs: vec![0; self.code.n()],
                    ..Plane::default()
                });
            }
            let plane = &mut self.planes[number];
            plane.terms = 1;
            plane.equations.clear();
            self.tree.walk(plane);
            for check in self.code.checks() {
                let member = |&input: &usize| {
                    plane.inputs[input] & u64::from(check.get(input)).wrapping_neg()
                };
                let sum = self.code.info_set().iter().map(member).fold(0, |sum, form| sum ^ form);
                plane.equations.push(sum);
            }
            number += 1;
            if plane.terms <= 64 * number {
                return plane.terms;
            }
        }
    }

    /// Gaussian elimination; false at the first contradiction, an equation that reads 1 = 0.
    fn eliminate(&mut self, terms: usize, width: usize) -> bool {
        self.pivots.clear();
        self.pivots.resize(terms * width, 0);
        self.row.resize(width, 0);
        for equation in 0..self.planes[0].equations.len() {
            self.row
                .iter_mut()
                .zip(&self.planes)
                .for_each(|(word, plane)| *word = plane.equations[equation]);
            while let Some(word) = self.row.iter().rposition(|&word| word != 0) {
                let term = 64 * word + self.row[word].ilog2() as usize;
                let pivot = &mut self.pivots[term * width..][..width];
                if term == 0 {
                    return false;
                } else if pivot[word] == 0 {
                    pivot.copy_from_slice(&self.row);
                    break;
                }
                self.row.iter_mut().zip(pivot).for_each(|(word, pivot)| *word ^= *pivot);
            }
        }
        true
    }
}
