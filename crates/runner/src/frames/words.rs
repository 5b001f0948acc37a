//! The symbols of a received word in a line of text.

use super::fields::number;

/// The value of an erased symbol.
pub(crate) const ERASURE: f32 = -1.0;

/// The symbols in the fields of a line, with `None` for a field that is not a number. Symbols may stand together, and
/// an erasure is then written as `?`.
///
/// Groups must have one size, apart from a shorter last one. A word has no length to check, so a label or a count
/// beside it would otherwise be read as more of its bits.
pub(super) fn symbols(fields: &[&str]) -> Result<Vec<Option<f32>>, String> {
    let is_group =
        |field: &&str| !field.is_empty() && field.bytes().all(|byte| b"01?".contains(&byte));
    if !fields.iter().all(is_group) {
        let symbol = |field: &&str| if *field == "?" { Some(ERASURE) } else { number(field) };
        return Ok(fields.iter().map(symbol).collect());
    }
    let size = fields[0].len();
    let is_regular = fields.split_last().is_some_and(|(last, others)| {
        last.len() <= size && others.iter().all(|group| group.len() == size)
    });
    if !is_regular || fields.len() == 2 && size > 16 {
        let problem = "the row seems to hold more than a word; \
            leave only the word, or name a first column of labels `id` in a header";
        return Err(problem.to_owned());
    }
    let symbol = |byte| Some(if byte == b'?' { ERASURE } else { f32::from(byte - b'0') });
    Ok(fields.concat().bytes().map(symbol).collect())
}

/// Whether a line is a strand of DNA, or the title of one in a FASTA file.
pub(super) fn is_strand(line: &str) -> bool {
    let line = line.trim();
    line.starts_with('>')
        || line.len() >= 8 && line.bytes().all(|byte| b"ACGTNacgtn".contains(&byte))
}

/// Whether a field is most likely a word of about `n` bits, even if it has a typing error.
pub(super) fn resembles_word(field: &str, n: usize) -> bool {
    let bits = field.bytes().filter(|byte| b"01".contains(byte)).count();
    2 * bits >= n && 4 * bits >= 3 * field.len()
}
