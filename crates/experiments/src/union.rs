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

/// The truncated union bound Σ A_w·P_w over the lowest weights w. A_w is the number of codewords of weight w, and P_w
/// is their pairwise error probability, with ties broken at random.
///
/// With every term it is an upper bound on the TEP of maximum-likelihood decoding. With the first
/// few it is the curve that this TEP approaches as the noise falls. A list decoder does worse
/// wherever it loses the sent word.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct UnionBound {
    /// The code. A missing design point is chosen as it is for error rates or for a threshold.
    pub code: CodeSpec,
    /// The channel, which must be biAWGN, the BSC or the BEC.
    pub model: Model,
    /// The noise level. With `None`, the threshold for the TEP of `target` is found.
    pub level: Option<Level>,
    /// The error probabilities to meet, which are needed only to find a threshold.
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
    /// The default number of terms.
    pub const DEFAULT_TERMS: usize = 3;

    /// Creates a bound with neither a noise level nor a target. Set one of them before running it.
    pub fn new(code: CodeSpec, model: Model) -> Self {
        Self { code, model, level: None, target: None, terms: Self::DEFAULT_TERMS }
    }

    /// Checks the code and the channel.
    ///
    /// # Errors
    /// If the channel is not biAWGN, the BSC or the BEC, or if the settings describe no code.
    pub fn validate(&self) -> Result<(), ExperimentError> {
        if !matches!(self.model, Model::BiAwgn | Model::Bsc | Model::Bec) {
            return Err(ExperimentError::Incompatible(
                "the union bound is for biawgn, bsc and bec",
            ));
        }
        self.code.validate()
    }

    /// Counts the words and evaluates the sum.
    ///
    /// # Errors
    /// If [`Self::validate`] fails, if neither a noise level nor a target is set, or if the noise level does not suit
    /// the channel.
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
