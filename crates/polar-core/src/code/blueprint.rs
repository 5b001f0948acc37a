//! The full description of a code.

use super::precoding::Precoding;
use crate::construction::membership;
use crate::transform::check_length;
use crate::{CodeError, Construction, MAX_LENGTH, OuterCode, RateMatching};

/// Everything that defines a [`PolarCode`](crate::PolarCode). Start from [`Blueprint::new`] or
/// [`Blueprint::with_positions`], and change what a standard needs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blueprint {
    /// N, a power of two.
    pub mother_length: usize,
    /// The outer code.
    pub outer: OuterCode,
    /// The input that takes each message bit, and then each parity bit.
    pub positions: Vec<usize>,
    /// The number of zeros that the outer code covers after the message. They are not sent.
    pub padding: usize,
    /// A mask that is added to the parity bits. Its bit 0 goes to the last parity bit.
    pub parity_mask: u64,
    /// How the data word becomes the input.
    pub precoding: Precoding,
    /// The position in the mother codeword of each bit that is sent, or `None` to send all in natural order. A bit may
    /// be sent many times or never.
    pub sent: Option<Vec<usize>>,
    /// Bits of the mother code that are zero in every codeword, which the decoder may rely on.
    pub shortened: Vec<usize>,
}

impl Blueprint {
    /// A code of any length `n`: the outer code's k + Δ bits go to the most reliable inputs in
    /// ascending order, the message first.
    ///
    /// If `n` is not a power of two, the next one is cut down by `matching`, or by
    /// [`RateMatching::suited_to`] for `None`, and the construction allows for the missing bits.
    ///
    /// # Errors
    /// If `n` or the number of parity bits is out of range, k is zero, k + Δ exceeds `n`, or the construction does not
    /// fit these sizes.
    pub fn new(
        n: usize,
        k: usize,
        outer: OuterCode,
        construction: &Construction,
        matching: Option<RateMatching>,
    ) -> Result<Self, CodeError> {
        let matching = Self::check(n, k, outer, construction, matching)?;
        let mut positions = construction.matched_order(n, matching)?;
        positions.truncate(k + outer.parity_bits());
        positions.sort_unstable();
        let mut blueprint = Self::with_positions(n.next_power_of_two(), outer, positions);
        if !n.is_power_of_two() {
            blueprint.sent = Some(matching.kept(n).collect());
            blueprint.shortened = (matching.kept(n).end..blueprint.mother_length).collect();
        }
        Ok(blueprint)
    }

    /// Checks the arguments of [`Blueprint::new`] without running the construction, and returns the rate matching that
    /// it would use.
    ///
    /// # Errors
    /// The error that [`Blueprint::new`] would give.
    pub fn check(
        n: usize,
        k: usize,
        outer: OuterCode,
        construction: &Construction,
        matching: Option<RateMatching>,
    ) -> Result<RateMatching, CodeError> {
        if !(2..=MAX_LENGTH).contains(&n) {
            return Err(CodeError::Length(n));
        }
        construction.validate(n.next_power_of_two())?;
        CodeError::check_dimension(n, k, outer.parity_bits())?;
        let size = k + outer.parity_bits();
        let matching = matching.unwrap_or(RateMatching::suited_to(n, size));
        if let Construction::InfoSet(set) = construction {
            if set.len() != size {
                return Err(CodeError::IndexCount { needed: size, given: set.len() });
            } else if let Some(&index) = set.iter().find(|index| !matching.kept(n).contains(index))
            {
                return Err(CodeError::CutOff(index));
            }
        }
        Ok(matching)
    }

    /// A whole mother code in natural order, without precoding.
    pub fn with_positions(mother_length: usize, outer: OuterCode, positions: Vec<usize>) -> Self {
        Self {
            mother_length,
            outer,
            positions,
            padding: 0,
            parity_mask: 0,
            precoding: Precoding::None,
            sent: None,
            shortened: Vec::new(),
        }
    }

    /// A complete description of the code, for the keys of stored results. If its wording changes, those results are no
    /// longer found.
    pub(super) fn key(&self) -> String {
        let Self {
            mother_length,
            outer,
            positions,
            padding,
            parity_mask,
            precoding,
            sent,
            shortened,
        } = self;
        let outer = outer.key();
        let precoding = match precoding {
            Precoding::None => "none".to_owned(),
            Precoding::Convolution(precoder) => precoder.to_string(),
            Precoding::ParityChecks(inputs) => format!("{inputs:?}"),
            Precoding::Systematic => "systematic".to_owned(),
            Precoding::Constraints(constraints) => constraints.to_string(),
        };
        let sent = sent.as_deref().unwrap_or_default();
        format!(
            "{mother_length}, {positions:?}, {outer}, {padding}, {parity_mask}, {precoding}, {sent:?}, {shortened:?}"
        )
    }

    pub(super) fn validate(&self) -> Result<(), CodeError> {
        let (length, parity_bits) = (self.mother_length, self.outer.parity_bits());
        check_length(length)?;
        CodeError::check_dimension(
            length,
            self.positions.len().saturating_sub(parity_bits),
            parity_bits,
        )?;
        let dynamic = match &self.precoding {
            Precoding::ParityChecks(inputs) => inputs.clone(),
            Precoding::Constraints(constraints) => constraints.inputs(),
            _ => Vec::new(),
        };
        let carried = [&self.positions[..], &dynamic].concat();
        membership(&carried, length)?;
        // Code bit j is the sum of the inputs i whose binary digits include those of j, so all these must be shortened
        // with it.
        let is_shortened = membership(&self.shortened, length)?;
        let is_closed =
            |&index: &usize| (0..length.ilog2()).all(|bit| is_shortened[index | 1 << bit]);
        if let Some(&index) = carried
            .iter()
            .find(|&&index| is_shortened[index])
            .or(self.shortened.iter().find(|index| !is_closed(index)))
        {
            return Err(CodeError::CutOff(index));
        }
        let sent = self.sent.as_deref().unwrap_or(&[0]);
        match sent.iter().find(|&&index| index >= length) {
            Some(&index) => Err(CodeError::IndexRange { index, last: length - 1 }),
            None if !(1..=MAX_LENGTH).contains(&sent.len()) => Err(CodeError::Length(sent.len())),
            None if self.padding > MAX_LENGTH => Err(CodeError::Length(self.padding)),
            None if u128::from(self.parity_mask) >> parity_bits != 0 => {
                Err(CodeError::ParityMask(self.parity_mask))
            }
            None => Ok(()),
        }
    }
}
