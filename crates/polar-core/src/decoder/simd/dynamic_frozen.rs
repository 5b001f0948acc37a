//! Dynamic frozen bits: the precoder state that each lane carries from input to input; see [`Step`].

use super::lanes::Lanes;
use super::node_kinds::WORD;
use crate::code::Step;
use crate::transform::LOWER_HALVES;

/// The input, 0 or 1, that each path has if the data bit is 0.
#[inline(always)]
pub(crate) fn expected<S: Lanes>(s: S, step: Step, states: S::Vector) -> S::Vector {
    s.min_u(s.and(states, s.splat(step.read)), s.splat(1))
}

/// The states after the `inputs`, each 0 or 1.
#[inline(always)]
pub(crate) fn after<S: Lanes>(s: S, step: Step, states: S::Vector, inputs: S::Vector) -> S::Vector {
    let is_set = s.sub(s.zero(), s.xor(inputs, expected(s, step, states)));
    s.xor(s.and(states, s.splat(step.keep)), s.and(is_set, s.splat(step.toggle)))
}

/// The states after the inputs of up to 16 packed code bits.
#[inline(always)]
pub(crate) fn after_codeword<S: Lanes>(
    s: S,
    steps: &[Step],
    mut states: S::Vector,
    bits: S::Vector,
) -> S::Vector {
    let mut inputs = transform_word(s, bits);
    for &step in steps {
        states = after(s, step, states, s.and(inputs, s.splat(1)));
        inputs = s.shr(inputs, 1);
    }
    states
}

/// The polar transform of the 16 bits in each lane.
#[inline(always)]
pub(crate) fn transform_word<S: Lanes>(s: S, mut word: S::Vector) -> S::Vector {
    for (stage, &mask) in LOWER_HALVES[..WORD.ilog2() as usize].iter().enumerate() {
        word = s.xor(word, s.and(s.shr(word, 1 << stage), s.splat(mask as u16)));
    }
    word
}

/// Negates the LLRs where the input is 1, so that the penalty for deciding 0 becomes the penalty for that input.
#[inline(always)]
pub(crate) fn against<S: Lanes>(s: S, llrs: S::Vector, inputs: S::Vector) -> S::Vector {
    s.g(llrs, s.zero(), s.shl(inputs, 15))
}
