//! The fields of a line of text, and their numbers.

/// `#` starts a comment, except in a spreadsheet's error value such as `#DIV/0!` or `#N/A`.
pub(super) fn without_comment(line: &str) -> &str {
    let is_error_value = |rest: &str| {
        let name = rest.split([' ', ',', ';', '\t', '"']).next().unwrap_or_default();
        !name.contains(char::is_lowercase) && name.ends_with(['!', '?'])
            || ["N/A", "NV"].contains(&name)
    };
    let mut marks = line.match_indices('#').map(|(at, _)| at);
    marks.find(|at| !is_error_value(&line[at + 1..])).map_or(line, |at| &line[..at])
}

/// The fields of a line, without any comment.
pub(super) fn split(line: &str) -> Vec<&str> {
    let is_padding =
        |character: char| character.is_whitespace() || "\"'[]\u{1A}\u{FEFF}".contains(character);
    let line = without_comment(line);
    let has_inner_space =
        |field: &str| field.trim_matches(is_padding).contains(char::is_whitespace);
    let is_quoted = line.contains("\",\"");
    let separator = [';', '\t']
        .into_iter()
        .find(|&separator| line.trim().contains(separator) && !line.contains(",\t"));
    let mut fields: Vec<&str> = match separator {
        Some(separator) => line.split(separator).collect(),
        None if is_quoted => line.split("\",\"").collect(),
        None if line.split(',').any(has_inner_space) => {
            line.split_whitespace().filter(|field| !field.chars().all(is_padding)).collect()
        }
        None => line.split(',').collect(),
    };
    fields.iter_mut().for_each(|field| *field = field.trim_matches(is_padding));
    while fields.last() == Some(&"") {
        fields.pop();
    }
    fields
}

/// A comma that is left inside a field is a decimal mark.
pub(super) fn number(field: &str) -> Option<f32> {
    field
        .parse()
        .ok()
        .or_else(|| field.replace('−', "-").replace('∞', "inf").replacen(',', ".", 1).parse().ok())
}
