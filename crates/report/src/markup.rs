//! Text with subscripts and italics.
//!
//! Control characters switch between plain, italic and subscript. They are removed from a user's text, so that it can
//! never contain markup.

const ITALIC: char = '\u{1}';
const SUBSCRIPT: char = '\u{2}';
const PLAIN: char = '\u{3}';

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Face {
    Plain,
    Italic,
    Subscript,
}

/// Marks up Eb/N0 and Es/N0 as mathematical symbols. It is meant for built-in labels, not for a user's text.
pub(crate) fn typeset(text: &str) -> String {
    ['b', 's'].into_iter().fold(text.to_owned(), |text, unit| {
        text.replace(
            &format!("E{unit}/N0"),
            &format!("{ITALIC}E{SUBSCRIPT}{unit}{PLAIN}/{ITALIC}N{SUBSCRIPT}0{PLAIN}"),
        )
    })
}

/// The first `longest` characters of a user's text, with an ellipsis if there are more. Characters that would act as
/// markup, control a terminal or be invalid in XML are removed.
pub(crate) fn plain(text: &str, longest: usize) -> String {
    let mut kept = text.chars().filter(|&character| {
        !character.is_control() && !matches!(character, '\u{FFFE}' | '\u{FFFF}')
    });
    let start: String = kept.by_ref().take(longest).collect();
    if kept.next().is_some() { start + "…" } else { start }
}

/// Splits marked-up text into runs that each have one face.
pub(crate) fn spans(text: &str) -> impl Iterator<Item = (Face, &str)> {
    let faces =
        text.matches([ITALIC, SUBSCRIPT, PLAIN]).map(|switch| match switch.chars().next() {
            Some(ITALIC) => Face::Italic,
            Some(SUBSCRIPT) => Face::Subscript,
            _ => Face::Plain,
        });
    [Face::Plain]
        .into_iter()
        .chain(faces)
        .zip(text.split([ITALIC, SUBSCRIPT, PLAIN]))
        .filter(|(_, run)| !run.is_empty())
}

/// Converts marked-up text for LaTeX or matplotlib: symbols go between dollar signs, and the rest goes through
/// `escape`.
pub(crate) fn with_math(text: &str, escape: impl Fn(&str) -> String) -> String {
    let span = |(face, run): (Face, &str)| match face {
        Face::Plain => escape(run),
        // `typeset` always puts a subscript after an italic letter, and the subscript closes the dollar sign.
        Face::Italic => format!("${run}"),
        Face::Subscript => format!("_\\mathrm{{{run}}}$"),
    };
    spans(text).map(span).collect()
}

pub(crate) fn serialize<S: serde::Serializer>(
    text: &str,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&with_math(text, |run| run.replace('$', "\\$")))
}

/// An integer in superscript digits.
pub(crate) fn raised(number: i32) -> String {
    let raise =
        |digit: char| digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
    number.to_string().chars().map(|digit| raise(digit).unwrap_or('⁻')).collect()
}
