//! Why a study cannot be read or run.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use experiments::{ExperimentError, StoreError};

/// A mistake in what the user gave. The message names the file, the line and the key.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

impl BadInput {
    /// About a whole file.
    pub fn in_file(path: &Path, message: impl Display) -> Self {
        Self(format!("{}: {message}", path.display()))
    }

    /// About a line, counted from 1. Line 0 stands for none.
    pub fn at_line(path: &Path, line: usize, message: impl Display) -> Self {
        if line == 0 {
            Self::in_file(path, message)
        } else {
            Self(format!("{}:{line}: {message}", path.display()))
        }
    }
}

/// Why a run ended early. Work that was stored stays stored.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// The user can mend it.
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
    /// For a file or folder that cannot be made. It is bad input only if the path itself is at fault.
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

/// The user's text, short and harmless enough for a message.
pub fn quote(text: &str) -> String {
    let mut characters =
        text.chars().map(|character| if character.is_control() { '\u{FFFD}' } else { character });
    let start: String = characters.by_ref().take(60).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
