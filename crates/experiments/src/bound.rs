//! The experiment `bound`: a finite-blocklength bound at a noise level, or its SNR threshold for a target.

use bounds::{Bound, Problem, Rates, Settings, Threshold};
use channels::Level;

use crate::{Estimate, ExperimentError, SimulationContext, Target};

/// Evaluates one bound.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BoundExperiment {
    /// The code size and the channel.
    pub problem: Problem,
    /// The bound. A parameter that is left out takes the value that gives the lowest threshold for `target`, so it is
    /// the same at every noise level.
    pub bound: Bound,
    /// The noise level. With `None`, the threshold for `target` is found.
    pub level: Option<Level>,
    /// The error probabilities to meet. They are needed to find a threshold, and to choose a parameter that is left
    /// out.
    pub target: Option<Target>,
    /// The precision. The seed, the instruction set and the context are taken from the [`SimulationContext`].
    pub settings: Settings<'static>,
}

/// What a [`BoundExperiment`] found.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct BoundResult {
    /// The bound, with all its parameters set.
    pub bound: Bound,
    /// The noise level that was found, if none was given.
    pub threshold: Option<Estimate>,
    /// The rates at the given level or at the threshold.
    pub rates: Rates,
}

impl BoundExperiment {
    /// Creates an experiment with neither a noise level nor a target. Set at least one of them before running it.
    pub fn new(problem: Problem, bound: Bound) -> Self {
        Self { problem, bound, level: None, target: None, settings: Settings::default() }
    }

    /// Evaluates the bound. Returns `None` if the bound cannot meet the target.
    ///
    /// # Errors
    /// If a target is needed and none is set, or if the bound cannot be evaluated for this problem.
    pub fn run(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<BoundResult>, ExperimentError> {
        let result = match self.level {
            None => self.threshold(simulation)?.map(|found| BoundResult {
                bound: found.bound,
                threshold: Some(found.estimate),
                rates: found.rates,
            }),
            Some(level) => match self.tune(simulation)? {
                Some(bound) => Some(BoundResult {
                    bound,
                    threshold: None,
                    rates: self.problem.rates(bound, level, &self.settings(simulation))?,
                }),
                None => None,
            },
        };
        simulation.context().progress.finish();
        Ok(result)
    }

    fn settings<'a>(&self, simulation: &SimulationContext<'a>) -> Settings<'a> {
        let mut settings: Settings<'a> = self.settings;
        (settings.seed, settings.simd, settings.context) =
            (simulation.seed(), simulation.simd(), simulation.context());
        settings
    }

    fn threshold(
        &self,
        simulation: &SimulationContext<'_>,
    ) -> Result<Option<Threshold>, ExperimentError> {
        Ok(self.problem.threshold(
            self.bound,
            self.target.ok_or(ExperimentError::NoTarget)?,
            &self.settings(simulation),
        )?)
    }

    /// The bound with its parameters chosen.
    fn tune(&self, simulation: &SimulationContext<'_>) -> Result<Option<Bound>, ExperimentError> {
        let bound = self.target.map_or(self.bound, |target| self.bound.with_defaults(target));
        if bound.missing_parameter().is_none() {
            return Ok(Some(bound));
        }
        let search = Self { level: None, ..self.clone() };
        simulation.once(format!("{search:?}"), || {
            Ok(search.threshold(simulation)?.map(|found| found.bound))
        })
    }
}
