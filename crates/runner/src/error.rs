//! Errors as messages and exit codes.

use study::{BadInput, StudyError};

/// Prints an error and gives the exit code: 2 for bad input, 130 after Ctrl-C, and 3 for anything else.
pub(crate) fn report(error: &anyhow::Error) -> u8 {
    // A closed pipe, as after `| head`, is not an error.
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
    {
        return 0;
    }
    if matches!(error.downcast_ref(), Some(StudyError::Cancelled)) {
        return crate::interrupt::EXIT_CODE;
    }
    crate::progress::note(&format!("error: {error:#}"));
    if error.is::<BadInput>() || matches!(error.downcast_ref(), Some(StudyError::BadInput(_))) {
        2
    } else {
        3
    }
}
