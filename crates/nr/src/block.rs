//! One polar block: its mother length, rate matching and inputs (clauses 5.3.1 and 5.4.1).

use polar_core::{Blueprint, CodeError, Construction, OuterCode, RateMatching};

use crate::tables::SUB_BLOCK_INTERLEAVER;

pub(crate) struct Block {
    mother_length: usize,
    /// For each bit after bit selection, its position in the mother codeword.
    pub(crate) sent: Vec<usize>,
    shortened: Vec<usize>,
    /// The information set in ascending order, without the parity-check bits.
    pub(crate) info_set: Vec<usize>,
    pub(crate) parity_checks: Vec<usize>,
}

impl Block {
    /// The block for K = `carried` bits, CRC included, that is rate-matched to E = `coded` bits, with a mother length
    /// of at most 2^`max_stages`.
    pub(crate) fn new(
        carried: usize,
        parity_checks: usize,
        coded: usize,
        max_stages: u32,
    ) -> Result<Self, CodeError> {
        let length = mother_length(carried, coded, max_stages);
        let piece = length / 32;
        let interleaved: Vec<usize> = (0..length)
            .map(|index| usize::from(SUB_BLOCK_INTERLEAVER[index / piece]) * piece + index % piece)
            .collect();
        let missing = length.saturating_sub(coded);
        let punctures =
            missing > 0 && RateMatching::suited_to(coded, carried) == RateMatching::Puncturing;
        let (start, unsent) = if punctures {
            (missing, &interleaved[..missing])
        } else {
            (0, &interleaved[length - missing..])
        };
        let first_usable = if punctures { Construction::nr_first_usable(length, coded) } else { 0 };

        let mut best = Construction::Nr.order(length)?;
        best.retain(|input| *input >= first_usable && !unsent.contains(input));
        if best.len() < carried + parity_checks {
            return Err(CodeError::Dimension {
                n: best.len(),
                k: carried,
                parity_bits: parity_checks,
            });
        }
        best.truncate(carried + parity_checks);

        // The parity-check bits take the least reliable inputs. If E − K + 3 > 192, one of them instead takes the most
        // reliable input among those whose rows of the generator matrix have the lowest weight.
        let lowest_weight_row = best[..carried]
            .iter()
            .min_by_key(|input| input.count_ones())
            .filter(|_| parity_checks > 0 && coded + 3 > 192 + carried);
        let checks: Vec<usize> = lowest_weight_row
            .into_iter()
            .chain(best.iter().rev())
            .take(parity_checks)
            .copied()
            .collect();
        best.retain(|input| !checks.contains(input));
        best.sort_unstable();
        Ok(Self {
            mother_length: length,
            sent: (start..start + coded).map(|index| interleaved[index % length]).collect(),
            shortened: if punctures { Vec::new() } else { unsent.to_vec() },
            info_set: best,
            parity_checks: checks,
        })
    }

    pub(crate) fn blueprint(&self, outer: OuterCode, positions: Vec<usize>) -> Blueprint {
        let mut blueprint = Blueprint::with_positions(self.mother_length, outer, positions);
        (blueprint.sent, blueprint.shortened) = (Some(self.sent.clone()), self.shortened.clone());
        blueprint
    }
}

/// The mother length of clause 5.3.1. It repeats a few bits rather than double the length, and is not raised further
/// once the rate has fallen to 1/8.
fn mother_length(carried: usize, coded: usize, max_stages: u32) -> usize {
    let above = coded.next_power_of_two();
    let by_length =
        if 16 * coded <= 9 * above && 16 * carried < 9 * coded { above / 2 } else { above };
    by_length.min((8 * carried).next_power_of_two()).clamp(32, 1 << max_stages)
}
