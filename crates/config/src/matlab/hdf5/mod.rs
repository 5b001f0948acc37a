//! As much of HDF5 as MAT-files of version 7.3 use, after The HDF Group's "HDF5 File Format Specification Version 3.0".
//!
//! It reads object headers of both versions, groups with a symbol table or with links in their header, and compact,
//! contiguous and chunked datasets, the last with the filters deflate, shuffle and Fletcher-32.

mod cursor;
mod dataset;
mod group;
mod object;

use std::cell::Cell;

use self::cursor::Cursor;
pub(super) use self::dataset::Datatype;
pub(super) use self::object::Object;
use super::{CUT_OFF, DAMAGED};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1A\n";

/// The address that stands for none.
const UNDEFINED: u64 = u64::MAX;

/// The most steps from one structure to another, which ends the reading of a damaged file whose addresses form a loop.
const MOST_STEPS: u32 = 1 << 22;

const UNSUPPORTED: &str =
    "it uses a part of HDF5 that MATLAB does not write; save it again with save(..., '-v7')";

type Parsed<T> = Result<T, &'static str>;

pub(super) struct File<'a> {
    /// The bytes from the superblock on, to which all addresses are relative.
    bytes: &'a [u8],
    pub(super) root: u64,
    steps: Cell<u32>,
}

impl<'a> File<'a> {
    pub(super) fn open(bytes: &'a [u8]) -> Parsed<Self> {
        // The superblock follows a block of the user's, whose size is a power of two.
        let offsets = (9..usize::BITS).map(|power| 1 << power);
        let base = offsets
            .take_while(|&offset| offset < bytes.len())
            .find(|&offset| bytes[offset..].starts_with(SIGNATURE))
            .ok_or(if bytes.len() < 1024 { CUT_OFF } else { DAMAGED })?;
        let (end, root) = superblock(Cursor(&bytes[base..]))
            .map_err(|problem| if problem == DAMAGED { CUT_OFF } else { problem })?;
        if end > bytes.len() as u64 {
            return Err(CUT_OFF);
        }
        Ok(Self { bytes: &bytes[base..], root, steps: Cell::new(0) })
    }

    fn at(&self, address: u64) -> Parsed<Cursor<'a>> {
        self.steps.set(self.steps.get().saturating_add(1));
        let mut cursor = Cursor(self.bytes);
        cursor.take(address)?;
        if self.steps.get() < MOST_STEPS { Ok(cursor) } else { Err(DAMAGED) }
    }

    /// The key and the address of each child of the leaves of a B-tree of version 1.
    fn leaves(&self, root: u64, key_size: u64) -> Parsed<Vec<(Cursor<'a>, u64)>> {
        let (mut pending, mut leaves) = (vec![root], Vec::new());
        while let Some(address) = pending.pop() {
            let mut node = self.at(address)?.after(b"TREE")?;
            node.take(1)?;
            let (level, children) = (node.number(1)?, node.number(2)?);
            node.take(16)?;
            for _ in 0..children {
                let (key, child) = (Cursor(node.take(key_size)?), node.number(8)?);
                self.at(child)?;
                if level == 0 {
                    leaves.push((key, child));
                } else {
                    pending.push(child);
                }
            }
        }
        Ok(leaves)
    }
}

/// The length of the file, and the address of the root group's header.
fn superblock(cursor: Cursor<'_>) -> Parsed<(u64, u64)> {
    let mut cursor = cursor.after(SIGNATURE)?;
    let version = cursor.number(1)?;
    let (before_sizes, before_end, before_root) = match version {
        0 => (4, 25, 16),
        1 => (4, 29, 16),
        _ => (0, 17, 0),
    };
    cursor.take(before_sizes)?;
    // These are the sizes of addresses and of lengths.
    if cursor.take(2)? != [8, 8] {
        return Err(UNSUPPORTED);
    }
    cursor.take(before_end)?;
    let end = cursor.number(8)?;
    cursor.take(before_root)?;
    Ok((end, cursor.number(8)?))
}
