//! One chain of a code, a channel, a decoder and detectors, and the estimation of its error rates,
//! however rare. Each part is a trait object, so any may be one's own.
//!
//! ```
//! use std::sync::Arc;
//!
//! use channels::{EbN0, Level, Model};
//! use codes::{Code, Codec};
//! use detect::Detector;
//! use link::{RateEstimator, SimulationContext, Simulator, ThresholdGrid};
//! use polar_core::{PolarAlgorithm, Construction, DecoderSettings, OuterCode, PolarCode};
//!
//! let code = Code::new(PolarCode::new(32, 16, OuterCode::None, &Construction::Nr)?)?;
//! let codec = Codec::new(code, DecoderSettings::list(4).into_generic())?;
//! let simulator = Simulator::for_codec(codec, Arc::new(Model::BiAwgn)).weighted(true);
//! let (level, lab) = (Level::EbN0(EbN0::from_db(7.5)?), SimulationContext::new(1));
//! let mut gauge = RateEstimator::new(&simulator, level, "example", vec![ThresholdGrid::of(Detector::Reference)], &lab);
//! let [tep, _] = gauge.measure(0, 0..1, 200_000, 200_000)?.rates[0];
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
mod simulator;
mod source;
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
pub use simulator::{ReceivedSignal, Simulator};
#[doc(hidden)]
pub use source::Sent;
pub use trust::Distrust;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::{RESOLVED_PRECISION as LOOSEST, RateEstimator as Gauge, SimulationContext as Lab};
