//! Expands arrays and ranges into the points of an experiment.

use crate::document::{Data, Node};
use crate::error::BadInput;
use crate::schema::{CODE_FILE_TABLES, LOOSE_KEYS, Schema};
use crate::settings::Values;

/// The most points in a config.
pub(crate) const MAX_POINTS: usize = 20_000;

/// Every combination of an experiment's settings; the last table varies fastest.
pub(crate) fn points(experiment: &Node, schema: &Schema) -> Result<Vec<Values>, BadInput> {
    let mut points = vec![Values::new()];
    for (table, keys) in &schema.tables {
        let Some(node) = experiment.get(table) else { continue };
        let mut choices = Vec::new();
        for element in non_empty(node)? {
            let mut expanded = table_points(table, element, keys, schema)?;
            if element.get("file").is_some() {
                expanded = with_code_files(expanded, experiment, schema)?;
            }
            choices.append(&mut expanded);
            check_size(choices.len(), node)?;
        }
        points = product(&points, &choices, node)?;
    }
    for node in LOOSE_KEYS.into_iter().filter_map(|key| experiment.get(key)) {
        points = product(&points, &values("", node, schema)?, node)?;
    }
    Ok(points)
}

fn table_points(
    table: &'static str,
    node: &Node,
    keys: &[&str],
    schema: &Schema,
) -> Result<Vec<Values>, BadInput> {
    let start = vec![vec![("", node.clone())]];
    node.entries(keys)?
        .iter()
        .try_fold(start, |points, entry| product(&points, &values(table, entry, schema)?, entry))
}

/// The one point of a code file.
pub(crate) fn code_file(root: &Node, schema: &Schema) -> Result<Values, BadInput> {
    if let Some(nested) =
        root.get("code").into_iter().flat_map(Node::elements).find_map(|code| code.get("file"))
    {
        return Err(nested.error("a code file cannot load another"));
    }
    single_point(root, &CODE_FILE_TABLES, schema)
}

/// The settings of a file that has these keys at its top level, and no sweep.
pub(crate) fn single_point(
    root: &Node,
    keys: &[&str],
    schema: &Schema,
) -> Result<Values, BadInput> {
    root.entries(keys)?;
    match <[Values; 1]>::try_from(points(root, schema)?) {
        Ok([point]) => Ok(point),
        Err(points) => {
            let swept =
                points[0].iter().zip(&points[1]).find(|(a, b)| a.1.to_string() != b.1.to_string());
            let node = swept
                .or(points[0].iter().zip(&points[1]).next())
                .map_or(root, |(first, _)| &first.1);
            Err(node.error("one value is needed here, not a sweep"))
        }
    }
}

/// Adds the settings of each point's code file, where the experiment gives none of its own.
fn with_code_files(
    mut points: Vec<Values>,
    experiment: &Node,
    schema: &Schema,
) -> Result<Vec<Values>, BadInput> {
    let mut loaded: Option<(std::path::PathBuf, Values)> = None;
    for point in &mut points {
        let Some((_, file)) = point.iter().find(|(_, node)| node.key.name == "file") else {
            continue;
        };
        file.mark_used();
        let path = file.path()?;
        let settings = match loaded.take() {
            Some((known, settings)) if known == path => settings,
            _ => code_file(&Node::load(&path)?, schema)?,
        };
        for (table, node) in &settings {
            // A code file serves many kinds of experiment, so a key that one of them ignores is not an error.
            node.mark_used();
            if *table == "code" || experiment.get(table).is_none() {
                point.push((table, node.clone()));
            }
        }
        loaded = Some((path, settings));
    }
    Ok(points)
}

/// The values that one key takes.
fn values(table: &'static str, node: &Node, schema: &Schema) -> Result<Vec<Values>, BadInput> {
    if schema.is_list(table, node) {
        return Ok(vec![vec![(table, node.clone())]]);
    }
    let mut values = Vec::new();
    for element in non_empty(node)? {
        match *element.data {
            Data::Table(_) => values.append(&mut range(element)?),
            _ => values.push(element.clone()),
        }
        check_size(values.len(), node)?;
    }
    Ok(values.into_iter().map(|value| vec![(table, value)]).collect())
}

/// Expands `{ from, to, step }`, with both ends included.
fn range(node: &Node) -> Result<Vec<Node>, BadInput> {
    node.entries(&["from", "to", "step"])?;
    let part = |name: &str| {
        node.get(name).ok_or_else(|| {
            node.error(format!("a range needs from, to and step; `{name}` is missing"))
        })
    };
    let (from, to, step) = (
        part("from")?.number(-1e18..=1e18)?,
        part("to")?.number(-1e18..=1e18)?,
        part("step")?.number(-1e18..=1e18)?,
    );
    let steps = (to - from) / step;
    if step == 0.0 || steps < 0.0 {
        return Err(part("step")?.expected(format!("a step that leads from {from} to {to}")));
    }
    let count = ((steps + 1e-9) as usize).saturating_add(1);
    check_size(count, node)?;
    // 0.1 + 2·0.1 should be the 0.3 that the user would have typed.
    let decimals = (12.0 - from.abs().max(to.abs()).log10()).clamp(0.0, 320.0) as usize;
    let value = |index: usize| from + index as f64 * step;
    let tidy = |value: f64| format!("{value:.decimals$}").parse().unwrap_or(value);
    Ok((0..count).map(|index| node.with_data(Data::Float(tidy(value(index))))).collect())
}

fn non_empty(node: &Node) -> Result<&[Node], BadInput> {
    Some(node.elements())
        .filter(|elements| !elements.is_empty())
        .ok_or_else(|| node.error("a sweep needs at least one value"))
}

fn product(outer: &[Values], inner: &[Values], blame: &Node) -> Result<Vec<Values>, BadInput> {
    check_size(outer.len().saturating_mul(inner.len()), blame)?;
    Ok(outer
        .iter()
        .flat_map(|outer| inner.iter().map(move |inner| [&outer[..], inner].concat()))
        .collect())
}

pub(crate) fn check_size(points: usize, blame: &Node) -> Result<(), BadInput> {
    if points <= MAX_POINTS {
        return Ok(());
    }
    Err(blame.error(format!(
        "the sweeps come to at least {points} points, and the limit for a config is {MAX_POINTS}"
    )))
}

pub(crate) fn refuse_unused(points: &[Values], place: &str) -> Result<(), BadInput> {
    let mut values = points
        .iter()
        .flatten()
        .map(|(_, node)| node)
        .filter(|node| !matches!(*node.data, Data::Table(_)));
    match values.find(|node| !node.is_used()) {
        Some(node) => Err(node.error(format!(
            "has no effect on {place}; remove it, or change the setting that it goes with"
        ))),
        None => Ok(()),
    }
}
