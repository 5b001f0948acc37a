//! NumPy's `.npy` files and `.npz` archives. The data after a header is streamed.

use std::io::{Cursor, Read, Seek};

use study::quote;
use zip::ZipArchive;

use super::binary::{Numbers, TypeOrigin};
use super::element::Element;
use super::shape::{Axis, Wanted, transposed};
use super::source::{MAX_WHOLE, Stream, stream, too_large};

const MAX_HEADER: u64 = 1 << 16;

struct Header {
    descr: String,
    shape: Vec<u64>,
    is_column_major: bool,
}

pub(super) fn open<'a>(mut data: Stream<'a>, wanted: Wanted<'_>) -> Result<Numbers<'a>, String> {
    let Header { descr, shape, is_column_major } =
        header(&mut data).ok_or("not a .npy file, or one whose header is damaged")?;
    let element = element(&descr).ok_or_else(|| {
        let advice = if descr.contains('c') { "; complex samples must be demodulated to LLRs first" } else { "" };
        format!("the array's type is `{}`; allowed are float16, float32, float64, integers and bool{advice}", quote(&descr))
    })?;
    let (frames, is_transposed) = wanted.frames(&shape, is_column_major, Some(Axis::Rows))?;
    if is_transposed {
        let size = frames.saturating_mul((wanted.width * element.size) as u64);
        if size > MAX_WHOLE {
            return Err(too_large(
                "an array whose frames are not contiguous, as in Fortran order,",
            ));
        }
        let bytes = exactly(&mut data, size).ok_or("the file ends before its array does")?;
        data = stream(Cursor::new(transposed(&bytes, wanted.width, element.size)).chain(data));
    }
    Ok(Numbers::new(data, element, wanted.width, TypeOrigin::Header(frames)))
}

/// Opens the array of a `.npz` archive that `wanted` selects.
pub(super) fn open_member<'a>(
    archive: &'a mut ZipArchive<impl Read + Seek>,
    wanted: Wanted<'_>,
) -> Result<Numbers<'a>, String> {
    let (mut places, mut arrays) = (Vec::new(), Vec::new());
    for place in 0..archive.len() {
        let mut member = archive.by_index(place).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).trim_end_matches(".npy").to_owned();
        if let Some(header) = header(&mut member) {
            places.push(place);
            arrays.push((name, header.shape));
        }
    }
    if arrays.is_empty() {
        return Err("this zip archive holds no NumPy array; save a workbook as CSV, and a tensor with numpy.save".to_owned());
    }
    open(stream(archive.by_index(places[wanted.choose(&arrays)?]).map_err(damaged)?), wanted)
}

pub(super) fn damaged(error: zip::result::ZipError) -> String {
    format!("not a .npz file, or a damaged one: {error}")
}

fn exactly(data: &mut impl Read, count: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    (data.take(count).read_to_end(&mut bytes).ok()? as u64 == count).then_some(bytes)
}

fn header(data: &mut impl Read) -> Option<Header> {
    let start = exactly(data, 8).filter(|start| start.starts_with(b"\x93NUMPY"))?;
    let length = exactly(data, if start[6] == 1 { 2 } else { 4 })?
        .iter()
        .rev()
        .fold(0, |length, &byte| length << 8 | u64::from(byte));
    let text = String::from_utf8(exactly(data, (length <= MAX_HEADER).then_some(length)?)?).ok()?;
    let field = |name: &str, ends: &[char]| {
        let value = text
            .split_once(name)?
            .1
            .split_once(':')?
            .1
            .trim_start()
            .trim_start_matches(['\'', '"', '(']);
        value.split(ends).next()
    };
    let axes = field("shape", &[')'])?
        .split(',')
        .map(|axis| axis.trim().trim_end_matches('L'))
        .filter(|axis| !axis.is_empty());
    Some(Header {
        descr: field("descr", &['\'', '"']).unwrap_or_default().to_owned(),
        shape: axes.map(|axis| axis.parse().ok()).collect::<Option<_>>()?,
        is_column_major: field("fortran_order", &[',', '}'])
            .is_some_and(|order| order.trim() == "True"),
    })
}

fn element(descr: &str) -> Option<Element> {
    let mut letters = descr.chars();
    let (order, kind, size) = (letters.next()?, letters.next()?, letters.as_str().parse().ok()?);
    matches!((kind, size), ('f', 2 | 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8) | ('b', 1))
        .then_some(Element { kind, size, big_endian: order == '>' })
}
