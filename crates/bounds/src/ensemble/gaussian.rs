//! Importance sampling of frames on the Gaussian channels.
//!
//! LLRs are drawn from a fine grid, on which the midpoint rule is exact to many digits. So any
//! tilt can be sampled exactly, and a symbol's share of the saddlepoint table is a look-up. The
//! proposal is a mixture of one tilt for each aim and the true law, which keeps every weight
//! below [`PARTS_OF_TRUE_LAW`].

use channels::AnyChannel;
use cpu::Simd;
use montecarlo::{FrameRng, Stream};
use numerics::log_domain::ln_sum;
use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;
use rayon::prelude::*;

use super::profile::{self, Cumulants, NODES, Profile};
use super::states::{Group, State, states};
use super::tilt::Tilt;
use super::{Aim, Ensemble};

/// One sample in this many comes from the true law.
const PARTS_OF_TRUE_LAW: f64 = 10.0;

/// The true law and up to three aims.
const COMPONENTS: usize = 4;

const MAX_GRID_POINTS: f64 = 4096.0;

/// States whose share of every component is under e to this power are left out.
const NEGLIGIBLE: f64 = -30.0;

/// The LLRs of one group of symbols, under each component.
struct GroupLaw {
    symbols: usize,
    samplers: Vec<WeightedAliasIndex<f64>>,
    /// For each grid point, ln of each component's probability over the true one.
    ln_ratios: Vec<[f64; COMPONENTS]>,
}

impl GroupLaw {
    fn new(group: Group, deviation: f64, grid: &[f64], tilts: &[Tilt]) -> Option<Self> {
        let ln_law = |tilt: &Tilt| {
            let terms: Vec<f64> = grid
                .iter()
                .map(|&llr| tilt.ln_factor(llr) - 0.5 * ((llr - group.mean) / deviation).powi(2))
                .collect();
            let total = ln_sum(terms.iter().copied());
            terms.into_iter().map(|term| term - total).collect::<Vec<f64>>()
        };
        let laws: Vec<Vec<f64>> = tilts.iter().map(ln_law).collect();
        let ratios = |point: usize| {
            std::array::from_fn(|component| {
                laws.get(component).map_or(0.0, |law| law[point] - laws[0][point])
            })
        };
        let sampler = |law: &Vec<f64>| {
            WeightedAliasIndex::new(law.iter().map(|term| term.exp()).collect()).ok()
        };
        let samplers = laws.iter().map(sampler).collect::<Option<_>>()?;
        Some(Self {
            symbols: group.symbols,
            samplers,
            ln_ratios: (0..grid.len()).map(ratios).collect(),
        })
    }
}

struct StateLaw {
    groups: Vec<GroupLaw>,
    /// ln of the probability of this state and each component, over the state's true probability.
    ln_shares: Vec<f64>,
}

struct Proposal {
    n: usize,
    scale: f32,
    /// For each grid point, the sent word's discrepancy and the cumulants.
    symbols: Vec<(f64, Cumulants)>,
    states: Vec<StateLaw>,
    choices: Vec<(usize, usize)>,
    chooser: WeightedAliasIndex<f64>,
}

