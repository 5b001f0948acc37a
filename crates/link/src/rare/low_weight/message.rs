//! Draws a message whose codeword has chosen values at chosen positions.

use codes::{Bits, Code, InputError};
use montecarlo::FrameRng;
use numerics::signs;

/// The generator matrix is not stored beyond this many bits, which are 8 MB.
const LARGEST_MATRIX: usize = 1 << 26;

/// Each code bit as an affine function of the message.
pub(super) struct Columns {
    columns: Vec<Bits>,
    /// The codeword of the all-zero message.
    offset: Bits,
}

impl Columns {
    /// `None` for a code that is too large.
    pub(super) fn of(code: &Code) -> Result<Option<Self>, InputError> {
        if code.n() * code.k() > LARGEST_MATRIX {
            return Ok(None);
        }
        let offset = code.encode(&Bits::zeros(code.k()))?;
        let mut columns = vec![Bits::zeros(code.k()); code.n()];
        for one in 0..code.k() {
            let row = code.encode(&(0..code.k()).map(|index| index == one).collect())?;
            for (column, (bit, offset)) in columns.iter_mut().zip(row.iter().zip(offset.iter())) {
                column.set(one, bit != offset);
            }
        }
        Ok(Some(Self { columns, offset }))
    }
}

/// A linear equation over GF(2): the message bits of `mask` sum to `sum`. Bit `pivot` is in the mask of no later
/// equation.
struct Equation {
    mask: Vec<u64>,
    pivot: usize,
    sum: bool,
}

/// The code bits that have been chosen so far, as equations on the message in echelon form.
pub(super) struct Choices<'a> {
    columns: &'a Columns,
    equations: Vec<Equation>,
}

impl<'a> Choices<'a> {
    pub(super) fn new(columns: &'a Columns) -> Self {
        Self { columns, equations: Vec::new() }
    }

    /// The value of a code bit. If the earlier choices leave it free, so that both values are equally likely, then
    /// `choose` gives it.
    pub(super) fn bit(&mut self, position: usize, choose: impl FnOnce() -> bool) -> bool {
        let mut mask = self.columns.columns[position].words().to_vec();
        let mut known = self.columns.offset.get(position);
        for equation in &self.equations {
            if signs::bit(&mask, equation.pivot) {
                mask.iter_mut().zip(&equation.mask).for_each(|(word, other)| *word ^= other);
                known ^= equation.sum;
            }
        }
        let Some(word) = mask.iter().position(|&word| word != 0) else { return known };
        let (pivot, bit) = (64 * word + mask[word].trailing_zeros() as usize, choose());
        self.equations.push(Equation { mask, pivot, sum: bit != known });
        bit
    }

    /// A uniformly random message among those that agree with the choices.
    pub(super) fn message(&self, rng: &mut FrameRng) -> Bits {
        let mut message = Bits::random(self.columns.columns[0].len(), rng);
        for Equation { mask, pivot, sum } in self.equations.iter().rev() {
            let words = mask.iter().zip(message.words());
            let parity = words.fold(0, |parity, (mask, word)| parity ^ mask & word).count_ones();
            if (parity % 2 == 1) != *sum {
                message.set(*pivot, !message.get(*pivot));
            }
        }
        message
    }
}

#[cfg(test)]
mod tests {
    use montecarlo::Stream;
    use polar_core::{Blueprint, Construction, OuterCode, PolarCode};
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_codeword_has_the_chosen_bits_and_as_many_are_free_as_the_message_has() {
        let outer = OuterCode::Crc("0x43".parse().unwrap());
        let mut blueprint = Blueprint::new(150, 70, outer, &Construction::Nr, None).unwrap();
        blueprint.parity_mask = 0b10_1101;
        let code = Code::new(PolarCode::from_blueprint(blueprint).unwrap()).unwrap();
        let (columns, mut rng) = (Columns::of(&code).unwrap().unwrap(), Stream::new(1, "").rng(0));
        for count in [5, 90, 150] {
            let mut choices = Choices::new(&columns);
            let positions = (0..count).map(|index| index * 7 % 150);
            let chosen: Vec<_> =
                positions.map(|at| (at, choices.bit(at, || rng.random()))).collect();
            let codeword = code.encode(&choices.message(&mut rng)).unwrap();
            assert!(chosen.iter().all(|&(at, bit)| codeword.get(at) == bit));
            assert!(count < 150 || choices.equations.len() == 70);
        }
    }
}
