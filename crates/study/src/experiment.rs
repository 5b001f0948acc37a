//! An experiment: its points, the work behind each, and their table.

use experiments::{
    DeletionExperiment, DetectorSpec, ErrorRates, ExperimentError, HarqExperiment,
    SimulationContext, SnrThreshold, StoreError, UnionBound,
};
use report::{Fields, Plot, Row, Table, UNFINISHED};

use crate::error::BadInput;
use crate::kinds::{
    bound, coded_modulation, columns, deletion, error_rates, harq, snr_threshold, union,
};
use crate::registry::Registry;
use crate::schema::unique;
use crate::settings::{self, Name, Node, Reader};

type Read = fn(&mut Reader<'_>, &Registry) -> Result<Task, BadInput>;

/// Each value of `kind`, and what reads a point of it.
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
        if let (None, Some(channel)) = (channel.model(), channel.modulated()) {
            let name = bound::name(reader)?;
            return coded_modulation::read(reader, channel, name).map(Task::Limit);
        }
        match (registry.read_model(reader)?, bound::name(reader)?) {
            (model, "union") => union::read(reader, model).map(Task::Union),
            (model, name) => {
                bound::read(reader, model, name).map(|bound| Task::Bound(bound.into()))
            }
        }
    }),
    ("harq", |reader, _| harq::read(reader, true).map(Task::Harq)),
    ("deletion", |reader, _| deletion::read(reader).map(Task::Deletion)),
];

#[derive(Clone)]
pub(crate) struct Experiment {
    pub(crate) name: String,
    pub(crate) kind: (&'static str, Read),
    /// Its table in the config.
    pub(crate) node: Node,
    /// The order of the settings' columns.
    pub(crate) columns: Vec<String>,
    pub(crate) plot: Plot,
    pub(crate) points: Vec<Point>,
}

#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) keys: settings::Point,
    /// The keys whose values are left to the run.
    pub(crate) open: Vec<Name>,
    pub(crate) settings: Fields,
    /// What follows from the settings, and is shown beside them.
    pub(crate) derived: Fields,
    pub(crate) warnings: Vec<String>,
    /// Es/N0 over Eb/N0 in dB.
    pub(crate) symbol_gain_db: f64,
    pub(crate) task: Task,
}

/// The work behind one row.
#[derive(Clone)]
pub(crate) enum Task {
    /// Rows that differ only in the detector share their decoding.
    Shared(Decoding, DetectorSpec),
    Bound(bound::BoundTask),
    Union(UnionBound),
    Limit(coded_modulation::Limit),
    Harq(HarqExperiment),
    Deletion(DeletionExperiment),
}

#[derive(Clone, PartialEq)]
pub(crate) enum Decoding {
    ErrorRates(ErrorRates),
    SnrThreshold(SnrThreshold),
}

impl Task {
    fn detector_on(&self, decoding: &Decoding) -> Option<DetectorSpec> {
        match self {
            Self::Shared(own, detector) if own == decoding => Some(*detector),
            _ => None,
        }
    }
}

impl Experiment {
    /// Runs every point. `finished` hears of each row, with the number of its point, as soon as it is known.
    pub(crate) fn run(
        &self,
        simulation: &SimulationContext<'_>,
        finished: &dyn Fn(usize, &Row),
    ) -> Result<Table, ExperimentError> {
        let mut rows: Vec<Option<Row>> = vec![None; self.points.len()];
        for (first, point) in self.points.iter().enumerate() {
            if rows[first].is_some() {
                continue;
            } else if simulation.context().progress.is_cancelled() {
                return Err(StoreError::cancelled().into());
            }
            let (indices, detectors): (Vec<_>, Vec<_>) = match &point.task {
                Task::Shared(decoding, _) => (self.points.iter().enumerate().skip(first))
                    .filter_map(|(index, point)| Some((index, point.task.detector_on(decoding)?)))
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
                Task::Limit(limit) => {
                    keep(coded_modulation::run(limit));
                    simulation.context().progress.finish();
                }
                Task::Harq(experiment) => keep(harq::run(experiment, simulation)?),
                Task::Deletion(experiment) => keep(deletion::run(experiment, simulation)?),
                Task::Shared(Decoding::ErrorRates(experiment), _) => {
                    error_rates::run(experiment, &detectors, simulation, keep)?;
                }
                Task::Shared(Decoding::SnrThreshold(experiment), _) => {
                    snr_threshold::run(experiment, &detectors, simulation, keep)?;
                }
            }
        }
        Ok(self.table_so_far(&rows))
    }

    /// The table of the rows that are known, with the other points marked as unfinished.
    pub(crate) fn table_so_far(&self, rows: &[Option<Row>]) -> Table {
        let mut unfinished = Row::default();
        unfinished.results.set("status", UNFINISHED);
        let row = |index| rows.get(index).and_then(Option::as_ref).unwrap_or(&unfinished).clone();
        self.table((0..self.points.len()).map(row).collect())
    }

    /// Gives a point's open keys the values that an earlier run chose, from its cells by column.
    ///
    /// A choice made by simulation differs a little from seed to seed, and moves the results by more
    /// than their intervals say. With the same choice, two runs estimate the same quantity.
    pub(crate) fn adopt<'a>(
        &self,
        mut point: Point,
        cell: impl Fn(&str) -> &'a str,
        registry: &Registry,
    ) -> Result<Point, BadInput> {
        for &(table, key) in &point.open {
            if let Some(chosen) =
                self.node.of_cell((table, key), cell(&settings::column(table, key)))
            {
                point.keys.insert(0, (table, chosen));
            }
        }
        point.task = self.kind.1(&mut Reader::new(&point.keys, &self.node), registry)?;
        Ok(point)
    }

    /// The points without results.
    pub(crate) fn plan(&self) -> Table {
        self.table(vec![Row::default(); self.points.len()])
    }

    fn table(&self, mut rows: Vec<Row>) -> Table {
        for (row, point) in rows.iter_mut().zip(&self.points) {
            row.settings = point.settings.clone();
            point.derived.iter().for_each(|(column, value)| row.chosen.set(column, value.clone()));
            columns::threshold_per_symbol(row, point.symbol_gain_db);
        }
        Table::new(
            &self.name,
            self.kind.0,
            &self.columns.iter().map(String::as_str).collect::<Vec<_>>(),
            rows,
        )
    }
}

/// What the user should know before quoting a table.
pub(crate) fn warnings(table: &Table) -> Vec<String> {
    let problem = |row: &Row| match row.get("status").to_string().as_str() {
        "frame-limit" => {
            Some("stopped at `stop.max_frames`, short of the precision asked for".to_owned())
        }
        "unreachable" => Some("could not be shown to meet the target within the limits".to_owned()),
        "untrusted" => Some(format!(
            "are not trusted, and their intervals may not hold: {}",
            row.get("untrusted_because")
        )),
        _ => None,
    };
    let problems: Vec<String> = table.rows.iter().filter_map(problem).collect();
    let warn = |problem: &String| {
        let count = problems.iter().filter(|other| *other == problem).count();
        format!("{}: {count} of {} points {problem}", table.name, table.rows.len())
    };
    unique(problems.iter()).into_iter().map(warn).collect()
}
