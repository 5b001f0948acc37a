//! Why a study cannot be read or run.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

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
    Experiment(#[from] experiments::ExperimentError),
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

/// The allowed words, led by the one that `given` is probably a misspelling of.
pub(crate) fn alternatives(given: &str, allowed: &[&str]) -> String {
    let given = quote(given).to_lowercase();
    let similarity = |word: &str| {
        strsim::normalized_damerau_levenshtein(&given, word)
            .max(strsim::jaro_winkler(&given, word) - 0.2)
    };
    let nearest = allowed
        .iter()
        .rev()
        .max_by(|a, b| similarity(a).total_cmp(&similarity(b)))
        .filter(|word| similarity(word) >= 0.5);
    let hint = nearest.map(|word| format!("did you mean `{word}`? ")).unwrap_or_default();
    format!("{hint}Allowed: {}", allowed.join(", "))
}

/// The user's text, short and harmless enough for a message.
pub fn quote(text: &str) -> String {
    let mut characters =
        text.chars().map(|character| if character.is_control() { '\u{FFFD}' } else { character });
    let start: String = characters.by_ref().take(60).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
