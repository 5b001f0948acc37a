//! Rows of numbers, to and from the library's types.

use polar_core::Bits;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::errors::bad;
use crate::job::on_arrays;

/// Packs one bit for each byte. The Python side has checked that every byte is 0 or 1.
pub(crate) fn packed(bits: &[u8]) -> Bits {
    bits.iter().map(|&bit| bit == 1).collect()
}

pub(crate) fn unpack(bits: &Bits, bytes: &mut [u8]) {
    bytes.iter_mut().zip(bits.iter()).for_each(|(byte, bit)| *byte = bit.into());
}

/// Maps each row of `widths[0]` values to one of `widths[1]`, on all cores. `work` is also given the row's index, and
/// the state that `start` made for its thread.
pub(crate) fn map_rows<In: Sync, Out: Send + Clone + Default, State, E: std::fmt::Display>(
    py: Python<'_>,
    rows: &[In],
    widths: [usize; 2],
    start: impl Fn() -> Result<State, E> + Sync,
    work: impl Fn(&mut State, usize, &[In], &mut [Out]) -> Result<(), E> + Sync,
) -> PyResult<Vec<Out>> {
    on_arrays(py, |interrupt| {
        let mut output = vec![Out::default(); rows.len() / widths[0] * widths[1]];
        let pairs = rows
            .par_chunks_exact(widths[0])
            .zip(output.par_chunks_exact_mut(widths[1]))
            .enumerate();
        pairs.try_for_each_init(&start, |state, (index, (row, output))| {
            interrupt.check()?;
            work(state.as_mut().map_err(bad)?, index, row, output).map_err(bad)
        })?;
        Ok(output)
    })
}
