//! Multilevel splitting: the probability of a rare event as a product of likelier ones.
//!
//! A point is a vector of standard normal variables, and its *score* is at most zero if the event occurs. A [`Plan`]
//! has falling levels of the score. Each stage copies the points whose scores are at or below its level, and moves each
//! copy by steps z' = √(1 − s²)·z + s·ξ, which are accepted if the score stays at or below that level. These steps
//! preserve the normal distribution conditioned on the level. Every state of these chains is a sample, as in subset
//! simulation (Au and Beck, Probabilistic Engineering Mechanics 16, 2001).
//!
//! A sample that does not reach the next level is *retired*: it is passed to [`Landscape::retire`] with a weight. With
//! the plan fixed, the weighted sum of any function over the retired samples is an unbiased estimate of its mean. A
//! poor score therefore costs variance, never bias.
//!
//! ```
//! use montecarlo::splitting::{Landscape, Plan};
//! use montecarlo::{FrameRng, Stream};
//! use rand::RngExt;
//!
//! /// The chance that one normal variable exceeds 6, which is 1e-9.
//! struct Tail(f64);
//!
//! impl Landscape for Tail {
//!     type Outcome = ();
//!     type Error = std::convert::Infallible;
//!
//!     fn dimension(&self) -> usize {
//!         1
//!     }
//!     fn fill_normal(&self, rng: &mut FrameRng, point: &mut [f32]) {
//!         point[0] = rng.sample(rand_distr::StandardNormal);
//!     }
//!     fn score(&mut self, _: &[u64], z: &[f32], scores: &mut Vec<(f64, ())>) -> Result<(), Self::Error> {
//!         Ok(scores.push((6.0 - f64::from(z[0]), ())))
//!     }
//!     fn retire(&mut self, _: u64, z: &[f32], _: &(), weight: f64) {
//!         self.0 += if z[0] > 6.0 { weight } else { 0.0 };
//!     }
//! }
//!
//! let (mut tail, stream) = (Tail(0.0), Stream::new(1, "tail"));
//! let plan = Plan::pilot(&mut tail, &mut stream.rng(0))?;
//! for replicate in 1..=100 {
//!     plan.run(&mut tail, &mut stream.rng(replicate))?;
//! }
//! assert!((tail.0 / 100.0 / 0.987e-9 - 1.0).abs() < 0.3);
//! # Ok::<(), std::convert::Infallible>(())
//! ```

mod chains;
mod plan;

pub use self::plan::Plan;
use crate::FrameRng;

/// A rare-event problem for splitting: a score function on vectors of standard normal variables.
///
/// Each point has a *label*, a random number that its copies inherit. It stands for whatever is
/// random but not normal, such as a message.
pub trait Landscape {
    /// What scoring a point finds out, for [`Landscape::retire`].
    type Outcome: Copy;
    /// Why points could not be scored.
    type Error;

    /// The number of normal variables in a point.
    fn dimension(&self) -> usize;

    /// The most points that [`Landscape::score`] takes at once. Results depend on it.
    fn batch_size(&self) -> usize {
        1
    }

    /// Draws a point of independent standard normal variables.
    fn fill_normal(&self, rng: &mut FrameRng, point: &mut [f32]);

    /// Proposes a move from `old`, by a rule that is reversible for the standard normal distribution. It should go
    /// further for a larger `step`, which is at most 1.
    fn propose(&self, rng: &mut FrameRng, step: f32, old: &[f32], new: &mut [f32]) {
        self.fill_normal(rng, new);
        blend(step, old, new);
    }

    /// Appends the score, which must not be NaN, and the outcome of each of the concatenated `points`.
    ///
    /// # Errors
    /// The implementation's own error if it cannot score a point, which ends the run.
    fn score(
        &mut self,
        labels: &[u64],
        points: &[f32],
        scores: &mut Vec<(f64, Self::Outcome)>,
    ) -> Result<(), Self::Error>;

    /// Receives a sample that goes on to no further stage, with its weight. The weights of one run add up to 1.
    fn retire(&mut self, label: u64, point: &[f32], outcome: &Self::Outcome, weight: f64);
}

/// Turns `fresh` normal noise into the step √(1 − s²)·`old` + s·`fresh`.
#[inline]
pub fn blend(step: f32, old: &[f32], fresh: &mut [f32]) {
    let keep = (1.0 - step * step).sqrt();
    fresh.iter_mut().zip(old).for_each(|(new, old)| *new = keep * old + step * *new);
}
