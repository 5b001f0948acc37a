//! What the readers of data files have in common.

use std::io::{BufReader, Read};

use clap::ValueEnum;

/// A file that cannot be streamed is read into memory, up to this many bytes.
pub(super) const MAX_WHOLE: u64 = 256 << 20;

/// What the rows hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Messages,
    HardBits,
    Llrs,
    /// Received words of any length, whose symbols are 0, 1, or −1 for an erasure.
    Words,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Header {
    Auto,
    Yes,
    No,
}

pub(super) type Stream<'a> = BufReader<Box<dyn Read + 'a>>;

pub(super) fn stream<'a>(reader: impl Read + 'a) -> Stream<'a> {
    BufReader::with_capacity(1 << 16, Box::new(reader))
}

pub(super) fn whole(reader: impl Read, what: &str) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    reader.take(MAX_WHOLE + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MAX_WHOLE { Err(too_large(what)) } else { Ok(bytes) }
}

pub(super) fn too_large(what: &str) -> String {
    format!(
        "{what} is read whole, and this one is over the limit of {} MiB; a .npy file with a frame in each row has no limit",
        MAX_WHOLE >> 20
    )
}

/// A reader of one format.
pub(super) trait Source {
    /// Appends the next row; false at the end.
    fn append_next(&mut self, values: &mut Vec<f32>) -> Result<bool, String>;

    /// Whether the next row is already buffered, so that reading it cannot block.
    fn is_ready(&self) -> bool;

    /// The number of the line that was read last, or 0 if the format has no lines.
    fn line(&self) -> usize {
        0
    }

    /// Whether the values' type has no sign.
    fn is_unsigned(&self) -> bool {
        false
    }
}
