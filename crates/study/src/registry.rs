//! The decoders, channels and detectors that a config can name.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::sync::Arc;

use channels::ChannelFamily;
use detect::Statistic;
use experiments::{Detector, DetectorSpec};
use polar_core::PolarAlgorithm;

use crate::error::BadInput;
use crate::settings::Reader;

/// Reads an entry's keys from its table of a config. Each value that is read becomes a column of the
/// results, and an array in its place is a sweep.
pub struct Keys<'a, 'b> {
    pub(crate) reader: &'a mut Reader<'b>,
    pub(crate) table: &'static str,
    /// Those of the code, for a decoder or a detector.
    pub(crate) parity_bits: usize,
}

impl Keys<'_, '_> {
    /// A real number. Without a `default` it must be given.
    pub fn number(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
        default: Option<f64>,
    ) -> Result<f64, BadInput> {
        let given = self.reader.number((self.table, key), range)?;
        self.settle(key, given.or(default), "a number")
    }

    /// A whole number. Without a `default` it must be given.
    pub fn count(
        &mut self,
        key: &'static str,
        range: RangeInclusive<usize>,
        default: Option<usize>,
    ) -> Result<usize, BadInput> {
        let given = self.reader.size((self.table, key), range)?;
        self.settle(key, given.or(default), "a whole number")
    }

    /// True or false.
    pub fn flag(&mut self, key: &'static str, default: bool) -> Result<bool, BadInput> {
        let given = self.reader.read((self.table, key), |node| node.flag())?;
        Ok(self.reader.or((self.table, key), given, default))
    }

    /// One of `words`, by default the first.
    pub fn choice(
        &mut self,
        key: &'static str,
        words: &[&'static str],
    ) -> Result<&'static str, BadInput> {
        let given = self.reader.choice((self.table, key), words)?;
        self.settle(key, given.or(words.first().copied()), "a word")
    }

    /// An error at a key's line.
    pub fn error(&self, key: &'static str, message: impl Display) -> BadInput {
        self.reader.error((self.table, key), message)
    }

    fn settle<T: Copy + Into<report::Value>>(
        &mut self,
        key: &'static str,
        value: Option<T>,
        wanted: &str,
    ) -> Result<T, BadInput> {
        let value = value.ok_or_else(|| self.reader.missing((self.table, key), wanted))?;
        self.reader.record((self.table, key), value);
        Ok(value)
    }
}

type Parser<T> = dyn Fn(&mut Keys<'_, '_>) -> Result<T, BadInput> + Send + Sync;

/// A name, its keys, and what reads them.
pub(crate) struct Entry<T> {
    pub(crate) name: &'static str,
    pub(crate) keys: Vec<&'static str>,
    pub(crate) parse: Arc<Parser<T>>,
}

impl<T> Clone for Entry<T> {
    fn clone(&self) -> Self {
        Self { name: self.name, keys: self.keys.clone(), parse: self.parse.clone() }
    }
}

/// A detector, with the statistic that it tests unless that is its own.
pub(crate) type Detection = (DetectorSpec, Option<Arc<dyn Statistic>>);

/// The parts that a config can name. [`Registry::default`] has the built-in ones.
///
/// An entry replaces an earlier one of its name. Its keys may be shared with other entries of its
/// table, but not with another table or a result, since each is also a column.
#[derive(Clone)]
pub struct Registry {
    pub(crate) decoders: Vec<Entry<Arc<dyn PolarAlgorithm>>>,
    pub(crate) channels: Vec<Entry<Arc<dyn ChannelFamily>>>,
    pub(crate) detectors: Vec<Entry<Detection>>,
}

impl Registry {
    /// Adds a value of `decoder.algorithm`.
    pub fn decoder<A: PolarAlgorithm + 'static>(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<A, BadInput> + Send + Sync + 'static,
    ) -> Self {
        insert(&mut self.decoders, name, keys, move |keys| Ok(Arc::new(parse(keys)?) as _));
        self
    }

    /// Adds a value of `channel.type`. The key of its noise level is that of [`ChannelFamily::level_at`].
    pub fn channel<C: ChannelFamily + 'static>(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<C, BadInput> + Send + Sync + 'static,
    ) -> Self {
        insert(&mut self.channels, name, keys, move |keys| Ok(Arc::new(parse(keys)?) as _));
        self
    }

    /// Adds a value of `detector.type`, which accepts if the statistic reaches `log2_threshold`. That
    /// key is chosen for the target if it is left out.
    pub fn detector<S: Statistic + 'static>(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<S, BadInput> + Send + Sync + 'static,
    ) -> Self {
        insert(&mut self.detectors, name, keys, move |keys| {
            Ok((
                keys.with_threshold(DetectorSpec::BestThreshold, -1e6)?,
                Some(Arc::new(parse(keys)?) as _),
            ))
        });
        self
    }

    /// The keys that detectors have beside `type`.
    pub fn detector_keys(&self) -> impl Iterator<Item = &'static str> {
        self.detectors.iter().flat_map(|entry| entry.keys.iter().copied())
    }

    /// Adds a decoder whose keys decide its type.
    pub(crate) fn shared_decoder(
        mut self,
        name: &'static str,
        keys: &[&'static str],
        parse: fn(&mut Keys<'_, '_>) -> Result<Arc<dyn PolarAlgorithm>, BadInput>,
    ) -> Self {
        insert(&mut self.decoders, name, keys, parse);
        self
    }

    /// Adds a built-in detector, under its own name and with its own parameter.
    pub(crate) fn built_in_detector(
        mut self,
        kind: DetectorSpec,
        parse: impl Fn(&mut Keys<'_, '_>, DetectorSpec) -> Result<DetectorSpec, BadInput>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        let keys = Vec::from_iter(parameter_key(kind));
        insert(&mut self.detectors, kind.kind().name(), &keys, move |keys| {
            Ok((parse(keys, kind)?, None))
        });
        self
    }
}

impl Keys<'_, '_> {
    /// The detector of the family `open` whose threshold is given, or else `open` itself.
    pub(crate) fn with_threshold(
        &mut self,
        open: DetectorSpec,
        least: f64,
    ) -> Result<DetectorSpec, BadInput> {
        let given =
            parameter_key(open).map(|key| self.reader.number((self.table, key), least..=1e6));
        Ok(given
            .transpose()?
            .flatten()
            .map_or(open, |bits| Detector::with_threshold(open.kind(), bits).into()))
    }
}

pub(crate) fn parameter_key(spec: DetectorSpec) -> Option<&'static str> {
    spec.kind().parameter().map(|(key, _)| key)
}

fn insert<T>(
    entries: &mut Vec<Entry<T>>,
    name: &'static str,
    keys: &[&'static str],
    parse: impl Fn(&mut Keys<'_, '_>) -> Result<T, BadInput> + Send + Sync + 'static,
) {
    let entry = Entry { name, keys: keys.to_vec(), parse: Arc::new(parse) };
    match entries.iter_mut().find(|earlier| earlier.name.eq_ignore_ascii_case(name)) {
        Some(earlier) => *earlier = entry,
        None => entries.push(entry),
    }
}

pub(crate) fn names<T>(entries: &[Entry<T>]) -> Vec<&'static str> {
    entries.iter().map(|entry| entry.name).collect()
}

impl fmt::Debug for Registry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_list()
            .entries([names(&self.decoders), names(&self.channels), names(&self.detectors)])
            .finish()
    }
}
