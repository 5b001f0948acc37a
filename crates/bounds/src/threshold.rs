//! The noisiest channel on which a bound meets a target.

use channels::{Level, Model};
use montecarlo::Estimate;
use numerics::gaussian::Z_95;
use numerics::{Target, solve};

use crate::evaluation::Evaluation;
use crate::settings::PILOT_SAMPLES;
use crate::{Bound, BoundError, Problem, Rates, Settings};

/// The highest Es/N0 of the search, in dB. The uncoded bit error probability there is below 10⁻⁴⁰.
const HIGHEST_ESN0_DB: f64 = 20.0;
/// The lowest Eb/N0 of the search, in dB.
const LOWEST_EBN0_DB: f64 = -50.0;

const MAX_REFINEMENTS: usize = 8;

/// Where a bound meets a target.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Threshold {
    /// The bound, with the parameters that were chosen.
    pub bound: Bound,
    /// The lowest Eb/N0, or the highest crossover or erasure probability, that meets the target.
    pub level: Level,
    /// The value of `level` as a number, with its 95 % interval.
    pub estimate: Estimate,
    /// The error probabilities at the last SNR point evaluated, which lies well within the precision of the threshold.
    pub rates: Rates,
}

impl Problem {
    /// The threshold for `target`, with the parameters that `bound` leaves out optimised.
    ///
    /// `None` if no channel meets the target. A random competing codeword equals the sent word with probability 2^−n,
    /// so the random-coding bounds have an error floor near 2^(k + Δ − n).
    ///
    /// # Errors
    /// Fails if [`Bound::validate`] does, a setting is out of range, a target is below 1e-15 or the TEP target above
    /// 0.5, the channel model is invalid, or the store cannot be read or written.
    pub fn threshold(
        &self,
        bound: Bound,
        target: Target,
        settings: &Settings,
    ) -> Result<Option<Threshold>, BoundError> {
        bound.validate(self.model)?;
        settings.validate()?;
        for (value, largest) in [(target.tep(), 0.5), (target.uep(), 1.0)] {
            if !(1e-15..=largest).contains(&value) {
                return Err(BoundError::Target(value));
            }
        }
        let search = Search { problem: self, settings, targets: bound.targets(target) };
        let bound = bound.with_defaults(target);
        // The normal approximation costs almost nothing, and is close enough to serve as the starting point.
        let model =
            if matches!(self.model, Model::PhaseNoise { .. }) { Model::BiAwgn } else { self.model };
        let rough =
            Search { problem: &Self { model, ..*self }, targets: [target.tep(), 1.0], settings };
        let guess = rough.locate(Bound::Normal { parity_bits: Some(0) }, 3.0)?;
        match search.locate(bound, guess.map_or(3.0, |(db, _)| db))? {
            Some((db, pilot)) if pilot.samples > 0 => search.refine(bound, db, pilot).map(Some),
            Some((db, exact)) => search.conclude(db, 0.0, exact, true).map(Some),
            None => Ok(None),
        }
    }
}

/// A search on the decibel scale of [`Model::level_at`].
struct Search<'a> {
    problem: &'a Problem,
    settings: &'a Settings<'a>,
    targets: [f64; 2],
}

