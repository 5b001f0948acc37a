//! Precoding turns the data word v, which has the message on the information set, into the input u of the transform.

use std::fmt;
use std::str::FromStr;

use super::steps::{Step, Steps};
use crate::transform::polar_transform;
use crate::{Bits, CodeError, Constraints};

/// A convolution of rate 1, as in Arıkan's PAC codes: uᵢ = Σ cⱼ·vᵢ₋ⱼ, where cⱼ is bit j.
///
/// Parses from octal, `0o155`, or from `0b…` or `0x…`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Precoder(u16);

impl Precoder {
    /// The precoder whose coefficient cⱼ is bit j of `taps`.
    ///
    /// # Errors
    /// If bit 0, which makes the convolution invertible, is not set, or the memory exceeds 15.
    pub fn new(taps: u64) -> Result<Self, CodeError> {
        u16::try_from(taps)
            .ok()
            .filter(|taps| taps & 1 == 1)
            .map(Self)
            .ok_or_else(|| CodeError::Precoder(format!("{taps:#o}")))
    }

    /// The precoder with the coefficients c₀, c₁, …. The PAC papers' octal 133 is this list read as a number,
    /// 1 0 1 1 0 1 1.
    ///
    /// # Errors
    /// If c₀ is not 1, or the memory exceeds 15.
    pub fn from_taps(taps: &[bool]) -> Result<Self, CodeError> {
        let push = |value: u64, &tap: &bool| value.saturating_mul(2) | u64::from(tap);
        Self::new(taps.iter().rev().fold(0, push))
    }

    /// c₀, c₁, …, up to the last that is 1.
    pub fn taps(self) -> Vec<bool> {
        (0..=self.0.ilog2()).map(|delay| self.0 >> delay & 1 == 1).collect()
    }
}

impl FromStr for Precoder {
    type Err = CodeError;

    fn from_str(text: &str) -> Result<Self, CodeError> {
        let lower = text.trim().to_ascii_lowercase();
        let taps = [("0o", 8), ("0b", 2), ("0x", 16)].iter().find_map(|&(prefix, radix)| {
            u64::from_str_radix(lower.strip_prefix(prefix)?, radix).ok()
        });
        Self::new(taps.ok_or_else(|| CodeError::Precoder(text.to_owned()))?)
    }
}

impl fmt::Display for Precoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#o}", self.0)
    }
}

/// How the data word v becomes the input u.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precoding {
    /// u = v.
    #[default]
    None,
    /// u is v convolved with the precoder, so frozen inputs depend on earlier ones. Shortened inputs stay zero.
    Convolution(Precoder),
    /// u = v, except that each of these frozen inputs is the sum of the information bits that lie a
    /// multiple of five places before it: the parity-check bits of 3GPP TS 38.212, clause 5.3.1.2.
    ParityChecks(Vec<usize>),
    /// The frozen inputs are zero, and the *codeword* equals v on the information set.
    Systematic,
    /// u = v, except that some frozen inputs are sums of earlier ones, as in a polar subcode.
    Constraints(Constraints),
}

impl Precoding {
    /// The step of every input, or none if u = v on every frozen one.
    pub(super) fn steps(&self, info_mask: &Bits, shortened: &[usize]) -> Steps {
        if let Self::Constraints(constraints) = self {
            return constraints.steps(info_mask);
        }
        let mut is_shortened = vec![false; info_mask.len() + 16];
        shortened.iter().for_each(|&index| is_shortened[index] = true);
        let mut pending = 0;
        let step = |(index, is_free): (usize, bool)| match self {
            // Bit i mod 16 of the state collects what earlier bits add to input i.
            Self::Convolution(Precoder(taps)) => {
                // Shortened inputs must stay zero, so no tap reaches them.
                let taps = (1..16)
                    .filter(|delay| !is_shortened[index + delay])
                    .fold(0, |reaching, delay| reaching | taps & 1 << delay);
                let (own, toggle) =
                    (1 << (index % 16), if is_free { taps.rotate_left(index as u32) } else { 0 });
                let read = pending & own;
                pending = pending & !own | toggle;
                Some(Step { read, keep: !read, toggle })
            }
            Self::ParityChecks(inputs) => {
                let own = |applies: bool| u16::from(applies) << (index % 5);
                Some(Step {
                    read: own(inputs.contains(&index)),
                    keep: u16::MAX,
                    toggle: own(is_free),
                })
            }
            _ => None,
        };
        let steps: Vec<Step> = info_mask.iter().enumerate().filter_map(step).collect();
        Steps::new(usize::from(!steps.is_empty()), steps)
    }

    /// Whether a shortened input comes before an information bit. A convolution skips that input, so it is no longer
    /// a product of polynomials, and only [`undo_steps`] inverts it.
    pub(super) fn is_interrupted(&self, info_set: &[usize], shortened: &[usize]) -> bool {
        matches!(self, Self::Convolution(_))
            && shortened.iter().any(|index| Some(index) < info_set.last())
    }

