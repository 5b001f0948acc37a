#![doc = include_str!("../README.md")]

mod compat;
mod detector;
mod erasures;
mod feedback;
mod masks;
mod receiver;
mod rules;
mod statistic;
mod summary;

pub use detector::{Detector, Verdict};
pub use feedback::{LlrThreshold, RepeatTop};
pub use masks::Masks;
pub use receiver::{Decision, Receiver, Reception};
pub use statistic::{RejectionCause, Statistic, accepts};
pub use summary::ListSummary;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::{ListSummary as Reading, RejectionCause as Doubt};
