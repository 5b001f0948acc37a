//! The cells of a table.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// One cell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// The value does not apply, or is not known.
    #[default]
    Empty,
    /// True or false.
    Flag(bool),
    /// A whole number.
    Count(u64),
    /// A finite real number.
    Number(f64),
    /// A name, or a list with spaces between its entries.
    Text(String),
}

impl Value {
    /// The value of a count or a number.
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Count(count) => Some(count as f64),
            Self::Number(number) => Some(number),
            _ => None,
        }
    }

    /// A computed number, to six significant digits.
    pub fn rounded(number: f64) -> Self {
        format!("{number:.5e}").parse().unwrap_or(number).into()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Flag(flag) => write!(formatter, "{flag}"),
            Self::Count(count) => write!(formatter, "{count}"),
            Self::Number(number) => write!(formatter, "{number:?}"),
            Self::Text(text) => formatter.write_str(text),
        }
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<u64> for Value {
    fn from(count: u64) -> Self {
        Self::Count(count)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

/// JSON has no infinity or NaN, so those become text.
impl From<f64> for Value {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Number(number + 0.0) } else { Self::Text(number.to_string()) }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// Values by column name, in the order in which they were first set.
#[derive(Debug, Clone, Default)]
pub struct Fields(Vec<(String, Value)>);

impl Fields {
    /// Sets or replaces a value.
    pub fn set(&mut self, column: &str, value: impl Into<Value>) {
        match self.0.iter_mut().find(|(name, _)| name == column) {
            Some(field) => field.1 = value.into(),
            None => self.0.push((column.to_owned(), value.into())),
        }
    }

    /// Sets `column`, `column_low` and `column_high`, each [rounded](Value::rounded).
    pub fn set_interval(&mut self, column: &str, value: f64, low: f64, high: f64) {
        for (suffix, number) in [("", value), ("_low", low), ("_high", high)] {
            self.set(&format!("{column}{suffix}"), Value::rounded(number));
        }
    }

    /// The value in a column, if it was set.
    pub fn get(&self, column: &str) -> Option<&Value> {
        self.iter().find(|&(name, _)| name == column).map(|(_, value)| value)
    }

    /// Every column that was set, with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> + Clone {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// Text that is equal for equal fields, whatever their order.
    pub fn key(&self) -> String {
        format!("{:?}", self.iter().collect::<BTreeMap<_, _>>())
    }
}

impl PartialEq for Fields {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Serialize for Fields {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = serde_json::Map::deserialize(deserializer)?.into_iter();
        let fields = fields.map(|(name, value)| {
            Ok((name, Value::deserialize(value).map_err(serde::de::Error::custom)?))
        });
        fields.collect::<Result<_, _>>().map(Self)
    }
}
