//! The paper's baseline: one block of a code designed for the known channel, at its best rate.

use channels::Level;
use detect::Detector;
use montecarlo::Estimate;
use polar_core::{DecoderSettings, OuterCode, PolarAlgorithm};

use super::HarqExperiment;
use super::channel::Channel;
use crate::hybrid_arq::at_rate;
use crate::{CodeSpec, ExperimentError, LinkSpec, Profile, SimulationContext};
use link::ThresholdGrid;

/// The stages of the search for k, as pairs of a divisor d and the frames for each k. A stage tries k in steps of n/d.
const SEARCH: [(usize, u64); 3] = [(8, 500), (32, 2000), (128, 8000)];
const CONFIRMING_FRAMES: u64 = 20_000;

/// A fixed-rate code, decoded with the experiment's list size in fast arithmetic.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FixedRate {
    /// The number of message bits that gave the highest throughput.
    pub k: usize,
    /// The throughput R(1 − ε), measured on other frames than those that chose `k`.
    pub throughput: Estimate,
}

/// Finds the fixed-rate code with the highest throughput. `rate` is the rate that the experiment's Eb/N0 refers to.
pub(super) fn best(
    experiment: &HarqExperiment,
    rate: f64,
    simulation: &SimulationContext<'_>,
) -> Result<FixedRate, ExperimentError> {
    let HarqExperiment { n, level, list_size, .. } = *experiment;
    let profile = experiment.profile.following_the_channel();
    let reference_rate = matches!(level, Level::EbN0(_)).then_some(rate);
    let channel = Channel::of(experiment)?.family;
    simulation.once(
        format!("fixed rate {n} {channel:?} {level} {list_size} {profile:?} {reference_rate:?}"),
        || {
            let order = Profile::Order(profile.resolve(Some(level), n, rate)?.0.order(n)?);
            let throughput = |k: usize, purpose: &str, frames: u64| {
                let link = LinkSpec::new(
                    CodeSpec::new(n, k, OuterCode::None, order.clone()),
                    channel.clone(),
                    DecoderSettings::list(list_size).into_generic(),
                );
                let own_rate = link.code.rate();
                let level = at_rate(level, rate, own_rate)?;
                let grid = ThresholdGrid::of(Detector::Reference);
                let mut sampler = link.simulator(&link.code.build(None)?.code, None)?.sampler(
                    level,
                    purpose,
                    vec![grid.clone()],
                    false,
                    simulation,
                )?;
                let right = Estimate::binomial(
                    frames - grid.errors(sampler.tally(0, frames)?)[0][0].count(),
                    frames,
                );
                Ok::<_, ExperimentError>(right.scaled(own_rate))
            };
            let mut k = n / 2;
            for (parts, frames) in SEARCH {
                let sizes =
                    (0..=8).filter_map(|step| (k + step * n / parts).checked_sub(4 * n / parts));
                let mut sizes: Vec<usize> = sizes.map(|size| size.clamp(1, n)).collect();
                sizes.dedup();
                let mut best = f64::NEG_INFINITY;
                for size in sizes {
                    let value = throughput(size, "fixed rate search", frames)?.value;
                    if value > best {
                        (best, k) = (value, size);
                    }
                }
            }
            Ok(FixedRate { k, throughput: throughput(k, "fixed rate", CONFIRMING_FRAMES)? })
        },
    )
}
