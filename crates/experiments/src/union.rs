//! The bound `union`: the leading terms of the union bound of one code.

use channels::{Level, Model};
use numerics::log_domain::ln_sum;
use numerics::solve;
use polar_core::{Spectrum, Term};

use crate::{
    CodeSpec, DesignedCode, ExperimentError, LinkSpec, SimulationContext, Target,
    ThresholdExperiment,
};
use link::ln_pairwise;

/// Σ A_w·P_w over the lightest weights w, where P_w is the chance that one word of that weight is
/// preferred to the sent one, with ties decided by a coin.
///
/// With every term it is an upper bound on the TEP of maximum-likelihood decoding. With the first
/// few it is the curve that this TEP approaches as the noise falls. A list decoder does worse
/// wherever it loses the sent word.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct UnionBound {
    /// A design point left out is chosen as for error rates or a threshold.
    pub code: CodeSpec,
    /// biAWGN, the BSC or the BEC.
    pub model: Model,
    /// With `None`, the threshold for the TEP of `target` is found.
    pub level: Option<Level>,
    /// Needed for a threshold.
    pub target: Option<Target>,
    /// The most terms to use. Only those that [`Spectrum::DEFAULT_EFFORT`] counts exactly are used.
    pub terms: usize,
}

/// What a [`UnionBound`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct UnionResult {
    /// The code.
    pub code: DesignedCode,
    /// The terms that were used.
    pub terms: Vec<Term>,
    /// Whether those are all that the code has, so that the sum is a true bound.
    pub is_complete: bool,
    /// The noise level, given or found, and the sum there. `None` if no term could be counted or
    /// the target is out of reach.
    pub point: Option<(Level, f64)>,
}

impl UnionBound {
    /// The terms, unless another number is asked for.
    pub const DEFAULT_TERMS: usize = 3;

    /// With neither a level nor a target; set one.
    pub fn new(code: CodeSpec, model: Model) -> Self {
        Self { code, model, level: None, target: None, terms: Self::DEFAULT_TERMS }
    }

    /// Checks the code and the channel.
    pub fn validate(&self) -> Result<(), ExperimentError> {
        if !matches!(self.model, Model::BiAwgn | Model::Bsc | Model::Bec) {
            return Err(ExperimentError::Incompatible(
                "the union bound is for biawgn, bsc and bec",
            ));
        }
        self.code.validate()
    }

    /// Counts the words and evaluates the sum.
    pub fn run(&self, simulation: &SimulationContext<'_>) -> Result<UnionResult, ExperimentError> {
        self.validate()?;
        let code = match (self.level, self.target) {
            (Some(level), _) => self.code.build(Some(level))?,
            (None, Some(target)) => {
                let link = LinkSpec::with_scl(self.code.clone(), self.model, 1);
                self.code.build(Some(ThresholdExperiment::new(link, target).design_level()?))?
            }
            (None, None) => return Err(ExperimentError::NoTarget),
        };
        let Spectrum { mut terms, exact_below, .. } =
            simulation.once(format!("{} terms of {}", self.terms, code.code.key()), || {
                Ok::<_, ExperimentError>(Spectrum::of(
                    &code.code,
                    self.terms,
                    Spectrum::DEFAULT_EFFORT,
                ))
            })?;
        terms.retain(|term| term.is_exact);

        let rate = code.code.rate();
        let ln_total = |level: Level| {
            ln_sum(terms.iter().map(|term| {
                (term.count as f64).ln() + ln_pairwise(term.weight as u64, level, rate)
            }))
        };
        let threshold = |target: Target| {
            let excess = |db| {
                self.model.level_at(db, rate).map_or(f64::NAN, ln_total).max(-1e4)
                    - target.tep().ln()
            };
            self.model.level_at(solve::root(excess, -10.0, 30.0, 1e-9)?, rate).ok()
        };
        let level = self.level.or_else(|| threshold(self.target?)).filter(|_| !terms.is_empty());
        level.map(|level| self.model.channel(level, rate)).transpose()?;
        let point = level.map(|level| (level, ln_total(level).exp().min(1.0)));
        simulation.context().progress.finish();
        Ok(UnionResult { is_complete: exact_below > code.code.n(), code, terms, point })
    }
}
