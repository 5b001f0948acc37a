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
        static KEPT: Mutex<Vec<(String, Arc<Rivals>)>> = Mutex::new(Vec::new());
        let kept = || KEPT.lock().unwrap_or_else(PoisonError::into_inner);
        let key = format!("{known:?}, {tree_effort}, {checks}, {}", code.key());
        if let Some((_, rivals)) = kept().iter().find(|(other, _)| *other == key) {
            return Ok(Arc::clone(rivals));
        }
        let words = LowWeightWords::of(code, tree_effort, checks);
        let rivals = Arc::new(Self::new(code, known, words)?);
        let mut kept = kept();
        kept.insert(0, (key, Arc::clone(&rivals)));
        kept.truncate(KEPT_SEARCHES);
        Ok(rivals)
    }

    pub(super) fn new(
        code: &Code,
        known: KnownChannel,
        LowWeightWords { sets, missing }: LowWeightWords,
    ) -> Result<Self, LinkError> {
        let geometry = Geometry::new(known, code.n());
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
        let columns = match known.label_bits() {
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
