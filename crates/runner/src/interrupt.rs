//! Ctrl-C as a cancellation.

use study::Cancel;

/// As shells give it for SIGINT.
pub(crate) const EXIT_CODE: u8 = 130;

/// A switch that the first Ctrl-C, or a request to terminate, sets. A second one ends the process at once, which
/// loses only the last seconds of work.
pub(crate) fn watch() -> Cancel {
    let cancel = Cancel::default();
    let switch = cancel.clone();
    // Without a handler, the first one does that.
    _ = ctrlc::set_handler(move || {
        if switch.is_cancelled() {
            std::process::exit(EXIT_CODE.into());
        }
        switch.cancel();
    });
    cancel
}
