//! The members of a group.

use super::cursor::Cursor;
use super::{File, Object, Parsed, UNDEFINED, UNSUPPORTED};

const LINK_INFO: u64 = 0x02;
const LINK: u64 = 0x06;
const SYMBOL_TABLE: u64 = 0x11;

impl<'a> Object<'a> {
    /// The name and the address of each member, or `None` if this is no group.
    pub(in crate::matlab) fn members(&self, file: &File<'a>) -> Parsed<Option<Vec<(String, u64)>>> {
        if let Some(table) = self.message(SYMBOL_TABLE)? {
            return symbol_table(file, table).map(Some);
        }
        let Some(mut info) = self.message(LINK_INFO)? else { return Ok(None) };
        let has_creation_order = info.take(2)?[1] & 1 == 1;
        info.take(if has_creation_order { 8 } else { 0 })?;
        // The links would then be in a fractal heap.
        if info.number(8)? != UNDEFINED {
            return Err(UNSUPPORTED);
        }
        self.all(LINK).map(|message| link(message?)).collect::<Parsed<_>>().map(Some)
    }
}

fn symbol_table<'a>(file: &File<'a>, mut table: Cursor<'a>) -> Parsed<Vec<(String, u64)>> {
    let (tree, heap) = (table.number(8)?, table.number(8)?);
    let mut heap = file.at(heap)?.after(b"HEAP")?;
    heap.take(20)?;
    let (names, mut members) = (heap.number(8)?, Vec::new());
    for (_, address) in file.leaves(tree, 8)? {
        let mut node = file.at(address)?.after(b"SNOD")?;
        node.take(2)?;
        for _ in 0..node.number(2)? {
            let mut entry = Cursor(node.take(40)?);
            let name = file.at(names.saturating_add(entry.number(8)?))?.text();
            members.push((name, entry.number(8)?));
        }
    }
    Ok(members)
}

fn link(mut message: Cursor<'_>) -> Parsed<(String, u64)> {
    let flags = message.take(2)?[1];
    let mut optional =
        |flag: u8, size: u64| message.number(if flags & flag == 0 { 0 } else { size });
    // A link's type, creation order and character set may be stated. Type 0 is a hard link.
    let (kind, _, _) = (optional(0x08, 1)?, optional(0x04, 8)?, optional(0x10, 1)?);
    if kind != 0 {
        return Err(UNSUPPORTED);
    }
    let length = message.number(1 << (flags & 3))?;
    Ok((Cursor(message.take(length)?).text(), message.number(8)?))
}
