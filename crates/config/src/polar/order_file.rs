//! `order_file`: a list of indices or a table of ranks and indices, as text, as an array of MATLAB, NumPy or C, or as
//! AFF3CT's .pc file.

use std::path::Path;

use super::order_text;
use crate::arrays::NpyHeader;
use crate::error::BadInput;
use crate::matlab::{Array, Variable, Workspace};
use crate::settings::Reader;
use crate::text;

const DIRECTIONS: [&str; 2] = ["most-reliable-first", "least-reliable-first"];

/// The largest file in MiB, which leaves room for the other variables of a saved workspace.
const LARGEST: u64 = 256;

/// The largest file in MiB that is read as a plain list.
const LARGEST_TEXT: usize = 2;

/// The most numbers of an array that can hold an order.
const MOST_NUMBERS: u64 = 1 << 20;

impl Reader<'_> {
    /// The order, most reliable first, if a file is named.
    pub(super) fn order_file(&mut self) -> Result<Option<Vec<usize>>, BadInput> {
        let Some(node) = self.take(("code", "order_file")) else { return Ok(None) };
        self.record(("code", "order_file"), node.text()?);
        let (mut order, is_aff3ct) = self.indices(&node.path()?)?;
        if !is_aff3ct && is_permutation(&order, 1) {
            order.iter_mut().for_each(|index| *index -= 1);
        }
        let name = ("code", "order");
        match (self.choice(name, &DIRECTIONS)?, is_aff3ct) {
            (None, false) => {
                return Err(self.missing(
                    name,
                    format!("the direction of the list, {}", DIRECTIONS.join(" or ")),
                ));
            }
            (Some("least-reliable-first"), true) => {
                return Err(self.error(name, "an AFF3CT file lists the most reliable index first"));
            }
            (Some("least-reliable-first"), false) => order.reverse(),
            _ => self.record(name, DIRECTIONS[0]),
        }
        self.record_digest(&format!("{order:?}"));
        Ok(Some(order))
    }

    /// The indices in the file's order, and whether the file has AFF3CT's header.
    fn indices(&mut self, path: &Path) -> Result<(Vec<usize>, bool), BadInput> {
        let mut bytes = text::bytes_up_to(path, LARGEST)?;
        let in_file = |problem| BadInput::in_file(path, problem);
        if bytes.starts_with(b"\x93NUMPY") {
            let indices = NpyHeader::array(&bytes).and_then(|array| of_array(&array));
            return Ok((indices.map_err(in_file)?, false));
        } else if !Workspace::is_saved(&bytes) {
            if bytes.len() > LARGEST_TEXT << 20 {
                return Err(in_file(format!("the file is over the limit of {LARGEST_TEXT} MiB")));
            }
            let text = text::of_bytes(path, &bytes)?;
            let list = order_text::read(path, &text);
            let is_valid = list.as_ref().is_ok_and(|list| is_permutation(&list.0, 0));
            match order_text::as_script(&text) {
                Some(script) if !is_valid || self.peek(("code", "variable")).is_some() => {
                    bytes = script.into_bytes();
                }
                _ => return list,
            }
        }
        let is_order = |indices: Vec<usize>| indices.len() > 1 && counts_from_0_or_1(&indices);
        let fits = |variable: &Variable<'_>| {
            let size = variable
                .shape
                .iter()
                .flatten()
                .try_fold(1_u64, |size, &axis| size.checked_mul(axis));
            size.is_some_and(|size| (2..=MOST_NUMBERS).contains(&size))
                && variable.array().map_or(true, |array| of_array(&array).is_ok_and(is_order))
        };
        let array = self.variable(&bytes, (None, "each index once"), fits)?;
        Ok((array.and_then(|array| of_array(&array)).map_err(in_file)?, false))
    }
}

/// Whether the indices are those from `first` on, each once.
fn is_permutation(indices: &[usize], first: usize) -> bool {
    let mut sorted = indices.to_vec();
    sorted.sort_unstable();
    !sorted.is_empty() && sorted.into_iter().eq(first..first + indices.len())
}

pub(super) fn counts_from_0_or_1(indices: &[usize]) -> bool {
    is_permutation(indices, 0) || is_permutation(indices, 1)
}

/// The indices of a vector, or of a matrix whose two columns are rank and index.
fn of_array(array: &Array) -> Result<Vec<usize>, String> {
    let index = |value: f64| order_text::index(value).ok_or(format!("{value} is not an index"));
    let values = || array.values().map(index).collect::<Result<Vec<usize>, _>>();
    let long: Vec<u64> = array.shape.iter().copied().filter(|&axis| axis != 1).collect();
    match long[..] {
        [] | [..=MOST_NUMBERS] => values(),
        [rows @ 2..=MOST_NUMBERS, 2] => {
            let values = values()?;
            let (ranks, indices) = values.split_at(rows as usize);
            let rows: Vec<_> =
                ranks.iter().zip(indices).map(|(&rank, &index)| [rank, index]).collect();
            Ok(order_text::by_rank(&rows)?)
        }
        _ => Err(format!(
            "the array has shape {:?}, but an order is a vector; in MATLAB, a line that goes on ends in ...",
            array.shape
        )),
    }
}
