//! The choice of the information set.

mod bhattacharyya;
mod gaussian;
mod nr;
mod polarise;
mod tal_vardy;

use numerics::{EbN0, Probability};

pub use self::tal_vardy::SymmetricChannel;
use crate::transform::check_length;
use crate::{CodeError, RateMatching};

/// The channel that a code is designed for, described by its Bhattacharyya parameter Z.
///
/// Z is e^(−R·Eb/N0) on the Gaussian channel, 2·√(p(1 − p)) on the BSC and the erasure probability
/// on the BEC. The Gaussian approximation starts from the Gaussian channel that has the same Z.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DesignPoint {
    ln_z: f64,
}

impl DesignPoint {
    /// The Gaussian channel at `ebn0`, for a code of `rate` message bits per code bit.
    pub fn biawgn(ebn0: EbN0, rate: f64) -> Self {
        Self::from_ln_z(-ebn0.mean_llr(rate) / 4.0)
    }

    /// The binary symmetric channel.
    pub fn bsc(crossover: Probability) -> Self {
        Self::from_ln_z(0.5 * (4.0 * crossover.get() * (1.0 - crossover.get())).ln())
    }

    /// The binary erasure channel.
    pub fn bec(erasure: Probability) -> Self {
        Self::from_ln_z(erasure.get().ln())
    }

    /// Any channel, by its Bhattacharyya parameter.
    pub fn of_bhattacharyya(z: Probability) -> Self {
        Self::from_ln_z(z.get().ln())
    }

    /// Clamps Z just inside (0, 1), because on a perfect or a useless channel all bit channels are equal.
    fn from_ln_z(ln_z: f64) -> Self {
        Self { ln_z: if ln_z < -1e-12 { ln_z.max(-1e4) } else { -1e-12 } }
    }

    /// ln Z of each of the `n` synthetic channels by Arıkan's recursion, Z⁻ = 2Z − Z² and Z⁺ = Z².
    /// It is exact on the BEC and an upper bound elsewhere.
    ///
    /// # Errors
    /// [`CodeError::MotherLength`] unless `n` is a power of two from 2 to [`MAX_LENGTH`](crate::MAX_LENGTH).
    pub fn ln_bhattacharyya(self, n: usize) -> Result<Vec<f64>, CodeError> {
        check_length(n)?;
        Ok(bhattacharyya::evolve(self.ln_z, n, 0..n).into_iter().map(|z| z.ln).collect())
    }

    /// The logarithm of each synthetic channel's mean LLR, by density evolution under the Gaussian
    /// approximation.
    ///
    /// # Errors
    /// [`CodeError::MotherLength`] unless `n` is a power of two from 2 to [`MAX_LENGTH`](crate::MAX_LENGTH).
    pub fn ln_mean_llrs(self, n: usize) -> Result<Vec<f64>, CodeError> {
        check_length(n)?;
        Ok(gaussian::evolve(self.ln_z, n, 0..n))
    }
}

/// A rule that picks the information set.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Construction {
    /// The largest mean LLRs, and so the largest mutual information, under the Gaussian approximation.
    Gaussian(DesignPoint),
    /// The smallest Bhattacharyya parameters.
    Bhattacharyya(DesignPoint),
    /// The rows of F^⊗m with the highest weight. Rows of equal weight are ranked as by [`Construction::Gaussian`].
    ReedMuller(DesignPoint),
    /// The 5G sequence, 3GPP TS 38.212 Table 5.3.1.2-1.
    Nr,
    /// A given order, most reliable first. The order of a longer code is cut down to the indices
    /// below n, as 5G does with its sequence.
    Order(Vec<usize>),
    /// Exactly these k + Δ indices, in any order.
    InfoSet(Vec<usize>),
    /// The smallest of Tal and Vardy's upper bounds on the error probabilities.
    TalVardy(SymmetricChannel),
    /// The largest Σ bⱼ·2^(j/4) over the binary digits bⱼ of an index (He et al., "β-expansion", 2017).
    PolarizationWeight,
    /// [`Construction::Gaussian`] with a channel for each bit that is sent, as in QAM. A shorter list repeats.
    Unequal(Vec<DesignPoint>),
}

impl SymmetricChannel {
    /// A lower and an upper bound on the error probability of each of `n` bit channels. On the BEC both are exact.
    ///
    /// # Errors
    /// [`CodeError::MotherLength`] unless `n` is a power of two from 2 to [`MAX_LENGTH`](crate::MAX_LENGTH).
    pub fn bit_channels(&self, n: usize) -> Result<Vec<[f64; 2]>, CodeError> {
        check_length(n)?;
        Ok(self.bounds(n, RateMatching::Shortening))
    }

    fn bounds(&self, sent: usize, matching: RateMatching) -> Vec<[f64; 2]> {
        let [lower, upper] = [true, false].map(|upgraded| {
            self.error_probabilities(sent.next_power_of_two(), matching.kept(sent), upgraded)
        });
        lower.into_iter().zip(upper).map(Into::into).collect()
    }

