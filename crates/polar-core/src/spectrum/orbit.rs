//! The symmetry of a decreasing monomial code, such as a polar or Reed–Muller code.
//!
//! Consider the codewords whose first nonzero input is i. A *shift* is an affine map of the positions: to a binary
//! digit in which i has a zero, it adds the constant 1 or a lower digit in which i has a one. The shifts permute these
//! codewords (Bardet, Dragoi, Otmani and Tillich, ISIT 2016). They can give any values to the inputs that one shift
//! makes of i, so the codewords in which those inputs are zero represent all the orbits (Yao, Fazeli and Vardy, arXiv
//! 2102.07362). At the minimum weight a single representative is left, and the size of its orbit is the closed form of
//! Bardet et al.

use crate::PolarCode;

/// Adds digit `from` of a position, or the constant 1, to its digit `to`.
#[derive(Clone, Copy)]
pub(super) struct Shift {
    to: u32,
    from: Option<u32>,
}

impl Shift {
    /// All the shifts of an input of a mother code of `length` bits.
    pub(super) fn all(input: usize, length: usize) -> impl Iterator<Item = Self> {
        let is_set = move |digit: &u32| input >> digit & 1 == 1;
        (0..length.ilog2()).filter(move |digit| !is_set(digit)).flat_map(move |to| {
            (0..to).filter(is_set).map(Some).chain([None]).map(move |from| Self { to, from })
        })
    }

    /// Whether the 2^`level` inputs from `start` may hold a shift of `first`, an earlier input. For
    /// a single input the answer is certain.
    pub(super) fn may_reach(first: usize, start: usize, level: usize) -> bool {
        (start & !first).count_ones() <= 1 && ((first & !start) >> level).count_ones() <= 1
    }

    fn of_input(self, input: usize) -> usize {
        input ^ 1 << self.to ^ self.from.map_or(0, |from| 1 << from)
    }

    /// Moves the ones of a codeword.
    #[inline]
    pub(super) fn apply(self, ones: &mut [u16]) {
        let (from, constant) = self.from.map_or((0, 1), |from| (from, 0));
        ones.iter_mut().for_each(|one| *one ^= ((*one >> from | constant) & 1) << self.to);
    }
}

/// Whether the shifts map the polar code, without its outer code, onto itself.
pub(super) fn is_decreasing(code: &PolarCode) -> bool {
    let is_closed = |&input: &usize| {
        Shift::all(input, code.mother_length())
            .all(|shift| code.info_mask().get(shift.of_input(input)))
    };
    !(0..code.mother_length()).any(|input| code.steps().is_dynamic(input))
        && code.info_set().iter().all(is_closed)
}
