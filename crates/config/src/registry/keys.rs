//! [`Keys`], through which an entry of the registry reads its settings.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use channels::ChannelFamily;
use fields::Value;

use crate::document::Data;
use crate::error::BadInput;
use crate::settings::{Name, Reader};

/// Reads an entry's keys from its table of a config. Each value that is read becomes a column of the results, and an
/// array in its place is a sweep.
pub struct Keys<'a, 'b> {
    reader: &'a mut Reader<'b>,
    table: &'static str,
    parity_bits: usize,
}

impl<'a, 'b> Keys<'a, 'b> {
    pub(crate) fn new(reader: &'a mut Reader<'b>, table: &'static str, parity_bits: usize) -> Self {
        Self { reader, table, parity_bits }
    }

    /// The underlying reader. The polar family uses it directly, because hybrid ARQ, deletions and the union bound read
    /// the same keys without the registry.
    pub(crate) fn reader(&mut self) -> &mut Reader<'b> {
        self.reader
    }
}

impl Keys<'_, '_> {
    /// A real number. Without a `default` it must be given.
    ///
    /// # Errors
    /// If the value is of another type or out of range, or is missing and has no default.
    pub fn number(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
        default: Option<f64>,
    ) -> Result<f64, BadInput> {
        let given = self.optional_number(key, range)?;
        self.record_required(key, given.or(default), "a number")
    }