    /// A lower and an upper bound on the block error rate of exact SC: the largest error probability of a bit channel
    /// in `info_set`, and the sum of all of them. The code sends `n` bits, and `matching` matters only if that is not a
    /// power of two.
    ///
    /// # Errors
    /// If `n` is out of range, or an index of `info_set` is repeated or lies outside the mother code.
    pub fn sc_bounds(
        &self,
        info_set: &[usize],
        n: usize,
        matching: RateMatching,
    ) -> Result<[f64; 2], CodeError> {
        check_length(n.checked_next_power_of_two().unwrap_or(0))?;
        membership(info_set, n.next_power_of_two())?;
        let bounds = self.bounds(n, matching);
        Ok(info_set.iter().fold([0.0; 2], |[low, high], &input| {
            [bounds[input][0].max(low), (high + bounds[input][1]).min(1.0)]
        }))
    }
}

impl Construction {
    /// All `n` indices, most reliable first. For [`Construction::InfoSet`], the set comes before the other indices, and
    /// both parts are in descending order.
    ///
    /// # Errors
    /// As [`Construction::validate`].
    pub fn order(&self, n: usize) -> Result<Vec<usize>, CodeError> {
        check_length(n)?;
        self.matched_order(n, RateMatching::Shortening)
    }

    /// The lowest input that 5G lets carry a bit when it punctures a mother code of `length` bits
    /// to `sent` (3GPP TS 38.212, clause 5.4.1.1).
    pub fn nr_first_usable(length: usize, sent: usize) -> usize {
        if 4 * sent >= 3 * length {
            (3 * length).saturating_sub(2 * sent).div_ceil(4)
        } else {
            (9 * length - 4 * sent).div_ceil(16)
        }
    }

    /// The inputs that can carry a bit when the next power of two is cut down to `sent` bits, most reliable first.
    pub(crate) fn matched_order(
        &self,
        sent: usize,
        matching: RateMatching,
    ) -> Result<Vec<usize>, CodeError> {
        let (n, kept) = (sent.next_power_of_two(), matching.kept(sent));
        self.validate(n)?;
        let mut order = match self {
            Self::Gaussian(design) => descending(&gaussian::evolve(design.ln_z, n, kept.clone())),
            Self::Bhattacharyya(design) => {
                let channels = bhattacharyya::evolve(design.ln_z, n, kept.clone());
                descending(&channels.iter().map(|z| z.ln_complement - z.ln).collect::<Vec<_>>())
            }
            Self::ReedMuller(design) => {
                let mut order = Self::Gaussian(*design).matched_order(sent, matching)?;
                order.sort_by_key(|index| index.count_zeros());
                order
            }
            Self::Nr => {
                let mut order: Vec<usize> = nr::SEQUENCE
                    .iter()
                    .rev()
                    .map(|&index| usize::from(index))
                    .filter(|&index| index < n)
                    .collect();
                order
                    .sort_by_key(|&index| kept.start > 0 && index < Self::nr_first_usable(n, sent));
                order
            }
            Self::TalVardy(channel) => descending(
                &channel
                    .error_probabilities(n, kept.clone(), false)
                    .iter()
                    .map(|p| -p)
                    .collect::<Vec<_>>(),
            ),
            Self::PolarizationWeight => {
                let weight = |index: usize| {
                    (0..16)
                        .filter(|digit| index >> digit & 1 == 1)
                        .map(|digit| (f64::from(digit) / 4.0).exp2())
                        .sum()
                };
                descending(&(0..n).map(weight).collect::<Vec<f64>>())
            }
            Self::Unequal(designs) => descending(&gaussian::evolve_each(designs, n, kept.clone())),
            Self::Order(order) => order.iter().copied().filter(|&index| index < n).collect(),
            Self::InfoSet(set) => {
                descending(&membership(set, n)?.into_iter().map(f64::from).collect::<Vec<_>>())
            }
        };
        order.retain(|index| kept.contains(index));
        Ok(order)
    }

    /// Checks that the construction applies to a mother code of `n` bits, without computing the order.
    ///
    /// # Errors
    /// If `n` is not a supported power of two, the 5G sequence or the given order is too short, a given index is
    /// repeated or out of range, or the list of design points is empty.
    pub fn validate(&self, n: usize) -> Result<(), CodeError> {
        check_length(n)?;
        match self {
            Self::Nr if n > nr::SEQUENCE.len() => Err(CodeError::NrLength(n)),
            Self::Order(order) if order.len() < n => {
                Err(CodeError::IndexCount { needed: n, given: order.len() })
            }
            Self::Order(order) => membership(order, order.len()).map(drop),
            Self::InfoSet(set) => membership(set, n).map(drop),
            Self::Unequal(designs) if designs.is_empty() => {
                Err(CodeError::IndexCount { needed: n, given: 0 })
            }
            _ => Ok(()),
        }
    }
}

/// Indices by falling score; the higher index wins a tie.
fn descending(scores: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..scores.len()).rev().collect();
    order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
    order
}

/// Which of `0..n` are listed, refusing repeats and indices out of range.
pub(crate) fn membership(indices: &[usize], n: usize) -> Result<Vec<bool>, CodeError> {
    let mut listed = vec![false; n];
    for &index in indices {
        let seen = listed.get_mut(index).ok_or(CodeError::IndexRange { index, last: n - 1 })?;
        if std::mem::replace(seen, true) {
            return Err(CodeError::RepeatedIndex(index));
        }
    }
    Ok(listed)
}
