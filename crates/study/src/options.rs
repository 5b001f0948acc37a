//! How a study is run, as opposed to what it is. Nothing here changes a result.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use experiments::{Cluster, Progress};
use polar_core::Simd;
use report::Table;

/// Told how a run goes. Every method does nothing by default.
pub trait Observer: Sync {
    /// An experiment of so many points begins. What is returned hears of its frames, until it is dropped.
    fn begin(&self, _name: &str, _points: usize) -> Box<dyn Progress + '_> {
        Box::new(())
    }

    /// Something that the user should know, as a sentence without its full stop.
    fn warn(&self, _message: &str) {}

    /// An experiment is finished, and stored if there is a folder.
    fn finish(&self, _table: &Table) {}
}

impl Observer for () {}

/// Stops a run from another thread. Clones share one switch.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes the run return [`StudyError::Cancelled`](crate::StudyError::Cancelled) after the frames,
    /// the pilot run or the evaluation of a bound at hand.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether it was.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Shows nothing, and stops the work once the switch is set.
impl Progress for Cancel {
    fn is_cancelled(&self) -> bool {
        Self::is_cancelled(self)
    }
}

/// By default every experiment runs, silently and alone, and nothing is stored. Work runs on rayon's
/// current thread pool.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Where results are written, and where a run resumes from.
    pub folder: Option<&'a Path>,
    /// The names of the experiments to run; all if empty.
    pub only: &'a [String],
    /// Deletes the folder's stored work first; with `only`, just does not use it.
    pub fresh: bool,
    /// The instruction set.
    pub simd: Simd,
    /// Who is told of progress and warnings.
    pub observer: &'a dyn Observer,
    /// The processes that share the work. Only rank 0 touches the folder and tells the observer.
    pub cluster: &'a dyn Cluster,
    /// The switch that stops the run.
    pub cancel: Cancel,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            folder: None,
            only: &[],
            fresh: false,
            simd: Simd::best(),
            observer: &(),
            cluster: &(),
            cancel: Cancel::default(),
        }
    }
}

impl<'a> Options<'a> {
    /// The defaults, with a folder.
    pub fn in_folder(folder: &'a Path) -> Self {
        Self { folder: Some(folder), ..Self::default() }
    }
}
