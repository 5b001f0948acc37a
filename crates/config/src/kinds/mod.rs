//! The kinds of experiment, and how each reads the settings of a point.

mod bound;
mod coded_modulation;
pub(crate) mod deletion;
mod error_rates;
pub(crate) mod harq;
mod snr_threshold;
mod stop_feedback;
mod union;

use channels::BuiltInFamily;
use experiments::{
    CombiningExperiment, DeletionExperiment, DetectorSpec, ErrorRateExperiment, HarqExperiment,
    ThresholdExperiment,
};

pub use self::bound::BoundTask;
pub use self::coded_modulation::Limit;
pub use self::stop_feedback::{StopFeedbackTask, Stopping};
pub use self::union::UnionTask;
use crate::error::BadInput;
use crate::registry::Registry;
use crate::settings::Reader;

pub(crate) type Read = fn(&mut Reader<'_>, &Registry) -> Result<Task, BadInput>;

/// Each value of `kind`, with the function that reads a point of that kind.
pub(crate) const KINDS: [(&str, Read); 5] = [
    ("error-rates", |reader, registry| {
        error_rates::read(reader, registry)
            .map(|(rates, detector)| Task::Shared(Decoding::ErrorRates(rates), detector))
    }),
    ("snr-threshold", |reader, registry| {
        snr_threshold::read(reader, registry)
            .map(|(search, detector)| Task::Shared(Decoding::SnrThreshold(search), detector))
    }),
    ("bound", |reader, registry| {
        let channel = registry.read_channel(reader)?;
        if bound::name(reader).is_ok_and(|name| name == "stop-feedback") {
            return stop_feedback::read(reader, channel.as_model()).map(Task::StopFeedback);
        }
        if let (None, Some(BuiltInFamily::Modulated(channel))) =
            (channel.as_model(), channel.built_in())
        {
            let name = bound::name(reader)?;
            return coded_modulation::read(reader, channel, name).map(Task::Limit);
        }
        match (registry.read_model(reader)?, bound::name(reader)?) {
            (model, "union") => union::read(reader, registry, model).map(Task::Union),
            (model, name) => {
                bound::read(reader, model, name).map(|bound| Task::Bound(bound.into()))
            }
        }
    }),
    ("harq", harq::read),
    ("deletion", |reader, _| deletion::read(reader).map(Task::Deletion)),
];

/// The computation that gives one row of results.
#[derive(Clone)]
pub enum Task {
    /// A simulation and a detector. Rows that differ only in the detector share the decoded frames.
    Shared(Decoding, DetectorSpec),
    Bound(BoundTask),
    Union(UnionTask),
    Limit(Limit),
    StopFeedback(StopFeedbackTask),
    Harq(HarqExperiment),
    Combining(CombiningExperiment),
    Deletion(DeletionExperiment),
}

/// The part of a row's work that does not depend on its detector.
#[derive(Clone, PartialEq)]
pub enum Decoding {
    ErrorRates(ErrorRateExperiment),
    SnrThreshold(ThresholdExperiment),
}
