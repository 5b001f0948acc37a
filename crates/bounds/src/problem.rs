//! A code size on a channel, and the evaluation of a bound for it.

use std::f64::consts::LN_2;
use std::ops::RangeInclusive;

use channels::{Level, Model};
use montecarlo::Stream;
use numerics::gaussian::Z_95;

use crate::ensemble::{self, Ensemble, Frame, Integrand, standard_error};
use crate::evaluation::Evaluation;
use crate::forney_ensemble::Competitors;
use crate::output_distribution::OutputDistribution;
use crate::random_coding::{self, RandomCoding};
use crate::{Bound, BoundError, Rates, Settings, closed_form, converse};

/// The version of the numerical method. Every change that alters a result must raise it, so that stored results of
/// another version are not reused.
const METHOD: u32 = 1;

/// Codes of length `n` with `k` message bits, on a channel model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Problem {
    pub(crate) n: usize,
    pub(crate) k: usize,
    pub(crate) model: Model,
}

impl Problem {
    /// The lengths for which bounds are computed.
    pub const LENGTHS: RangeInclusive<usize> = 16..=10_000;

    /// Describes the (`n`, `k`) codes on `model`.
    ///
    /// # Errors
    /// [`BoundError::Length`] if `n` is outside [`Problem::LENGTHS`], and [`BoundError::MessageBits`] unless
    /// 1 ≤ `k` < `n`.
    pub fn new(n: usize, k: usize, model: Model) -> Result<Self, BoundError> {
        if !Self::LENGTHS.contains(&n) {
            return Err(BoundError::Length(n));
        }
        if (1..n).contains(&k) { Ok(Self { n, k, model }) } else { Err(BoundError::MessageBits(k)) }
    }

    /// The channel.
    pub fn model(&self) -> Model {
        self.model
    }

    pub(crate) fn rate(&self) -> f64 {
        self.k as f64 / self.n as f64
    }

    /// The TEP and UEP of a bound whose parameters are all given, at the SNR, crossover probability or erasure
    /// probability `level`.
    ///
    /// # Errors
    /// Fails if [`Bound::validate`] does, a setting is out of range, a parameter is missing, `level` does not suit the
    /// channel model, or the store cannot be read or written.
    pub fn rates(
        &self,
        bound: Bound,
        level: Level,
        settings: &Settings,
    ) -> Result<Rates, BoundError> {
        bound.validate(self.model)?;
        settings.validate()?;
        if let Some(name) = bound.missing_parameter() {
            return Err(BoundError::MissingParameter(name));
        }
        let mut samples = settings.min_samples;
        loop {
            let evaluation = self.evaluate([bound; 2], level, [1.0; 2], samples, settings)?;
            let shortfall = (Z_95 * evaluation.errors[0].max(evaluation.errors[1])).exp_m1()
                / settings.precision;
            if shortfall <= 1.0 || samples == settings.max_samples {
                return Ok(evaluation.rates(shortfall <= 1.0));
            }
            samples = settings.samples_after(samples, shortfall);
        }
    }

    /// Evaluates the first of `bounds` at `level`, and chooses the parameters that it leaves out to suit `targets`. The
    /// second is the same bound with a guess at those parameters, for which the importance sampling is tuned.
    pub(crate) fn evaluate(
        &self,
        bounds: [Bound; 2],
        level: Level,
        targets: [f64; 2],
        samples: u64,
        settings: &Settings,
    ) -> Result<Evaluation, BoundError> {
        let compute = || self.compute(bounds, level, targets, samples, settings);
        if bounds[0].is_approximation() {
            return compute();
        }
        let [bound, guess] =
            bounds.map(|bound| format!("{} {:?}", bound.name(), bound.parameters()));
        let variant = if bounds[0] == Bound::MetaConverse && self.model == Model::BiAwgn {
            ", tilted law"
        } else {
            ""
        };
        let key = format!(
            "bound, method {METHOD}{variant}: seed {}, ({}, {}) on {} at {level}, \
             {bound}, {guess}, {targets:?}, {samples}",
            settings.seed, self.n, self.k, self.model
        );
        let numbers =
            settings.context.remember(&key, || compute().map(|found| found.to_numbers()))?;
        Evaluation::from_numbers(bounds[0], &numbers).map_or_else(compute, Ok)
    }

    fn compute(
        &self,
        [bound, guess]: [Bound; 2],
        level: Level,
        targets: [f64; 2],
        samples: u64,
        settings: &Settings,
    ) -> Result<Evaluation, BoundError> {
        let channel = self.model.channel(level, self.rate())?;
        let exact = |rates| Ok(Evaluation::new(bound, rates, [0.0; 2], 0, targets));
        let output = (bound == Bound::MetaConverse)
            .then(|| OutputDistribution::best(self.n, self.k, &channel));
        let integrands = match bound {
            Bound::Forney { log2_threshold: Some(bits) } => {
                return exact(closed_form::forney(self, &channel, bits)?);
            }
            Bound::Normal { parity_bits: Some(bits) } => {
                return exact(closed_form::normal(self, &channel, bits, 0.0));
            }
            Bound::NormalWithLogTerm { parity_bits: Some(bits) } => {
                return exact(closed_form::normal(
                    self,
                    &channel,
                    bits,
                    0.5 * (self.n as f64).log2(),
                ));
            }
            Bound::ModerateDeviation { log2_threshold: Some(bits) } => {
                return exact(closed_form::moderate_deviation(self, &channel, bits));
            }
            _ => match output {
                Some(OutputDistribution { s, ln_norm }) => {
                    vec![Integrand::Converse { ln_words: self.k as f64 * LN_2 - ln_norm, s }]
                }
                None => random_coding::integrands(guess, self.k, targets),
            },
        };
        if let Some(ensemble) = ensemble::enumerate(self.n, &channel) {
            return Ok(self.expect(bound, output, (&ensemble, &[]), targets));
        }
        let name =
            format!("bound: {samples} of ({}, {}) on {} at {level}", self.n, self.k, self.model);
        let stream = Stream::new(settings.seed, &name);
        let ensemble =
            ensemble::sample(self.n, &channel, &integrands, samples, stream, settings.simd)
                .ok_or(BoundError::Unsupported(bound, self.model))?;
        let mut competitors = Vec::new();
        if matches!(bound, Bound::ForneyEnsemble { .. }) {
            let stream = Stream::new(settings.seed, &format!("competitors of {name}"));
            competitors = Competitors::of_frames(&ensemble, self.k, stream);
        }
        Ok(self.expect(bound, output, (&ensemble, &competitors), targets))
    }

    fn expect<F: Frame>(
        &self,
        bound: Bound,
        output: Option<OutputDistribution>,
        (ensemble, competitors): (&Ensemble<F>, &[Competitors]),
        targets: [f64; 2],
    ) -> Evaluation {
        let Some(output) = output else {
            return RandomCoding { ensemble, competitors, k: self.k, targets }.evaluate(bound);
        };
        let (terms, constant) = if self.model == Model::Bec {
            converse::by_counting(ensemble, self.k)
        } else {
            converse::by_density(ensemble, self.k, output)
        };
        let tep = (terms.total() - constant).max(0.0);
        let is_noisy = ensemble.is_sampled && tep > 0.0;
        let error = if is_noisy { standard_error(terms.shares(terms.total() / tep)) } else { 0.0 };
        let samples = if ensemble.is_sampled { terms.0.len() as u64 } else { 0 };
        Evaluation::new(bound, [tep, 0.0], [error, 0.0], samples, targets)
    }
}
