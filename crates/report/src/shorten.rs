//! The length limit on the names and values that terminal tables and plot labels show.

use crate::markup;

/// Returns the first 40 printable characters of `text`, followed by an ellipsis if there are more.
pub(crate) fn shorten(text: &str) -> String {
    markup::plain(text, 40)
}
