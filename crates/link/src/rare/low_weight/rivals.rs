//! The low-weight words of a code as rivals of the sent word, grouped by their pairwise error probability on a channel.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use codes::Code;

use super::geometry::{Geometry, KnownChannel};
use super::message::Columns;
use crate::LinkError;
use crate::word_search::LowWeightWords;

/// The number of searches that are cached. A search can take seconds and depends on no seed, and the points of a study
/// that share a code follow each other. Each code is searched with up to two efforts, and a detector may add a subcode.
const KEPT_SEARCHES: usize = 4;

/// The latest searches, by their keys.
type Kept<T> = Mutex<Vec<(String, Arc<T>)>>;

fn recall<T>(
    kept: &Kept<T>,
    key: String,
    search: impl FnOnce() -> Result<T, LinkError>,
) -> Result<Arc<T>, LinkError> {
    let kept = || kept.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, found)) = kept().iter().find(|(other, _)| *other == key) {
        return Ok(Arc::clone(found));
    }
    let found = Arc::new(search()?);
    let mut kept = kept();
    kept.insert(0, (key, Arc::clone(&found)));
    kept.truncate(KEPT_SEARCHES);
    Ok(found)
}

/// Words that are all valid or all invalid, and have the same pairwise error probability.
pub(super) struct Class {
    pub(super) is_valid: bool,
    pub(super) weight: usize,
    pub(super) words: Vec<u32>,
}

pub(in crate::rare) struct Rivals {
    pub(super) geometry: Geometry,
    /// `None` if the sent bits do not matter to the LLRs' distribution, or the code is too large.
    pub(super) columns: Option<Columns>,
    /// The support of each word, and the index of its class.
    pub(super) words: Vec<(Vec<u32>, usize)>,
    pub(super) classes: Vec<Class>,
    /// By weight, about how many valid words the search did not find.
    pub(in crate::rare) missing: BTreeMap<usize, f64>,
    numbers: HashMap<Vec<u32>, u32>,
    highest_weight: usize,
}

impl Rivals {
    /// The arguments after `known` are those of [`LowWeightWords::of`].
    pub(in crate::rare) fn of(
        code: &Code,
        known: KnownChannel,
        tree_effort: u64,
        checks: usize,
    ) -> Result<Arc<Self>, LinkError> {
        static KEPT: Kept<Rivals> = Mutex::new(Vec::new());
        recall(&KEPT, format!("{known:?}, {tree_effort}, {checks}, {}", code.key()), || {
            let words = LowWeightWords::of(code, tree_effort, checks);
            Self::new(code, Geometry::new(known, code.n()), words)
        })
    }

    /// As [`Rivals::of`], for a code that is sent in rounds; see [`Geometry::of_rounds`]. One search serves them all.
    pub(in crate::rare) fn in_rounds<'a>(
        code: &Code,
        known: KnownChannel,
        transmissions: impl Iterator<Item = &'a [usize]>,
        tree_effort: u64,
        checks: usize,
    ) -> Result<Arc<Self>, LinkError> {
        static KEPT: Kept<LowWeightWords> = Mutex::new(Vec::new());
        let search = || Ok(LowWeightWords::of(code, tree_effort, checks));
        let words = recall(&KEPT, format!("{tree_effort}, {checks}, {}", code.key()), search)?;
        let geometry = Geometry::of_rounds(known, code.n(), transmissions);
        Self::new(code, geometry, Arc::unwrap_or_clone(words)).map(Arc::new)
    }

    fn new(
        code: &Code,
        geometry: Geometry,
        LowWeightWords { sets, missing }: LowWeightWords,
    ) -> Result<Self, LinkError> {
        let (mut words, mut classes) = (Vec::new(), Vec::new());
        let (mut numbers, mut class_numbers) = (HashMap::new(), HashMap::new());
        for (is_valid, set) in [true, false].into_iter().zip(sets) {
            for ones in set {
                if ones.is_empty() || numbers.contains_key(&ones) {
                    continue;
                }
                let class =
                    *class_numbers.entry((is_valid, geometry.shape(&ones))).or_insert_with(|| {
                        classes.push(Class { is_valid, weight: ones.len(), words: Vec::new() });
                        classes.len() - 1
                    });
                classes[class].words.push(words.len() as u32);
                numbers.insert(ones.clone(), words.len() as u32);
                words.push((ones, class));
            }
        }
        let columns = match geometry.known.label_bits() {
            0 => None,
            _ => Columns::of(code).map_err(codes::DecodeError::from)?,
        };
        let highest_weight = classes.iter().map(|class| class.weight).max().unwrap_or(0);
        Ok(Self { geometry, columns, words, classes, missing, numbers, highest_weight })
    }

    /// The index of the word whose support is these ascending positions.
    pub(in crate::rare) fn number_of(&self, ones: &[u32]) -> Option<u32> {
        if ones.len() > self.highest_weight { None } else { self.numbers.get(ones).copied() }
    }
}
