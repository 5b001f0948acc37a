//! The shape, the type and the bytes of a dataset.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::cursor::Cursor;
use super::{File, Object, Parsed, UNDEFINED, UNSUPPORTED};
use crate::arrays::Element;
use crate::matlab::{DAMAGED, LARGEST, TOO_LARGE, count};

const DATASPACE: u64 = 0x01;
const DATATYPE: u64 = 0x03;
const LAYOUT: u64 = 0x08;
const FILTERS: u64 = 0x0B;

const DEFLATE: u64 = 1;
const SHUFFLE: u64 = 2;
const FLETCHER_32: u64 = 3;

#[derive(Clone, Copy)]
pub(in crate::matlab) enum Datatype {
    Number(Element),
    /// A record, which in a MAT-file is a complex number.
    Compound,
    /// The address of an object.
    Reference,
    Other,
}

enum Layout<'a> {
    Compact(&'a [u8]),
    Contiguous(u64),
    /// The address of a B-tree, and the extent of a chunk along each axis and then in bytes of a value.
    Chunked(u64, Vec<u64>),
}

impl<'a> Object<'a> {
    /// The extent of each axis. The last one runs fastest.
    pub(in crate::matlab) fn axes(&self) -> Parsed<Vec<u64>> {
        let mut space = self.message(DATASPACE)?.ok_or(DAMAGED)?;
        let (version, rank) = (space.number(1)?, space.number(1)?);
        space.take(if version == 1 { 6 } else { 2 })?;
        space.numbers(rank, 8)
    }

    pub(in crate::matlab) fn datatype(&self) -> Parsed<Datatype> {
        let mut message = self.message(DATATYPE)?.ok_or(DAMAGED)?;
        let (class, flags) = (message.number(1)? & 0xF, message.number(3)?);
        let number = |kind, size| {
            Datatype::Number(Element { kind, size: size as usize, big_endian: flags & 1 == 1 })
        };
        Ok(match (class, message.number(4)?) {
            (0, size @ (1 | 2 | 4 | 8)) => number(if flags & 8 == 0 { 'u' } else { 'i' }, size),
            (1, size @ (4 | 8)) => number('f', size),
            (6, _) => Datatype::Compound,
            (7, 8) => Datatype::Reference,
            _ => Datatype::Other,
        })
    }

    /// The values, each of `size` bytes. Those that were never written are zero.
    pub(in crate::matlab) fn bytes(&self, file: &File<'a>, size: usize) -> Parsed<Vec<u8>> {
        let mut axes = self.axes()?;
        axes.push(size as u64);
        let total = count(&axes);
        if total > LARGEST {
            return Err(TOO_LARGE);
        }
        match self.layout()? {
            Layout::Compact(bytes) => Cursor(bytes).take(total).map(<[u8]>::to_vec),
            Layout::Contiguous(UNDEFINED) | Layout::Chunked(UNDEFINED, _) => {
                Ok(vec![0; total as usize])
            }
            Layout::Contiguous(address) => file.at(address)?.take(total).map(<[u8]>::to_vec),
            Layout::Chunked(tree, chunk) => self.join_chunks(file, tree, &chunk, &axes),
        }
    }

