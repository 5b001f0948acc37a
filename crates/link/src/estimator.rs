//! The rates at one noise level, by the method that suits the link and the frames allowed.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use channels::Level;
use montecarlo::{Cell, Estimate, Sampler};
use numerics::gaussian::Z_95;

use crate::chain::{ML_ERRORS, WORK};
use crate::weighted::{WeightedEstimator, WeightedResult};
use crate::{Chain, Distrust, LinkError, Method, SimulationContext, Simulator, ThresholdGrid};

/// With fewer frames than this, a pilot run would cost about as much as all the rest.
const LEAST_FOR_PILOT: u64 = 10_000;

/// Weighted frames say nothing of a decoder's usual work, so that comes from this many plain ones.
const FRAMES_FOR_WORK: u64 = 4096;

/// What a [`RateEstimator`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// How.
    pub method: Method,
    /// The frames decoded, without those of pilot runs.
    pub frames: u64,
    /// The TEP and the UEP of each threshold.
    pub rates: Vec<[Estimate; 2]>,
    /// The errors and the undetected errors of the first threshold, or counts that would be as precise.
    pub counts: [u64; 2],
    /// The bit error rate of the best guess.
    pub ber: Estimate,
    /// The mean of [`List::work`](codes::List::work), from plain frames of a decoder that reports it.
    pub work: Option<Estimate>,
    /// If it was [asked for](Simulator::with_ml_bound), the share of plain frames whose list has a valid word that is
    /// more likely than the sent one.
    pub ml_bound: Option<Estimate>,
    /// Whether the intervals can be believed.
    pub is_trusted: bool,
    /// Why they cannot, if they cannot.
    pub distrust: Option<Distrust>,
    /// False if more frames might make them trusted.
    pub is_settled: bool,
}

/// The simulations of several grids at one level, started as they are needed.
pub struct RateEstimator<'a, 'b> {
    simulator: &'b Simulator,
    simulation: &'b SimulationContext<'a>,
    is_weighted: bool,
    checks: bool,
    level: Level,
    purpose: &'static str,
    grids: Vec<ThresholdGrid>,
    /// Plain frames serve every grid at once.
    plain: Option<Sampler<'a, Chain>>,
    /// Weighted sampling is steered by its detector. It is `None` where counting is better whatever the frames.
    rare: HashMap<(usize, Range<usize>), Option<WeightedEstimator<'a>>>,
}

impl<'a, 'b> RateEstimator<'a, 'b> {
    /// Frames for different `purpose`s are independent.
    pub fn new(
        simulator: &'b Simulator,
        level: Level,
        purpose: &'static str,
        grids: Vec<ThresholdGrid>,
        simulation: &'b SimulationContext<'a>,
    ) -> Self {
        Self {
            simulator,
            simulation,
            is_weighted: simulator.is_weighted(simulation),
            checks: true,
            level,
            purpose,
            grids,
            plain: None,
            rare: HashMap::new(),
        }
    }

    /// Without a second opinion or a look at the calibration, for a search whose result is checked at its end.
    #[doc(hidden)]
    pub fn unchecked(self) -> Self {
        Self { checks: false, ..self }
    }

    /// Some `thresholds` of grid number `part`, from about `frames` frames: weighted sampling rounds
    /// them to whole replicates. `limit`, the most frames that will be asked for, decides the method.
    /// A second opinion is taken on the first of the thresholds.
    ///
    /// # Panics
    /// If there is no such grid, or the range is empty or past its end.
    pub fn measure(
        &mut self,
        part: usize,
        thresholds: Range<usize>,
        frames: u64,
        limit: u64,
    ) -> Result<Measured, LinkError> {
        if self.is_weighted
            && let Some(measured) = self.weighted(part, thresholds.clone(), frames, limit)?
        {
            return Ok(measured);
        }
        self.plain(part, thresholds, frames)
    }

    fn plain(
        &mut self,
        part: usize,
        thresholds: Range<usize>,
        frames: u64,
    ) -> Result<Measured, LinkError> {
        let sampler = match &mut self.plain {
            Some(sampler) => sampler,
            None => self.plain.insert(self.simulator.sampler(
                self.level,
                self.purpose,
                self.grids.clone(),
                false,
                self.simulation,
            )?),
        };
        let tally = sampler.tally(part, frames)?;
        let errors = &self.grids[part].errors(tally)[thresholds];
        let quick = |cell: Cell| Estimate::mean(cell, frames).at_most(1.0);
        let estimate = |cell: Cell| {
            if errors.len() == 1 { Estimate::binomial(cell.count(), frames) } else { quick(cell) }
        };
        Ok(Measured {
            method: Method::Plain,
            frames,
            rates: errors.iter().map(|cells| cells.map(estimate)).collect(),
            counts: errors[0].map(|cell| cell.count()),
            ber: quick(ThresholdGrid::bit_errors(tally)),
            work: tally
                .cells
                .get(self.grids[part].cells() + WORK)
                .map(|&cell| Estimate::mean(cell, frames)),
            ml_bound: tally
                .cells
                .get(self.grids[part].cells() + ML_ERRORS)
                .map(|cell| Estimate::binomial(cell.count(), frames)),
            is_trusted: true,
            distrust: None,
            is_settled: true,
        })
    }

    /// `None` if counting makes better use of the frames.
    fn weighted(
        &mut self,
        part: usize,
        thresholds: Range<usize>,
        frames: u64,
        limit: u64,
    ) -> Result<Option<Measured>, LinkError> {
        let (simulator, simulation, grid) = (self.simulator, self.simulation, &self.grids[part]);
        let weighted = match self.rare.entry((part, thresholds.clone())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let grid = grid.slice(thresholds.clone());
                simulator.warn_of_old_weighted_work(
                    self.level,
                    self.purpose,
                    [&self.grids[part], &grid],
                    simulation,
                )?;
                if limit < LEAST_FOR_PILOT {
                    return Ok(None);
                }
                entry.insert(simulator.weighted_at(self.level, self.purpose, grid, simulation)?)
            }
        };
        let Some(weighted) = weighted else { return Ok(None) };
        if !weighted.beats_counting(limit, self.checks, simulation)? {
            return Ok(None);
        }
        let WeightedResult { method, frames, findings, mut distrust, is_settled } = if self.checks {
            weighted.measure(frames, frames >= limit)?
        } else {
            weighted.measure_unchecked(frames)?
        };
        let mut work = None;
        if self.checks {
            distrust = distrust.or_else(|| simulator.uncalibrated(grid));
            if simulator.reports_work() {
                work = self.plain(part, thresholds, FRAMES_FOR_WORK)?.work;
            }
        }
        Ok(Some(Measured {
            method,
            frames,
            counts: findings.rates[0].map(|rate| (Z_95 / rate.relative_precision()).powi(2) as u64),
            rates: findings.rates,
            ber: findings.ber,
            work,
            ml_bound: None,
            is_trusted: distrust.is_none(),
            distrust,
            is_settled,
        }))
    }
}
