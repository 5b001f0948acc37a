//! Why a study cannot be read or run.

use std::io;
use std::path::{Path, PathBuf};

use config::BadInput;
use experiments::{ExperimentError, StoreError};

/// Why a run ended early. Work that was stored stays stored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// The user's config, file or path has a mistake.
    #[error(transparent)]
    BadInput(#[from] BadInput),
    /// An experiment failed, or its journal did.
    #[error(transparent)]
    Experiment(ExperimentError),
    /// A table or a plot could not be made.
    #[error(transparent)]
    Report(#[from] report::ReportError),
    /// A file could not be written.
    #[error("cannot write {}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
    /// [`Cancel::cancel`](crate::Cancel::cancel) was called.
    #[error("the study was cancelled")]
    Cancelled,
}

impl From<ExperimentError> for StudyError {
    fn from(error: ExperimentError) -> Self {
        if error == StoreError::cancelled().into() {
            Self::Cancelled
        } else {
            Self::Experiment(error)
        }
    }
}

impl StudyError {
    /// The error for a file or folder that cannot be created. It is bad input only if the path itself is at fault.
    pub fn of_output(path: &Path, source: io::Error) -> Self {
        use io::ErrorKind::{
            AlreadyExists, InvalidFilename, InvalidInput, IsADirectory, NotADirectory,
        };
        match source.kind() {
            AlreadyExists | InvalidFilename | InvalidInput | IsADirectory | NotADirectory => {
                BadInput::in_file(path, source).into()
            }
            io::ErrorKind::NotFound if path.parent().is_some_and(|folder| !folder.is_dir()) => {
                BadInput::in_file(path, source).into()
            }
            _ => Self::Write { path: path.to_owned(), source },
        }
    }
}