impl Search<'_> {
    fn highest_ebn0_db(&self) -> f64 {
        HIGHEST_ESN0_DB - 10.0 * self.problem.rate().log10()
    }

    fn level(&self, db: f64) -> Result<Level, BoundError> {
        Ok(self
            .problem
            .model
            .level_at(db.clamp(LOWEST_EBN0_DB, self.highest_ebn0_db()), self.problem.rate())?)
    }

    fn at(&self, bounds: [Bound; 2], db: f64, samples: u64) -> Result<Evaluation, BoundError> {
        self.problem.evaluate(bounds, self.level(db)?, self.targets, samples, self.settings)
    }

    /// Finds the SNR at which the bound meets the targets: roughly from pilot runs, or exactly if the bound needs no
    /// sampling.
    fn locate(&self, bound: Bound, start: f64) -> Result<Option<(f64, Evaluation)>, BoundError> {
        let at = |db: f64| Ok::<_, BoundError>((db, self.at([bound; 2], db, PILOT_SAMPLES)?));
        let (mut near, mut step) = (at(start)?, 4.0 / (self.problem.n as f64).sqrt());
        let direction = if near.1.excess > 0.0 { 1.0 } else { -1.0 };
        let (missed, mut met) = loop {
            let db = (near.0 + direction * step).clamp(LOWEST_EBN0_DB, self.highest_ebn0_db());
            if db == near.0 {
                return Ok(None);
            }
            let far = at(db)?;
            if (far.1.excess > 0.0) != (near.1.excess > 0.0) {
                break if direction > 0.0 { (near, far) } else { (far, near) };
            }
            (near, step) = (far, 2.0 * step);
        };
        // The result is the last SNR point that met the targets and not the solver's root, because on the BSC and the
        // BEC the excess jumps across zero.
        let (mut failure, ends) = (None, [missed, met]);
        let excess =
            |db: f64| match ends.iter().find(|end| end.0 == db).copied().map_or_else(|| at(db), Ok)
            {
                Ok(point) => {
                    let is_close =
                        point.1.samples > 0 && point.1.excess.abs() < 2.0 * point.1.excess_error;
                    if is_close || point.1.excess <= 0.0 {
                        met = point;
                    }
                    if is_close { 0.0 } else { point.1.excess }
                }
                Err(error) => {
                    failure = Some(error);
                    f64::NAN
                }
            };
        solve::root(excess, ends[0].0, ends[1].0, if ends[0].1.samples > 0 { 1e-3 } else { 1e-8 });
        failure.map_or(Ok(Some(met)), Err)
    }

    /// Newton's method on fresh samples, until the interval is narrow and the step small.
    fn refine(
        &self,
        bound: Bound,
        mut db: f64,
        pilot: Evaluation,
    ) -> Result<Threshold, BoundError> {
        // The s that the pilot run chose stays fixed, so that optimising it does not bias the interval.
        let bound = match (bound, pilot.bound) {
            (Bound::InfoDensity { log2_threshold, .. }, Bound::InfoDensity { s, .. }) => {
                Bound::InfoDensity { s, log2_threshold }
            }
            _ => bound,
        };
        let (slope, reach) = self.slope([bound, pilot.bound], db)?;
        let half_width = |evaluation: &Evaluation| Z_95 * evaluation.excess_error / slope;
        let (precision, mut evaluation) = (self.settings.precision_db, pilot);
        let mut round = 0;
        loop {
            round += 1;
            let samples = self
                .settings
                .samples_after(evaluation.samples, half_width(&evaluation) / precision);
            evaluation = self.at([bound, evaluation.bound], db, samples)?;
            let step = (evaluation.excess / slope).clamp(-reach, reach);
            db += step;
            let (is_narrow, is_near) = (
                half_width(&evaluation) <= precision,
                step.abs() <= half_width(&evaluation).max(0.2 * reach.min(precision)),
            );
            if is_near && (is_narrow || samples == self.settings.max_samples)
                || round == MAX_REFINEMENTS
            {
                let residual_step = if is_near { 0.0 } else { step.abs() };
                return self.conclude(
                    db,
                    half_width(&evaluation) + residual_step,
                    evaluation,
                    half_width(&evaluation) + residual_step <= precision,
                );
            }
        }
    }

    /// The fall of the excess per dB, and the distance in dB on each side of `db` over which it was measured.
    fn slope(&self, bounds: [Bound; 2], db: f64) -> Result<(f64, f64), BoundError> {
        let mut reach = 1.5 / (self.problem.n as f64).sqrt();
        loop {
            let [below, above] = [
                self.at(bounds, db - reach, PILOT_SAMPLES)?,
                self.at(bounds, db + reach, PILOT_SAMPLES)?,
            ];
            let fall = below.excess - above.excess;
            if fall > 8.0 * below.excess_error.hypot(above.excess_error) || reach > 5.0 {
                return Ok(((fall / (2.0 * reach)).clamp(1e-3, 1e4), reach));
            }
            reach *= 2.0;
        }
    }

    fn conclude(
        &self,
        db: f64,
        half_width: f64,
        evaluation: Evaluation,
        precise: bool,
    ) -> Result<Threshold, BoundError> {
        let level = self.level(db)?;
        let (low, high) = (self.level(db - half_width)?.get(), self.level(db + half_width)?.get());
        Ok(Threshold {
            bound: evaluation.bound,
            level,
            estimate: Estimate { value: level.get(), low, high },
            rates: evaluation.rates(precise),
        })
    }
}
