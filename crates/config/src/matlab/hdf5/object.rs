//! The header of a group or a dataset, which is a list of messages.

use super::cursor::Cursor;
use super::{File, Parsed, UNSUPPORTED};
use crate::matlab::DAMAGED;

const ATTRIBUTE: u64 = 0x0C;
const CONTINUATION: u64 = 0x10;

/// The flag of a message that is stored elsewhere.
const SHARED: u64 = 2;

/// The flags of a header of version 2 that add fields to it.
const HAS_CREATION_ORDER: u64 = 0x04;
const HAS_PHASE_CHANGE: u64 = 0x10;
const HAS_TIMES: u64 = 0x20;

const MOST_MESSAGES: usize = 1 << 12;

pub(in crate::matlab) struct Object<'a> {
    /// The type, the flags and the data of each message.
    messages: Vec<(u64, u64, Cursor<'a>)>,
}

impl<'a> Object<'a> {
    pub(in crate::matlab) fn read(file: &File<'a>, address: u64) -> Parsed<Self> {
        let mut start = file.at(address)?;
        let (flags, size) = match start.after(b"OHDR\x02") {
            Ok(rest) => {
                start = rest;
                let flags = start.number(1)?;
                start.take(if flags & HAS_TIMES == 0 { 0 } else { 16 })?;
                start.take(if flags & HAS_PHASE_CHANGE == 0 { 0 } else { 4 })?;
                (Some(flags), start.number(1 << (flags & 3))?)
            }
            Err(_) => (None, Cursor(&start.take(16)?[8..]).number(4)?),
        };
        let (mut blocks, mut messages) = (vec![Cursor(start.take(size)?)], Vec::new());
        let (type_size, spare) = match flags {
            None => (2, 3),
            Some(flags) => (1, if flags & HAS_CREATION_ORDER == 0 { 0 } else { 2 }),
        };
        while let Some(mut block) = blocks.pop() {
            while block.0.len() as u64 >= type_size + 3 + spare {
                let (kind, size, own_flags) =
                    (block.number(type_size)?, block.number(2)?, block.number(1)?);
                block.take(spare)?;
                let mut data = Cursor(block.take(size)?);
                messages.push((kind, own_flags, data));
                if messages.len() > MOST_MESSAGES {
                    return Err(DAMAGED);
                } else if kind == CONTINUATION {
                    let mut next = file.at(data.number(8)?)?;
                    let size = data.number(8)?;
                    // In version 2 a block stands between a signature and a checksum.
                    blocks.push(Cursor(match flags {
                        None => next.take(size)?,
                        Some(_) => next.after(b"OCHK")?.take(size.saturating_sub(8))?,
                    }));
                }
            }
        }
        Ok(Self { messages })
    }

    pub(super) fn all(&self, kind: u64) -> impl Iterator<Item = Parsed<Cursor<'a>>> {
        let found = self.messages.iter().filter(move |message| message.0 == kind);
        found.map(|&(_, flags, data)| if flags & SHARED == 0 { Ok(data) } else { Err(UNSUPPORTED) })
    }

    pub(super) fn message(&self, kind: u64) -> Parsed<Option<Cursor<'a>>> {
        self.all(kind).next().transpose()
    }

    /// The size of an attribute's type, and its data.
    fn attribute(&self, name: &str) -> Option<(u64, Cursor<'a>)> {
        let parse = |message: Parsed<Cursor<'a>>| -> Parsed<_> {
            let mut message = message?;
            let version = message.take(2)?[0];
            let sizes = message.numbers(3, 2)?;
            message.take(u64::from(version == 3))?;
            let mut field = |index: usize| {
                message.take(sizes[index].next_multiple_of(if version == 1 { 8 } else { 1 }))
            };
            let (name, mut datatype, _) = (Cursor(field(0)?), Cursor(field(1)?), field(2)?);
            datatype.take(4)?;
            Ok((name.text(), datatype.number(4)?, message))
        };
        let mut attributes = self.all(ATTRIBUTE).filter_map(|message| parse(message).ok());
        attributes.find(|own| own.0 == name).map(|(_, size, data)| (size, data))
    }

    pub(in crate::matlab) fn text_attribute(&self, name: &str) -> Option<String> {
        let (size, mut data) = self.attribute(name)?;
        Some(Cursor(data.take(size).ok()?).text())
    }

    pub(in crate::matlab) fn number_attribute(&self, name: &str) -> Option<u64> {
        let (size, mut data) = self.attribute(name)?;
        data.number(size).ok()
    }
}
