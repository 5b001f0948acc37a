//! Accept or erase: error detection on the list that a decoder returns.
//!
//! The rules are those of Sauter et al., "Undetected Error Probability in the Short Blocklength Regime", section IV.
//! One [`ListSummary`] of a list gives the verdict of every rule.
//!
//! ```
//! use detect::{Detector, ListSummary, Verdict};
//! use polar_core::{Construction, Decoder, DecoderSettings, OuterCode, PolarCode};
//!
//! // A repetition code: the LLRs favour 0 by 1.5 nats, or 2.2 bits.
//! let code = PolarCode::new(4, 1, OuterCode::None, &Construction::Nr)?;
//! let mut decoder = Decoder::new(&code, DecoderSettings::list(2))?;
//! let summary = ListSummary::of(decoder.decode(&[2.0, -1.0, 1.0, -0.5])?);
//! assert!(matches!(summary.verdict(Detector::Threshold { log2_threshold: 2.0 }), Verdict::Accepted(_)));
//! assert_eq!(summary.verdict(Detector::Threshold { log2_threshold: 3.0 }), Verdict::Erased);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
