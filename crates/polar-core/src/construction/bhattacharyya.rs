//! Arıkan's recursion for Bhattacharyya parameters, in the log domain.

use std::ops::Range;

use numerics::log_domain::{ln_add, ln_complement};

/// A parameter Z kept together with 1 − Z, since either can be far below the smallest float.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Parameter {
    pub(super) ln: f64,
    pub(super) ln_complement: f64,
}

impl Parameter {
    fn complement(self) -> Self {
        Self { ln: self.ln_complement, ln_complement: self.ln }
    }

    /// Z·Z′, with 1 − Z·Z′ = (1 − Z) + Z·(1 − Z′) where the product is close to 1.
    fn times(self, other: Self) -> Self {
        let ln = self.ln + other.ln;
        let ln_complement = if ln < -1.0 {
            ln_complement(ln)
        } else {
            ln_add(self.ln_complement, self.ln + other.ln_complement)
        };
        Self { ln, ln_complement }
    }
}

/// The parameter of each of `n` bit channels, when the `kept` code bits see a channel with Z = e^`ln_z`.
pub(super) fn evolve(ln_z: f64, n: usize, kept: Range<usize>) -> Vec<Parameter> {
    let channels =
        [0.0, ln_z, f64::NEG_INFINITY].map(|ln| Parameter { ln, ln_complement: ln_complement(ln) });
    // 1 − Z⁻ = (1 − Z)(1 − Z′).
    super::polarise::polarise(channels, n, kept, |[a, b]| {
        [a.complement().times(b.complement()).complement(), a.times(b)]
    })
}