    /// A real number, if it is given.
    ///
    /// # Errors
    /// If the value is of another type or out of range.
    pub fn optional_number(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, BadInput> {
        self.reader.number(self.name(key), range)
    }

    /// A whole number. Without a `default` it must be given.
    ///
    /// # Errors
    /// If the value is of another type or out of range, or is missing and has no default.
    pub fn count(
        &mut self,
        key: &'static str,
        range: RangeInclusive<usize>,
        default: Option<usize>,
    ) -> Result<usize, BadInput> {
        let given = self.optional_count(key, range)?;
        self.record_required(key, given.or(default), "a whole number")
    }

    /// A whole number, if it is given.
    ///
    /// # Errors
    /// If the value is of another type or out of range.
    pub fn optional_count(
        &mut self,
        key: &'static str,
        range: RangeInclusive<usize>,
    ) -> Result<Option<usize>, BadInput> {
        self.reader.size(self.name(key), range)
    }

    /// True or false.
    ///
    /// # Errors
    /// If the value is of another type.
    pub fn flag(&mut self, key: &'static str, default: bool) -> Result<bool, BadInput> {
        let given = self.reader.read(self.name(key), |node| node.flag())?;
        Ok(self.reader.or(self.name(key), given, default))
    }

    /// One of `words`, by default the first.
    ///
    /// # Errors
    /// If the value is none of them.
    pub fn choice(
        &mut self,
        key: &'static str,
        words: &[&'static str],
    ) -> Result<&'static str, BadInput> {
        let given = self.optional_choice(key, words)?;
        self.record_required(key, given.or(words.first().copied()), "a word")
    }

    /// One of `words`, if it is given.
    ///
    /// # Errors
    /// If the value is none of them.
    pub fn optional_choice(
        &mut self,
        key: &'static str,
        words: &[&'static str],
    ) -> Result<Option<&'static str>, BadInput> {
        self.reader.choice(self.name(key), words)
    }

    /// A number, a flag or a text, if it is given.
    ///
    /// # Errors
    /// If the value is of another type, or is not finite.
    #[doc(hidden)]
    pub fn scalar(&mut self, key: &'static str) -> Result<Option<Value>, BadInput> {
        self.reader.read(self.name(key), |node| match &*node.data {
            Data::Flag(flag) => Ok(Value::Flag(*flag)),
            Data::Text(text) => Ok(Value::Text(text.clone())),
            Data::Integer(0..) => node.count(0..=u64::MAX).map(Value::Count),
            Data::Integer(_) | Data::Float(_) => {
                node.number(f64::MIN..=f64::MAX).map(Value::Number)
            }
            Data::Array(_) | Data::Table(_) => Err(node.expected("a number, a flag or a text")),
        })
    }

    /// The path of a file, if it is given. It is relative to the folder of the config.
    ///
    /// Give such a key a name that ends in `file`, so that the path is made absolute when a code file's tables are
    /// passed on. Put the file's contents, not its name, in the `key()` that identifies the part's stored work.
    ///
    /// # Errors
    /// If the value is not text, or there is no such file.
    pub fn path(&mut self, key: &'static str) -> Result<Option<PathBuf>, BadInput> {
        let Some(node) = self.reader.take(self.name(key)) else { return Ok(None) };
        self.record(key, node.text()?);
        node.path().map(Some)
    }

    /// A list of whole numbers, if it is given. The entry must declare the key as a list, as in `"taps[]"`. An array of
    /// arrays is then a sweep.
    ///
    /// # Errors
    /// If an element is of another type or out of range.
    pub fn counts(
        &mut self,
        key: &'static str,
        range: RangeInclusive<usize>,
    ) -> Result<Option<Vec<usize>>, BadInput> {
        let range = *range.start() as u64..=*range.end() as u64;
        self.reader.list(self.name(key), |node| Ok(node.count(range.clone())? as usize))
    }

    /// A list of real numbers, declared and swept as for [`Keys::counts`].
    ///
    /// # Errors
    /// If an element is of another type or out of range.
    pub fn numbers(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
    ) -> Result<Option<Vec<f64>>, BadInput> {
        self.reader.list(self.name(key), |node| node.number(range.clone()))
    }

    /// A list of texts, declared and swept as for [`Keys::counts`].
    ///
    /// # Errors
    /// If an element is not text.
    pub fn texts(&mut self, key: &'static str) -> Result<Option<Vec<String>>, BadInput> {
        let Some(node) = self.reader.take(self.name(key)) else { return Ok(None) };
        let texts = node.elements().iter().map(|item| item.text().map(str::to_owned));
        let texts = texts.collect::<Result<Vec<_>, _>>()?;
        self.record(key, texts.join(" ").as_str());
        Ok(Some(texts))
    }

    /// Shows `value` in a key's column, as for a default that depends on other keys.
    pub fn record(&mut self, key: &'static str, value: impl Into<Value>) {
        self.reader.record(self.name(key), value);
    }

    /// Whether the config gives a key of any table. Asking does not count as reading it.
    pub fn is_given(&self, table: &'static str, key: &'static str) -> bool {
        self.reader.peek((table, key)).is_some()
    }

    /// For a decoder or a detector, the number of parity bits of the code's outer code.
    pub fn parity_bits(&self) -> usize {
        self.parity_bits
    }

    /// For a code, a decoder or a detector, the experiment's channel. A code file need not have one.
    pub fn channel(&self) -> Option<&(dyn ChannelFamily + 'static)> {
        self.reader.channel.as_deref()
    }

    /// An error at a key's line.
    pub fn error(&self, key: &'static str, message: impl Display) -> BadInput {
        self.reader.error(self.name(key), message)
    }

    /// The error for a key that must be given, which says what is `wanted`.
    pub fn missing(&self, key: &'static str, wanted: impl Display) -> BadInput {
        self.reader.missing(self.name(key), wanted)
    }

    /// Warns, at a key's line, of a value that is allowed but probably a mistake.
    pub fn warn(&mut self, key: &'static str, message: impl Display) {
        self.reader.warn(self.name(key), message);
    }

    fn name(&self, key: &'static str) -> Name {
        (self.table, key)
    }

    fn record_required<T: Copy + Into<Value>>(
        &mut self,
        key: &'static str,
        value: Option<T>,
        wanted: &str,
    ) -> Result<T, BadInput> {
        let value = value.ok_or_else(|| self.missing(key, wanted))?;
        self.record(key, value);
        Ok(value)
    }
}
