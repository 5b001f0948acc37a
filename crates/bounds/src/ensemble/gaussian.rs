//! Importance sampling of frames on the Gaussian channels.
//!
//! LLRs are drawn from a fine grid, on which the midpoint rule is exact to many digits. Any tilted distribution can
//! then be sampled exactly, and a symbol's contribution to the saddlepoint table is a table look-up. The proposal
//! distribution has one tilted component for each [`Integrand`] and one component that is the true distribution, which
//! keeps every importance weight below [`MAX_WEIGHT`].

use channels::AnyChannel;
use cpu::Simd;
use montecarlo::{FrameRng, Stream};
use numerics::log_domain::ln_sum;
use rand::RngExt;
use rand_distr::weighted::WeightedAliasIndex;
use rayon::prelude::*;

use super::states::{Group, State, states};
use super::table::{self, Cumulants, NODES, SaddlepointTable};
use super::tilt::Tilt;
use super::{Ensemble, Integrand};

/// One sample in this many comes from the true distribution, so no importance weight exceeds this number.
const MAX_WEIGHT: f64 = 10.0;

/// The components of the proposal: the true distribution and up to three tilted ones.
const COMPONENTS: usize = 4;

const MAX_GRID_POINTS: f64 = 4096.0;

/// A channel state is left out if each component of the proposal draws it with a probability below e to this power.
const NEGLIGIBLE: f64 = -30.0;

/// The distribution of the LLRs of one group of symbols, under each component of the proposal.
struct GroupProposal {
    symbols: usize,
    samplers: Vec<WeightedAliasIndex<f64>>,
    /// For each grid point, ln of its probability under each component divided by its true probability.
    ln_ratios: Vec<[f64; COMPONENTS]>,
}

impl GroupProposal {
    fn new(group: Group, deviation: f64, grid: &[f64], tilts: &[Tilt]) -> Option<Self> {
        let ln_distribution = |tilt: &Tilt| {
            let terms: Vec<f64> = grid
                .iter()
                .map(|&llr| tilt.ln_factor(llr) - 0.5 * ((llr - group.mean) / deviation).powi(2))
                .collect();
            let total = ln_sum(terms.iter().copied());
            terms.into_iter().map(|term| term - total).collect::<Vec<f64>>()
        };
        let distributions: Vec<Vec<f64>> = tilts.iter().map(ln_distribution).collect();
        let ratios = |point: usize| {
            std::array::from_fn(|component| {
                distributions
                    .get(component)
                    .map_or(0.0, |distribution| distribution[point] - distributions[0][point])
            })
        };
        let sampler = |distribution: &Vec<f64>| {
            WeightedAliasIndex::new(distribution.iter().map(|term| term.exp()).collect()).ok()
        };
        let samplers = distributions.iter().map(sampler).collect::<Option<_>>()?;
        Some(Self {
            symbols: group.symbols,
            samplers,
            ln_ratios: (0..grid.len()).map(ratios).collect(),
        })
    }
}

struct StateProposal {
    groups: Vec<GroupProposal>,
    /// For each component, ln of the probability of drawing that component and this state, divided by the state's true
    /// probability.
    ln_shares: Vec<f64>,
}

struct Proposal {
    n: usize,
    scale: f32,
    /// For each grid point, what a symbol with that LLR adds to the sent word's discrepancy and to the cumulants.
    symbols: Vec<(f64, Cumulants)>,
    states: Vec<StateProposal>,
    choices: Vec<(usize, usize)>,
    chooser: WeightedAliasIndex<f64>,
}

