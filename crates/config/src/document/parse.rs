//! Makes [`Node`]s from TOML text or from a value.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde_json::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::node::{Data, Key, Node};
use crate::error::{BadInput, quote};

struct Source {
    file: Arc<PathBuf>,
    line_starts: Vec<usize>,
}

impl Source {
    fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    fn key(&self, name: &str, path: String) -> Arc<Key> {
        Arc::new(Key {
            name: name.to_owned(),
            path,
            file: Arc::clone(&self.file),
            used: AtomicBool::new(false),
        })
    }

    fn table(&self, table: &DeTable<'_>, prefix: &str) -> Result<Data, BadInput> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(name, _)| name.span().start);
        let entries = entries.into_iter().map(|(name, value)| {
            let name = quote(name.get_ref());
            self.node(self.key(&name, format!("{prefix}{name}")), value)
        });
        entries.collect::<Result<_, _>>().map(Data::Table)
    }

    /// Converts a JSON value. An entry of a table that is null counts as left out.
    fn value(&self, key: Arc<Key>, value: &Value) -> Result<Node, BadInput> {
        let data = match value {
            Value::Null => {
                return Err(BadInput::in_file(
                    &self.file,
                    format!("`{}` has an empty value", key.path),
                ));
            }
            Value::Bool(flag) => Data::Flag(*flag),
            Value::Number(number) => number
                .as_i128()
                .map_or(Data::Float(number.as_f64().unwrap_or(f64::NAN)), Data::Integer),
            Value::String(text) => Data::Text(text.clone()),
            Value::Array(items) => Data::Array(
                items
                    .iter()
                    .map(|item| self.value(Arc::clone(&key), item))
                    .collect::<Result<_, _>>()?,
            ),
            Value::Object(entries) => {
                let prefix = if ["", "experiment"].contains(&&*key.path) {
                    String::new()
                } else {
                    format!("{}.", key.path)
                };
                let entry = |(name, value): (&String, _)| {
                    self.value(self.key(&quote(name), format!("{prefix}{}", quote(name))), value)
                };
                Data::Table(
                    entries
                        .iter()
                        .filter(|(_, value)| !value.is_null())
                        .map(entry)
                        .collect::<Result<_, _>>()?,
                )
            }
        };
        Ok(Node { key, line: 0, is_decimal: false, data: Arc::new(data) })
    }

    fn node(&self, key: Arc<Key>, value: &Spanned<DeValue<'_>>) -> Result<Node, BadInput> {
        let line = self.line(value.span().start);
        let bad = |problem: &str| {
            BadInput::at_line(&self.file, line, format!("`{}` {problem}", key.path))
        };
        let data = match value.get_ref() {
            DeValue::Integer(number) => Data::Integer(
                i128::from_str_radix(number.as_str(), number.radix())
                    .map_err(|_| bad("is too large"))?,
            ),
            DeValue::Float(number) => {
                Data::Float(number.as_str().parse().map_err(|_| bad("is not a number"))?)
            }
            DeValue::String(text) if text.contains('\u{FFFD}') => {
                return Err(bad("has characters in an unknown encoding; save the file as UTF-8"));
            }
            DeValue::String(text) => Data::Text(text.to_string()),
            DeValue::Boolean(flag) => Data::Flag(*flag),
            DeValue::Datetime(_) => return Err(bad("is a date or a time; put text in quotes")),
            DeValue::Array(items) => Data::Array(
                items
                    .iter()
                    .map(|item| self.node(Arc::clone(&key), item))
                    .collect::<Result<_, _>>()?,
            ),
            // Messages leave out the prefix `experiment.`, which every key of an experiment would have.
            DeValue::Table(table) if key.path == "experiment" => self.table(table, "")?,
            DeValue::Table(table) => self.table(table, &format!("{}.", key.path))?,
        };
        let is_decimal =
            matches!(value.get_ref(), DeValue::Integer(number) if number.radix() == 10);
        Ok(Node { key, line, is_decimal, data: Arc::new(data) })
    }
}

