//! Quantises floating-point LLRs to the 16-bit integers, called *levels*, that the min-sum decoders work on.
//!
//! Min-sum is invariant to scale, so each frame gets a quantisation step proportional to its mean LLR magnitude. If the
//! magnitudes span a wide range, as they do on a fading channel, that step may round away all the LLRs on which some
//! decision depends. The frame then gets a finer step, and its large LLRs saturate.

use super::blocks::{in_blocks, tree_sum};
use super::lanes::{LANES, Lanes};
use super::spread::PADDING;
use crate::transform::{Butterfly, butterflies};
use crate::{Bits, Candidate, List, PolarCode};

/// The integer that a typical magnitude becomes. Rounding then costs under 0.001 dB, and a sum
/// saturates only past a thousand typical magnitudes.
const TYPICAL: f32 = 32.0;

/// Levels of a smaller magnitude are *unresolved*: rounding may have changed them by a seventh or more.
pub(crate) const RESOLVED: u16 = 4;

/// The largest number of refinements. Each divides the step by at least 9, so together they span more than the range of
/// the levels.
const REFINEMENTS: usize = 6;

/// A word whose metric is below this many units was not affected by saturation, which lowers only costs of 2¹⁵ units or
/// more. The limit is a quarter of 2¹⁵, because that is the range of the soft output's dropped masses.
const UNSATURATED: f64 = 8192.0;

/// With a mean magnitude in this range, neither the scale nor a sum of LLRs overflows in single precision.
const SINGLE_PRECISION: std::ops::Range<f32> = 1e-30..1e30;

/// Adding 1.5·2²³ leaves a float's nearest integer in its low bits.
const ROUNDER: f32 = 12_582_912.0;

/// How well the levels of a frame represent its LLRs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resolution {
    /// With the step from the mean magnitude, no decision depends on unresolved levels alone.
    Ordinary,
    /// A finer step achieves that, but large LLRs may saturate.
    Refined,
    /// No step that was tried achieves that.
    Lacking,
}

/// How one frame was quantised.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scaling {
    /// The quantisation units per nat.
    pub(crate) scale: f64,
    pub(crate) resolution: Resolution,
    /// Whether sums of the frame's LLRs need double precision.
    pub(crate) is_extreme: bool,
}

impl Scaling {
    pub(crate) const UNIT: Self =
        Self { scale: 1.0, resolution: Resolution::Ordinary, is_extreme: false };

    /// Whether decoding in floating point would have given the same best valid word as `list` has, up to rounding.
    pub(crate) fn is_reliable_for(self, list: &List) -> bool {
        let is_near = |word: Candidate<'_>| word.metric * self.scale < UNSATURATED;
        match self.resolution {
            Resolution::Ordinary => true,
            Resolution::Refined => {
                list.iter().any(|word| word.syndrome == 0 && is_near(word))
                    || list.iter().all(is_near)
            }
            Resolution::Lacking => false,
        }
    }

    /// Whether some nonzero LLR has an unresolved level.
    pub(crate) fn has_unresolved(self, llrs: &[f32]) -> bool {
        self.mean_unresolved(llrs).is_some()
    }

    #[inline(always)]
    fn mean_unresolved(self, llrs: &[f32]) -> Option<f64> {
        precise_mean_magnitude(llrs, (f64::from(RESOLVED) - 0.5) / self.scale)
    }
}

/// Finds for each frame a quantisation step that is fine enough for every decision of one code.
pub(crate) struct Quantiser {
    info_mask: Bits,
    erased: Vec<u64>,
}

impl Quantiser {
    pub(crate) fn new(code: &PolarCode) -> Self {
        Self { info_mask: code.info_mask().clone(), erased: code.info_mask().words().to_vec() }
    }

    /// A quantiser that never refines its step, so that tests can predict the levels of any frame.
    #[cfg(test)]
    pub(crate) fn unrefined(n: usize) -> Self {
        Self { info_mask: Bits::zeros(n), erased: vec![0; n.div_ceil(64)] }
    }

    /// Quantises a frame's N LLRs, or N for each of its starting paths. `levels` has a vector of padding after them.
    #[inline(always)]
    pub(crate) fn quantise<S: Lanes>(&mut self, s: S, llrs: &[f32], levels: &mut [u16]) -> Scaling {
        let mut scaling = round(llrs, mean_magnitude(s, llrs), levels);
        self.verify(s, llrs, levels, &mut scaling);
        scaling
    }

