//! Octave's text format, which its `save` writes by default. Each variable has lines such as `# name: x` and
//! `# type: matrix`, and then its values.

use super::literal::range;
use super::{Array, COMPLEX, CUT_OFF, DAMAGED, DEEPEST, Workspace};
use super::{cell_name, count, field_name};
use crate::error::quote;

const NAME: &str = "# name: ";

pub(super) fn is_octave(start: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&start[..start.len().min(1024)]);
    let mut comments = start.lines().take_while(|line| line.starts_with('#'));
    comments.any(|line| line.starts_with(NAME))
        && comments.next().is_some_and(|line| line.starts_with("# type: "))
}

/// A variable as it is written.
struct Entry<'t> {
    name: &'t str,
    /// The lines of the form `# key: value`.
    keys: Vec<(&'t str, &'t str)>,
    /// The other lines that are not empty.
    lines: Vec<&'t str>,
    members: Vec<Entry<'t>>,
}

impl<'t> Entry<'t> {
    /// Takes the entry at the start of `text`, with its members.
    fn take(text: &mut &'t str, depth: usize) -> Result<Self, &'static str> {
        let name = take_line(text).ok_or(CUT_OFF)?.strip_prefix(NAME).ok_or(DAMAGED)?;
        let mut entry = Self { name, keys: Vec::new(), lines: Vec::new(), members: Vec::new() };
        while !text.is_empty() && !text.starts_with(NAME) {
            let line = take_line(text).ok_or(CUT_OFF)?;
            match line.strip_prefix("# ").map(|key| key.split_once(": ")) {
                // A string is skipped by its length, since it may have lines that look like keys.
                Some(Some(("length", length))) if entry.kind().ends_with("string") => {
                    let length: usize = length.parse().map_err(|_| DAMAGED)?;
                    let rest = text.as_bytes().get(length..).ok_or(CUT_OFF)?;
                    let end = rest.iter().position(|&byte| byte == b'\n').ok_or(CUT_OFF)?;
                    *text = &text[length + end + 1..];
                }
                Some(key) => entry.keys.extend(key),
                None if line.trim().is_empty() => {}
                None => entry.lines.push(line),
            }
        }
        let members = match entry.kind() {
            "" => return Err(CUT_OFF),
            // The indices that `sort` and `find` return are saved as a member with their values.
            "lazy_index" if depth <= DEEPEST => {
                return Ok(Self { name: entry.name, ..Self::take(text, depth + 1)? });
            }
            "cell" => count(&entry.shape().ok_or(CUT_OFF)?),
            "struct" | "scalar struct" => entry.number("length").ok_or(CUT_OFF)?,
            _ => entry.number("length").unwrap_or(0),
        };
        for _ in 0..members {
            if depth > 4 * DEEPEST {
                return Err(DAMAGED);
            }
            entry.members.push(Self::take(text, depth + 1)?);
        }
        Ok(entry)
    }

    fn key(&self, name: &str) -> Option<&'t str> {
        self.keys.iter().find(|key| key.0 == name).map(|key| key.1.trim())
    }

    fn number(&self, name: &str) -> Option<u64> {
        self.key(name)?.parse().ok()
    }

    fn kind(&self) -> &'t str {
        self.key("type").unwrap_or_default().trim_start_matches("global ")
    }

    fn shape(&self) -> Option<Vec<u64>> {
        if self.key("ndims").is_some() {
            self.lines.first()?.split_whitespace().map(|axis| axis.parse().ok()).collect()
        } else if self.kind().ends_with("matrix") || self.kind() == "cell" {
            Some(vec![self.number("rows")?, self.number("columns")?])
        } else {
            Some(vec![1, 1])
        }
    }

    fn words(&self) -> impl Iterator<Item = &'t str> {
        let lines = self.lines.iter().skip(usize::from(self.key("ndims").is_some()));
        lines.flat_map(|line| line.split_whitespace())
    }

    /// The number of words that a numeric variable has, or `None` for any other.
    fn word_count(&self, shape: &[u64]) -> Option<u64> {
        let kind = self.kind();
        if kind.ends_with("range") {
            Some(3)
        } else if kind.starts_with("sparse") {
            self.number("nnz").or(Some(1)).map(|entries| entries.saturating_mul(3))
        } else if kind.contains("diagonal") {
            shape.iter().min().copied()
        } else if kind.starts_with("null") || kind.starts_with("permutation") {
            None
        } else {
            ["scalar", "matrix", "bool"].iter().any(|end| kind.ends_with(end)).then(|| count(shape))
        }
    }
}

