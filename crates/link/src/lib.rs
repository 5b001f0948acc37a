#![doc = include_str!("../README.md")]

mod chain;
mod compat;
mod context;
mod error;
mod estimator;
mod frame_loop;
mod grid;
mod importance_sampling;
mod latent;
mod method;
mod moves;
mod pairwise;
mod rare;
mod retransmission;
mod simulator;
mod source;
mod syndrome_average;
mod trust;
mod weighted;
mod word_search;

pub use chain::Chain;
#[allow(deprecated)]
pub use compat::Signal;
pub use context::SimulationContext;
pub use error::LinkError;
pub use estimator::{Measured, RateEstimator};
#[doc(hidden)]
pub use frame_loop::{Batch, FrameLoop, Transmitted, Transmitter};
pub use grid::ThresholdGrid;
pub use importance_sampling::max_weight;
pub use method::{Method, RESOLVED_PRECISION};
pub use pairwise::ln_pairwise;
#[doc(hidden)]
pub use retransmission::{Attempt, Counts, Links, Protocol, Residual, ResidualEstimator, Round};
pub use simulator::{ReceivedSignal, Simulator};
#[doc(hidden)]
pub use source::Sent;
pub use trust::Distrust;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::{RESOLVED_PRECISION as LOOSEST, RateEstimator as Gauge, SimulationContext as Lab};
