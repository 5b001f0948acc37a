//! Seeded, parallel Monte Carlo runs: exact tallies, 95 % intervals, and root search on noisy data.
//! This crate knows nothing of codes.
//!
//! ```
//! use montecarlo::{Estimate, Stream};
//! use rand::RngExt;
//!
//! // Each frame has its own generator, so any split of the frames gives the same count.
//! let stream = Stream::new(1, "darts");
//! let inside = (0..10_000).filter(|&frame| {
//!     let mut rng = stream.rng(frame);
//!     rng.random::<f64>().hypot(rng.random()) < 1.0
//! });
//! let quarter_pi = Estimate::binomial(inside.count() as u64, 10_000);
//! assert!(quarter_pi.low > 0.76 && quarter_pi.high < 0.81);
//! ```
//!
//! A [`Simulation`] defines the random experiment of one frame, and a [`Sampler`] runs its frames on rayon's threads.
//! [`search`] finds the SNR at which error rates cross their targets, and [`splitting`] estimates probabilities that
//! are too small for plain Monte Carlo.

#[doc(hidden)]
pub mod annealing;
mod context;
mod estimate;
mod exact_sum;
mod record;
mod sampler;
pub mod search;
pub mod splitting;
mod stream;
mod tally;

pub use context::{Cluster, Context, Progress, Store, StoreError};
pub use estimate::Estimate;
pub use sampler::{Part, Sampler, Simulation, checkpoint_after};
pub use stream::{FrameRng, Stream};
pub use tally::{Cell, Tally};
