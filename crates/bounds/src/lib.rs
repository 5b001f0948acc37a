//! Finite-blocklength bounds on the total and the undetected error probability.
//!
//! ```
//! use bounds::{Bound, Model, Problem, Settings, Target};
//!
//! let problem = Problem::new(128, 64, Model::BiAwgn)?;
//! let forney = Bound::Forney { log2_threshold: None };
//! let threshold = problem.threshold(forney, Target::new(1e-3, 1e-5)?, &Settings::default())?;
//! assert!((threshold.expect("reachable").level.get() - 3.51).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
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