    /// As [`Quantiser::quantise`], for frames of `span` LLRs. The levels of each are followed by [`PADDING`].
    #[inline(always)]
    pub(crate) fn quantise_batch<S: Lanes>(
        &mut self,
        s: S,
        llrs: &[f32],
        span: usize,
        levels: &mut [u16],
        scalings: &mut [Scaling],
    ) {
        // Each step waits on a long chain of operations. The chains of a few frames overlap, while their LLRs still fit
        // the first-level cache.
        const TOGETHER: usize = 4;
        let stride = span + PADDING;
        for (group, scalings) in scalings.chunks_mut(TOGETHER).enumerate() {
            let llrs_of = |frame: usize| &llrs[(group * TOGETHER + frame) * span..][..span];
            let levels = &mut levels[group * TOGETHER * stride..];
            let mut means = [None; TOGETHER];
            for (frame, mean) in means.iter_mut().enumerate().take(scalings.len()) {
                *mean = mean_magnitude(s, llrs_of(frame));
            }
            for (frame, scaling) in scalings.iter_mut().enumerate() {
                *scaling = round(llrs_of(frame), means[frame], &mut levels[frame * stride..]);
            }
            for (frame, scaling) in scalings.iter_mut().enumerate() {
                self.verify(s, llrs_of(frame), &mut levels[frame * stride..], scaling);
            }
        }
    }

    /// Keeps a frame's `levels` if they resolve every decision, and otherwise refines them.
    #[inline(always)]
    fn verify<S: Lanes>(&mut self, s: S, llrs: &[f32], levels: &mut [u16], scaling: &mut Scaling) {
        let (mut start, mut is_resolved) = (0, true);
        while start < llrs.len() {
            is_resolved &= self.resolves(s, &levels[start..]);
            start += self.info_mask.len();
        }
        if !is_resolved {
            *scaling = self.refine(s, llrs, levels, *scaling);
        }
    }

    /// Recomputes the step from the mean of the unresolved magnitudes, until no decision depends on unresolved levels
    /// alone.
    #[inline(never)]
    fn refine<S: Lanes>(
        &mut self,
        s: S,
        llrs: &[f32],
        levels: &mut [u16],
        mut scaling: Scaling,
    ) -> Scaling {
        cpu::kernel!(s.proof(), move || {
            for _ in 0..REFINEMENTS {
                // Erasures are exact at any step.
                let Some(typical) = scaling.mean_unresolved(llrs) else { return scaling };
                if llrs.len() > self.info_mask.len() {
                    // With several starting paths, words are scored by other LLRs than these, so saturation would go
                    // undetected.
                    break;
                }
                (scaling.scale, scaling.resolution) =
                    (f64::from(TYPICAL) / typical, Resolution::Refined);
                round_precisely(llrs, scaling.scale, levels);
                if self.resolves(s, levels) {
                    return scaling;
                }
            }
            Scaling { resolution: Resolution::Lacking, ..scaling }
        })
    }

    /// Whether SC would find every information bit if the unresolved levels were erasures.
    #[inline(always)]
    fn resolves<S: Lanes>(&mut self, s: S, levels: &[u16]) -> bool {
        let (n, erased, most) = (self.info_mask.len(), &mut self.erased[..], s.splat(RESOLVED - 1));
        let vectors = levels.as_chunks::<LANES>().0;
        if n <= LANES {
            let unresolved = s.at_most_u(s.abs(bytemuck::cast(vectors[0])), most);
            erased[0] = u64::from(unresolved) & ((1 << n) - 1);
        } else {
            for (word, &[low, high]) in erased.iter_mut().zip(vectors.as_chunks().0) {
                *word = u64::from(s.at_most_u(s.abs(bytemuck::cast(low)), most))
                    | u64::from(s.at_most_u(s.abs(bytemuck::cast(high)), most)) << LANES;
            }
        }
        !erases_any(erased, self.info_mask.words())
    }
}

/// How erasures pass a stage of SC: the output of f is erased if either of its LLRs is, and that of g if both are.
struct Erasure;

impl Butterfly for Erasure {
    #[inline(always)]
    fn across_words(lower: u64, upper: u64) -> [u64; 2] {
        [lower | upper, lower & upper]
    }

    #[inline(always)]
    fn within_word(word: u64, mask: u64, span: u32) -> u64 {
        // If only the upper bit of a pair is erased, the erasure moves to the lower bit.
        let moving = word >> span & !word & mask;
        word ^ moving ^ moving << span
    }
}

/// Turns the erasure pattern of the code bits into that of the inputs, and returns whether a `wanted` input is erased.
#[inline(always)]
fn erases_any(erased: &mut [u64], wanted: &[u64]) -> bool {
    butterflies::<Erasure>(erased);
    erased.iter().zip(wanted).fold(0, |any, (erased, wanted)| any | erased & wanted) != 0
}