impl Node {
    /// The top-level table of a file.
    ///
    /// # Errors
    /// If the file cannot be read, is too large, or is not TOML.
    pub fn load(path: &Path) -> Result<Self, BadInput> {
        Self::parse(&crate::text::read(path)?, path)
    }

    /// The top-level table of a value. Messages name `path` as its file.
    ///
    /// # Errors
    /// If the value cannot be serialised, or has a null that is not an entry of a table.
    pub fn of_value(value: &impl serde::Serialize, path: &Path) -> Result<Self, BadInput> {
        let value = &serde_json::to_value(value).map_err(|error| BadInput::in_file(path, error))?;
        let source = Source { file: Arc::new(path.to_owned()), line_starts: Vec::new() };
        source.value(source.key("", String::new()), value)
    }

    /// The inverse of [`Node::of_value`]. Paths become absolute, so that they are valid in any working directory.
    pub fn to_value(&self) -> Value {
        let absolute = || std::path::absolute(self.path().ok()?).ok()?.to_str().map(Value::from);
        match &*self.data {
            Data::Text(text) if self.key.name.ends_with("file") => {
                absolute().unwrap_or(text.as_str().into())
            }
            Data::Integer(number) if self.key.name == "crc" => format!("{number:#X}").into(),
            Data::Integer(number) => serde_json::Number::from_i128(*number).into(),
            Data::Float(number) => (*number).into(),
            Data::Text(text) => text.as_str().into(),
            Data::Flag(flag) => (*flag).into(),
            Data::Array(items) => items.iter().map(Self::to_value).collect(),
            Data::Table(entries) => {
                entries.iter().map(|entry| (entry.key.name.clone(), entry.to_value())).collect()
            }
        }
    }

    /// Makes a value for `table.key` from a cell of a results file. It is `None` unless the cell holds numbers.
    pub fn of_cell(&self, (table, key): (&str, &str), cell: &str) -> Option<Self> {
        let numbers: Vec<f64> =
            cell.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
        let value = if let [number] = numbers[..] { number.into() } else { Value::from(numbers) };
        let source = Source { file: Arc::clone(&self.key.file), line_starts: Vec::new() };
        source
            .value(source.key(key, format!("{table}.{key}")), &value)
            .ok()
            .filter(|_| !cell.trim().is_empty())
    }

    /// The top-level table of the text of the file at `path`.
    ///
    /// # Errors
    /// If the text is not TOML, or has a date, too large an integer, or text in an unknown encoding.
    pub fn parse(text: &str, path: &Path) -> Result<Self, BadInput> {
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
        let source = Source { file: Arc::new(path.to_owned()), line_starts };
        let table = DeTable::parse(text).map_err(|error| {
            let line = source.line(error.span().map_or(0, |span| span.start));
            let written = text.lines().nth(line - 1).unwrap_or_default();
            BadInput::at_line(
                path,
                line,
                format!(
                    "{}{}\n    {}",
                    error.message(),
                    syntax_hint(written),
                    quote(written.trim())
                ),
            )
        })?;
        Ok(Self {
            is_decimal: false,
            key: source.key("", String::new()),
            line: 1,
            data: Arc::new(source.table(table.get_ref(), "")?),
        })
    }
}

/// A hint about characters from word processors that look like TOML's punctuation but are not.
fn syntax_hint(line: &str) -> &'static str {
    if line.contains(['“', '”', '‘', '’', '„']) {
        "; the line has curly quotes, and TOML needs straight ones"
    } else if line.contains(['−', '–']) {
        "; the line has a dash or a typographic minus, and TOML needs -"
    } else if line.chars().any(|character| {
        !character.is_ascii()
            && (character.is_whitespace() || matches!(character, '\u{200B}' | '\u{FEFF}'))
    }) {
        "; the line has a no-break or invisible space"
    } else {
        ""
    }
}
