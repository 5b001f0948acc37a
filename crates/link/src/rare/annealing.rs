//! Annealing, which is sequential Monte Carlo from stronger noise down to the true noise. It needs to know only whether
//! a frame fails.
//!
//! The receiver always assumes the true noise level, so the set of failing frames never changes. Each stage has an
//! *excess* of noise in decibels, whose meaning depends on the channel:
//!
//! - On most channels it raises the standard deviation of every variable.
//! - With fading it lowers the standard deviation of the gains and leaves the noise unchanged. The deep fades that
//!   cause a failure then keep their depth from stage to stage, and a frame of a few fading blocks needs few stages.
//! - On a discrete channel it raises the odds of a *hit*, which is a flip, an erasure, an insertion or a deletion.

use channels::fill_gaussian;
use detect::RejectionCause;
use montecarlo::FrameRng;
use montecarlo::annealing::Tempered;
use montecarlo::splitting::blend;
use numerics::gaussian;
use rand::RngExt;

use super::Setup;
use super::frames::FrameEvaluator;
use super::outcome::Outcome;
use crate::LinkError;
use crate::latent::LatentChannel;
use crate::moves::{move_hit, redraw, redraw_strong_gains, redraw_upper, scale_gains};

/// The erasures of a threshold grid are divided among separate runs at these thresholds, in bits. Within one run the
/// erasure rates span few enough orders of magnitude to choose a threshold by them.
const PARTS: [f64; 5] = [2.0, 4.0, 8.0, 16.0, 32.0];

/// The failures that one run follows: the wrong words, and the right ones that pass fewer than `end` thresholds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Target {
    /// The run counts the right words that pass at least this many thresholds. With `None` it counts the wrong words.
    pub(super) start: Option<usize>,
    end: usize,
}

impl Target {
    /// The targets of the runs for a grid. The run for wrong words comes first.
    pub(super) fn all(setup: &Setup) -> Vec<Self> {
        let grid = &setup.grid;
        let mut ends: Vec<usize> = match grid.statistic.rejection_cause() {
            _ if setup.event.is_some() => Vec::new(),
            RejectionCause::Never => Vec::new(),
            _ => {
                let end = |bits: &f64| grid.thresholds.partition_point(|own| own <= bits);
                PARTS.iter().map(end).chain([grid.thresholds.len()]).collect()
            }
        };
        ends.insert(0, 0);
        ends.dedup();
        let erased = ends.windows(2).map(|ends| Self { start: Some(ends[0]), end: ends[1] });
        [Self { start: None, end: 0 }].into_iter().chain(erased).collect()
    }
}

/// The frames of one run of annealing.
pub(super) struct Annealed<'a> {
    frames: &'a mut FrameEvaluator,
    target: Target,
    outcomes: Vec<(f64, Outcome)>,
    /// If present, this collects the label and the point of every failure that the run counts or leaves out.
    pub(super) retired: Option<Vec<(u64, Vec<f32>)>>,
}

impl<'a> Annealed<'a> {
    pub(super) fn new(frames: &'a mut FrameEvaluator, target: Target) -> Self {
        Self { frames, target, outcomes: Vec::new(), retired: None }
    }

    fn latent(&self) -> &LatentChannel {
        &self.frames.setup.latent
    }

    /// The variables whose standard deviation changes, and the logarithm of that standard deviation.
    fn scaled(&self, excess: f64) -> (std::ops::Range<usize>, f64) {
        let (latent, nepers) = (self.latent(), excess * std::f64::consts::LN_10 / 20.0);
        if latent.gains.is_empty() {
            (0..latent.dimension, nepers)
        } else {
            (latent.gains.clone(), -nepers)
        }
    }
}

/// The probability of a hit, whose odds are those of `quantile` raised by `excess` decibels.
fn hit_probability(quantile: f32, excess: f64) -> f64 {
    let probability = gaussian::tail(-f64::from(quantile));
    let raised = probability * 10_f64.powf(excess / 10.0);
    raised / (raised + 1.0 - probability)
}

