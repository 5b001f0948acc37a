#![doc = include_str!("../README.md")]
//!
//! Work runs on rayon's current thread pool. Results depend on the seed and the settings, never on
//! the threads or the instruction set.

mod bound;
mod code_choice;
mod code_spec;
mod compat;
mod deletions;
mod design;
mod detector_spec;
mod error;
mod error_rates;
mod false_alarms;
mod genie_design;
mod hybrid_arq;
mod link_spec;
mod mismatch;
mod snr_threshold;
mod spectrum;
mod stop;
mod union;
mod unreachable;

pub use bound::{BoundExperiment, BoundResult};
pub use bounds::Bound;
pub use channels::{Level, Model};
pub use code_choice::{BuiltCode, CodeChoice, IntoCodeChoice};
pub use code_spec::{CodeSpec, DesignedCode, Profile};
#[allow(deprecated)]
pub use compat::{ErrorRates, Link, Rates, Signal, SnrThreshold};
pub use deletions::{DeletionExperiment, DeletionRates, Position, Redundancy};
pub use design::{Design, Designed};
pub use detect::Detector;
pub use detector_spec::DetectorSpec;
pub use error::ExperimentError;
pub use error_rates::{ErrorRateExperiment, LinkRates};
pub use genie_design::GenieDesign;
pub use hybrid_arq::{
    Acknowledgement, BitOrder, CombiningExperiment, CombiningRates, DeliveryRates, FirstRound,
    FixedRate, HarqExperiment, HarqRates, Retransmission, Tuning,
};
pub use link::{Distrust, Method, SimulationContext};
pub use link_spec::{LinkSpec, Sampling, SignalSpec};
pub use montecarlo::search::Effort;
pub use montecarlo::{Cluster, Context, Estimate, Progress, Store, StoreError};
pub use numerics::Target;
pub use snr_threshold::{Threshold, ThresholdExperiment};
pub use spectrum::spectrum;
pub use stop::Stop;
pub use union::{UnionBound, UnionResult, UnionSum};
pub use unreachable::Unreachable;

// Released names of items that have a clearer one now.
#[doc(hidden)]
pub use self::SimulationContext as Lab;
