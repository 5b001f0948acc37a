//! Simulates a link that consists of a block code, a channel, a decoder and error detectors, and estimates its error
//! rates, however small they are. Each part is a trait object, so each can be a custom one.
//!
//! A decoder lists candidate words, and a word is *valid* if it passes the outer code. A detector either accepts the
//! most likely valid word or erases the frame. The undetected error probability (UEP) is that of accepting a wrong
//! word, and the total error probability (TEP) adds that of an erasure. The *best guess* is the word that the receiver
//! would deliver if it could not erase. *Plain* sampling is ordinary Monte Carlo simulation, and *weighted* sampling is
//! any rare-event method.
//!
//! ```
//! use std::sync::Arc;
//!
//! use channels::{EbN0, Level, Model};
//! use codes::{Code, Codec};
//! use detect::Detector;
//! use link::{RateEstimator, SimulationContext, Simulator, ThresholdGrid};
//! use polar_core::{Construction, DecoderSettings, OuterCode, PolarAlgorithm, PolarCode};
//!
//! let code = Code::new(PolarCode::new(32, 16, OuterCode::None, &Construction::Nr)?)?;
//! let codec = Codec::new(code, DecoderSettings::list(4).into_generic())?;
//! let simulator = Simulator::for_codec(codec, Arc::new(Model::BiAwgn)).weighted(true);
//! let (level, simulation) = (Level::EbN0(EbN0::from_db(7.5)?), SimulationContext::new(1));
//! let grids = vec![ThresholdGrid::of(Detector::Reference)];
//! let mut estimator = RateEstimator::new(&simulator, level, "example", grids, &simulation);
//! let [tep, _] = estimator.measure(0, 0..1, 200_000, 200_000)?.rates[0];
//! assert!(tep.low > 1e-11 && tep.high < 1e-8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
