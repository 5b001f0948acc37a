//! Dynamic frozen bits: the state that each lane carries from input to input, in one row for each of its words; see
//! [`Steps`].

use std::ops::Range;

use super::lanes::{Lanes, Row};
use super::node_kinds::WORD;
use crate::code::{Step, Steps};
use crate::transform::LOWER_HALVES;

/// The bit, 0 or 1, that a step reads from one word of each path's state.
#[inline(always)]
pub(crate) fn read<S: Lanes>(s: S, step: Step, words: S::Vector) -> S::Vector {
    s.min_u(s.and(words, s.splat(step.read)), s.splat(1))
}

/// The input, 0 or 1, that each path has if the data bit is 0.
#[inline(always)]
pub(crate) fn expected<S: Lanes>(s: S, steps: &[Step], states: &[Row]) -> S::Vector {
    let mut bits = s.zero();
    for (&step, words) in steps.iter().zip(states) {
        bits = s.or(bits, read(s, step, s.load(words)));
    }
    bits
}

/// One word of the states after the `inputs`, each 0 or 1.
#[inline(always)]
pub(crate) fn after<S: Lanes>(s: S, step: Step, words: S::Vector, inputs: S::Vector) -> S::Vector {
    let is_set = s.sub(s.zero(), s.xor(inputs, read(s, step, words)));
    s.xor(s.and(words, s.splat(step.keep)), s.and(is_set, s.splat(step.toggle)))
}

/// Updates the states for the `inputs`, each 0 or 1.
#[inline(always)]
pub(crate) fn advance<S: Lanes>(s: S, steps: &[Step], states: &mut [Row], inputs: S::Vector) {
    for (&step, words) in steps.iter().zip(states) {
        *words = s.store(after(s, step, s.load(words), inputs));
    }
}

/// Word number `word` of the states after the information bits `range`, whose codeword of up to 16 bits is `bits`.
#[inline(always)]
pub(crate) fn after_codeword<S: Lanes>(
    s: S,
    (steps, word): (&Steps, usize),
    range: Range<usize>,
    mut words: S::Vector,
    bits: S::Vector,
) -> S::Vector {
    let mut inputs = transform_word(s, bits);
    for input in range {
        words = after(s, steps.at(input)[word], words, s.and(inputs, s.splat(1)));
        inputs = s.shr(inputs, 1);
    }
    words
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
