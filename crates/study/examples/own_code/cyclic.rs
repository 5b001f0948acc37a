//! Binary cyclic codes, such as BCH codes, from their generator polynomials.

use codes::{Bits, BlockCode};
use study::{BadInput, Keys};

pub(crate) struct Cyclic {
    n: usize,
    /// Bit i is the coefficient of x^i in the generator polynomial g(x).
    generator: u64,
}

impl Cyclic {
    /// Reads the length, and the exponents of the generator polynomial.
    pub(crate) fn read(keys: &mut Keys<'_, '_>) -> Result<Self, BadInput> {
        let n = keys.count("n", 2..=63, None)?;
        let exponents = keys.counts("exponents", 0..=n - 1)?.filter(|all| !all.is_empty());
        let exponents = exponents.ok_or_else(|| keys.missing("exponents", "those of g(x)"))?;
        Ok(Self { n, generator: exponents.iter().fold(0, |sum, exponent| sum | 1 << exponent) })
    }
}

impl BlockCode for Cyclic {
    fn key(&self) -> String {
        format!("cyclic {}, {:#X}", self.n, self.generator)
    }

    fn n(&self) -> usize {
        self.n
    }

    fn k(&self) -> usize {
        self.n - self.generator.ilog2() as usize
    }

    /// The codeword is the product of the message polynomial and g(x).
    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        let terms = (0..self.k()).filter(|power| input[0] >> power & 1 == 1);
        codeword.reset(self.n);
        codeword.assign(&[terms.fold(0, |product, power| product ^ self.generator << power)]);
    }
}
