//! Matches the rows of several runs of one experiment.

use std::collections::HashMap;

use config::BadInput;
use config::internal::unique;
use report::{Fields, Row, Table, Value};

use super::pooling;
use crate::experiment::SEED;
use crate::storing::outdated;
use crate::storing::results::{Run, Source, Stored};

/// A row, and the index of its source.
type Part<'a> = (usize, &'a Row);

/// The rows that become one row of the merged table.
struct Group<'a> {
    /// What the rows have in common beside their settings.
    key: String,
    /// At most one row of each seed.
    parts: Vec<Part<'a>>,
}

/// The groups of each point, in the order in which the points first appear.
struct Matching<'a> {
    points: Vec<Vec<Group<'a>>>,
    /// The rows that were left out because another of their seed has all their frames.
    repeated: usize,
}

fn key_without(fields: &Fields, is_left_out: impl Fn(&str) -> bool) -> String {
    let mut kept = Fields::default();
    for (column, value) in fields.iter().filter(|(column, _)| !is_left_out(column)) {
        kept.set(column, value.clone());
    }
    kept.key()
}

/// A key that is equal for rows of one point that estimate the same quantities in the same way, or that have the same
/// exact results. Any other row can be matched only by one of its own seed.
fn group_key(row: &Row, Source { run, table }: &Source) -> String {
    let is_outdated = outdated::applies(row, &run.build);
    let results =
        if is_outdated || pooling::is_sampled(row) && !pooling::is_poolable(row, &table.kind) {
            format!("seed {}, {is_outdated}", run.seed)
        } else if pooling::is_sampled(row) {
            row.get("method").to_string()
        } else {
            row.results.key()
        };
    format!("{} {:?} {results}", key_without(&row.chosen, |column| column == SEED), row.info_set)
}

/// What identifies the point of each row: its settings without `stop`, and its rank by frames among the rows that a sweep
/// over `stop` gives the same settings.
fn points_of(table: &Table) -> Vec<(String, usize)> {
    let settings =
        |row: &Row| (key_without(&row.settings, |column| column.starts_with("stop_")), 0);
    let mut points: Vec<(String, usize)> = table.rows.iter().map(settings).collect();
    let mut by_frames: Vec<usize> = (0..points.len()).collect();
    by_frames.sort_by_key(|&index| {
        (table.rows[index].is_unfinished(), pooling::frames(&table.rows[index]))
    });
    let mut ranks: HashMap<String, usize> = HashMap::new();
    for index in by_frames {
        points[index].1 =
            *ranks.entry(points[index].0.clone()).and_modify(|rank| *rank += 1).or_default();
    }
    points
}

