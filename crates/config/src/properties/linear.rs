//! A code that is not a polar code, and a decoder of any small code, to test what holds for every family.

#[path = "../../../study/examples/own_code/exhaustive.rs"]
mod exhaustive;

use codes::{Bits, BlockCode, CodeRng, OuterCode};
use rand::{Rng, SeedableRng};

use self::exhaustive::Exhaustive;
use crate::Registry;

/// A systematic code with random parity bits, after a random outer code.
struct RandomLinear {
    n: usize,
    outer: OuterCode,
    rows: Vec<u64>,
}

impl BlockCode for RandomLinear {
    fn key(&self) -> String {
        format!("linear {}, {:?}, {}", self.n, self.rows, self.outer.key())
    }

    fn n(&self) -> usize {
        self.n
    }

    fn k(&self) -> usize {
        self.rows.len() - self.outer.parity_bits()
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        let rows = self.rows.iter().enumerate().filter(|(index, _)| input[0] >> index & 1 == 1);
        codeword.reset(self.n);
        codeword.assign(&[rows.fold(0, |sum, (_, row)| sum ^ row)]);
    }

    fn outer(&self) -> OuterCode {
        self.outer
    }
}

/// The built-in channels and detectors, with those two as the only code and the only decoder. The polar codes that the
/// decoder fits have thousands of words, which would make a draw take minutes.
pub(super) fn registry() -> Registry {
    let mut registry = Registry::default()
        .code("random", &["n", "k", "parity_bits"], |keys| {
            let (n, k) = (keys.count("n", 10..=48, None)?, keys.count("k", 1..=4, None)?);
            let parity_bits = keys.count("parity_bits", 0..=2, Some(0))?;
            let (inputs, mut rng) = (k + parity_bits, CodeRng::seed_from_u64(n as u64));
            let rows = (0..inputs).map(|row| rng.next_u64() << inputs | 1 << row).collect();
            Ok(RandomLinear { n, outer: OuterCode::Random { parity_bits, seed: 1 }, rows })
        })
        .block_decoder("exhaustive", &["list_size"], |keys| {
            Ok(Exhaustive { list_size: keys.count("list_size", 1..=8, Some(2))? })
        });
    registry.codes.0.retain(|entry| entry.name == "random");
    registry.decoders.0.retain(|entry| entry.name == "exhaustive");
    registry
}
