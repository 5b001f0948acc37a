//! The arrays that a script or a log assigns, as in `x = [1 2 3];`. Nothing is computed, so a variable that any other
//! statement changes cannot be read.

use std::collections::{BTreeMap, BTreeSet};

use super::literal::{self, Fault};
use super::statements::{Assignment, assignments};
use super::{Array, COMPUTED, LARGEST, TOO_LARGE, Variable, Workspace};
use crate::error::quote;

/// Whether the first line that is no comment assigns to a variable, and some line opens an array.
pub(super) fn is_script(start: &str) -> bool {
    fn value(line: &str) -> Option<&str> {
        line.split_once('=').filter(|(name, _)| is_name(name.trim())).map(|(_, value)| value)
    }
    let lines = start.split(['\n', '\r']).filter_map(|line| line.split(['%', '#']).next());
    let mut lines = lines.filter(|line| !line.trim().is_empty());
    lines.clone().next().and_then(value).is_some()
        && lines.any(|line| value(line).is_some_and(|value| value.contains('[')))
}

fn is_part_of_name(character: char) -> bool {
    character.is_alphanumeric() || "_.".contains(character)
}

fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
        && text.chars().all(is_part_of_name)
        && !text.ends_with('.')
}

/// The variables that an assignment to `target` may change, as in `x(3)`, `x *`, `[x, y]` or `if flip x`.
fn changed_names(target: &str) -> Vec<&str> {
    let outside_indices = target.split([')', '}']).filter_map(|part| part.split(['(', '{']).next());
    let words = outside_indices.flat_map(|part| part.split(|own| !is_part_of_name(own)));
    words.map(|word| word.trim_end_matches('.')).filter(|word| is_name(word)).collect()
}

/// What a variable has been given so far.
struct History {
    /// The line of its first array.
    line: usize,
    shape: Option<Vec<u64>>,
    arrays: Result<Vec<Array>, String>,
}

#[derive(Default)]
struct Script {
    histories: BTreeMap<String, History>,
    /// The variables that are given something other than plain numbers.
    computed: BTreeSet<String>,
    bytes: u64,
}

impl Script {
    fn assign(&mut self, name: String, line: usize, mut array: Result<Array, Fault>) {
        self.bytes += array.as_ref().map_or(0, |array| array.bytes.len() as u64);
        if self.bytes > LARGEST {
            array = Err(TOO_LARGE.to_owned().into());
        }
        let shape =
            array.as_ref().map_or_else(|fault| fault.shape.clone(), |own| Some(own.shape.clone()));
        let history =
            self.histories.entry(name).or_insert(History { line, shape, arrays: Ok(Vec::new()) });
        match (&mut history.arrays, array) {
            (Ok(arrays), Ok(array)) => arrays.push(array),
            (Ok(_), Err(fault)) => history.arrays = Err(format!("line {line}: {}", fault.problem)),
            (Err(_), _) => {}
        }
    }

    /// Marks a variable as changed, and with it its fields.
    fn change(&mut self, name: &str, Assignment { line, target, value }: &Assignment) {
        // The names of the fields sort directly after that of their struct.
        let affected = self.histories.range_mut(name.to_owned()..format!("{name}/"));
        for (_, history) in affected.filter(|(_, history)| history.arrays.is_ok()) {
            let sign = if target.ends_with(['+', '-', '*', '/', '^']) { "=" } else { " =" };
            history.arrays = Err(format!(
                "line {line} changes it, with `{}`; only plain numbers in brackets are read",
                quote(&format!("{target}{sign} {value}"))
            ));
        }
    }
}

pub(super) fn list(text: &str, workspace: &mut Workspace<'_>) {
    let mut script = Script::default();
    for assignment in assignments(text) {
        let Assignment { line, target, value } = &assignment;
        let is_plain = is_name(target) && !value.contains('"');
        // Once the limit is reached, no more ranges are expanded.
        let value = if script.bytes > LARGEST && value.contains(':') { "[0]" } else { value };
        match is_plain.then(|| literal::read(value)).flatten() {
            Some(Ok(array)) if array.bytes.is_empty() && !script.histories.contains_key(target) => {
            }
            Some(array) => script.assign(target.clone(), *line, array),
            None => {
                let names = changed_names(target);
                names.iter().for_each(|name| script.change(name, &assignment));
                let is_header = target.starts_with("function ") || target.starts_with("for ");
                let name = names.last().filter(|_| !is_header && value.parse::<f64>().is_err());
                script.computed.extend(name.map(|&name| name.to_owned()));
            }
        }
    }
    for name in script.computed.into_iter().filter(|name| !script.histories.contains_key(name)) {
        workspace.pass_over(name, COMPUTED);
    }
    let mut histories: Vec<_> = script.histories.into_iter().collect();
    histories.sort_by_key(|(_, history)| history.line);
    for (name, History { shape, arrays, .. }) in histories {
        workspace.variables.push(Variable { name, shape, load: Box::new(move || arrays.clone()) });
    }
}
