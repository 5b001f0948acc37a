//! Dynamic frozen bits (Trifonov and Miloslavskaya, "Polar subcodes", 2016).

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::steps::{Step, Steps};
use crate::{Bits, CodeError, MAX_LENGTH};

/// Frozen inputs that are each the sum of some earlier inputs. Cloning is cheap.
///
/// ```
/// use polar_core::{Constraints, Construction, OuterCode, PolarCode, Precoding};
///
/// // u₄ = u₃ in a code whose message is on the inputs 3, 6 and 7.
/// let code = PolarCode::new(8, 3, OuterCode::None, &Construction::InfoSet(vec![3, 6, 7]))?
///     .with_precoding(Precoding::Constraints(Constraints::new([(4, vec![3])])?))?;
/// assert_eq!(code.input_of(&"100".parse()?)?.to_string(), "00011000");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Constraints(Arc<[Constraint]>);

/// A frozen input, and a flag for each earlier input that tells whether it is a term of the sum. No term is itself a
/// dynamic frozen input.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Constraint {
    input: usize,
    terms: Bits,
}

/// The bits of one word of a path's state.
const SLOTS: usize = u16::BITS as usize;

impl Constraints {
    /// The largest number of dynamic frozen inputs.
    pub const MAX_COUNT: usize = 2048;

    /// Takes each frozen input with the inputs whose sum it is, in any order. A term may be frozen itself, and a term
    /// that is listed twice cancels.
    ///
    /// # Errors
    /// If a term does not come before its frozen input, an input is out of range or has two constraints, or there are
    /// more than [`Constraints::MAX_COUNT`].
    pub fn new(sums: impl IntoIterator<Item = (usize, Vec<usize>)>) -> Result<Self, CodeError> {
        let mut sums: Vec<_> = sums.into_iter().collect();
        sums.sort_by_key(|&(input, _)| input);
        if let Some(pair) = sums.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(CodeError::RepeatedIndex(pair[0].0));
        }
        let count = sums.iter().filter(|(_, terms)| !terms.is_empty()).count();
        if count > Self::MAX_COUNT {
            return Err(CodeError::ConstraintCount { count, most: Self::MAX_COUNT });
        }
        let (mut all, mut is_zero) = (Vec::<Constraint>::new(), BTreeSet::new());
        for (input, listed) in sums {
            if input >= MAX_LENGTH {
                return Err(CodeError::IndexRange { index: input, last: MAX_LENGTH - 1 });
            } else if let Some(&term) = listed.iter().find(|&&term| term >= input) {
                return Err(CodeError::LooksAhead { input, term });
            }
            let mut terms = Bits::zeros(input);
            for term in listed.into_iter().filter(|term| !is_zero.contains(term)) {
                match all.binary_search_by_key(&term, |own| own.input) {
                    Ok(earlier) => add(&mut terms, &all[earlier].terms),
                    Err(_) => terms.set(term, !terms.get(term)),
                }
            }
            if terms.words().iter().all(|&word| word == 0) {
                is_zero.insert(input);
            } else {
                all.push(Constraint { input, terms });
            }
        }
        Ok(Self(all.into()))
    }

    /// Each frozen input that is not always zero, with its terms, both in ascending order. No term is such an input.
    pub fn sums(&self) -> impl Iterator<Item = (usize, Vec<usize>)> + '_ {
        self.0.iter().map(|own| (own.input, own.terms().collect()))
    }

    /// The frozen inputs.
    pub(super) fn inputs(&self) -> Vec<usize> {
        self.0.iter().map(|own| own.input).collect()
    }

    /// Sets the dynamic frozen bits of a word in which they are zero.
    pub(super) fn encode(&self, word: &mut Bits) {
        for Constraint { input, terms } in self.0.iter() {
            let products = terms.words().iter().zip(word.words()).map(|(mask, bits)| mask & bits);
            let sum = products.fold(0, |sum, product| sum ^ product).count_ones() % 2;
            word.words_mut()[input / 64] |= u64::from(sum) << (input % 64);
        }
    }

    /// Gives each constraint a bit of the state, from its first term in `info_mask` up to its own input.
    pub(super) fn steps(&self, info_mask: &Bits) -> Steps {
        let span = |own: &'_ Constraint| own.terms().find(|&term| info_mask.get(term));
        let mut spans: Vec<_> = self.0.iter().filter_map(|own| Some((span(own)?, own))).collect();
        spans.sort_by_key(|&(first, _)| first);
        // The input at which each bit of the state becomes free again.
        let (mut ends, mut slots) = (Vec::new(), Vec::new());
        for &(first, own) in &spans {
            let slot = ends.iter().position(|&end| end < first).unwrap_or(ends.len());
            ends.resize(ends.len().max(slot + 1), 0);
            ends[slot] = own.input;
            slots.push(slot);
        }
        let words = ends.len().div_ceil(SLOTS);
        let mut steps = vec![Step::IDLE; words * info_mask.len()];
        for ((_, own), slot) in spans.into_iter().zip(slots) {
            let (word, bit) = (slot / SLOTS, 1 << (slot % SLOTS));
            for term in own.terms().filter(|&term| info_mask.get(term)) {
                steps[term * words + word].toggle |= bit;
            }
            steps[own.input * words + word] = Step { read: bit, keep: !bit, toggle: 0 };
        }
        Steps::new(words, steps)
    }
}

impl Constraint {
    fn terms(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.input).filter(|&term| self.terms.get(term))
    }
}

/// Adds a string of bits to one that is at least as long.
pub(super) fn add(sum: &mut Bits, term: &Bits) {
    sum.words_mut().iter_mut().zip(term.words()).for_each(|(sum, term)| *sum ^= term);
}

/// The equations, as in `9 = 3; 12 = 3 + 5`.
impl fmt::Display for Constraints {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let equation = |(input, terms): (usize, Vec<usize>)| {
            let terms: Vec<String> = terms.iter().map(usize::to_string).collect();
            format!("{input} = {}", terms.join(" + "))
        };
        formatter.write_str(&self.sums().map(equation).collect::<Vec<_>>().join("; "))
    }
}