    fn layout(&self) -> Parsed<Layout<'a>> {
        let mut message = self.message(LAYOUT)?.ok_or(DAMAGED)?;
        let version = message.number(1)?;
        if version < 3 {
            let (rank, class) = (message.number(1)?, message.take(6)?[0]);
            let address = message.number(if class == 0 { 0 } else { 8 })?;
            let extents = message.numbers(rank, 4)?;
            return Ok(match class {
                0 => Layout::Compact(message.number(4).and_then(|size| message.take(size))?),
                1 => Layout::Contiguous(address),
                _ => Layout::Chunked(address, extents),
            });
        }
        Ok(match message.number(1)? {
            0 => Layout::Compact(message.number(2).and_then(|size| message.take(size))?),
            1 => Layout::Contiguous(message.number(8)?),
            2 if version == 3 => {
                let (rank, address) = (message.number(1)?, message.number(8)?);
                Layout::Chunked(address, message.numbers(rank, 4)?)
            }
            _ => return Err(UNSUPPORTED),
        })
    }

    /// The filters, in the order in which they were applied.
    fn filters(&self) -> Parsed<Vec<u64>> {
        let Some(mut message) = self.message(FILTERS)? else { return Ok(Vec::new()) };
        let (is_padded, filters) = (message.number(1)? == 1, message.number(1)?.min(32));
        message.take(if is_padded { 6 } else { 0 })?;
        let mut next = || {
            let filter = message.number(2)?;
            let name_length = message.number(if is_padded || filter >= 256 { 2 } else { 0 })?;
            let parameters = message.numbers(2, 2)?[1];
            message
                .take(name_length + 4 * (parameters + u64::from(is_padded) * (parameters % 2)))?;
            Ok(filter)
        };
        (0..filters).map(|_| next()).collect()
    }

    /// The extents of `chunk` and `axes` end with the size of a value.
    fn join_chunks(
        &self,
        file: &File<'a>,
        tree: u64,
        chunk: &[u64],
        axes: &[u64],
    ) -> Parsed<Vec<u8>> {
        let (rank, chunk_size) = (axes.len(), count(chunk));
        if rank < 2 || chunk.len() != rank || chunk.last() != axes.last() || chunk_size == 0 {
            return Err(DAMAGED);
        }
        let (filters, leaves) = (self.filters()?, file.leaves(tree, 8 + 8 * rank as u64)?);
        // Chunks at the edges reach beyond the array, so together they may be larger than it.
        if chunk_size > LARGEST || chunk_size * leaves.len() as u64 > 8 * LARGEST {
            return Err(TOO_LARGE);
        }
        let mut whole = vec![0; count(axes) as usize];
        for (mut key, address) in leaves {
            let (stored, skipped) = (key.number(4)?, key.number(4)?);
            let mut bytes = file.at(address)?.take(stored)?.to_vec();
            for (index, &filter) in filters.iter().enumerate().rev() {
                if skipped >> index & 1 == 0 {
                    bytes = undo(filter, bytes, axes[rank - 1] as usize, chunk_size)?;
                }
            }
            let corner = key.numbers(rank as u64 - 1, 8)?;
            if bytes.len() as u64 != chunk_size
                || corner.iter().zip(axes).any(|(at, end)| at >= end)
            {
                return Err(DAMAGED);
            }
            place(&bytes, chunk, &corner, axes, &mut whole);
        }
        Ok(whole)
    }
}

/// Reverses a filter on a chunk of `chunk_size` bytes, whose values have `size` bytes.
fn undo(filter: u64, mut bytes: Vec<u8>, size: usize, chunk_size: u64) -> Parsed<Vec<u8>> {
    match filter {
        DEFLATE => {
            let mut expanded = Vec::new();
            let mut decoder = ZlibDecoder::new(&bytes[..]).take(chunk_size + 8);
            decoder.read_to_end(&mut expanded).map_err(|_| DAMAGED)?;
            Ok(expanded)
        }
        SHUFFLE => {
            let values = bytes.len() / size;
            let source =
                |at: usize| if at < values * size { at % size * values + at / size } else { at };
            Ok((0..bytes.len()).map(|at| bytes[source(at)]).collect())
        }
        FLETCHER_32 => {
            bytes.truncate(bytes.len().saturating_sub(4));
            Ok(bytes)
        }
        _ => Err(UNSUPPORTED),
    }
}

/// Copies the part of a chunk that lies within the array to its place, which starts at `corner`.
fn place(bytes: &[u8], chunk: &[u64], corner: &[u64], axes: &[u64], whole: &mut [u8]) {
    let steps = [chunk, axes].map(|extents| count(&extents[1..]) as usize);
    let target = &mut whole[corner[0] as usize * steps[1]..];
    if corner.len() == 1 {
        let length = bytes.len().min(target.len());
        target[..length].copy_from_slice(&bytes[..length]);
    } else {
        for (slice, target) in bytes.chunks(steps[0]).zip(target.chunks_mut(steps[1])) {
            place(slice, &chunk[1..], &corner[1..], &axes[1..], target);
        }
    }
}
