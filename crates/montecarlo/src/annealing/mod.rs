//! Annealing: the probability of a rare failure, by sequential Monte Carlo over the strength of the noise.
//!
//! The set of failing points is fixed, and only their distribution changes. A run starts from noise that is stronger
//! than the true noise by an *excess* in decibels, at which independent draws fail often enough to be counted. It then
//! lowers the excess to zero in stages. At each stage every failure is weighted by the ratio of the new density to the
//! old one, and the mean weight estimates the ratio of the two probabilities of failure. The failures are then
//! resampled, and each copy takes Metropolis steps that are accepted if the point still fails.
//!
//! States from all along these chains are samples, as in Dau and Chopin's waste-free sequential Monte Carlo. With the
//! [`Schedule`] fixed in advance, the estimate is unbiased.

mod chains;
mod schedule;

pub use self::schedule::Schedule;
use crate::FrameRng;

/// The number of kinds of Markov move. A chain takes them in turn, the first most often, and each has its own step
/// size.
pub const MOVES: usize = 3;

/// A set of failures, and a family of distributions in which they grow more likely with the excess, in decibels.
///
/// Each point has a *label*, a random number that its copies inherit, as in [`splitting`](crate::splitting).
pub trait Tempered {
    /// What is known about a point that fails.
    type Failure: Copy;
    /// Why points could not be tested.
    type Error;

    /// The number of variables in a point.
    fn dimension(&self) -> usize;

    /// Fills `point` with an independent draw from the distribution at `excess`.
    fn draw(&self, excess: f64, rng: &mut FrameRng, point: &mut [f32]);

    /// The one number through which the density of a point depends on the excess.
    fn sufficient_statistic(&self, point: &[f32]) -> f64;

    /// The logarithm of the density of a point, up to a term that does not depend on the excess.
    fn ln_density(&self, excess: f64, statistic: f64) -> f64;

    /// Proposes a move of the kind `kind`, below [`MOVES`], by a rule that is reversible for the distribution at
    /// `excess`. It should go further for a larger `step`, which is at most 1.
    fn propose(
        &self,
        excess: f64,
        kind: usize,
        step: f32,
        rng: &mut FrameRng,
        old: &[f32],
        new: &mut [f32],
    );

    /// Appends one entry to `failures` for each of the concatenated `points`: its failure, or `None` if it does not
    /// fail.
    ///
    /// # Errors
    /// The implementation's own error if it cannot test a point, which ends the run.
    fn test(
        &mut self,
        labels: &[u64],
        points: &[f32],
        failures: &mut Vec<Option<Self::Failure>>,
    ) -> Result<(), Self::Error>;

    /// Receives a final sample: a failure under the true noise, with its weight. The weights of one run add up to its
    /// estimate.
    fn retire(&mut self, label: u64, point: &[f32], failure: &Self::Failure, weight: f64);
}
