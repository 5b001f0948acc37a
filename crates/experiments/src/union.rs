//! The bound `union`: the leading terms of the union bound of one code.

use channels::{Level, Model};
use codes::Code;
use numerics::log_domain::ln_sum;
use numerics::solve;
use polar_core::{Spectrum, Term};

use crate::{
    CodeSpec, DesignedCode, ExperimentError, LinkSpec, SimulationContext, Target,
    ThresholdExperiment, spectrum,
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
        UnionSum::validate(self.model)?;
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
        let UnionSum { terms, is_complete, point } = UnionSum::of(
            &code.code.to_generic(),
            self.terms,
            self.model,
            self.level,
            self.target,
            simulation,
        )?;
        Ok(UnionResult { code, terms, is_complete, point })
    }
}

/// The truncated union bound of a code of any family.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct UnionSum {
    /// As [`UnionResult::terms`].
    pub terms: Vec<Term>,
    /// As [`UnionResult::is_complete`].
    pub is_complete: bool,
    /// As [`UnionResult::point`].
    pub point: Option<(Level, f64)>,
}

impl UnionSum {
    /// Checks that the bound is defined for a channel.
    ///
    /// # Errors
    /// If it is not biAWGN, the BSC or the BEC.
    pub fn validate(model: Model) -> Result<(), ExperimentError> {
        match model {
            Model::BiAwgn | Model::Bsc | Model::Bec => Ok(()),
            _ => Err(ExperimentError::Incompatible("the union bound is for biawgn, bsc and bec")),
        }
    }

    /// Counts up to `most_terms` terms, and evaluates their sum at `level` or else finds the threshold for `target`.
    ///
    /// # Errors
    /// If [`Self::validate`] fails, or if the noise level does not suit the channel.
    pub fn of(
        code: &Code,
        most_terms: usize,
        model: Model,
        level: Option<Level>,
        target: Option<Target>,
        simulation: &SimulationContext<'_>,
    ) -> Result<Self, ExperimentError> {
        Self::validate(model)?;
        let Spectrum { mut terms, exact_below, .. } = simulation
            .once(format!("{} terms of {}", most_terms, code.key()), || {
                Ok::<_, ExperimentError>(spectrum(code, most_terms, Spectrum::DEFAULT_EFFORT))
            })?;
        terms.retain(|term| term.is_exact);

        let rate = code.rate();
        let ln_total = |level: Level| {
            ln_sum(terms.iter().map(|term| {
                (term.count as f64).ln() + ln_pairwise(term.weight as u64, level, rate)
            }))
        };
        let threshold = |target: Target| {
            let excess = |db| {
                model.level_at(db, rate).map_or(f64::NAN, ln_total).max(-1e4) - target.tep().ln()
            };
            model.level_at(solve::root(excess, -10.0, 30.0, 1e-9)?, rate).ok()
        };
        let level = level.or_else(|| threshold(target?)).filter(|_| !terms.is_empty());
        level.map(|level| model.channel(level, rate)).transpose()?;
        let point = level.map(|level| (level, ln_total(level).exp().min(1.0)));
        simulation.context().progress.finish();
        Ok(Self { is_complete: exact_below > code.n(), terms, point })
    }
}
