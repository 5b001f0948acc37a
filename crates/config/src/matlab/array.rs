//! The values of a numeric variable.

use super::{DAMAGED, LARGEST, TOO_LARGE, count};
use crate::arrays::Element;

const DOUBLE: Element = Element::little('f', 8);

/// A real array, in column-major order.
#[derive(Clone)]
pub struct Array {
    pub shape: Vec<u64>,
    /// The type in which the values are stored, which may be narrower than their class.
    pub element: Element,
    pub bytes: Vec<u8>,
    /// Whether the class is logical or an unsigned integer.
    pub is_unsigned: bool,
}

impl Array {
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.element.values(&self.bytes)
    }

    /// Checks that the bytes fill the shape.
    pub(super) fn new(
        shape: Vec<u64>,
        element: Element,
        bytes: Vec<u8>,
        is_unsigned: bool,
    ) -> Result<Self, String> {
        if count(&shape).checked_mul(element.size as u64) == Some(bytes.len() as u64) {
            Ok(Self { shape, element, bytes, is_unsigned })
        } else {
            Err(DAMAGED.to_owned())
        }
    }

    pub(super) fn of_doubles(
        shape: Vec<u64>,
        values: impl IntoIterator<Item = f64>,
        is_unsigned: bool,
    ) -> Result<Self, String> {
        let bytes = values.into_iter().flat_map(f64::to_le_bytes).collect();
        Self::new(shape, DOUBLE, bytes, is_unsigned)
    }

    /// A matrix from its rows, which follow each other in `values`.
    pub(super) fn of_rows(
        [rows, columns]: [usize; 2],
        values: &[f64],
        is_unsigned: bool,
    ) -> Result<Self, String> {
        let shape = vec![rows as u64, columns as u64];
        if count(&shape) != values.len() as u64 {
            return Err(DAMAGED.to_owned());
        }
        let by_column = (0..values.len()).map(|at| values[at % rows * columns + at / rows]);
        Self::of_doubles(shape, by_column, is_unsigned)
    }

    /// A matrix from the entries that are not zero, each after its row and its column, counted from 0.
    pub(super) fn of_entries(shape: &[u64], entries: &[([u64; 2], f64)]) -> Result<Self, String> {
        let &[rows, columns] = shape else { return Err(DAMAGED.to_owned()) };
        let is_binary = entries.iter().all(|entry| entry.1 == 1.0);
        let element = if is_binary { Element::little('u', 1) } else { DOUBLE };
        let size = count(shape).saturating_mul(element.size as u64);
        if size > LARGEST {
            return Err(TOO_LARGE.to_owned());
        }
        let mut bytes = vec![0; size as usize];
        for &([row, column], value) in entries {
            if row >= rows || column >= columns {
                return Err(DAMAGED.to_owned());
            }
            let at = (column * rows + row) as usize;
            if is_binary {
                bytes[at] = 1;
            } else {
                bytes[8 * at..][..8].copy_from_slice(&value.to_le_bytes());
            }
        }
        Self::new(shape.to_vec(), element, bytes, false)
    }

    /// A matrix in compressed sparse columns: the row of each value, and the index at which each column starts.
    pub(super) fn of_sparse_columns(
        shape: &[u64],
        rows: impl Iterator<Item = f64>,
        mut starts: impl Iterator<Item = f64>,
        values: impl Iterator<Item = f64>,
    ) -> Result<Self, String> {
        let (mut stored, mut entries) = (rows.zip(values), Vec::new());
        let columns = *shape.get(1).ok_or(DAMAGED)?;
        starts.next().filter(|&first| first == 0.0).ok_or(DAMAGED)?;
        for column in 0..columns {
            let end = starts.next().filter(|&end| end >= entries.len() as f64).ok_or(DAMAGED)?;
            if end * size_of::<([u64; 2], f64)>() as f64 > LARGEST as f64 {
                return Err(TOO_LARGE.to_owned());
            }
            while (entries.len() as f64) < end {
                let (row, value) = stored.next().filter(|entry| entry.0 >= 0.0).ok_or(DAMAGED)?;
                entries.push(([row as u64, column], value));
            }
        }
        Self::of_entries(shape, &entries)
    }
}
