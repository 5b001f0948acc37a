//! The real matrices of a `.mat` file of version 5 to 7, full or sparse, as in The MathWorks' "MAT-File Format".

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::Element;

/// The length of the file's header, which ends in the version and a mark of the byte order.
const HEADER: usize = 128;

/// The types of the data elements that hold a variable.
const MATRIX: usize = 14;
const COMPRESSED: usize = 15;

/// The class of a sparse matrix, and those of the full numeric ones.
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const COMPLEX_FLAG: u32 = 0x800;

/// The most bytes of a variable after decompression.
const LARGEST: u64 = 256 << 20;

const DAMAGED: &str = "the .mat file is damaged or cut off";

/// A real matrix.
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) shape: [usize; 2],
    /// The row, the column and the value of each entry that is not zero.
    pub(crate) entries: Vec<([usize; 2], f32)>,
}

/// The data elements that follow each other in some bytes.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(&self, bytes: &[u8], index: usize) -> Option<usize> {
        let word = *bytes.as_chunks().0.get(index)?;
        Some(if self.big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) }
            as usize)
    }

    /// The type and the data of the next element.
    fn take(&mut self) -> Option<(usize, &'a [u8])> {
        let first = self.word(self.bytes, 0)?;
        // An element of up to four bytes has its length beside its type.
        let (kind, start, length) = match first >> 16 {
            0 => (first, 8, self.word(self.bytes, 1)?),
            length => (first & 0xFFFF, 4, length),
        };
        let data = self.bytes.get(start..)?.get(..length)?;
        let end =
            if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Some((kind, data))
    }

    fn take_integers(&mut self) -> Option<Vec<usize>> {
        let (_, data) = self.take()?;
        (0..data.len() / 4).map(|index| self.word(data, index)).collect()
    }

    /// The next element as `count` numbers or more.
    fn take_numbers(&mut self, count: usize) -> Option<Vec<f32>> {
        let (kind, data) = self.take()?;
        let (kind, size) = match kind {
            // MATLAB labels the bytes of a sparse logical matrix as doubles.
            9 if data.len() == count => ('u', 1),
            1..=6 => (if kind % 2 == 1 { 'i' } else { 'u' }, 1 << ((kind - 1) / 2)),
            7 => ('f', 4),
            9 => ('f', 8),
            12 => ('i', 8),
            13 => ('u', 8),
            _ => return None,
        };
        let mut values = Vec::new();
        Element { kind, size, big_endian: self.big_endian }.extend(data, &mut values);
        (values.len() >= count).then_some(values)
    }

    /// Reads the elements of a variable. It gives `Some(None)` for one that is not a real matrix.
    fn variable(mut self) -> Option<Option<Variable>> {
        let flags = *self.take_integers()?.first()? as u32;
        let class = flags & 0xFF;
        if flags & COMPLEX_FLAG != 0 || class != SPARSE && !NUMERIC.contains(&class) {
            return Some(None);
        }
        let Ok(shape @ [rows, columns]) = <[usize; 2]>::try_from(self.take_integers()?) else {
            return Some(None);
        };
        let name = String::from_utf8_lossy(self.take()?.1).into_owned();
        let mut entries = Vec::new();
        if class == SPARSE {
            let (indices, starts) = (self.take_integers()?, self.take_integers()?);
            let values = self.take_numbers(*starts.get(columns)?)?;
            if !starts.is_sorted() {
                return None;
            }
            for (column, span) in starts.windows(2).take(columns).enumerate() {
                let span = span[0]..span[1];
                for (&row, &value) in indices.get(span.clone())?.iter().zip(&values[span]) {
                    entries.push(([(row < rows).then_some(row)?, column], value));
                }
            }
            entries.retain(|(_, value)| *value != 0.0);
        } else {
            let count = rows.checked_mul(columns)?;
            let values = self.take_numbers(count)?.into_iter().take(count).enumerate();
            let nonzero = values.filter(|(_, value)| *value != 0.0);
            entries.extend(nonzero.map(|(at, value)| ([at % rows, at / rows], value)));
        }
        Some(Some(Variable { name, shape, entries }))
    }
}

/// Whether a file starts as a binary `.mat` file of any version from 5 on does.
pub(crate) fn is_mat(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB ") && matches!(bytes.get(HEADER - 2..HEADER), Some(b"IM" | b"MI"))
}

/// The real matrices of a file for which [`is_mat`] holds. Its other variables are passed over.
pub(crate) fn matrices(bytes: &[u8]) -> Result<Vec<Variable>, &'static str> {
    if bytes.starts_with(b"MATLAB 7.3") {
        return Err("this .mat file has version 7.3; save it again with save(..., '-v7')");
    }
    let mut file = Elements { bytes: &bytes[HEADER..], big_endian: bytes[HEADER - 1] == b'I' };
    let mut matrices = Vec::new();
    while !file.bytes.is_empty() {
        let (mut kind, mut data) = file.take().ok_or(DAMAGED)?;
        let mut expanded = Vec::new();
        if kind == COMPRESSED {
            let size = ZlibDecoder::new(data).take(LARGEST).read_to_end(&mut expanded);
            if size.map_err(|_| DAMAGED)? as u64 == LARGEST {
                return Err("a variable of the .mat file is over the limit of 256 MiB");
            }
            (kind, data) = Elements { bytes: &expanded, ..file }.take().ok_or(DAMAGED)?;
        }
        if kind == MATRIX {
            matrices.extend(Elements { bytes: data, ..file }.variable().ok_or(DAMAGED)?);
        }
    }
    Ok(matrices)
}
