//! MAT-files of version 4, in which each matrix follows five integers and its name.

use super::{Array, COMPLEX, CUT_OFF, DAMAGED, Workspace, count};
use crate::arrays::Element;

/// The types of numbers, by the tens digit of the first integer.
const TYPES: [(char, usize); 6] = [('f', 8), ('f', 4), ('i', 4), ('i', 2), ('u', 2), ('u', 1)];

/// The kinds of matrices that are not full and numeric, by the units digit of the first integer.
const TEXT: u32 = 1;
const SPARSE: u32 = 2;

struct Heading<'a> {
    element: Element,
    kind: u32,
    shape: Vec<u64>,
    is_complex: bool,
    name: &'a str,
}

/// The heading at the start of `bytes`, and the bytes after it.
fn heading(bytes: &[u8]) -> Option<(Heading<'_>, &[u8])> {
    let words: &[[u8; 4]; 5] = bytes.as_chunks().0.first_chunk()?;
    let big_endian = u32::from_be_bytes(words[0]) / 100 == 10;
    let [code, rows, columns, imaginary, name_length] =
        words.map(if big_endian { u32::from_be_bytes } else { u32::from_le_bytes });
    let code = code - if big_endian { 1000 } else { 0 };
    let &(kind, size) = TYPES.get(code as usize / 10)?;
    let (name, rest) = bytes[20..].split_at_checked(name_length as usize)?;
    let name = std::str::from_utf8(name.strip_suffix(b"\0")?).ok()?;
    let is_name = name.starts_with(char::is_alphabetic)
        && name.chars().all(|own| own.is_alphanumeric() || own == '_');
    let heading = Heading {
        element: Element { kind, size, big_endian },
        kind: code % 10,
        shape: vec![rows.into(), columns.into()],
        is_complex: imaginary == 1,
        name,
    };
    (is_name && imaginary <= 1 && heading.kind <= SPARSE).then_some((heading, rest))
}

pub(super) fn is_level4(start: &[u8]) -> bool {
    heading(start).is_some()
}

pub(super) fn list<'a>(mut bytes: &'a [u8], workspace: &mut Workspace<'a>) -> Result<(), String> {
    while !bytes.is_empty() {
        // A name has at most 64 bytes.
        let fault = if bytes.len() < 20 + 64 { CUT_OFF } else { DAMAGED };
        let (Heading { element, kind, shape, is_complex, name }, rest) =
            heading(bytes).ok_or(fault)?;
        let size = count(&shape).saturating_mul((element.size as u64) << u32::from(is_complex));
        let data;
        (data, bytes) = usize::try_from(size)
            .ok()
            .and_then(|size| rest.split_at_checked(size))
            .ok_or(CUT_OFF)?;
        let name = name.to_owned();
        match kind {
            TEXT => workspace.pass_over(name, "text"),
            SPARSE => add_sparse(name, &shape, element.values(data).collect(), workspace)?,
            _ if is_complex => workspace.add_unreadable(name, Some(shape), COMPLEX),
            _ => workspace.add(name, shape.clone(), move || {
                Array::new(shape.clone(), element, data.to_vec(), false)
            }),
        }
    }
    Ok(())
}

/// A sparse matrix is stored as a table with the row, the column and the value of each entry, counted from 1. The last
/// line has the shape, and a fourth column the imaginary parts.
fn add_sparse(
    name: String,
    table_shape: &[u64],
    table: Vec<f64>,
    workspace: &mut Workspace<'_>,
) -> Result<(), String> {
    let &[lines @ (1..), columns @ (3 | 4)] = table_shape else { return Err(DAMAGED.to_owned()) };
    let lines = lines as usize;
    let shape = vec![table[lines - 1] as u64, table[2 * lines - 1] as u64];
    if columns == 4 {
        workspace.add_unreadable(name, Some(shape), COMPLEX);
        return Ok(());
    }
    workspace.add(name, shape.clone(), move || {
        let place = |line: usize| [line, lines + line].map(|at| (table[at] as u64).wrapping_sub(1));
        let entries = (0..lines - 1).map(|line| (place(line), table[2 * lines + line]));
        Array::of_entries(&shape, &entries.collect::<Vec<_>>())
    });
    Ok(())
}
