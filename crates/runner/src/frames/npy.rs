//! The header of a NumPy `.npy` file. The data after it is streamed.

use std::io::{BufReader, Cursor, Read};

use super::binary::{Element, Numbers};
use super::source::Stream;
use study::quote;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

const MAX_HEADER: u64 = 1 << 16;
/// A column-major array cannot be streamed by rows, so it is read whole, up to this many bytes.
const MAX_TRANSPOSED: u64 = 256 << 20;

/// An array whose last axis is `width` long, or one flat array of whole rows.
pub(super) fn open(mut stream: Stream, width: usize) -> Result<Numbers, String> {
    let header = header(&mut stream).ok_or("not a .npy file, or one whose header is damaged")?;
    let field = |name: &str, ends: &[char]| {
        let value = header
            .split_once(name)?
            .1
            .split_once(':')?
            .1
            .trim_start()
            .trim_start_matches(['\'', '"', '(']);
        value.split(ends).next()
    };
    let descr = field("descr", &['\'', '"']).unwrap_or_default();
    let element = element(descr).ok_or_else(|| {
        format!(
            "the array's type is `{}`; allowed are float32, float64, integers and bool",
            quote(descr)
        )
    })?;
    let axes = field("shape", &[')'])
        .unwrap_or("?")
        .split(',')
        .map(|axis| axis.trim().trim_end_matches('L'))
        .filter(|axis| !axis.is_empty());
    let shape: Vec<u64> = axes
        .map(str::parse)
        .collect::<Result<_, _>>()
        .map_err(|_| "the array's shape is damaged")?;
    let count = shape.iter().fold(1_u64, |count, &axis| count.saturating_mul(axis));
    if !count.is_multiple_of(width as u64)
        || shape.len() > 1 && shape.last() != Some(&(width as u64))
    {
        return Err(format!(
            "the array has shape {shape:?}, but every row, along the last axis, must have {width} values"
        ));
    }
    let rows = count / width as u64;
    if shape.len() > 1
        && field("fortran_order", &[',', '}']).is_some_and(|order| order.trim() == "True")
    {
        if shape.len() > 2 || count > MAX_TRANSPOSED / element.size as u64 {
            return Err(
                "this array is in Fortran order; save it after numpy.ascontiguousarray".to_owned()
            );
        }
        stream = transposed(stream, rows as usize, width, element.size)
            .ok_or("the file ends before its array does")?;
    }
    Ok(Numbers::new(stream, element, Some(rows)))
}

fn exactly(stream: &mut Stream, count: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    (stream.by_ref().take(count).read_to_end(&mut bytes).ok()? as u64 == count).then_some(bytes)
}

fn header(stream: &mut Stream) -> Option<String> {
    let start = exactly(stream, 8).filter(|start| start.starts_with(MAGIC))?;
    let length = exactly(stream, if start[6] == 1 { 2 } else { 4 })?
        .iter()
        .rev()
        .fold(0, |length, &byte| length << 8 | u64::from(byte));
    String::from_utf8(exactly(stream, (length <= MAX_HEADER).then_some(length)?)?).ok()
}

fn element(descr: &str) -> Option<Element> {
    let mut letters = descr.chars();
    let (order, kind, size) = (letters.next()?, letters.next()?, letters.as_str().parse().ok()?);
    matches!((kind, size), ('f', 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8) | ('b', 1))
        .then_some(Element { kind, size, big_endian: order == '>' })
}

fn transposed(mut stream: Stream, rows: usize, width: usize, size: usize) -> Option<Stream> {
    let columns = exactly(&mut stream, (rows * width * size) as u64)?;
    let bytes = (0..rows * width)
        .flat_map(|index| &columns[(index % width * rows + index / width) * size..][..size]);
    Some(BufReader::new(Box::new(Cursor::new(bytes.copied().collect::<Vec<u8>>()).chain(stream))))
}
