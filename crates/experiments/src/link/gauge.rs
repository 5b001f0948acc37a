//! The rates at one noise level, by the method that suits the link and the frames allowed.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;
use std::ops::Range;

use channels::Level;
use montecarlo::{Cell, Estimate, Sampler, Simulation};
use numerics::gaussian::Z_95;

use super::rare::Replicates;
use super::{Chain, Ladder, Rig};
use crate::{ExperimentError, Lab};

/// The widest [`Estimate::relative_precision`] of a weighted rate that counts as resolved. It is
/// about that of 20 errors.
pub(crate) const LOOSEST: f64 = 0.5;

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

pub(crate) struct Measured {
    pub(crate) method: Method,
    pub(crate) frames: u64,
    /// The TEP and the UEP of each rung.
    pub(crate) rungs: Vec<[Estimate; 2]>,
    /// The errors and the undetected errors of the first rung, or counts that would be as precise.
    pub(crate) counts: [u64; 2],
    pub(crate) ber: Estimate,
    /// Whether the intervals can be believed.
    pub(crate) is_trusted: bool,
}

/// The simulations of several ladders at one level, started as they are needed.
pub(crate) struct Gauge<'a, 'b> {
    rig: &'b Rig,
    lab: &'b Lab<'a>,
    level: Level,
    purpose: &'static str,
    ladders: Vec<Ladder>,
    /// Plain frames serve every ladder at once.
    plain: Option<Sampler<'a, Chain>>,
    /// Splitting is steered by its detector.
    rare: HashMap<(usize, Range<usize>), Sampler<'a, Replicates>>,
}

impl<'a, 'b> Gauge<'a, 'b> {
    pub(crate) fn new(
        rig: &'b Rig,
        level: Level,
        purpose: &'static str,
        ladders: Vec<Ladder>,
        lab: &'b Lab<'a>,
    ) -> Self {
        Self { rig, lab, level, purpose, ladders, plain: None, rare: HashMap::new() }
    }

    /// Some `rungs` of ladder number `part`, from about `frames` frames: weighted sampling rounds
    /// them to whole replicates. `limit`, the most frames that will be asked for, decides the method.
    pub(crate) fn measure(
        &mut self,
        part: usize,
        rungs: Range<usize>,
        frames: u64,
        limit: u64,
    ) -> Result<Measured, ExperimentError> {
        if self.rig.link.is_weighted()
            && let Some(measured) = self.weighted(part, rungs.clone(), frames, limit)?
        {
            return Ok(measured);
        }
        let sampler = match &mut self.plain {
            Some(sampler) => sampler,
            None => self.plain.insert(self.rig.sampler(
                self.level,
                self.purpose,
                self.ladders.clone(),
                false,
                self.lab,
            )?),
        };
        let tally = sampler.tally(part, frames)?;
        let errors = &self.ladders[part].errors(tally)[rungs];
        let quick = |cell: Cell| Estimate::mean(cell, frames).at_most(1.0);
        let estimate = |cell: Cell| {
            if errors.len() == 1 { Estimate::binomial(cell.count(), frames) } else { quick(cell) }
        };
        Ok(Measured {
            method: Method::Plain,
            frames,
            rungs: errors.iter().map(|cells| cells.map(estimate)).collect(),
            counts: errors[0].map(|cell| cell.count()),
            ber: quick(Ladder::bit_errors(tally)),
            is_trusted: true,
        })
    }

    /// `None` if counting makes better use of the frames.
    fn weighted(
        &mut self,
        part: usize,
        rungs: Range<usize>,
        frames: u64,
        limit: u64,
    ) -> Result<Option<Measured>, ExperimentError> {
        let sampler = match self.rare.entry((part, rungs.clone())) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                self.rig.warn_of_old_work(
                    self.level,
                    self.purpose,
                    &self.ladders[part],
                    self.lab,
                )?;
                if limit < LEAST_FOR_PILOT {
                    return Ok(None);
                }
                let ladder = Ladder { rungs: self.ladders[part].rungs[rungs].to_vec() };
                entry.insert(self.rig.replicates(self.level, self.purpose, ladder, self.lab)?)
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
            counts: findings.rungs[0].map(|rate| (Z_95 / rate.relative_precision()).powi(2) as u64),
            rungs: findings.rungs,
            ber: findings.ber,
            is_trusted: count >= TRUSTED,
        }))
    }
}

impl Method {
    /// A rate as it may be shown. A weighted one that is not resolved could be far too low, so only
    /// its upper end is left.
    pub(crate) fn censor(self, rate: Estimate) -> Estimate {
        let is_shown = self == Self::Plain || rate.is_resolved(LOOSEST);
        if is_shown { rate } else { Estimate { value: 0.0, low: 0.0, ..rate } }
    }
}
