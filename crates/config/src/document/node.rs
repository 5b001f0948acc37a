//! A TOML value with its key, file and line, and methods that read it as a given type.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::hints::alternatives;
use crate::error::{BadInput, quote};

#[derive(Clone)]
pub enum Data {
    Integer(i128),
    Float(f64),
    Text(String),
    Flag(bool),
    Array(Vec<Node>),
    Table(Vec<Node>),
}

/// A key as it is written in a file. The elements of an array share the array's key.
pub struct Key {
    pub name: String,
    /// The name with the tables that contain it, as in `code.n`.
    pub path: String,
    pub(crate) file: Arc<PathBuf>,
    /// Whether the key had an effect on some point.
    pub(super) used: AtomicBool,
}

#[derive(Clone)]
pub struct Node {
    pub key: Arc<Key>,
    pub(crate) line: usize,
    /// Whether it is an integer that a file spells without `0x`, `0o` or `0b`.
    pub(crate) is_decimal: bool,
    pub data: Arc<Data>,
}

impl Node {
    pub fn with_data(&self, data: Data) -> Self {
        Self { data: Arc::new(data), ..self.clone() }
    }

    pub fn mark_used(&self) {
        self.key.used.store(true, Ordering::Relaxed);
    }

    pub fn is_used(&self) -> bool {
        self.key.used.load(Ordering::Relaxed)
    }

    /// An error at this value's line.
    pub fn complain(&self, message: impl Display) -> BadInput {
        BadInput::at_line(&self.key.file, self.line, message)
    }

    /// An error that names this value's key.
    pub fn error(&self, message: impl Display) -> BadInput {
        self.complain(format!("`{}`: {message}", self.key.path))
    }

    pub fn expected(&self, what: impl Display) -> BadInput {
        self.complain(format!("`{}` must be {what}, not {self}", self.key.path))
    }

    /// The entries of a table.
    ///
    /// # Errors
    /// If the value is not a table, or has a key that is not among `allowed`.
    pub fn entries(&self, allowed: &[&str]) -> Result<&[Self], BadInput> {
        let Data::Table(entries) = &*self.data else {
            return Err(self.expected(format!("a table with keys from {}", allowed.join(", "))));
        };
        match entries.iter().find(|entry| !allowed.contains(&entry.key.name.as_str())) {
            Some(entry) => Err(entry.complain(format!(
                "unknown key `{}`; {}",
                entry.key.path,
                alternatives(&entry.key.name, allowed)
            ))),
            None => Ok(entries),
        }
    }

    /// An entry of a table.
    pub fn get(&self, name: &str) -> Option<&Self> {
        let Data::Table(entries) = &*self.data else { return None };
        entries.iter().find(|entry| entry.key.name == name)
    }

    /// The elements of an array, or else this value alone.
    pub fn elements(&self) -> &[Self] {
        if let Data::Array(items) = &*self.data { items } else { std::slice::from_ref(self) }
    }

    /// The value as text.
    ///
    /// # Errors
    /// If it is of another type.
    pub fn text(&self) -> Result<&str, BadInput> {
        if let Data::Text(text) = &*self.data {
            Ok(text)
        } else {
            Err(self.expected("text in quotes"))
        }
    }

    /// The value as a path, relative to the folder of the file that names it.
    ///
    /// # Errors
    /// If the value is not text, or there is no such file.
    pub fn path(&self) -> Result<PathBuf, BadInput> {
        let folder = self.key.file.parent().filter(|folder| !folder.as_os_str().is_empty());
        let path = folder.unwrap_or(Path::new(".")).join(self.text()?);
        if path.is_file() {
            Ok(path)
        } else {
            Err(self.error(format!("there is no file {}", quote(&path.to_string_lossy()))))
        }
    }

    /// The value as true or false.
    ///
    /// # Errors
    /// If it is of another type.
    pub fn flag(&self) -> Result<bool, BadInput> {
        if let Data::Flag(flag) = *self.data {
            Ok(flag)
        } else {
            Err(self.expected("true or false"))
        }
    }

    /// A whole number, which may be written as `1e6` or `3.0`.
    ///
    /// # Errors
    /// If the value is not a whole number in `range`.
    pub fn count(&self, range: RangeInclusive<u64>) -> Result<u64, BadInput> {
        let count = match *self.data {
            Data::Integer(count) => u64::try_from(count).ok(),
            Data::Float(count) if count.fract() == 0.0 && (0.0..1e19).contains(&count) => {
                Some(count as u64)
            }
            _ => None,
        };
        let allowed =
            || self.expected(format!("a whole number from {} to {}", range.start(), range.end()));
        count.filter(|count| range.contains(count)).ok_or_else(allowed)
    }

    /// A real number, which may be written as an integer.
    ///
    /// # Errors
    /// If the value is not a number in `range`.
    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64, BadInput> {
        let number = match *self.data {
            Data::Integer(number) => number as f64,
            Data::Float(number) => number + 0.0,
            _ => f64::NAN,
        };
        let allowed =
            || self.expected(format!("a number from {:?} to {:?}", range.start(), range.end()));
        if range.contains(&number) { Ok(number) } else { Err(allowed()) }
    }

    /// A real number, which may also be written as a fraction in quotes, such as "1/3".
    ///
    /// # Errors
    /// If the value is neither, or is outside `range`.
    pub fn fraction(&self, range: RangeInclusive<f64>) -> Result<f64, BadInput> {
        let parts = self.text().ok().and_then(|text| text.split_once('/'));
        let part = |text: &str| text.trim().parse::<f64>().ok();
        match parts.and_then(|(above, below)| Some(part(above)? / part(below)?)) {
            Some(value) => self.with_data(Data::Float(value)).number(range),
            None => self.number(range),
        }
    }

    /// One of `words`, in any letter case.
    ///
    /// # Errors
    /// If the value is none of them.
    pub fn choice<'a>(&self, words: &[&'a str]) -> Result<&'a str, BadInput> {
        let text = self
            .text()
            .map_err(|_| self.expected(format!("one of {}, in quotes", words.join(", "))))?;
        let word = words.iter().find(|word| word.eq_ignore_ascii_case(text.trim()));
        word.copied().ok_or_else(|| {
            self.error(format!("unknown value {self}; {}", alternatives(text, words)))
        })
    }
}

impl Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.data {
            Data::Integer(number) => write!(formatter, "{number}"),
            Data::Float(number) => write!(formatter, "{number:?}"),
            Data::Text(text) => write!(formatter, "\"{}\"", quote(text)),
            Data::Flag(flag) => write!(formatter, "{flag}"),
            Data::Array(_) => formatter.write_str("an array"),
            Data::Table(_) => formatter.write_str("a table"),
        }
    }
}
