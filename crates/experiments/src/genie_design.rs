//! The Monte Carlo construction (Arıkan, 2009, section IX), for any channel.
//!
//! Random inputs are encoded and sent, and SC decodes them with a genie that corrects every decision. An input whose
//! two values have the likelihood ratio r adds 2√r/(1 + r) to the estimate of its Bhattacharyya parameter. That has a
//! far lower variance than a count of wrong decisions, so it also ranks the inputs that are never seen to fail.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

use channels::{ChannelFamily, Level};
use codes::{Code, DecodeError, Observation, ObservationKind};
use deletion::{Trellis, TrellisGenie};
use link::{FrameLoop, Sent, Transmitted, Transmitter};
use montecarlo::Stream;
use polar_core::{Construction, PolarCode, Simd};
use rayon::prelude::*;

use crate::ExperimentError;

/// The frames whose sums one thread adds up. The sums of these groups are then added in order, so the code does not
/// depend on the threads.
const GROUP: u64 = 256;

/// Likelihood ratios are kept between this and its inverse, so that their products neither overflow nor vanish.
const LARGEST_RATIO: f64 = 1e150;

/// The latest designs by their keys, since the points of a sweep often share one.
static RECENT: Mutex<VecDeque<(String, Vec<usize>)>> = Mutex::new(VecDeque::new());
const MOST_RECENT: usize = 64;

/// The settings of [`Profile::MonteCarlo`](crate::Profile::MonteCarlo). The frames have a fixed seed, so the same
/// settings always give the same code.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct GenieDesign {
    /// The channels that the code is designed for.
    pub channel: Arc<dyn ChannelFamily>,
    /// The design point, or `None` for the noise level of the experiment.
    pub level: Option<Level>,
    /// The number of frames.
    pub frames: u64,
}

impl PartialEq for GenieDesign {
    fn eq(&self, other: &Self) -> bool {
        (&self.channel, self.level, self.frames) == (&other.channel, other.level, other.frames)
    }
}

impl GenieDesign {
    /// The numbers of frames that can be asked for.
    pub const FRAMES: RangeInclusive<u64> = 100..=10_000_000;

    /// The design at the noise level of the experiment. It takes 20,000 frames, or 2000 if they need the trellis.
    pub fn new(channel: Arc<dyn ChannelFamily>) -> Self {
        let frames = if channel.delivers().is_sequence() { 2000 } else { 20_000 };
        Self { channel, level: None, frames }
    }

    pub(crate) fn validate(&self) -> Result<(), ExperimentError> {
        let problem = "the Monte Carlo construction takes from 100 to 10,000,000 frames";
        Self::FRAMES
            .contains(&self.frames)
            .then_some(())
            .ok_or(ExperimentError::Incompatible(problem))
    }

    /// All inputs, most reliable first. `uncoded` has the length, the rate matching and the bit order of the code, and
    /// a message bit on every input that is usable. `rate` is the rate that an Eb/N0 refers to.
    pub(crate) fn order(
        &self,
        uncoded: &PolarCode,
        level: Level,
        rate: f64,
    ) -> Result<Vec<usize>, ExperimentError> {
        let code = Code::new(uncoded.clone())?;
        let key =
            format!("{} at {level}, {rate}, {}, {}", self.channel.key(), self.frames, code.key());
        let recent = || RECENT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, order)) = recent().iter().find(|(own, _)| *own == key) {
            return Ok(order.clone());
        }
        let sums = self.sums(uncoded, level, rate)?;
        // The sort is stable, so inputs with equal sums, such as those that were never erased, stay in this order.
        let mut order = Construction::PolarizationWeight.order(sums.len())?;
        order.sort_by(|&a, &b| sums[a].total_cmp(&sums[b]));
        let mut recent = recent();
        recent.truncate(MOST_RECENT - 1);
        recent.push_front((key, order.clone()));
        Ok(order)
    }

    /// The estimate of each input's Bhattacharyya parameter, times the number of frames.
    fn sums(
        &self,
        uncoded: &PolarCode,
        level: Level,
        rate: f64,
    ) -> Result<Vec<f64>, ExperimentError> {
        let (code, length) = (Code::new(uncoded.clone())?, uncoded.mother_length());
        let channel = self.channel.channel(level, rate, Simd::best())?;
        let kind = channel.observation();
        let frames = FrameLoop::new(channel.into(), code.n(), Stream::new(0, "genie-aided design"));
        let group = |index: u64| {
            let mut genie = Genie::new(uncoded, kind).map_err(ExperimentError::Decode)?;
            let (mut sums, mut ratios) = (vec![0.0; length], Vec::new());
            let numbers = index * GROUP..self.frames.min((index + 1) * GROUP);
            let add = |Transmitted { transmitters, values, .. }: Transmitted<'_, Sent>| {
                for (sent, frame) in transmitters.iter().zip(values.chunks(frames.frame_length())) {
                    genie
                        .ratios(sent, kind.read(frame), &mut ratios)
                        .map_err(ExperimentError::Decode)?;
                    for (sum, ratio) in sums.iter_mut().zip(&ratios) {
                        *sum += 2.0 / (ratio.sqrt() + ratio.sqrt().recip());
                    }
                }
                Ok::<_, ExperimentError>(())
            };
            frames.run(&mut frames.batch(Sent::new(&code), 1), numbers, add).map(|()| sums)
        };
        let (mut total, groups) = (vec![0.0; length], self.frames.div_ceil(GROUP));
        // Only so many groups are held at once.
        for first in (0..groups).step_by(256) {
            let some = (first..groups.min(first + 256)).into_par_iter().map(group);
            for sums in some.collect::<Result<Vec<_>, _>>()? {
                total.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            }
        }
        Ok(total)
    }
}

