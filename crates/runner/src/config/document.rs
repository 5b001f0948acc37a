//! Parses a TOML file into [`Node`]s.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::node::{Data, Key, Node};
use crate::error::{BadInput, quote};

struct Source {
    file: Rc<PathBuf>,
    line_starts: Vec<usize>,
}

impl Source {
    fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    fn key(&self, name: &str, path: String) -> Rc<Key> {
        Rc::new(Key {
            name: name.to_owned(),
            path,
            file: Rc::clone(&self.file),
            used: Cell::new(false),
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

    fn node(&self, key: Rc<Key>, value: &Spanned<DeValue<'_>>) -> Result<Node, BadInput> {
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
                    .map(|item| self.node(Rc::clone(&key), item))
                    .collect::<Result<_, _>>()?,
            ),
            // Every key of an experiment would start with the same word.
            DeValue::Table(table) if key.path == "experiment" => self.table(table, "")?,
            DeValue::Table(table) => self.table(table, &format!("{}.", key.path))?,
        };
        Ok(Node { key, line, data: Rc::new(data) })
    }
}

impl Node {
    /// The top-level table of a file.
    pub(crate) fn load(path: &Path) -> Result<Self, BadInput> {
        let text = crate::text::read(path)?;
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(offset, _)| offset + 1)).collect();
        let source = Source { file: Rc::new(path.to_owned()), line_starts };
        let table = DeTable::parse(&text).map_err(|error| {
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
            key: source.key("", String::new()),
            line: 1,
            data: Rc::new(source.table(table.get_ref(), "")?),
        })
    }
}

/// Word processors leave characters that look right and are not.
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
