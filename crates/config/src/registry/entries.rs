//! The registry's list of code families, decoders, channels or detectors, by name.

use std::sync::Arc;

use super::keys::Keys;
use crate::error::BadInput;

type Parser<T> = dyn Fn(&mut Keys<'_, '_>) -> Result<T, BadInput> + Send + Sync;

/// A key that an entry reads.
#[derive(Clone, Copy)]
pub(crate) struct DeclaredKey {
    pub(crate) name: &'static str,
    /// Whether an array is one value of it, rather than a sweep.
    pub(crate) is_list: bool,
}

/// A name, its keys, and the function that reads them. `about` holds what is known before the keys are read.
#[derive(Clone)]
pub(crate) struct Entry<T, About = ()> {
    pub(crate) name: &'static str,
    pub(crate) keys: Vec<DeclaredKey>,
    pub(super) about: About,
    pub(super) parse: Arc<Parser<T>>,
}

/// Entries in the order in which they were added. There is always at least one, and the first is the default.
#[derive(Clone)]
pub(crate) struct Entries<T, About = ()>(pub(crate) Vec<Entry<T, About>>);

impl<T, About> Entries<T, About> {
    /// Adds an entry, in place of an earlier one of its name.
    pub(super) fn insert(
        &mut self,
        name: &'static str,
        keys: &[&'static str],
        about: About,
        parse: impl Fn(&mut Keys<'_, '_>) -> Result<T, BadInput> + Send + Sync + 'static,
    ) {
        let declare = |key: &&'static str| DeclaredKey {
            name: key.trim_end_matches("[]"),
            is_list: key.ends_with("[]"),
        };
        let entry =
            Entry { name, keys: keys.iter().map(declare).collect(), about, parse: Arc::new(parse) };
        match self.0.iter_mut().find(|earlier| earlier.name.eq_ignore_ascii_case(name)) {
            Some(earlier) => *earlier = entry,
            None => self.0.push(entry),
        }
    }

    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|entry| entry.name).collect()
    }

    /// The keys of all entries.
    pub(super) fn keys(&self) -> Vec<DeclaredKey> {
        self.0.iter().flat_map(|entry| entry.keys.iter().copied()).collect()
    }

    /// The entry of this name, or else the default.
    pub(super) fn get(&self, name: Option<&str>) -> &Entry<T, About> {
        self.0.iter().find(|entry| Some(entry.name) == name).unwrap_or(&self.0[0])
    }
}