/// Genie-aided SC for one kind of observation.
enum Genie<'a> {
    Llrs(&'a PolarCode),
    Trellis(Box<TrellisGenie>),
}

impl<'a> Genie<'a> {
    fn new(code: &'a PolarCode, kind: ObservationKind) -> Result<Self, DecodeError> {
        let algorithm = match kind {
            ObservationKind::SymbolsAndProbabilities => Trellis::for_ids(1),
            ObservationKind::Symbols { .. } => Trellis::for_bec_deletion(1),
            _ => return Ok(Self::Llrs(code)),
        };
        Ok(Self::Trellis(Box::new(TrellisGenie::new(algorithm, code)?)))
    }

    /// Writes, for each input, the likelihood of its wrong value over that of its true one.
    fn ratios(
        &mut self,
        sent: &Sent,
        observation: Observation<'_>,
        ratios: &mut Vec<f64>,
    ) -> Result<(), DecodeError> {
        match self {
            Self::Trellis(genie) => genie.ratios(&sent.inputs[0], observation, ratios),
            Self::Llrs(code) => ratios_of_llrs(code, sent.codeword(), observation.llrs(), ratios),
        }
    }
}

/// With a genie, every partial sum is right, so the rules f and g become (a + b)/(1 + ab) and ab.
fn ratios_of_llrs(
    code: &PolarCode,
    codeword: &[u64],
    llrs: &[f32],
    ratios: &mut Vec<f64>,
) -> Result<(), DecodeError> {
    let (blueprint, bounded) =
        (code.blueprint(), |r: f64| r.clamp(LARGEST_RATIO.recip(), LARGEST_RATIO));
    ratios.clear();
    ratios.resize(blueprint.mother_length, 1.0);
    blueprint.shortened.iter().for_each(|&position| ratios[position] = 0.0);
    for (index, &llr) in llrs.iter().enumerate() {
        if llr.is_nan() {
            return Err(codes::InputError::NotANumber(index).into());
        }
        let toward_wrong = if numerics::signs::bit(codeword, index) { llr } else { -llr };
        let position = blueprint.sent.as_ref().map_or(index, |sent| sent[index]);
        ratios[position] = bounded(f64::from(toward_wrong).exp());
    }
    for half in (0..ratios.len().ilog2()).rev().map(|stage| 1 << stage) {
        for block in ratios.chunks_exact_mut(2 * half) {
            let (lower, upper) = block.split_at_mut(half);
            for (a, b) in lower.iter_mut().zip(upper) {
                (*a, *b) = ((*a + *b) / (1.0 + *a * *b), bounded(*a * *b));
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use channels::{Ids, IdsError, IdsFamily, Model, Probability};
    use polar_core::{DesignPoint, OuterCode};

    use super::*;
    use crate::{CodeSpec, Profile};

    fn estimates(channel: impl ChannelFamily + 'static, level: Level, code: &CodeSpec) -> Vec<f64> {
        let design = GenieDesign { frames: 4000, ..GenieDesign::new(Arc::new(channel)) };
        let sums = design.sums(&code.uncoded().unwrap(), level, 0.5).unwrap();
        sums.iter().map(|sum| sum / 4000.0).collect()
    }

    /// A frame adds a value from 0 to 1, so its variance is at most that of a Bernoulli variable with the same mean.
    fn tolerance(mean: f64) -> f64 {
        5.0 * ((mean * (1.0 - mean) + 1.0 / 4000.0) / 4000.0).sqrt()
    }

    #[test]
    fn on_the_bec_the_estimates_are_the_exact_erasure_probabilities() {
        let (erasure, mut code) =
            (Probability::new(0.4).unwrap(), CodeSpec::new(64, 32, OuterCode::None, Profile::Nr));
        let exact = DesignPoint::bec(erasure).ln_bhattacharyya(64).unwrap();
        for bit_reversed in [false, true] {
            code.bit_reversed = bit_reversed;
            for (found, ln_exact) in
                estimates(Model::Bec, Level::Erasure(erasure), &code).iter().zip(&exact)
            {
                assert!(
                    (found - ln_exact.exp()).abs() < tolerance(ln_exact.exp()),
                    "{found} {ln_exact}"
                );
            }
        }
    }

    #[test]
    fn with_substitutions_alone_the_trellis_gives_the_estimates_of_the_bsc() {
        let flips = Probability::new(0.08).unwrap();
        let family = IdsFamily::varying(IdsError::Substitution, Ids::new(0.0, 0.0, 0.0).unwrap());
        // The first code is shortened and the second is punctured.
        for (n, k) in [(27, 20), (21, 4)] {
            let mut code = CodeSpec::new(n, k, OuterCode::None, Profile::PolarizationWeight);
            code.bit_reversed = true;
            let trellis = estimates(family, Level::Substitution(flips), &code);
            let bsc = estimates(Model::Bsc, Level::Crossover(flips), &code);
            for (a, b) in trellis.into_iter().zip(bsc) {
                assert!((a - b).abs() < 2_f64.sqrt() * tolerance((a + b) / 2.0), "{n}: {a} {b}");
            }
        }
    }
}