impl<'a> Matching<'a> {
    fn of(sources: &[&'a Source]) -> Self {
        let (mut matching, mut places) = (Self { points: Vec::new(), repeated: 0 }, HashMap::new());
        for (index, source) in sources.iter().enumerate() {
            for (row, point) in source.table.rows.iter().zip(points_of(&source.table)) {
                let place = *places.entry(point).or_insert(matching.points.len());
                matching.points.resize_with(matching.points.len().max(place + 1), Vec::new);
                matching.add(place, (index, row), sources);
            }
        }
        matching
    }

    fn add(&mut self, place: usize, (index, row): Part<'a>, sources: &[&Source]) {
        let groups = &mut self.points[place];
        // A finished row replaces an unfinished one, and a sound row one that an earlier version may have got wrong.
        let worth = |(index, row): Part<'_>| {
            (!row.is_unfinished(), !outdated::applies(row, &sources[index].run.build))
        };
        groups.retain(|group| worth(group.parts[0]) >= worth((index, row)));
        if groups
            .iter()
            .any(|group| row.is_unfinished() || worth(group.parts[0]) > worth((index, row)))
        {
            return;
        }
        let key = group_key(row, sources[index]);
        let Some(group) = groups.iter_mut().find(|group| group.key == key) else {
            return groups.push(Group { key, parts: vec![(index, row)] });
        };
        let has_seed = |part: &&mut Part<'_>| sources[part.0].run.seed == sources[index].run.seed;
        match group.parts.iter_mut().find(has_seed) {
            None => group.parts.push((index, row)),
            Some(earlier) => {
                self.repeated += 1;
                let length = |(index, row): Part<'_>| {
                    (pooling::frames(row), !outdated::is_first_version(&sources[index].run.build))
                };
                if length((index, row)) > length(*earlier) {
                    *earlier = (index, row);
                }
            }
        }
    }

    fn groups(&self) -> impl Iterator<Item = &Group<'a>> {
        self.points.iter().flatten()
    }

    fn remark(&self, name: &str) -> String {
        let is_pooled =
            |group: &&Group<'_>| group.parts.len() > 1 && pooling::is_sampled(group.parts[0].1);
        let counts = [
            (self.groups().filter(is_pooled).count(), "pooled over several seeds"),
            (self.repeated, "repeated with the same seed, whose frames are counted once"),
            (
                self.points.iter().filter(|groups| groups.len() > 1).count(),
                "kept apart in several rows, since thresholds, sampled bounds, and runs that differ \
                in their code, their method or a chosen parameter are not pooled",
            ),
        ];
        let counts = counts
            .iter()
            .filter(|count| count.0 > 0)
            .map(|(count, what)| format!("; {count} {what}"));
        let plural = if self.points.len() == 1 { "" } else { "s" };
        format!("{name}: {} point{plural}{}", self.points.len(), counts.collect::<String>())
    }
}

/// One table of several of the same name, and a sentence on what became of their rows. It keeps each run's own rows, so
/// that it can be merged again without counting a frame twice.
pub(crate) fn merge(all: &[&Stored]) -> Result<(Stored, String), BadInput> {
    let Table { name, kind, .. } = &all[0].table;
    if let Some(other) = all.iter().find(|other| other.table.kind != *kind) {
        return Err(BadInput(format!(
            "the experiment `{name}` is of the kind `{kind}` in one folder and `{}` in another; rename one",
            other.table.kind
        )));
    }
    let sources: Vec<Source> = all
        .iter()
        .flat_map(|stored| stored.runs())
        .map(|(run, table)| Source { run: run.clone(), table: table.clone() })
        .collect();
    let matching = Matching::of(&sources.iter().collect::<Vec<_>>());
    let mut used = unique(matching.groups().flat_map(|group| &group.parts).map(|part| part.0));
    used.sort_unstable();
    let used: Vec<&Source> = used.into_iter().map(|index| &sources[index]).collect();
    let plot = all[0].plot.clone();
    let stored = if used.len() > 1 {
        let run =
            Run { seconds: used.iter().map(|own| own.run.seconds).sum(), ..used[0].run.clone() };
        Stored { run, plot, table: table(&used), merged: used.into_iter().cloned().collect() }
    } else {
        let Source { run, table } = used.first().copied().unwrap_or(&sources[0]).clone();
        Stored { run, plot, table, merged: Vec::new() }
    };
    Ok((stored, matching.remark(name)))
}

fn table(sources: &[&Source]) -> Table {
    let row = |group: &Group<'_>| {
        let mut parts = group.parts.clone();
        parts.sort_by_key(|part| sources[part.0].run.seed);
        let seeds: Vec<u64> = parts.iter().map(|part| sources[part.0].run.seed).collect();
        let mut row = pooling::pooled(&parts.iter().map(|part| part.1).collect::<Vec<_>>());
        if row.settings.get(SEED).is_none() {
            let seeds = if let [only] = seeds[..] {
                Value::from(only)
            } else {
                config::internal::joined(&seeds)
            };
            row.chosen.set(SEED, seeds);
        }
        row
    };
    let rows = Matching::of(sources).groups().map(row).collect();
    let columns = sources.iter().flat_map(|source| &source.table.columns).map(String::as_str);
    let order = unique(columns.filter(|&column| column != SEED));
    Table::new(&sources[0].table.name, &sources[0].table.kind, &order, rows)
}
