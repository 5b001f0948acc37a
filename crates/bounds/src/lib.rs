#![doc = include_str!("../README.md")]
//!
//! Equation and theorem numbers are those of Sauter et al., "Undetected Error Probability in the
//! Short Blocklength Regime". `n` counts code bits, and inputs are uniform.

mod bound;
mod closed_form;
mod coded_modulation;
mod converse;
mod ensemble;
mod error;
mod evaluation;
pub mod forney;
mod forney_ensemble;
mod output_distribution;
mod problem;
mod random_coding;
pub mod saddlepoint;
mod settings;
mod stop_feedback;
mod threshold;

pub use bound::Bound;
pub use channels::{Level, Model};
pub use coded_modulation::CodedModulation;
pub use error::BoundError;
pub use evaluation::Rates;
pub use montecarlo::Estimate;
pub use numerics::Target;
pub use problem::Problem;
pub use settings::Settings;
pub use stop_feedback::{FeedbackSchedule, StopFeedback, StopFeedbackRates};
pub use threshold::Threshold;
