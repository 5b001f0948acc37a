//! The parts of a run that do not affect its results: progress reports, stored work and cooperating processes.

use std::fmt;

/// Receives reports on the progress of one result. Every method does nothing by default.
pub trait Progress: Sync {
    /// Reports that this many more frames are done. It is called often, from any thread.
    fn advance(&self, _frames: u64) {}

    /// Reports that about this many frames remain for the current result.
    fn expect(&self, _frames: u64) {}

    /// Reports the current interval of the threshold that is being searched.
    fn narrow(&self, _low: f64, _high: f64) {}

    /// Reports a warning for the user, as a sentence without its full stop.
    fn warn(&self, _message: &str) {}

    /// Whether the work should stop. Asked often, from any thread; a [`Sampler`](crate::Sampler) then
    /// returns [`StoreError::cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }

    /// Reports that the current result is complete.
    fn finish(&self) {}
}

impl Progress for () {}

/// Stored work could not be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct StoreError(pub String);

impl StoreError {
    /// The work was [cancelled](Progress::is_cancelled) before it could be stored.
    pub fn cancelled() -> Self {
        Self("the work was cancelled".to_owned())
    }
}

/// Keeps finished work from one run to the next, as one-line text records under keys.
///
/// A key spells out everything that its records depend on, so equal keys mean equal work.
pub trait Store {
    /// Every record saved under `key`.
    ///
    /// # Errors
    /// Fails if the stored records cannot be read; a key without records is not an error.
    fn load(&self, key: &str) -> Result<Vec<String>, StoreError>;

    /// Adds a record under `key`.
    ///
    /// # Errors
    /// Fails if the record cannot be written.
    fn save(&self, key: &str, record: &str) -> Result<(), StoreError>;
}

/// The store that keeps nothing.
impl Store for () {
    fn load(&self, _: &str) -> Result<Vec<String>, StoreError> {
        Ok(Vec::new())
    }

    fn save(&self, _: &str, _: &str) -> Result<(), StoreError> {
        Ok(())
    }
}

/// Processes that all run the same program on the same settings, and share out the frames.
///
/// Each of them must see the same records in its [`Store`].
pub trait Cluster {
    /// This process's number, from 0.
    fn rank(&self) -> u64;

    /// The number of processes.
    fn size(&self) -> u64;

    /// Waits for a message from every process, and returns them all in the order of the ranks.
    fn exchange(&self, message: &str) -> Vec<String>;
}

/// The cluster that consists of this process alone.
impl Cluster for () {
    fn rank(&self) -> u64 {
        0
    }

    fn size(&self) -> u64 {
        1
    }

    fn exchange(&self, message: &str) -> Vec<String> {
        vec![message.to_owned()]
    }
}

/// Where a run reports progress, stores its work and finds other processes. By default it reports nothing, stores
/// nothing and works alone.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Context<'a> {
    /// Where progress is reported.
    pub progress: &'a dyn Progress,
    /// Where work is kept.
    pub store: &'a dyn Store,
    /// The processes that share the work.
    pub cluster: &'a dyn Cluster,
}

impl<'a> Context<'a> {
    /// Reports progress to `progress`.
    pub fn with_progress(self, progress: &'a dyn Progress) -> Self {
        Self { progress, ..self }
    }

    /// Keeps work in `store`, and reuses what is there.
    pub fn with_store(self, store: &'a dyn Store) -> Self {
        Self { store, ..self }
    }

    /// Shares frames with the other processes of `cluster`.
    pub fn with_cluster(self, cluster: &'a dyn Cluster) -> Self {
        Self { cluster, ..self }
    }

    /// The numbers stored under `key`, or else those that `compute` gives, which are then stored.
    ///
    /// # Errors
    /// Returns the error of `compute`, or that of the store if it cannot be read or written.
    pub fn remember<E: From<StoreError>>(
        &self,
        key: &str,
        compute: impl FnOnce() -> Result<Vec<f64>, E>,
    ) -> Result<Vec<f64>, E> {
        let parse =
            |record: &String| record.split_whitespace().map(|number| number.parse().ok()).collect();
        if let Some(numbers) = self.store.load(key)?.iter().find_map(parse) {
            return Ok(numbers);
        }
        let numbers = compute()?;
        self.store.save(
            key,
            &numbers.iter().map(|number| format!("{number:e}")).collect::<Vec<_>>().join(" "),
        )?;
        Ok(numbers)
    }
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self { progress: &(), store: &(), cluster: &() }
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Context").finish_non_exhaustive()
    }
}
