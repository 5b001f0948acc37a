//! Reads the table of an experiment into its points, each with its settings and its computation.

use std::collections::HashSet;

use fields::Fields;

use crate::document::Node;
use crate::error::BadInput;
use crate::kinds::{KINDS, Read, Task};
use crate::registry::Registry;
use crate::schema::Schema;
use crate::settings::{self, Name, Reader};
use crate::sweep;

/// The limit on the sum of the code lengths of all points. Each keeps its information set or reliability order in
/// memory.
const MAX_TOTAL_SIZE: usize = 10_000_000;

/// One combination of an experiment's swept settings, which gives one row of results.
#[derive(Clone)]
pub struct Point {
    keys: settings::Values,
    /// The keys that are not given, and whose values the run chooses.
    pub open: Vec<Name>,
    pub settings: Fields,
    /// Values that follow from the settings, such as a CRC's degree, and that are shown beside them.
    pub derived: Fields,
    pub warnings: Vec<String>,
    /// Es/N0 over Eb/N0 in dB.
    pub symbol_gain_db: f64,
    pub task: Task,
}

impl Point {
    /// Text that is equal for points that can share their decoded frames, and differs for most others.
    pub fn decoding_key(&self) -> String {
        let keys =
            self.keys.iter().filter(|(table, _)| !["", "detector", "target"].contains(table));
        let mut keys: Vec<String> =
            keys.map(|(_, node)| format!("{}={node}", node.key.name)).collect();
        keys.sort_unstable();
        keys.join(" ")
    }
}

/// The table of an experiment, with its kind.
#[derive(Clone)]
pub struct ExperimentTable {
    pub kind: &'static str,
    read: Read,
    node: Node,
}

/// Reads the experiments of one config, and keeps them together within the limits on its size.
pub struct PointReader<'a> {
    registry: &'a Registry,
    schema: Schema,
    points: usize,
    bits_left: usize,
}

impl ExperimentTable {
    /// Reads the kind of the experiment.
    ///
    /// # Errors
    /// If `kind` is missing or unknown.
    pub fn new(node: &Node) -> Result<Self, BadInput> {
        let kinds = KINDS.map(|(name, _)| name);
        let missing =
            || node.complain(format!("`kind`: missing; give one of {}", kinds.join(", ")));
        let kind = node.get("kind").ok_or_else(missing)?.choice(&kinds)?;
        let read = KINDS.into_iter().find(|(name, _)| *name == kind).unwrap_or(KINDS[0]).1;
        Ok(Self { kind, read, node: node.clone() })
    }

    /// Sets a point's open keys to the values that an earlier run chose. `cell` gives that run's cell in a column.
    ///
    /// A choice made by simulation differs a little from seed to seed, and moves the results by more
    /// than their intervals say. With the same choice, two runs estimate the same quantity.
    ///
    /// # Errors
    /// If such a value is not valid for the point.
    pub fn adopt<'a>(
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
        point.task = (self.read)(&mut Reader::new(&point.keys, &self.node), registry)?;
        Ok(point)
    }
}

impl<'a> PointReader<'a> {
    /// A reader for configs that name the parts of `registry`.
    ///
    /// # Errors
    /// If a key of the registry would share a column with a key of another table or with a result.
    pub fn new(registry: &'a Registry) -> Result<Self, BadInput> {
        Ok(Self { registry, schema: Schema::new(registry)?, points: 0, bits_left: MAX_TOTAL_SIZE })
    }

    /// The keys that an experiment may have.
    pub fn experiment_keys(&self) -> Vec<&'static str> {
        self.schema.experiment_keys()
    }

    /// The column of every key, in order.
    pub fn columns(&self) -> Vec<String> {
        self.schema.columns()
    }

    /// Every point of an experiment. Points that differ only in keys that they ignore are one point.
    ///
    /// # Errors
    /// If a setting is invalid or has no effect, or the config has too many points or too long codes in total.
    pub fn read(&mut self, table: &ExperimentTable) -> Result<Vec<Point>, BadInput> {
        let ExperimentTable { kind, read, node } = table;
        let swept = sweep::points(node, &self.schema)?;
        let (mut points, mut seen) = (Vec::new(), HashSet::new());
        for keys in &swept {
            let mut reader = Reader::new(keys, node);
            let task = read(&mut reader, self.registry)?;
            self.bits_left = self.bits_left.checked_sub(reader.size_of_codes).ok_or_else(|| {
                node.complain(format!(
                    "the codes of all points together are over the limit of {MAX_TOTAL_SIZE} bits; split the config"
                ))
            })?;
            if seen.insert(reader.settings.key()) {
                points.push(Point {
                    keys: keys.clone(),
                    symbol_gain_db: reader.symbol_gain_db().unwrap_or_default(),
                    open: reader.open,
                    settings: reader.settings,
                    derived: reader.derived,
                    warnings: reader.warnings,
                    task,
                });
            }
        }
        sweep::refuse_unused(&swept, &format!("any point of this `{kind}` experiment"))?;
        self.points += points.len();
        sweep::check_size(self.points, node).map(|()| points)
    }
}
