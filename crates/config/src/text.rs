//! Reads a user's text files, in UTF-8 or UTF-16.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::BadInput;

/// The largest config, code or order file, in MiB.
const MAX_SETTINGS_FILE: u64 = 2;

/// Opens a file, or standard input for `-`.
///
/// # Errors
/// If the file cannot be opened.
pub fn open(path: &Path) -> Result<Box<dyn BufRead>, BadInput> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin().lock()));
    }
    Ok(Box::new(BufReader::new(File::open(path).map_err(|error| BadInput::in_file(path, error))?)))
}

/// The encoding of a file that starts with `start`: UTF-16 if its byte-order mark or zero bytes say so, else UTF-8.
///
/// # Errors
/// If the file is UTF-32.
pub fn encoding(start: &[u8]) -> Result<&'static Encoding, &'static str> {
    Ok(match start {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("the file is UTF-32; save it as UTF-8");
        }
        [0xFE, 0xFF, ..] | [0, 1..0x80, 0, 1..0x80, ..] => UTF_16BE,
        [0xFF, 0xFE, ..] | [1..0x80, 0, 1..0x80, 0, ..] => UTF_16LE,
        _ => UTF_8,
    })
}

/// The same stream in UTF-8, without its byte-order mark.
///
/// Bytes of other encodings become U+FFFD, which is harmless in a comment and refused elsewhere.
pub fn decode(bytes: impl Read, encoding: &'static Encoding) -> impl Read {
    DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(bytes)
}

/// Whether a file that begins with `start` is text: mostly ASCII, and without control characters.
pub fn is_text(start: &[u8]) -> bool {
    encoding(start).map_or(true, |encoding| {
        let text = encoding.decode(start).0;
        let is_foreign = |character: char| {
            character.is_control() && !character.is_whitespace() && character != '\u{1A}'
        };
        !text.contains(is_foreign)
            && 4 * text.chars().filter(char::is_ascii).count() >= 3 * text.chars().count()
    })
}

/// Reads a whole config, code file or order file.
pub(crate) fn read(path: &Path) -> Result<String, BadInput> {
    read_up_to(path, MAX_SETTINGS_FILE)
}

/// Reads a whole file, with every kind of line end turned into `\n`.
///
/// # Errors
/// If the file cannot be read, is larger than `mebibytes` MiB, or is UTF-32.
#[doc(hidden)]
pub fn read_up_to(path: &Path, mebibytes: u64) -> Result<String, BadInput> {
    of_bytes(path, &bytes_up_to(path, mebibytes)?)
}

/// Reads a whole file.
///
/// # Errors
/// If the file cannot be read, or is larger than `mebibytes` MiB.
#[doc(hidden)]
pub fn bytes_up_to(path: &Path, mebibytes: u64) -> Result<Vec<u8>, BadInput> {
    let mut bytes = Vec::new();
    open(path)?
        .take((mebibytes << 20) + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| BadInput::in_file(path, error))?;
    if bytes.len() as u64 > mebibytes << 20 {
        return Err(BadInput::in_file(
            path,
            format!("the file is over the limit of {mebibytes} MiB"),
        ));
    }
    Ok(bytes)
}

/// The text of a file's bytes, as [`read_up_to`] gives it.
///
/// # Errors
/// If the file is UTF-32.
#[doc(hidden)]
pub fn of_bytes(path: &Path, bytes: &[u8]) -> Result<String, BadInput> {
    of_any_encoding(bytes).map_err(|problem| BadInput::in_file(path, problem))
}

pub(crate) fn of_any_encoding(bytes: &[u8]) -> Result<String, &'static str> {
    let text = encoding(bytes)?.decode(bytes).0;
    // DOS editors end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\u{1A}').replace("\r\n", "\n").replace('\r', "\n"))
}
