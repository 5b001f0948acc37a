//! The rates at one noise level, by the method that suits the link and the frames allowed.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;
use std::ops::Range;

use channels::Level;
use montecarlo::{Cell, Estimate, Sampler, Simulation};
use numerics::gaussian::Z_95;

use crate::chain::{ML_ERRORS, WORK};
use crate::rare::Replicates;
use crate::{Chain, Simulator, ThresholdGrid};
use crate::{Lab, LinkError};

/// The widest [`Estimate::relative_precision`] of a weighted rate that counts as resolved. It is
/// about that of 20 errors.
pub const LOOSEST: f64 = 0.5;

/// The fewest replicates that give an interval, and the fewest whose interval is trusted.
const FEWEST: u64 = 4;
const TRUSTED: u64 = 16;

/// Above this probability of a wrong word, counting is as quick as splitting.
const COMMON: f64 = 3e-3;

/// With fewer frames than this, a pilot run would cost about as much as all the rest.
const LEAST_FOR_PILOT: u64 = 10_000;

/// How a rate was estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By counting. Weighted sampling falls back on it where errors are common, or frames too few.
    Plain,
    /// By multilevel splitting, on a channel that has no mixture.
    Splitting,
    /// By the mixture where its weights are small, and by splitting elsewhere.
    MixtureAndSplitting,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Plain => "plain",
            Self::Splitting => "splitting",
            Self::MixtureAndSplitting => "mixture+splitting",
        })
    }
}

/// What a [`Gauge`] found.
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
    /// The mean of [`List::work`](polar_core::List::work), from plain frames of a decoder that reports it.
    pub work: Option<Estimate>,
    /// If it was [asked for](Simulator::with_ml_bound), the share of plain frames whose list has a valid word that is
    /// more likely than the sent one.
    pub ml_bound: Option<Estimate>,
    /// Whether the intervals can be believed.
    pub is_trusted: bool,
}

/// The simulations of several grids at one level, started as they are needed.
pub struct Gauge<'a, 'b> {
    simulator: &'b Simulator,
    lab: &'b Lab<'a>,
    is_weighted: bool,
    level: Level,
    purpose: &'static str,
    grids: Vec<ThresholdGrid>,
    /// Plain frames serve every grid at once.
    plain: Option<Sampler<'a, Chain>>,
    /// Splitting is steered by its detector.
    rare: HashMap<(usize, Range<usize>), Sampler<'a, Replicates>>,
}

impl<'a, 'b> Gauge<'a, 'b> {
    /// Frames for different `purpose`s are independent.
    pub fn new(
        simulator: &'b Simulator,
        level: Level,
        purpose: &'static str,
        grids: Vec<ThresholdGrid>,
        lab: &'b Lab<'a>,
    ) -> Self {
        Self {
            simulator,
            lab,
            is_weighted: simulator.is_weighted(lab),
            level,
            purpose,
            grids,
            plain: None,
            rare: HashMap::new(),
        }
    }

    /// Some `thresholds` of grid number `part`, from about `frames` frames: weighted sampling rounds
    /// them to whole replicates. `limit`, the most frames that will be asked for, decides the method.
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
        let sampler = match &mut self.plain {
            Some(sampler) => sampler,
            None => self.plain.insert(self.simulator.sampler(
                self.level,
                self.purpose,
                self.grids.clone(),
                false,
                self.lab,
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
        let sampler = match self.rare.entry((part, thresholds.clone())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                self.simulator.warn_of_old_work(
                    self.level,
                    self.purpose,
                    &self.grids[part],
                    self.lab,
                )?;
                if limit < LEAST_FOR_PILOT {
                    return Ok(None);
                }
                let grid = self.grids[part].slice(thresholds);
                entry.insert(self.simulator.replicates(self.level, self.purpose, grid, self.lab)?)
            }
        };
        let cost = sampler.simulation().cost();
        let [wrong, any] = sampler.simulation().probabilities();
        let is_countable = any * limit as f64 >= 20.0;
        if wrong > COMMON || limit / cost < if is_countable { TRUSTED } else { FEWEST } {
            return Ok(None);
        }
        // Round numbers keep two or four threads busy to the end.
        let count = frames / cost;
        let count = (count - count % if count < TRUSTED { 2 } else { 4 }).max(FEWEST);
        let tally = sampler.tally(0, count)?.clone();
        let findings = sampler.simulation().findings(&tally);
        Ok(Some(Measured {
            method: if sampler.simulation().has_mixture() {
                Method::MixtureAndSplitting
            } else {
                Method::Splitting
            },
            frames: count * cost,
            counts: findings.rates[0].map(|rate| (Z_95 / rate.relative_precision()).powi(2) as u64),
            rates: findings.rates,
            ber: findings.ber,
            work: None,
            ml_bound: None,
            is_trusted: count >= TRUSTED,
        }))
    }
}

impl Method {
    /// A rate as it may be shown. A weighted one that is not resolved could be far too low, so only
    /// its upper end is left.
    pub fn censor(self, rate: Estimate) -> Estimate {
        let is_shown = self == Self::Plain || rate.is_resolved(LOOSEST);
        if is_shown { rate } else { Estimate { value: 0.0, low: 0.0, ..rate } }
    }
}