impl Proposal {
    fn new(n: usize, channel: &AnyChannel, aims: &[Aim]) -> Option<Self> {
        let (states, mean) = states(n, channel)?;
        let (deviation, scale) = ((2.0 * mean).sqrt(), profile::tilt_scale(mean));
        let grid = grid(&states, deviation);
        let aims = &aims[..aims.len().min(COMPONENTS - 1)];
        let aimed = |state: &State| {
            [(Tilt::NONE, 0.0)]
                .into_iter()
                .chain(aims.iter().map(|aim| aim.tilt(state, deviation)))
                .collect()
        };
        let tilts: Vec<Vec<(Tilt, f64)>> = states.par_iter().map(aimed).collect();

        // Each component visits a state in proportion to what its bound says the state contributes.
        let contributions = |component: usize| {
            states
                .iter()
                .zip(&tilts)
                .map(move |(state, tilts)| state.ln_probability + tilts[component].1)
        };
        let ln_totals: Vec<f64> =
            (0..=aims.len()).map(|component| ln_sum(contributions(component))).collect();
        let share = |component: usize| if component == 0 { 1.0 } else { (PARTS_OF_TRUE_LAW - 1.0) / aims.len() as f64 } / PARTS_OF_TRUE_LAW;
        let law = |(state, tilts): (&State, &Vec<(Tilt, f64)>)| {
            let ln_shares: Vec<f64> = (0..tilts.len())
                .map(|component| share(component).ln() + tilts[component].1 - ln_totals[component])
                .collect();
            let matters =
                ln_shares.iter().any(|ln_share| ln_share + state.ln_probability > NEGLIGIBLE);
            let tilts: Vec<Tilt> = tilts.iter().map(|&(tilt, _)| tilt).collect();
            let groups = state
                .groups
                .iter()
                .filter(|_| matters)
                .map(|&group| GroupLaw::new(group, deviation, &grid, &tilts));
            Some(StateLaw { groups: groups.collect::<Option<_>>()?, ln_shares })
        };
        let laws: Vec<StateLaw> = states.par_iter().zip(&tilts).map(law).collect::<Option<_>>()?;

        let kept = (0..laws.len()).filter(|&state| !laws[state].groups.is_empty());
        let choices: Vec<_> = kept
            .flat_map(|state| (0..=aims.len()).map(move |component| (state, component)))
            .collect();
        let weights = choices.iter().map(|&(state, component)| {
            (states[state].ln_probability + laws[state].ln_shares[component]).exp()
        });
        let chooser = WeightedAliasIndex::new(weights.collect()).ok()?;
        let symbols = grid
            .iter()
            .map(|&llr| ((-llr).max(0.0), profile::symbol_cumulants(llr.abs(), scale)))
            .collect();
        Some(Self { n, scale, symbols, states: laws, choices, chooser })
    }

    /// A frame and its true probability over its probability under the whole mixture.
    #[inline(always)]
    fn draw(&self, rng: &mut FrameRng) -> (f64, Profile) {
        let (state, component) = self.choices[rng.sample(&self.chooser)];
        let state = &self.states[state];
        let (mut sent, mut cumulants, mut ln_ratios) = (0.0, [[0.0; NODES]; 3], [0.0; COMPONENTS]);
        for group in &state.groups {
            for _ in 0..group.symbols {
                let point = rng.sample(&group.samplers[component]);
                sent += self.symbols[point].0;
                add(cumulants.as_flattened_mut(), self.symbols[point].1.as_flattened());
                add(&mut ln_ratios, &group.ln_ratios[point]);
            }
        }
        let ln_mixture = ln_sum(
            state.ln_shares.iter().zip(ln_ratios).map(|(ln_share, ln_ratio)| ln_share + ln_ratio),
        );
        ((-ln_mixture).exp(), Profile::new(self.n, self.scale, sent, &cumulants))
    }
}

#[inline(always)]
fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Cell midpoints, with a cell boundary at zero, that reach as far as any tilt moves the LLRs.
fn grid(states: &[State], deviation: f64) -> Vec<f64> {
    let means = || states.iter().flat_map(|state| &state.groups).map(|group| group.mean);
    let high = means().fold(0.0, f64::max) + 9.0 * deviation;
    let low = means().fold(0.0, f64::min) - 12.0 * deviation;
    let step = (deviation / 30.0).min(0.1).max((high - low) / MAX_GRID_POINTS);
    ((low / step).floor() as i64..(high / step).ceil() as i64)
        .map(|cell| (cell as f64 + 0.5) * step)
        .collect()
}

/// `count` weighted frames; `None` if the channel is not Gaussian.
pub(crate) fn sample(
    n: usize,
    channel: &AnyChannel,
    aims: &[Aim],
    count: u64,
    stream: Stream,
    simd: Simd,
) -> Option<Ensemble<Profile>> {
    let proposal = Proposal::new(n, channel, aims)?;
    let draw = |frame: usize| {
        let (weight, profile) =
            cpu::kernel!(simd, || proposal.draw(&mut stream.rng(frame as u64)),);
        (weight / count as f64, profile)
    };
    Some(Ensemble {
        frames: (0..count as usize).into_par_iter().map(draw).collect(),
        is_sampled: true,
    })
}
