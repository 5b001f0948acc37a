//! MAT-files of versions 5 to 7, as in The MathWorks' "MAT-File Format".

use std::io::Read;
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;

use flate2::read::ZlibDecoder;

use super::{Array, COMPLEX, CUT_OFF, DAMAGED, LARGEST, TOO_LARGE, Workspace};
use super::{cell_name, count, field_name};
use crate::arrays::Element;

/// The length of the file's header, which ends in the version and a mark of the byte order.
const HEADER: usize = 128;

/// The bytes that are decompressed to learn a variable's class, shape and name.
const PREVIEW: u64 = 4096;

/// The types of the data elements that hold a variable.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;

/// The classes of variables.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const CHAR: u32 = 4;
const SPARSE: u32 = 5;
const NUMERIC: RangeInclusive<u32> = 6..=15;
const UNSIGNED: [u32; 4] = [9, 11, 13, 15];
const FUNCTION: u32 = 16;
const OPAQUE: u32 = 17;

const COMPLEX_FLAG: u32 = 0x800;

pub(super) fn is_level5(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB 5.0")
        || matches!(start.get(HEADER - 4..HEADER), Some(b"\0\x01IM" | b"\x01\0MI"))
}

/// Bytes of the file, or of a variable that has been decompressed.
#[derive(Clone)]
enum Store<'a> {
    File(&'a [u8]),
    Decompressed(Rc<Vec<u8>>),
}

/// The data elements that follow each other in a part of a store.
#[derive(Clone)]
struct Elements<'a> {
    store: Store<'a>,
    span: Range<usize>,
    big_endian: bool,
}

/// What stands before the contents of a variable.
#[derive(Clone)]
struct Heading {
    class: u32,
    is_complex: bool,
    shape: Vec<u64>,
    name: String,
}

impl Elements<'_> {
    fn bytes(&self) -> &[u8] {
        match &self.store {
            Store::File(bytes) => &bytes[self.span.clone()],
            Store::Decompressed(bytes) => &bytes[self.span.clone()],
        }
    }

    fn word(&self, index: usize) -> Option<u32> {
        let word = *self.bytes().as_chunks().0.get(index)?;
        Some(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    /// The type and the data of the next element, or `None` if it is not there in full.
    fn take(&mut self) -> Option<(u32, Self)> {
        let first = self.word(0)?;
        // An element of up to four bytes has its length beside its type.
        let (kind, offset, length) = match first >> 16 {
            0 => (first, 8, self.word(1)? as usize),
            length => (first & 0xFFFF, 4, length as usize),
        };
        let size = length.checked_add(offset).filter(|&size| size <= self.span.len())?;
        let start = self.span.start;
        let padded = if kind == COMPRESSED { size } else { size.next_multiple_of(8) };
        self.span.start = self.span.end.min(start + padded);
        Some((kind, Self { span: start + offset..start + size, ..self.clone() }))
    }

    /// The type of the next element's numbers, and its data.
    fn take_numbers(&mut self) -> Option<(Element, Self)> {
        let (kind, data) = self.take()?;
        let (kind, size) = match kind {
            1..=6 => (if kind % 2 == 1 { 'i' } else { 'u' }, 1 << ((kind - 1) / 2)),
            7 => ('f', 4),
            9 => ('f', 8),
            12 => ('i', 8),
            13 => ('u', 8),
            _ => return None,
        };
        Some((Element { kind, size, big_endian: self.big_endian }, data))
    }

    fn take_heading(&mut self) -> Option<Heading> {
        let flags = self.take()?.1.word(0)?;
        let (class, mut shape) = (flags & 0xFF, Vec::new());
        if class != OPAQUE {
            let axes = self.take().filter(|(_, axes)| axes.span.len() < PREVIEW as usize)?.1;
            shape.extend((0..).map_while(|index| axes.word(index)).map(u64::from));
        }
        let name = name_of(self.take()?.1.bytes());
        Some(Heading { class, is_complex: flags & COMPLEX_FLAG != 0, shape, name })
    }

    /// The first `limit` bytes of the variable in this compressed element, and the size of the whole variable.
    fn decompress(&self, limit: u64) -> Result<(Self, u64), String> {
        let (mut decoder, mut bytes) = (ZlibDecoder::new(self.bytes()), Vec::new());
        (&mut decoder).take(8).read_to_end(&mut bytes).map_err(|_| DAMAGED)?;
        let stored = |bytes: Vec<u8>| Self {
            span: 0..bytes.len(),
            store: Store::Decompressed(Rc::new(bytes)),
            big_endian: self.big_endian,
        };
        let tag = stored(std::mem::take(&mut bytes));
        let size = u64::from(tag.word(1).filter(|_| tag.word(0) == Some(MATRIX)).ok_or(DAMAGED)?);
        bytes.reserve_exact(size.min(limit) as usize + 1);
        // Reading on to the end of the stream makes the decoder compare the checksum.
        decoder.take(limit.min(size + 8)).read_to_end(&mut bytes).map_err(|_| DAMAGED)?;
        bytes.truncate(size as usize);
        Ok((stored(bytes), size))
    }

    /// The values that follow the heading of a numeric variable.
    fn array(mut self, heading: &Heading) -> Result<Array, String> {
        let (element, first) = self.take_numbers().ok_or(DAMAGED)?;
        if heading.class != SPARSE {
            let is_unsigned = UNSIGNED.contains(&heading.class);
            return Array::new(heading.shape.clone(), element, first.bytes().to_vec(), is_unsigned);
        }
        let (start_type, starts) = self.take_numbers().ok_or(DAMAGED)?;
        let (mut value_type, values) = self.take_numbers().ok_or(DAMAGED)?;
        // MATLAB labels the bytes of a sparse logical matrix as doubles.
        if start_type.values(starts.bytes()).last() == Some(values.span.len() as f64) {
            value_type = Element::little('u', 1);
        }
        Array::of_sparse_columns(
            &heading.shape,
            element.values(first.bytes()),
            start_type.values(starts.bytes()),
            value_type.values(values.bytes()),
        )
    }
}

fn name_of(bytes: &[u8]) -> String {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(&name[..name.len().min(256)]).into_owned()
}

pub(super) fn list<'a>(bytes: &'a [u8], workspace: &mut Workspace<'a>) -> Result<(), String> {
    let big_endian = *bytes.get(HEADER - 1).ok_or(CUT_OFF)? == b'I';
    let mut file = Elements { store: Store::File(bytes), span: HEADER..bytes.len(), big_endian };
    // Structs and cell arrays stay decompressed, so they share one limit.
    let mut room = LARGEST;
    while !file.span.is_empty() {
        let (kind, stored) = file.take().ok_or(CUT_OFF)?;
        let (mut contents, size) = match kind {
            MATRIX => (stored.clone(), 0),
            COMPRESSED => stored.decompress(PREVIEW)?,
            _ => return Err(DAMAGED.to_owned()),
        };
        let heading = contents.take_heading().ok_or(DAMAGED)?;
        let name = heading.name.clone();
        let in_full = move || {
            let mut contents = stored.decompress(LARGEST + 8)?.0;
            contents.take_heading().map(|_| contents).ok_or_else(|| DAMAGED.to_owned())
        };
        match heading.class {
            // The variable without a name holds the internal data of objects.
            _ if name.is_empty() => {}
            CELL | STRUCT if size > room => workspace.add_unreadable(name, None, TOO_LARGE),
            CELL | STRUCT if kind == COMPRESSED => {
                room -= size;
                add(in_full()?, heading, 0, workspace)?;
            }
            _ if kind == COMPRESSED && is_real(&heading) => {
                workspace.add(name, heading.shape.clone(), move || {
                    if size > LARGEST {
                        Err(TOO_LARGE.to_owned())
                    } else {
                        in_full()?.array(&heading)
                    }
                });
            }
            _ => add(contents, heading, 0, workspace)?,
        }
    }
    Ok(())
}

