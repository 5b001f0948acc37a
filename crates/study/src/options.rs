//! The options of a run: its folder, observer, processes and cancellation. None of them changes a result.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use experiments::{Cluster, Progress};
use polar_core::Simd;
use report::Table;

/// Receives the progress, warnings and results of a run. Every method does nothing by default.
pub trait Observer: Sync {
    /// Called when an experiment of so many points begins. The returned value receives its progress, and is dropped at
    /// its end.
    fn begin(&self, _name: &str, _points: usize) -> Box<dyn Progress + '_> {
        Box::new(())
    }

    /// Called with a warning, which is a sentence without its full stop.
    fn warn(&self, _message: &str) {}

    /// Called when an experiment is finished, and has been stored if there is a folder.
    fn finish(&self, _table: &Table) {}
}

impl Observer for () {}

/// Stops a run from another thread. All clones share one flag.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>, Arc<Mutex<()>>);

impl Cancel {
    /// Makes the run return [`StudyError::Cancelled`](crate::StudyError::Cancelled) once the current batch of frames,
    /// pilot run or evaluation of a bound has ended.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// The lock that a run holds while it writes its results. A program that ends the process takes it first.
    #[doc(hidden)]
    pub fn writing(&self) -> MutexGuard<'_, ()> {
        self.1.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Shows no progress, and stops the work once [`Cancel::cancel`] has been called.
impl Progress for Cancel {
    fn is_cancelled(&self) -> bool {
        Self::is_cancelled(self)
    }
}

/// The options of a run. By default every experiment runs, silently and in one process, and nothing is stored. Work
/// runs on rayon's current thread pool.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Where results are written, and where a run resumes from.
    pub folder: Option<&'a Path>,
    /// The names of the experiments to run; all if empty.
    pub only: &'a [String],
    /// Whether to delete the folder's stored work first. With `only`, that work is kept but not reused.
    pub fresh: bool,
    /// The instruction set.
    pub simd: Simd,
    /// The receiver of progress and warnings.
    pub observer: &'a dyn Observer,
    /// The processes that share the work. Only rank 0 touches the folder and tells the observer.
    pub cluster: &'a dyn Cluster,
    /// The flag that stops the run.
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

    /// The same options, but without a folder and an observer on the ranks other than 0.
    pub(crate) fn for_this_rank(&self) -> Self {
        if self.cluster.rank() == 0 {
            self.clone()
        } else {
            Self { folder: None, observer: &(), ..self.clone() }
        }
    }
}
