//! Tests of the public interface, on a code and a decoder that are defined here as a user would define them.

mod block_code;
mod codec;
mod compat;
mod list;
mod observation;

use codes::{Bits, BlockCode, OuterCode};

/// Sends each bit of the message and of its parity twice, and overrides no default method but `outer`.
struct Twice {
    k: usize,
    outer: OuterCode,
}

impl BlockCode for Twice {
    fn key(&self) -> String {
        format!("twice {}, {}", self.k, self.outer.key())
    }

    fn n(&self) -> usize {
        2 * self.input_length()
    }

    fn k(&self) -> usize {
        self.k
    }

    fn encode_input(&self, input: &[u64], codeword: &mut Bits) {
        *codeword = (0..self.n()).map(|at| numerics::signs::bit(input, at / 2)).collect();
    }

    fn outer(&self) -> OuterCode {
        self.outer
    }
}

fn bits(text: &str) -> Bits {
    text.parse().unwrap()
}