impl Tempered for Annealed<'_> {
    type Failure = Outcome;
    type Error = LinkError;

    fn dimension(&self) -> usize {
        self.latent().dimension
    }

    fn draw(&self, excess: f64, rng: &mut FrameRng, point: &mut [f32]) {
        if let Some(quantile) = self.latent().quantile {
            let chance = channels::Probability::new(hit_probability(quantile, excess));
            let (point, choices) = point.split_at_mut(self.latent().hit_variables);
            if !choices.is_empty() {
                fill_gaussian(self.latent().simd, rng, choices);
            }
            for variables in point.chunks_mut(64) {
                let hits = chance.map_or(0, |chance| channels::bernoulli_word(chance, rng));
                for (position, variable) in variables.iter_mut().enumerate() {
                    *variable = if hits >> position & 1 == 1 { f32::MIN } else { f32::MAX };
                }
            }
            return;
        }
        fill_gaussian(self.latent().simd, rng, point);
        let (scaled, ln_deviation) = self.scaled(excess);
        let deviation = ln_deviation.exp() as f32;
        point[scaled].iter_mut().for_each(|variable| *variable *= deviation);
    }

    /// The number of hits, or the sum of the squares of the variables whose standard deviation changes.
    fn sufficient_statistic(&self, point: &[f32]) -> f64 {
        match self.latent().quantile {
            Some(quantile) => {
                let variables = point[..self.latent().hit_variables].iter();
                variables.filter(|&&variable| variable < quantile).count() as f64
            }
            None => point[self.scaled(0.0).0].iter().map(|&z| f64::from(z) * f64::from(z)).sum(),
        }
    }

    fn ln_density(&self, excess: f64, statistic: f64) -> f64 {
        if let Some(quantile) = self.latent().quantile {
            let (chance, clean) =
                (hit_probability(quantile, excess), self.latent().hit_variables as f64 - statistic);
            return statistic * chance.ln() + clean * (-chance).ln_1p();
        }
        let (scaled, ln_deviation) = self.scaled(excess);
        -0.5 * statistic * (-2.0 * ln_deviation).exp() - scaled.len() as f64 * ln_deviation
    }

    /// Move 0 takes a small step in all variables. Move 1 redraws the variables that do not cause failures. Move 2
    /// redraws a few random variables, which suits failures that few variables cause. On a discrete channel move 0
    /// redraws some bits, and the other two move a hit.
    fn propose(
        &self,
        excess: f64,
        kind: usize,
        step: f32,
        rng: &mut FrameRng,
        old: &[f32],
        new: &mut [f32],
    ) {
        if let (Some(quantile), 1..) = (self.latent().quantile, kind) {
            return move_hit(quantile, self.latent().hit_variables, rng, old, new);
        }
        self.draw(excess, rng, new);
        if kind == 2 || self.latent().is_discrete() {
            return redraw(step, rng, old, new);
        }
        let (gains, deviation) = (self.latent().gains.clone(), self.scaled(excess).1.exp() as f32);
        if kind == 0 {
            blend(step, old, new);
            return scale_gains(step, deviation, rng, &old[gains.clone()], &mut new[gains]);
        }
        // A random share keeps some moves acceptable for any step size.
        let share = step * rng.random_range(0.5..1.0);
        if gains.is_empty() {
            redraw_upper(deviation * gaussian::inverse_tail(share.into()) as f32, old, new);
        } else {
            new[..gains.start].copy_from_slice(&old[..gains.start]);
            let least = -2.0 * deviation * deviation * share.ln();
            redraw_strong_gains(least, &old[gains.clone()], &mut new[gains]);
        }
    }

    fn test(
        &mut self,
        labels: &[u64],
        points: &[f32],
        failures: &mut Vec<Option<Outcome>>,
    ) -> Result<(), LinkError> {
        self.outcomes.clear();
        self.frames.load_messages(labels);
        self.frames.decode(points, None, &mut self.outcomes)?;
        let fails = |outcome: &Outcome| outcome.is_wrong || outcome.passed < self.target.end;
        failures.extend(self.outcomes.iter().map(|&(_, outcome)| Some(outcome).filter(fails)));
        Ok(())
    }

    fn retire(&mut self, label: u64, point: &[f32], outcome: &Outcome, weight: f64) {
        self.retired.iter_mut().for_each(|retired| retired.push((label, point.to_vec())));
        let counts = match self.target.start {
            Some(start) => !outcome.is_wrong && outcome.passed >= start,
            None => outcome.is_wrong,
        };
        if self.frames.is_low_weight(outcome) {
            self.frames.sums.leave_out(outcome, weight, counts);
        } else if counts {
            self.frames.sums.add(outcome, weight);
        }
    }
}