/// Quantises with the step that suits the [mean magnitude](mean_magnitude).
#[inline(always)]
fn round(llrs: &[f32], mean: Option<f32>, levels: &mut [u16]) -> Scaling {
    let (scale, limit) = match mean {
        Some(mean) if SINGLE_PRECISION.contains(&mean) => (TYPICAL / mean, f32::from(i16::MAX)),
        Some(_) => {
            let scale = quantise_extreme(llrs, levels);
            return Scaling { scale, is_extreme: true, ..Scaling::UNIT };
        }
        // Every LLR is infinite or zero, so any common magnitude ranks the paths correctly. With this scale ln 2, the
        // cost of an erasure, is one unit.
        None => (std::f32::consts::LOG2_E, TYPICAL),
    };
    let (vectors, rest) = llrs.as_chunks::<LANES>();
    for (levels, llrs) in levels.as_chunks_mut::<LANES>().0.iter_mut().zip(vectors) {
        for lane in 0..LANES {
            levels[lane] = nearest(llrs[lane] * scale, limit);
        }
    }
    for (level, &llr) in levels[vectors.len() * LANES..].iter_mut().zip(rest) {
        *level = nearest(llr * scale, limit);
    }
    Scaling { scale: scale.into(), ..Scaling::UNIT }
}

/// Quantises in double precision, and returns the scale.
#[cold]
fn quantise_extreme(llrs: &[f32], levels: &mut [u16]) -> f64 {
    let scale = f64::from(TYPICAL) / precise_mean_magnitude(llrs, f64::MAX).unwrap_or(1.0);
    round_precisely(llrs, scale, levels);
    scale
}

#[inline(always)]
fn round_precisely(llrs: &[f32], scale: f64, levels: &mut [u16]) {
    for (level, &llr) in levels.iter_mut().zip(llrs) {
        *level = nearest((f64::from(llr) * scale) as f32, i16::MAX.into());
    }
}

/// The nearest integer within ±`limit`.
#[inline(always)]
pub(crate) fn nearest(units: f32, limit: f32) -> u16 {
    let units = if units < limit { units } else { limit };
    let units = if units > -limit { units } else { -limit };
    (units + ROUNDER).to_bits() as u16
}

/// The mean of the finite magnitudes above zero, if there are any. It may overflow or underflow.
#[inline(always)]
fn mean_magnitude<S: Lanes>(s: S, llrs: &[f32]) -> Option<f32> {
    let mut padded = [[0.0; 16]];
    let (sums, count) = s.sum_magnitudes(in_blocks(llrs, &mut padded));
    (count > 0).then(|| tree_sum(sums) / count as f32)
}

/// As [`mean_magnitude`] in double precision, for the magnitudes up to `limit`.
#[inline(always)]
fn precise_mean_magnitude(llrs: &[f32], limit: f64) -> Option<f64> {
    const WIDTH: usize = 16;
    let (mut sums, mut counts) = ([0.0_f64; WIDTH], [0_u64; WIDTH]);
    let mut padded = [[0.0; WIDTH]];
    for block in in_blocks(llrs, &mut padded) {
        for lane in 0..WIDTH {
            let magnitude = f64::from(block[lane].abs());
            let magnitude = if magnitude <= limit { magnitude } else { 0.0 };
            sums[lane] += magnitude;
            counts[lane] += u64::from(magnitude > 0.0);
        }
    }
    let count: u64 = counts.iter().sum();
    (count > 0).then(|| std::hint::black_box(sums).iter().sum::<f64>() / count as f64)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn erased_inputs(erased: &[bool]) -> Vec<bool> {
        if erased.len() == 1 {
            return erased.to_vec();
        }
        let (a, b) = erased.split_at(erased.len() / 2);
        let child = |rule: fn(bool, bool) -> bool| {
            erased_inputs(&a.iter().zip(b).map(|(&a, &b)| rule(a, b)).collect::<Vec<_>>())
        };
        [child(|a, b| a || b), child(|a, b| a && b)].concat()
    }

    #[test]
    fn erasures_on_packed_words_spread_as_in_the_recursion() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for n in (1..=9).map(|stages| 1 << stages) {
            let erased: Vec<bool> = (0..n).map(|_| rng.random_bool(0.4)).collect();
            for (input, expected) in erased_inputs(&erased).into_iter().enumerate() {
                let mut words = erased.iter().copied().collect::<Bits>();
                let wanted: Bits = (0..n).map(|other| other == input).collect();
                assert_eq!(erases_any(words.words_mut(), wanted.words()), expected);
            }
        }
    }
}
