//! NumPy's `.npy` files and `.npz` archives. The data after a header is streamed.

use std::io::{Cursor, Read, Seek};

use config::internal::{Listed, NpyHeader, transposed};
use study::quote;
use zip::ZipArchive;

use super::binary::{Numbers, TypeOrigin};
use super::shape::{Axis, Wanted};
use super::source::{MAX_WHOLE, Stream, stream, too_large};

pub(super) fn open<'a>(mut data: Stream<'a>, wanted: Wanted<'_>) -> Result<Numbers<'a>, String> {
    let header =
        NpyHeader::read(&mut data).ok_or("not a .npy file, or one whose header is damaged")?;
    let NpyHeader { ref descr, ref shape, is_column_major } = header;
    let element = header.element().ok_or_else(|| {
        let advice = if descr.contains('c') { "; complex samples must be demodulated to LLRs first" } else { "" };
        format!("the array's type is `{}`; allowed are float16, float32, float64, integers and bool{advice}", quote(descr))
    })?;
    let (frames, is_transposed) = wanted.frames(shape, is_column_major, Some(Axis::Rows))?;
    if is_transposed {
        let size = frames.saturating_mul((wanted.width * element.size) as u64);
        if size > MAX_WHOLE {
            return Err(too_large(
                "an array whose frames are not contiguous, as in Fortran order,",
            ));
        }
        let mut bytes = Vec::new();
        if data.by_ref().take(size).read_to_end(&mut bytes).is_err() || bytes.len() as u64 != size {
            return Err("the file ends before its array does".to_owned());
        }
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
        if let Some(header) = NpyHeader::read(&mut member) {
            places.push(place);
            arrays.push((name, header.shape));
        }
    }
    if arrays.is_empty() {
        return Err("this zip archive holds no NumPy array; save a workbook as CSV, and a tensor with numpy.save".to_owned());
    }
    let listed = arrays.iter().map(|(name, shape)| Listed { name, shape: Some(shape) }).collect();
    let chosen =
        wanted.choice(&wanted.contents()).among(listed, |index| wanted.fits(&arrays[index].1))?;
    open(stream(archive.by_index(places[chosen]).map_err(damaged)?), wanted)
}

pub(super) fn damaged(error: zip::result::ZipError) -> String {
    format!("not a .npz file, or a damaged one: {error}")
}
