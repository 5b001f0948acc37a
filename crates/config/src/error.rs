//! A mistake in a user's file.

use std::fmt::Display;
use std::path::Path;

/// A mistake in what the user gave. The message names the file, the line and the key.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadInput(pub String);

impl BadInput {
    /// An error about a whole file.
    pub fn in_file(path: &Path, message: impl Display) -> Self {
        Self(format!("{}: {message}", path.display()))
    }

    /// An error about a line, counted from 1. With line 0 it is about the whole file.
    pub fn at_line(path: &Path, line: usize, message: impl Display) -> Self {
        if line == 0 {
            Self::in_file(path, message)
        } else {
            Self(format!("{}:{line}: {message}", path.display()))
        }
    }
}

/// The user's text as a message may quote it: at most 60 characters, with control characters replaced.
pub fn quote(text: &str) -> String {
    let mut characters =
        text.chars().map(|character| if character.is_control() { '\u{FFFD}' } else { character });
    let start: String = characters.by_ref().take(60).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
