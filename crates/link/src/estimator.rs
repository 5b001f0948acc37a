//! Estimates the error rates at one noise level, by the method that suits the link and the limit on frames.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use channels::Level;
use montecarlo::{Cell, Estimate, Sampler};
use numerics::gaussian::Z_95;

use crate::chain::{ML_ERRORS, WORK};
use crate::syndrome_average::SyndromeAverage;
use crate::weighted::{WeightedEstimator, WeightedResult};
use crate::{Chain, Distrust, LinkError, Method, SimulationContext, Simulator, ThresholdGrid};

/// With a lower limit on frames than this, the pilot run would cost about as much as the estimate itself.
pub(crate) const LEAST_FOR_PILOT: u64 = 10_000;

/// Weighted frames are not typical, so the decoder's mean work is measured on this many plain frames.
const FRAMES_FOR_WORK: u64 = 4096;

/// What a [`RateEstimator`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// The method of estimation.
    pub method: Method,
    /// The frames decoded, without those of pilot runs.
    pub frames: u64,
    /// The TEP and the UEP of each threshold.
    pub rates: Vec<[Estimate; 2]>,
    /// The numbers of errors and of undetected errors at the first threshold. With weighted sampling they are the
    /// counts that would give plain sampling the same precision.
    pub counts: [u64; 2],
    /// The bit error rate of the best guess.
    pub ber: Estimate,
    /// The mean of [`List::work`](codes::List::work), from plain frames of a decoder that reports it.
    pub work: Option<Estimate>,
    /// If it was [asked for](Simulator::with_ml_bound), the share of plain frames whose list has a valid word that is
    /// more likely than the sent one.
    pub ml_bound: Option<Estimate>,
    /// Whether the confidence intervals can be trusted.
    pub is_trusted: bool,
    /// The reason why the intervals are not trusted, if they are not.
    pub distrust: Option<Distrust>,
    /// False if more frames might turn untrusted intervals into trusted ones.
    pub is_settled: bool,
    /// The frames of the shortest run that can be trusted; zero if any can.
    #[doc(hidden)]
    pub frames_for_trust: u64,
}

/// Estimates the error rates of several threshold grids at one noise level. Each simulation starts when it is first
/// needed, and continues when more frames are asked for.
pub struct RateEstimator<'a, 'b> {
    simulator: &'b Simulator,
    simulation: &'b SimulationContext<'a>,
    is_weighted: bool,
    averages_syndromes: bool,
    checks: bool,
    level: Level,
    purpose: &'static str,
    grids: Vec<ThresholdGrid>,
    /// Plain frames serve every grid at once.
    plain: Option<Sampler<'a, Chain>>,
    /// Weighted sampling depends on the detector, so each grid and range of thresholds has its own estimator. An entry
    /// is `None` where plain sampling is better for any number of frames.
    rare: HashMap<(usize, Range<usize>), Option<WeightedEstimator<'a>>>,
    /// The sampler of false alarms for each grid.
    averages: HashMap<usize, Sampler<'a, SyndromeAverage>>,
}

impl<'a, 'b> RateEstimator<'a, 'b> {
    /// Creates an estimator. `purpose` is part of the name of the random stream, so estimators for different purposes
    /// see independent frames.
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
            averages_syndromes: simulator.averages_syndromes(simulation),
            checks: true,
            level,
            purpose,
            grids,
            plain: None,
            rare: HashMap::new(),
            averages: HashMap::new(),
        }
    }

    /// Skips the cross-check by a second method and the test that the calibration covers the link. This suits a search
    /// whose result is checked at its end.
    #[doc(hidden)]
    pub fn unchecked(self) -> Self {
        Self { checks: false, ..self }
    }

    /// Estimates the rates at a range of `thresholds` of grid number `part`, from about `frames` frames; weighted
    /// sampling rounds them to whole replicates. `limit` is the most frames that will ever be asked for, and decides
    /// the method. Only the first of the thresholds is cross-checked by a second method.
    ///
    /// # Errors
    /// If the channel or the decoder cannot be built for this link or fails on a frame, if stored work cannot be read
    /// or written, or if the run is cancelled.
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
        if self.averages_syndromes {
            return self.averaged(part, thresholds, frames);
        } else if self.is_weighted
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
            frames_for_trust: 0,
        })
    }

    /// Estimates false alarms by averaging over the syndromes. As in a plain count, every frame is an error, and a false
    /// alarm is an undetected one.
    fn averaged(
        &mut self,
        part: usize,
        thresholds: Range<usize>,
        frames: u64,
    ) -> Result<Measured, LinkError> {
        let (simulator, grid) = (self.simulator, &self.grids[part]);
        let sampler = match self.averages.entry(part) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(simulator.syndrome_average(
                self.level,
                self.purpose,
                grid.clone(),
                self.simulation,
            )?),
        };
        let tally = sampler.tally(0, frames)?.clone();
        let accepted = &sampler.simulation().rates(&tally)[thresholds];
        let [never, always] = [0.0, 1.0].map(|value| Estimate { value, low: value, high: value });
        let distrust = simulator.uncalibrated(grid);
        Ok(Measured {
            method: Method::SyndromeAverage,
            frames,
            rates: accepted.iter().map(|&accepted| [always, accepted]).collect(),
            counts: [frames, effective_count(accepted[0])],
            ber: never,
            work: None,
            ml_bound: None,
            is_trusted: distrust.is_none(),
            distrust,
            is_settled: true,
            frames_for_trust: 0,
        })
    }

    /// Estimates the rates by weighted sampling. Returns `None` if plain sampling makes better use of the frames.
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
        let (mut work, frames_for_trust) = (None, weighted.frames_for_trust());
        if self.checks {
            distrust = distrust.or_else(|| simulator.uncalibrated(grid));
            if simulator.reports_work() {
                work = self.plain(part, thresholds, FRAMES_FOR_WORK)?.work;
            }
        }
        Ok(Some(Measured {
            method,
            frames,
            counts: findings.rates[0].map(effective_count),
            rates: findings.rates,
            ber: findings.ber,
            work,
            ml_bound: None,
            is_trusted: distrust.is_none(),
            distrust,
            is_settled,
            frames_for_trust,
        }))
    }
}

/// The number of events with which a plain count would be as precise.
fn effective_count(rate: Estimate) -> u64 {
    (Z_95 / rate.relative_precision()).powi(2) as u64
}
