//! The header of a `.npy` file.

use std::io::Read;

use super::{Element, transposed};
use crate::error::quote;
use crate::matlab::Array;

const MAX_HEADER: u64 = 1 << 16;

/// The type, the shape and the order of an array.
pub struct NpyHeader {
    pub descr: String,
    pub shape: Vec<u64>,
    pub is_column_major: bool,
}

impl NpyHeader {
    /// Reads up to the array's data, if the file is an intact `.npy` file so far.
    pub fn read(data: &mut impl Read) -> Option<Self> {
        let start = exactly(data, 8).filter(|start| start.starts_with(b"\x93NUMPY"))?;
        let length = exactly(data, if start[6] == 1 { 2 } else { 4 })?
            .iter()
            .rev()
            .fold(0, |length, &byte| length << 8 | u64::from(byte));
        let text =
            String::from_utf8(exactly(data, (length <= MAX_HEADER).then_some(length)?)?).ok()?;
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
        Some(Self {
            descr: field("descr", &['\'', '"']).unwrap_or_default().to_owned(),
            shape: axes.map(|axis| axis.parse().ok()).collect::<Option<_>>()?,
            is_column_major: field("fortran_order", &[',', '}'])
                .is_some_and(|order| order.trim() == "True"),
        })
    }

    /// The array of a whole file that has one or two axes. A vector is one row.
    pub(crate) fn array(mut bytes: &[u8]) -> Result<Array, String> {
        let header = Self::read(&mut bytes).ok_or("the header of the .npy file is damaged")?;
        let element = header.element().ok_or_else(|| {
            format!(
                "the array's type is `{}`; allowed are bool, integers and floats",
                quote(&header.descr)
            )
        })?;
        let [rows, columns] = match header.shape[..] {
            [columns] => [1, columns],
            [rows, columns] => [rows, columns],
            ref shape => {
                return Err(format!("the array has shape {shape:?}, but may have only two axes"));
            }
        };
        let size = rows.saturating_mul(columns).saturating_mul(element.size as u64);
        let data = usize::try_from(size).ok().and_then(|size| bytes.get(..size));
        let data = data.ok_or("the file ends before its array does")?;
        let bytes = if header.is_column_major {
            data.to_vec()
        } else {
            transposed(data, rows as usize, element.size)
        };
        Ok(Array { shape: vec![rows, columns], element, bytes, is_unsigned: element.kind == 'u' })
    }

    /// The type of the numbers, if they are real.
    pub fn element(&self) -> Option<Element> {
        let mut letters = self.descr.chars();
        let (order, kind, size) =
            (letters.next()?, letters.next()?, letters.as_str().parse().ok()?);
        matches!((kind, size), ('f', 2 | 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8) | ('b', 1))
            .then_some(Element { kind, size, big_endian: order == '>' })
    }
}

fn exactly(data: &mut impl Read, count: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    (data.take(count).read_to_end(&mut bytes).ok()? as u64 == count).then_some(bytes)
}
