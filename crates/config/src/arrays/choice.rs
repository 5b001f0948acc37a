//! Chooses one of the named arrays of a file.

use crate::error::quote;

/// The most names that a message lists.
const MOST_NAMED: usize = 20;

/// An array as a message shows it.
pub struct Listed<'a> {
    pub name: &'a str,
    pub shape: Option<&'a [u64]>,
}

impl Listed<'_> {
    /// The names and shapes of the first few arrays.
    pub(crate) fn list<'a>(arrays: impl IntoIterator<Item = Listed<'a>>) -> String {
        abridged(arrays.into_iter().map(|Listed { name, shape }| match shape {
            Some(shape) => format!("{} {shape:?}", quote(name)),
            None => quote(name),
        }))
    }
}

/// The first few items between commas, and the number of the others.
pub(crate) fn abridged(mut items: impl Iterator<Item = String>) -> String {
    let first = items.by_ref().take(MOST_NAMED).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 if first.is_empty() => "none".to_owned(),
        0 => first,
        others => format!("{first} and {others} more"),
    }
}

/// What is looked for, and the user's choice.
pub struct Choice<'a> {
    /// The name that the user gave.
    pub name: Option<&'a str>,
    /// The flag or key that gives the name.
    pub option: &'a str,
    /// What the array should hold, such as "frames of 64 values".
    pub contents: &'a str,
}

impl Choice<'_> {
    /// The index of the named array, or of the only array, or of the only one whose index `fits`.
    ///
    /// # Errors
    /// If there is none, or several. The message lists the arrays.
    pub fn among(
        &self,
        arrays: Vec<Listed<'_>>,
        fits: impl Fn(usize) -> bool,
    ) -> Result<usize, String> {
        let Self { name, option, contents } = *self;
        let is_meant = |&index: &usize| {
            name.map_or_else(|| arrays.len() == 1 || fits(index), |name| name == arrays[index].name)
        };
        let meant: Vec<usize> = (0..arrays.len()).filter(is_meant).collect();
        let problem = match (&meant[..], name) {
            (&[index], _) => return Ok(index),
            ([], Some(name)) => format!("there is no array `{}`", quote(name)),
            ([], None) => format!("no array holds {contents}"),
            (_, Some(name)) => format!("several arrays are named `{}`", quote(name)),
            (_, None) => {
                let fitting = meant.iter().map(|&index| Listed { ..arrays[index] });
                return Err(format!(
                    "several arrays could hold {contents}; choose one with {option}: {}",
                    Listed::list(fitting)
                ));
            }
        };
        Err(format!("{problem}. The arrays are: {}", Listed::list(arrays)))
    }
}
