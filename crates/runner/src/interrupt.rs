//! Ctrl-C as a cancellation.

use study::Cancel;

/// The exit code that shells report after SIGINT.
pub(crate) const EXIT_CODE: u8 = 130;

/// Returns a flag that the first Ctrl-C or termination signal sets. A second one ends the process at once, which loses
/// only the last seconds of work.
pub(crate) fn watch() -> Cancel {
    let cancel = Cancel::default();
    let flag = cancel.clone();
    // If the handler cannot be installed, the first signal already ends the process.
    _ = ctrlc::set_handler(move || {
        if flag.is_cancelled() {
            std::process::exit(EXIT_CODE.into());
        }
        flag.cancel();
    });
    cancel
}
