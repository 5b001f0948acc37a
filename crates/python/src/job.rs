//! Runs work on all cores without the GIL, in such a way that Ctrl-C can stop it.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use study::Cancel;

use crate::errors::guarded;

/// How often the waiting thread looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

/// How long to wait for a cancelled job. After that it stores its last results and ends in the background.
const CANCEL_TIMEOUT: Duration = Duration::from_millis(600);

struct Workers {
    /// The id of the process that owns the threads, since a forked child has none of its parent's.
    process: u32,
    /// The number of threads; 0 means one for each core.
    threads: usize,
    pool: Option<Arc<ThreadPool>>,
    /// Cancelled jobs that may still hold the lock of an output folder.
    cancelled_jobs: Vec<JoinHandle<()>>,
}

static WORKERS: Mutex<Workers> =
    Mutex::new(Workers { process: 0, threads: 0, pool: None, cancelled_jobs: Vec::new() });

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn workers() -> MutexGuard<'static, Workers> {
    let mut workers = lock(&WORKERS);
    if std::mem::replace(&mut workers.process, std::process::id()) != workers.process {
        std::mem::forget((workers.pool.take(), std::mem::take(&mut workers.cancelled_jobs)));
    }
    workers
}

fn new_pool() -> PyResult<ThreadPool> {
    let threads = workers().threads;
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| PyOSError::new_err(error.to_string()))
}

/// Sets the worker threads of later calls.
///
/// Args:
///     threads: Their number; 0 is one for each core.
///
/// >>> pg.set_threads(0)
#[allow(clippy::doc_lazy_continuation, reason = "this is a Python docstring")]
#[pyfunction]
pub(crate) fn set_threads(threads: u16) {
    let mut workers = workers();
    (workers.threads, workers.pool) = (threads.into(), None);
}

/// Runs work on borrowed arrays. It must check its [`Interrupt`] often, since Ctrl-C has to wait for it to return.
pub(crate) fn on_arrays<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Interrupt) -> PyResult<T> + Send,
) -> PyResult<T> {
    let known = workers().pool.clone();
    let pool = known.map_or_else(|| new_pool().map(Arc::new), Ok)?;
    workers().pool = Some(Arc::clone(&pool));
    let interrupt = Interrupt(Cancel::default());
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (done, result) = mpsc::channel();
            let interrupt = &interrupt;
            scope.spawn(move |_| _ = done.send(guarded(|| work(interrupt))));
            loop {
                match result.recv_timeout(POLL) {
                    Ok(result) => return result,
                    Err(_) => Python::attach(|py| py.check_signals())
                        .inspect_err(|_| interrupt.0.cancel())?,
                }
            }
        })
    })
}

/// Tells work on arrays to stop.
#[derive(Default)]
pub(crate) struct Interrupt(Cancel);

impl Interrupt {
    pub(crate) fn check(&self) -> PyResult<()> {
        if self.0.is_cancelled() { Err(PyKeyboardInterrupt::new_err(())) } else { Ok(()) }
    }
}

type Request = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// A job's connection to the thread that started it, which is the only one that runs Python code.
#[derive(Clone)]
pub(crate) struct Caller {
    /// `None` says that the job has ended.
    requests: Sender<Option<Request>>,
    pub(crate) cancel: Cancel,
    /// The fraction that is done, and a line of text.
    pub(crate) progress: Arc<Mutex<Option<(f64, String)>>>,
}

impl Caller {
    /// Runs `work` on the calling Python thread. Returns `None` if the job is cancelled, or if `work` raises an
    /// exception, which then ends the job.
    pub(crate) fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (answer, answered) = mpsc::channel();
        self.requests
            .send(Some(Box::new(move |py| work(py).map(|value| _ = answer.send(value)))))
            .ok()?;
        answered.recv().ok()
    }
}

/// Runs a long job on threads of its own, so that Python code that it calls may use the package too.
/// `show` is given the progress now and then.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    show: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&Caller) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let ((requests, inbox), pool, outcome) =
        (mpsc::channel(), new_pool()?, Arc::new(Mutex::new(None)));
    let caller = Caller { requests, cancel: Cancel::default(), progress: Arc::default() };
    let thread = std::thread::Builder::new().spawn({
        let (caller, outcome) = (caller.clone(), Arc::clone(&outcome));
        move || {
            let result = guarded(|| pool.install(|| work(&caller)));
            *lock(&outcome) = Some(result);
            _ = caller.requests.send(None);
        }
    })?;
    let (inbox, mut shown) = (Mutex::new(inbox), Instant::now());
    let mut serve = || loop {
        match py.detach(|| lock(&inbox).recv_timeout(POLL)) {
            Ok(Some(request)) => request(py)?,
            Ok(None) | Err(RecvTimeoutError::Disconnected) => return Ok::<_, PyErr>(()),
            Err(RecvTimeoutError::Timeout) => {}
        }
        py.check_signals()?;
        let latest = lock(&caller.progress).clone();
        if let Some((show, latest)) = show.zip(latest).filter(|_| shown.elapsed() > 4 * POLL) {
            show.call1(latest)?;
            shown = Instant::now();
        }
    };
    if let Err(error) = serve() {
        caller.cancel.cancel();
        drop(inbox);
        let started = Instant::now();
        while !thread.is_finished() && started.elapsed() < CANCEL_TIMEOUT {
            py.detach(|| std::thread::sleep(POLL / 10));
        }
        workers().cancelled_jobs.push(thread);
        return Err(error);
    }
    lock(&outcome).take().unwrap_or_else(|| Err(PyKeyboardInterrupt::new_err(())))
}

/// Waits until no cancelled job is left, so that none holds a folder.
pub(crate) fn wait_for_cancelled_jobs(py: Python<'_>) -> PyResult<()> {
    loop {
        workers().cancelled_jobs.retain(|thread| !thread.is_finished());
        if workers().cancelled_jobs.is_empty() {
            return Ok(());
        }
        py.detach(|| std::thread::sleep(POLL));
        py.check_signals()?;
    }
}
