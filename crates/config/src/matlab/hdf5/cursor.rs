//! Reads the little-endian fields of a structure one after the other.

use super::Parsed;
use crate::matlab::DAMAGED;

/// The bytes that have not been read yet.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub(super) &'a [u8]);

impl<'a> Cursor<'a> {
    pub(super) fn take(&mut self, count: u64) -> Parsed<&'a [u8]> {
        let count = usize::try_from(count).map_err(|_| DAMAGED)?;
        let taken;
        (taken, self.0) = self.0.split_at_checked(count).ok_or(DAMAGED)?;
        Ok(taken)
    }

    /// An unsigned integer of `size` bytes.
    pub(super) fn number(&mut self, size: u64) -> Parsed<u64> {
        Ok(self.take(size)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    pub(super) fn numbers(&mut self, count: u64, size: u64) -> Parsed<Vec<u64>> {
        (0..count).map(|_| self.number(size)).collect()
    }

    /// The bytes after the signature of a structure.
    pub(super) fn after(self, signature: &[u8]) -> Parsed<Self> {
        self.0.strip_prefix(signature).map(Self).ok_or(DAMAGED)
    }

    /// The text up to the first zero byte, of at most 256 bytes.
    pub(super) fn text(self) -> String {
        let start = &self.0[..self.0.len().min(256)];
        String::from_utf8_lossy(start.split(|&byte| byte == 0).next().unwrap_or_default())
            .into_owned()
    }
}
