//! Runs the points of an experiment, and lays out the row of each kind.

mod bound;
mod coded_modulation;
pub(super) mod columns;
mod deletion;
mod error_rates;
mod harq;
mod snr_threshold;
mod stop_feedback;
mod union;

use std::collections::HashMap;

use config::internal::{Decoding, Task};
use experiments::{DetectorSpec, ExperimentError, SimulationContext, StoreError};
use report::{Row, Table};

use crate::experiment::Experiment;

/// The detector of a task, if it shares this decoding.
fn detector_on(task: &Task, decoding: &Decoding) -> Option<DetectorSpec> {
    match task {
        Task::Shared(own, detector) if own == decoding => Some(*detector),
        _ => None,
    }
}

impl Experiment {
    /// Runs every point. `finished` is called with the index and the row of each point as soon as the row is known.
    /// If a threshold search ends early, it is also called with an unfinished row that has the `bracket` so far.
    pub(crate) fn run(
        &self,
        simulation: &SimulationContext<'_>,
        finished: &dyn Fn(usize, &Row),
        bracket: &dyn Fn() -> Option<[f64; 2]>,
    ) -> Result<Table, ExperimentError> {
        let mut rows: Vec<Option<Row>> = vec![None; self.points.len()];
        let mut similar: HashMap<String, Vec<usize>> = HashMap::new();
        for (index, point) in self.points.iter().enumerate() {
            similar.entry(point.decoding_key()).or_default().push(index);
        }
        for (first, point) in self.points.iter().enumerate() {
            if rows[first].is_some() {
                continue;
            } else if simulation.context().progress.is_cancelled() {
                return Err(StoreError::cancelled().into());
            }
            let (indices, detectors): (Vec<_>, Vec<_>) = match &point.task {
                Task::Shared(decoding, _) => similar[&point.decoding_key()]
                    .iter()
                    .filter_map(|&index| {
                        Some((index, detector_on(&self.points[index].task, decoding)?))
                    })
                    .unzip(),
                _ => (vec![first], Vec::new()),
            };
            let mut indices = indices.into_iter();
            let mut keep = |row: Row| {
                if let Some(index) = indices.next() {
                    finished(index, rows[index].insert(row));
                }
            };
            match &point.task {
                Task::Bound(experiment) => keep(bound::run(experiment, simulation)?),
                Task::Union(bound) => keep(union::run(bound, simulation)?),
                Task::StopFeedback(task) => keep(stop_feedback::run(task, simulation)?),
                Task::Limit(limit) => {
                    keep(coded_modulation::run(limit));
                    simulation.context().progress.finish();
                }
                Task::Harq(experiment) => keep(harq::run(experiment, simulation)?),
                Task::Combining(experiment) => keep(harq::run_combining(experiment, simulation)?),
                Task::Deletion(experiment) => keep(deletion::run(experiment, simulation)?),
                Task::Shared(Decoding::ErrorRates(experiment), _) => {
                    error_rates::run(experiment, &detectors, simulation, keep)?;
                }
                Task::Shared(Decoding::SnrThreshold(experiment), _) => {
                    let outcome = snr_threshold::run(experiment, &detectors, simulation, &mut keep);
                    if let (Err(_), Some(ends)) = (&outcome, bracket()) {
                        keep(snr_threshold::unfinished(experiment, ends));
                    }
                    outcome?;
                }
            }
        }
        Ok(self.table_so_far(&rows))
    }
}
