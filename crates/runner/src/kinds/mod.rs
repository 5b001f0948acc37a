//! The kinds of experiment: how each reads a point, runs it, and lays out its row.

mod bound;
mod choices;
mod columns;
mod deletion;
mod error_rates;
mod harq;
mod snr_threshold;
mod union;

use experiments::{
    BoundExperiment, DeletionExperiment, DetectorSpec, ErrorRates, ExperimentError, HarqExperiment,
    Lab, SnrThreshold, UnionBound,
};
use report::{Fields, Plot, Row, Table, Value};

use crate::config::{Reader, setting_columns};
use crate::error::BadInput;

pub(crate) const KINDS: [&str; 5] = ["error-rates", "snr-threshold", "bound", "harq", "deletion"];

/// The results that a plot can show.
pub(crate) const PLOTTABLE: [&str; 18] = [
    "false_alarm",
    "ebn0_db",
    "crossover",
    "erasure",
    "tep",
    "uep",
    "ber",
    "throughput",
    "approx_throughput",
    "fixed_rate_throughput",
    "capacity",
    "mean_rounds",
    "unacknowledged",
    "missing",
    "not_unique",
    "mean_list_size",
    "tep_bound",
    "asymptotic_tep",
];

pub(crate) struct Experiment {
    pub(crate) name: String,
    pub(crate) kind: &'static str,
    pub(crate) plot: Plot,
    pub(crate) points: Vec<Point>,
}

pub(crate) struct Point {
    pub(crate) settings: Fields,
    pub(crate) task: Task,
}

/// The work behind one row.
pub(crate) enum Task {
    /// Rows that differ only in the detector share their decoding.
    Shared(Decoding, DetectorSpec),
    Bound(BoundExperiment),
    Union(UnionBound),
    Harq(HarqExperiment),
    Deletion(DeletionExperiment),
}

#[derive(PartialEq)]
pub(crate) enum Decoding {
    ErrorRates(ErrorRates),
    SnrThreshold(SnrThreshold),
}

impl Task {
    pub(crate) fn read(kind: &str, reader: &mut Reader<'_>) -> Result<Self, BadInput> {
        match kind {
            "error-rates" => error_rates::read(reader),
            "snr-threshold" => snr_threshold::read(reader),
            "bound" => bound::read(reader),
            "harq" => harq::read(reader),
            _ => deletion::read(reader),
        }
    }

    fn detector_on(&self, decoding: &Decoding) -> Option<DetectorSpec> {
        match self {
            Self::Shared(own, detector) if own == decoding => Some(*detector),
            _ => None,
        }
    }
}

impl Experiment {
    pub(crate) fn run(&self, lab: &Lab<'_>) -> Result<Table, ExperimentError> {
        let mut rows: Vec<Option<Row>> = vec![None; self.points.len()];
        for (first, point) in self.points.iter().enumerate() {
            if rows[first].is_some() {
                continue;
            }
            match &point.task {
                Task::Bound(experiment) => rows[first] = Some(bound::run(experiment, lab)?),
                Task::Union(bound) => rows[first] = Some(union::run(bound, lab)?),
                Task::Harq(experiment) => rows[first] = Some(harq::run(experiment, lab)?),
                Task::Deletion(experiment) => rows[first] = Some(deletion::run(experiment, lab)?),
                Task::Shared(decoding, _) => {
                    let later = self.points.iter().enumerate().skip(first);
                    let (indices, detectors): (Vec<_>, Vec<_>) = later
                        .filter_map(|(index, point)| {
                            Some((index, point.task.detector_on(decoding)?))
                        })
                        .unzip();
                    let shared = match decoding {
                        Decoding::ErrorRates(experiment) => {
                            error_rates::run(experiment, &detectors, lab)?
                        }
                        Decoding::SnrThreshold(experiment) => {
                            snr_threshold::run(experiment, &detectors, lab)?
                        }
                    };
                    indices
                        .into_iter()
                        .zip(shared)
                        .for_each(|(index, row)| rows[index] = Some(row));
                }
            }
        }
        Ok(self.table(rows.into_iter().flatten().collect()))
    }

    /// The points without results.
    pub(crate) fn plan(&self) -> Table {
        self.table(vec![Row::default(); self.points.len()])
    }

    fn table(&self, mut rows: Vec<Row>) -> Table {
        rows.iter_mut()
            .zip(&self.points)
            .for_each(|(row, point)| row.settings = point.settings.clone());
        let order = setting_columns();
        Table::new(
            &self.name,
            self.kind,
            &order.iter().map(String::as_str).collect::<Vec<_>>(),
            rows,
        )
    }
}

/// What the user should know before quoting a table.
pub(crate) fn warnings(table: &Table) -> Vec<String> {
    let cases: [(&str, Value, &str); 3] = [
        (
            "status",
            "frame-limit".into(),
            "stopped at `stop.max_frames`, short of the precision asked for",
        ),
        ("status", "unreachable".into(), "could not be shown to meet the target within the limits"),
        (
            "trusted",
            false.into(),
            "had too few frames for an interval that can be trusted; give them more",
        ),
    ];
    let warn = |(column, value, problem): &(&str, Value, &str)| {
        let count = table.rows.iter().filter(|row| row.get(column) == value).count();
        (count > 0).then(|| {
            format!("warning: {}: {count} of {} points {problem}", table.name, table.rows.len())
        })
    };
    cases.iter().filter_map(warn).collect()
}