impl Proposal {
    fn new(n: usize, channel: &AnyChannel, integrands: &[Integrand]) -> Option<Self> {
        let (states, mean) = states(n, channel)?;
        let (deviation, scale) = ((2.0 * mean).sqrt(), table::tilt_scale(mean));
        let grid = grid(&states, deviation);
        let integrands = &integrands[..integrands.len().min(COMPONENTS - 1)];
        let tilts_in_state = |state: &State| {
            [(Tilt::NONE, 0.0)]
                .into_iter()
                .chain(integrands.iter().map(|integrand| integrand.tilt(state, deviation)))
                .collect()
        };
        let tilts: Vec<Vec<(Tilt, f64)>> = states.par_iter().map(tilts_in_state).collect();

        // Each component draws a state in proportion to the state's probability times the Chernoff bound in that state.
        let contributions = |component: usize| {
            states
                .iter()
                .zip(&tilts)
                .map(move |(state, tilts)| state.ln_probability + tilts[component].1)
        };
        let ln_totals: Vec<f64> =
            (0..=integrands.len()).map(|component| ln_sum(contributions(component))).collect();
        let tilted = (MAX_WEIGHT - 1.0) / integrands.len() as f64;
        let share = |component: usize| if component == 0 { 1.0 } else { tilted } / MAX_WEIGHT;
        let distribution = |(state, tilts): (&State, &Vec<(Tilt, f64)>)| {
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
                .map(|&group| GroupProposal::new(group, deviation, &grid, &tilts));
            Some(StateProposal { groups: groups.collect::<Option<_>>()?, ln_shares })
        };
        let distributions: Vec<StateProposal> =
            states.par_iter().zip(&tilts).map(distribution).collect::<Option<_>>()?;

        let kept =
            (0..distributions.len()).filter(|&state| !distributions[state].groups.is_empty());
        let choices: Vec<_> = kept
            .flat_map(|state| (0..=integrands.len()).map(move |component| (state, component)))
            .collect();
        let weights = choices.iter().map(|&(state, component)| {
            (states[state].ln_probability + distributions[state].ln_shares[component]).exp()
        });
        let chooser = WeightedAliasIndex::new(weights.collect()).ok()?;
        let symbols = grid
            .iter()
            .map(|&llr| ((-llr).max(0.0), table::symbol_cumulants(llr.abs(), scale)))
            .collect();
        Some(Self { n, scale, symbols, states: distributions, choices, chooser })
    }

    /// Draws a frame. Its importance weight is its true probability divided by its probability under the proposal.
    #[inline(always)]
    fn draw(&self, rng: &mut FrameRng) -> (f64, SaddlepointTable) {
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
        let ln_proposal = ln_sum(
            state.ln_shares.iter().zip(ln_ratios).map(|(ln_share, ln_ratio)| ln_share + ln_ratio),
        );
        ((-ln_proposal).exp(), SaddlepointTable::new(self.n, self.scale, sent, &cumulants))
    }
}

#[inline(always)]
fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// The LLR grid: the midpoints of equal cells, with a cell boundary at zero, over a range that covers every tilted
/// distribution.
fn grid(states: &[State], deviation: f64) -> Vec<f64> {
    let means = || states.iter().flat_map(|state| &state.groups).map(|group| group.mean);
    let high = means().fold(0.0, f64::max) + 9.0 * deviation;
    let low = means().fold(0.0, f64::min) - 12.0 * deviation;
    let step = (deviation / 30.0).min(0.1).max((high - low) / MAX_GRID_POINTS);
    ((low / step).floor() as i64..(high / step).ceil() as i64)
        .map(|cell| (cell as f64 + 0.5) * step)
        .collect()
}

/// Draws `count` frames with their importance weights; `None` if the channel is not Gaussian.
pub(crate) fn sample(
    n: usize,
    channel: &AnyChannel,
    integrands: &[Integrand],
    count: u64,
    stream: Stream,
    simd: Simd,
) -> Option<Ensemble<SaddlepointTable>> {
    let proposal = Proposal::new(n, channel, integrands)?;
    let draw = |frame: usize| {
        let (weight, table) = cpu::kernel!(simd, || proposal.draw(&mut stream.rng(frame as u64)),);
        (weight / count as f64, table)
    };
    Some(Ensemble {
        frames: (0..count as usize).into_par_iter().map(draw).collect(),
        is_sampled: true,
    })
}