/// A line that has its end. A last line without one has been cut off.
fn take_line<'t>(text: &mut &'t str) -> Option<&'t str> {
    let line;
    (line, *text) = text.split_once('\n')?;
    Some(line)
}

pub(super) fn list(mut text: &str, workspace: &mut Workspace<'_>) -> Result<(), String> {
    while !text.starts_with(NAME) {
        take_line(&mut text).ok_or(CUT_OFF)?;
    }
    while !text.is_empty() {
        let entry = Entry::take(&mut text, 0)?;
        add(entry.name.to_owned(), &entry, 0, workspace)?;
    }
    Ok(())
}

fn add(
    name: String,
    entry: &Entry<'_>,
    depth: usize,
    workspace: &mut Workspace<'_>,
) -> Result<(), String> {
    let kind = entry.kind();
    match kind {
        "cell" | "scalar struct" | "struct" => return add_members(&name, entry, depth, workspace),
        "function handle" => workspace.pass_over(name, "a function"),
        _ if kind.ends_with("string") => workspace.pass_over(name, "text"),
        _ if kind.starts_with("null") => {}
        _ => match entry.word_count(&entry.shape().unwrap_or_default()) {
            None => workspace.pass_over(name, "an object"),
            Some(words) => {
                let shape = entry.shape().ok_or(CUT_OFF)?;
                if (entry.words().count() as u64) < words {
                    return Err(CUT_OFF.to_owned());
                } else if kind.contains("complex") {
                    workspace.add_unreadable(name, Some(shape), COMPLEX);
                } else {
                    add_numbers(name, entry, shape, workspace);
                }
            }
        },
    }
    Ok(())
}

fn add_members(
    name: &str,
    entry: &Entry<'_>,
    depth: usize,
    workspace: &mut Workspace<'_>,
) -> Result<(), String> {
    let mut members = Vec::new();
    for (member, index) in entry.members.iter().zip(0..) {
        match entry.kind() {
            "cell" => members.push((cell_name(name, index), member)),
            "scalar struct" => members.push((field_name(name, 0, 1, member.name), member)),
            // Each field of a struct array is a cell array.
            _ => members.extend(member.members.iter().zip(0..).map(|(value, index)| {
                (field_name(name, index, member.members.len() as u64, member.name), value)
            })),
        }
    }
    if workspace.enters(name, members.len() as u64, depth) {
        for (name, member) in members {
            add(name, member, depth + 1, workspace)?;
        }
    }
    Ok(())
}

fn add_numbers(
    name: String,
    entry: &Entry<'_>,
    mut shape: Vec<u64>,
    workspace: &mut Workspace<'_>,
) {
    let number = |word: &str| match word {
        "NA" => Ok(f64::NAN),
        _ => word.parse().map_err(|_| format!("`{}` is not a real number", quote(word))),
    };
    let values: Result<Vec<f64>, String> = entry.words().map(number).collect();
    let (kind, has_axes) = (entry.kind().to_owned(), entry.key("ndims").is_some());
    // A range has its first value, its limit and its step.
    let span = |values: &[f64]| range(values[0], values[2], values[1]);
    if let (true, Ok(values)) = (kind.ends_with("range"), &values) {
        shape = vec![1, span(values).map_or(0, |values| values.len() as u64)];
    }
    workspace.add(name, shape.clone(), move || {
        let values = values.as_ref().map_err(String::clone)?;
        let is_unsigned = kind.starts_with("uint") || kind.starts_with("bool");
        if kind.ends_with("range") {
            Array::of_doubles(shape.clone(), span(values)?, false)
        } else if kind.starts_with("sparse") {
            let entry = |&[row, column, value]: &[f64; 3]| {
                ([row, column].map(|place| (place as u64).wrapping_sub(1)), value)
            };
            Array::of_entries(&shape, &values.as_chunks().0.iter().map(entry).collect::<Vec<_>>())
        } else if kind.contains("diagonal") {
            let entries = (0..).zip(values).map(|(place, &value)| ([place; 2], value));
            Array::of_entries(&shape, &entries.collect::<Vec<_>>())
        } else if has_axes {
            Array::of_doubles(shape.clone(), values.iter().copied(), is_unsigned)
        } else {
            Array::of_rows([shape[0] as usize, shape[1] as usize], values, is_unsigned)
        }
    });
}
