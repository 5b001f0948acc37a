//! One chain of a code, a channel, a decoder and detectors, and the estimation of its error rates,
//! however rare. Each part is a trait object, so any may be one's own.
//!
//! ```
//! use std::sync::Arc;
//!
//! use channels::{EbN0, Level, Model};
//! use detect::Detector;
//! use link::{Gauge, Lab, Simulator, ThresholdGrid};
//! use polar_core::{Construction, DecoderSettings, OuterCode, PolarCode};
//!
//! let code = PolarCode::new(32, 16, OuterCode::None, &Construction::Nr)?.into();
//! let simulator = Simulator::new(code, Arc::new(Model::BiAwgn), Arc::new(DecoderSettings::list(4))).weighted(true);
//! let (level, lab) = (Level::EbN0(EbN0::from_db(7.5)?), Lab::new(1));
//! let mut gauge = Gauge::new(&simulator, level, "example", vec![ThresholdGrid::of(Detector::Reference)], &lab);
//! let [tep, _] = gauge.measure(0, 0..1, 200_000, 200_000)?.rates[0];
//! assert!(tep.low > 1e-11 && tep.high < 1e-8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chain;
mod error;
mod gauge;
mod grid;
mod lab;
mod latent;
mod mixture;
mod moves;
mod outdated;
mod pairwise;
mod rare;
mod simulator;
mod source;
mod trust;
mod weighted;
mod word_search;

pub use chain::Chain;
pub use error::LinkError;
pub use gauge::{Gauge, LOOSEST, Measured, Method};
pub use grid::ThresholdGrid;
pub use lab::Lab;
pub use mixture::max_weight;
pub use pairwise::ln_pairwise;
pub use simulator::{Signal, Simulator};
pub use trust::Distrust;
