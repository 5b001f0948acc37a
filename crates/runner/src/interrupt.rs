//! Ctrl-C and requests to terminate, as a cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use study::Cancel;

/// The exit code that shells report after SIGINT.
pub(crate) const EXIT_CODE: u8 = 130;

/// How long cancelled work may go on. Some steps cannot be cancelled, such as a construction or a pilot run.
const GRACE: Duration = Duration::from_millis(1200);

/// Watches for signals until it is dropped.
pub(crate) struct Watch {
    /// The flag that the first signal sets.
    pub(crate) cancel: Cancel,
    is_over: Arc<AtomicBool>,
}

impl Watch {
    /// If the work has not ended soon after the first signal, `farewell` is called and the process ends, though not while
    /// results are being written. A second signal ends it at once, which loses only the last seconds of work.
    pub(crate) fn start(farewell: impl FnOnce() + Send + 'static) -> Self {
        let watch = Self { cancel: Cancel::default(), is_over: Arc::default() };
        let (cancel, is_over) = (watch.cancel.clone(), Arc::clone(&watch.is_over));
        let mut farewell = Some(farewell);
        on_signal(move || {
            let Some(farewell) = farewell.take() else { std::process::exit(EXIT_CODE.into()) };
            cancel.cancel();
            let (cancel, is_over) = (cancel.clone(), Arc::clone(&is_over));
            std::thread::spawn(move || {
                std::thread::sleep(GRACE);
                let _writing = cancel.writing();
                if !is_over.load(Ordering::Relaxed) {
                    farewell();
                    std::process::exit(EXIT_CODE.into());
                }
            });
        });
        watch
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
    }
}

/// For a rank other than 0. An MPI launcher ends all ranks when one ends, so this one outlives a signal for long enough
/// that rank 0 can write its results.
pub(crate) fn wait_for_rank_0() {
    on_signal(|| {
        std::thread::sleep(4 * GRACE);
        std::process::exit(EXIT_CODE.into());
    });
}

/// SIGHUP is left as it is, so that `nohup` works. If the handler cannot be installed, the first signal ends the process.
#[cfg(unix)]
fn on_signal(mut handle: impl FnMut() + Send + 'static) {
    use signal_hook::consts::{SIGINT, SIGTERM};

    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM]) {
        std::thread::spawn(move || signals.forever().for_each(|_| handle()));
    }
}

#[cfg(not(unix))]
fn on_signal(handle: impl FnMut() + Send + 'static) {
    _ = ctrlc::set_handler(handle);
}
