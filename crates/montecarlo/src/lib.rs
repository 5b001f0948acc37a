#![doc = include_str!("../README.md")]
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