    /// Turns v into u, in place.
    pub(super) fn encode(&self, steps: &Steps, info_mask: &Bits, word: &mut Bits) {
        if *self == Self::Systematic {
            return make_systematic(info_mask.words(), word.words_mut());
        } else if let Self::Constraints(constraints) = self {
            return constraints.encode(word);
        }
        let mut state = 0;
        for (word, steps) in word.words_mut().iter_mut().zip(steps.of_single_word().chunks(64)) {
            for (index, step) in steps.iter().enumerate() {
                *word ^= u64::from(step.expected(state)) << index;
                state = step.after(state, *word >> index & 1 == 1);
            }
        }
    }

    /// Turns u into a word that equals v on the information set, in place. It does not apply to a convolution that [is
    /// interrupted](Self::is_interrupted).
    pub(super) fn decode(&self, words: &mut [u64]) {
        match self {
            Self::None | Self::ParityChecks(_) | Self::Constraints(_) => {}
            Self::Systematic => polar_transform(words),
            Self::Convolution(Precoder(taps)) => {
                // Over GF(2), c(x)⁶⁴ = c(x⁶⁴), so within a word 1/c(x) = c(x)·c(x²)·…·c(x³²).
                let without_lowest = |rest: &u16| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
                let delays =
                    || std::iter::successors(Some(*taps), without_lowest).map(u16::trailing_zeros);
                let mut pending = 0;
                for word in words {
                    *word ^= pending;
                    for stage in 0..6 {
                        let shifted = |delay: u32| word.checked_shl(delay << stage).unwrap_or(0);
                        *word = delays().map(shifted).fold(0, |sum, term| sum ^ term);
                    }
                    pending = delays().skip(1).fold(0, |sum, delay| sum ^ *word >> (64 - delay));
                }
            }
        }
    }

    /// The mask on u whose sum equals that of `check` on v. Both matrices that [`Self::decode`]
    /// applies are symmetric about their antidiagonal, so reversing the bits transposes them.
    pub(super) fn on_input(&self, check: &Bits) -> Bits {
        let mut reversed: Bits = check.iter().rev().collect();
        self.decode(reversed.words_mut());
        reversed.iter().rev().collect()
    }
}

/// As [`Precoding::decode`] for any convolution, one input at a time.
pub(super) fn undo_steps(steps: &[Step], words: &mut [u64]) {
    let mut state = 0;
    for (word, steps) in words.iter_mut().zip(steps.chunks(64)) {
        for (index, step) in steps.iter().enumerate() {
            let input = *word >> index & 1 == 1;
            *word ^= u64::from(step.expected(state)) << index;
            state = step.after(state, input);
        }
    }
}

/// As [`Precoding::on_input`] for any convolution: the transpose of [`undo_steps`], which runs backward.
pub(super) fn through_steps(steps: &[Step], check: &Bits) -> Bits {
    // The bits of the state that enter the sum.
    let (mut summed, mut mask) = (0_u16, check.clone());
    for (index, step) in steps.iter().enumerate().rev() {
        let counts = check.get(index) != ((summed & step.toggle).count_ones() % 2 == 1);
        summed = summed & step.keep ^ if counts { step.read } else { 0 };
        mask.set(index, counts);
    }
    mask
}

/// Systematic encoding: replaces `words` by the input that is zero where frozen and whose codeword agrees with `words`
/// on the information set `free`.
///
/// The upper half of a codeword depends on the upper inputs alone, and the lower half is that plus
/// the codeword of the lower inputs. So solving the upper half first works for every set.
fn make_systematic(free: &[u64], words: &mut [u64]) {
    fn codeword(free: &[u64], words: &mut [u64]) {
        if let ([free], [word]) = (free, &mut *words) {
            *word = within_word(*free, *word, 64);
            return;
        }
        let ((lower_free, upper_free), (lower, upper)) =
            (free.split_at(free.len() / 2), words.split_at_mut(words.len() / 2));
        let add = |lower: &mut [u64], upper: &[u64]| {
            lower.iter_mut().zip(upper).for_each(|(lower, upper)| *lower ^= upper)
        };
        codeword(upper_free, upper);
        add(lower, upper);
        codeword(lower_free, lower);
        add(lower, upper);
    }
    fn within_word(free: u64, wanted: u64, size: u32) -> u64 {
        let all = u64::MAX >> (64 - size);
        if free & all == 0 || free & all == all {
            return wanted & free & all;
        }
        let upper = within_word(free >> (size / 2), wanted >> (size / 2), size / 2);
        within_word(free, wanted ^ upper, size / 2) ^ upper | upper << (size / 2)
    }
    codeword(free, words);
    polar_transform(words);
}