fn is_real(heading: &Heading) -> bool {
    !heading.is_complex && (heading.class == SPARSE || NUMERIC.contains(&heading.class))
}

/// Adds a variable, or the members of a struct or a cell array. `contents` follow the heading.
fn add<'a>(
    contents: Elements<'a>,
    heading: Heading,
    depth: usize,
    workspace: &mut Workspace<'a>,
) -> Result<(), String> {
    let (name, shape) = (heading.name.clone(), heading.shape.clone());
    match heading.class {
        _ if is_real(&heading) => {
            workspace.add(name, shape, move || contents.clone().array(&heading))
        }
        _ if heading.is_complex => workspace.add_unreadable(name, Some(shape), COMPLEX),
        CELL | STRUCT => add_members(contents, &heading, depth, workspace)?,
        CHAR => workspace.pass_over(name, "text"),
        FUNCTION => workspace.pass_over(name, "a function"),
        _ => workspace.pass_over(name, "an object"),
    }
    Ok(())
}

fn add_members<'a>(
    mut contents: Elements<'a>,
    Heading { class, shape, name, .. }: &Heading,
    depth: usize,
    workspace: &mut Workspace<'a>,
) -> Result<(), String> {
    let elements = count(shape);
    let mut names = Vec::new();
    if *class == STRUCT {
        let width = contents.take().and_then(|(_, width)| width.word(0)).ok_or(DAMAGED)?;
        let fields = contents.take().ok_or(DAMAGED)?.1;
        let fields = fields.bytes().chunks(width.max(1) as usize);
        if workspace.enters(name, elements.saturating_mul(fields.len().max(1) as u64), depth) {
            for index in 0..elements {
                let named = |field| field_name(name, index, elements, &name_of(field));
                names.extend(fields.clone().map(named));
            }
        }
    } else if workspace.enters(name, elements, depth) {
        names.extend((0..elements).map(|index| cell_name(name, index)));
    }
    for name in names {
        let mut member = contents.take().filter(|(kind, _)| *kind == MATRIX).ok_or(DAMAGED)?.1;
        // An empty member may have no heading.
        if !member.span.is_empty() {
            let heading = member.take_heading().ok_or(DAMAGED)?;
            add(member, Heading { name, ..heading }, depth + 1, workspace)?;
        }
    }
    Ok(())
}
