//! Reads the settings of one point, and keeps a record of those that had an effect.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::sync::Arc;

use channels::ChannelFamily;
use fields::{Fields, Value};

use crate::document::Node;
use crate::error::BadInput;

/// A table and one of its keys; the table is empty for a key of the experiment itself.
pub(crate) type Name = (&'static str, &'static str);

/// The value of each key at one point, with the name of its table. Each table also appears itself, as a key of the
/// experiment.
pub(crate) type Values = Vec<(&'static str, Node)>;

/// The name of a key's column in the results. `table` is empty for a key of the experiment itself.
#[doc(hidden)]
pub fn column(table: &str, key: &str) -> String {
    match (table, key) {
        (_, "type") => table.to_owned(),
        ("target" | "stop", _)
        | ("bound", "parity_bits")
        | ("detector", "crc")
        | ("decoder", "order") => {
            format!("{table}_{key}")
        }
        _ => key.to_owned(),
    }
}

pub(crate) struct Reader<'a> {
    point: &'a Values,
    /// The experiment, or the code file.
    whole: &'a Node,
    pub(crate) settings: Fields,
    /// Values that follow from the settings, such as a CRC's degree.
    pub(crate) derived: Fields,
    /// Warnings about settings that are allowed but are probably mistakes.
    pub(crate) warnings: Vec<String>,
    /// The channel of the link, for a code construction that depends on it.
    pub(crate) channel: Option<Arc<dyn ChannelFamily>>,
    /// Whether the experiment finds the channel's noise level, instead of being given one.
    pub(crate) seeks_level: bool,
    /// The number of code bits in a channel symbol. It is 1 until the channel is read.
    pub(crate) bits_per_symbol: usize,
    /// The rate that Eb/N0 refers to, where that is not k/n.
    pub(crate) rate: Option<f64>,
    /// Whether the code is of another family than the polar one, so that `bp` means decoding on its parity checks.
    pub(crate) has_parity_checks: bool,
    /// The length of the code, or of its order if that is longer.
    pub(crate) size_of_codes: usize,
    /// The keys that are not given, and whose values the run chooses.
    pub(crate) open: Vec<Name>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(point: &'a Values, whole: &'a Node) -> Self {
        Self {
            point,
            whole,
            settings: Fields::default(),
            derived: Fields::default(),
            warnings: Vec::new(),
            channel: None,
            seeks_level: false,
            bits_per_symbol: 1,
            rate: None,
            has_parity_checks: false,
            size_of_codes: 0,
            open: Vec::new(),
        }
    }

    /// A key's value, without marking the key as used.
    pub(crate) fn peek(&self, (table, key): Name) -> Option<&'a Node> {
        self.point
            .iter()
            .find(|(owner, node)| *owner == table && node.key.name == key)
            .map(|(_, node)| node)
    }

    pub(crate) fn record(&mut self, (table, key): Name, value: impl Into<Value>) {
        self.settings.set(&column(table, key), value);
    }

    /// Reads a key, if it is given, and records what `parse` makes of it.
    pub(crate) fn read<T: Clone + Into<Value>>(
        &mut self,
        name: Name,
        parse: impl FnOnce(&'a Node) -> Result<T, BadInput>,
    ) -> Result<Option<T>, BadInput> {
        let Some(node) = self.take(name) else { return Ok(None) };
        let value = parse(node)?;
        self.record(name, value.clone());
        Ok(Some(value))
    }

    /// A key's value. It marks the key as used, and leaves recording the value to the caller.
    pub(crate) fn take(&self, name: Name) -> Option<&'a Node> {
        self.peek(name).inspect(|node| node.mark_used())
    }

    pub(crate) fn count(
        &mut self,
        name: Name,
        range: RangeInclusive<u64>,
    ) -> Result<Option<u64>, BadInput> {
        self.read(name, |node| node.count(range))
    }

    pub(crate) fn size(
        &mut self,
        name: Name,
        range: RangeInclusive<usize>,
    ) -> Result<Option<usize>, BadInput> {
        Ok(self
            .count(name, *range.start() as u64..=*range.end() as u64)?
            .map(|count| count as usize))
    }

    pub(crate) fn number(
        &mut self,
        name: Name,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, BadInput> {
        self.read(name, |node| node.number(range))
    }

    pub(crate) fn choice(
        &mut self,
        name: Name,
        words: &[&'static str],
    ) -> Result<Option<&'static str>, BadInput> {
        self.read(name, |node| node.choice(words))
    }

    /// Notes that a parameter which is not given is chosen by simulation.
    pub(crate) fn leave_open(&mut self, name: Name) {
        if self.peek(name).is_none() {
            self.open.push(name);
        }
    }

    /// A choice whose default is the first word.
    pub(crate) fn choice_or_first(
        &mut self,
        name: Name,
        words: &[&'static str],
    ) -> Result<&'static str, BadInput> {
        let word = self.choice(name, words)?;
        Ok(self.or(name, word, words[0]))
    }

    /// Records and returns `value`, or else the default.
    pub(crate) fn or<T: Clone + Into<Value>>(
        &mut self,
        name: Name,
        value: Option<T>,
        default: T,
    ) -> T {
        let value = value.unwrap_or(default);
        self.record(name, value.clone());
        value
    }

    /// A list of numbers, each read by `parse`; one number is a list of one.
    pub(crate) fn list<T: Copy + Into<Value>>(
        &mut self,
        name: Name,
        parse: impl Fn(&Node) -> Result<T, BadInput>,
    ) -> Result<Option<Vec<T>>, BadInput> {
        let Some(node) = self.take(name) else { return Ok(None) };
        let values = node.elements().iter().map(parse).collect::<Result<Vec<T>, _>>()?;
        self.record(name, joined(&values));
        Ok(Some(values))
    }

    /// Refuses a point that gives more than one of `keys`.
    pub(crate) fn at_most_one(
        &self,
        table: &'static str,
        keys: &[&'static str],
    ) -> Result<(), BadInput> {
        let mut given = keys.iter().filter_map(|&key| self.peek((table, key)));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => {
                Err(second.error(format!("give either this or `{}`, not both", first.key.path)))
            }
            _ => Ok(()),
        }
    }

    /// An error at a key, or at its table or the experiment if the key is not given.
    pub(crate) fn error(&self, name: Name, message: impl Display) -> BadInput {
        match self.peek(name) {
            Some(node) => node.error(message),
            None => self
                .peek(("", name.0))
                .unwrap_or(self.whole)
                .complain(format!("`{}.{}`: {message}", name.0, name.1)),
        }
    }

    /// A warning, placed as an error would be.
    pub(crate) fn warn(&mut self, name: Name, message: impl Display) {
        self.warnings.push(self.error(name, message).0);
    }

    /// A number that has been recorded.
    pub(crate) fn setting(&self, column: &str) -> Option<f64> {
        self.settings.get(column).and_then(Value::as_number)
    }

    pub(crate) fn missing(&self, name: Name, allowed: impl Display) -> BadInput {
        self.error(name, format!("missing; give {allowed}"))
    }
}

/// A list as one cell.
#[doc(hidden)]
pub fn joined<T: Copy + Into<Value>>(values: &[T]) -> Value {
    Value::Text(values.iter().map(|&value| value.into().to_string()).collect::<Vec<_>>().join(" "))
}
