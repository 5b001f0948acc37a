//! LTE's tail-biting code and its rate matching, from 3GPP TS 36.212.

/// The generators of section 5.1.3.1.
pub(crate) const GENERATORS: [u32; 3] = [0o133, 0o171, 0o165];

/// The number of columns of the sub-block interleaver.
const COLUMNS: usize = 32;

/// The indices of the `n` outputs that section 5.1.4.2 sends, for an input of `input_bits`. Output j of step t has the
/// index 3t + j.
pub(crate) fn rate_matching(input_bits: usize, n: usize) -> Vec<u32> {
    let padded = input_bits.next_multiple_of(COLUMNS);
    // Table 5.1.4-2 is the bit-reversal permutation with its halves swapped.
    let columns = (0..COLUMNS as u8).map(|index| usize::from(index.reverse_bits() >> 3 ^ 1));
    let cells = columns.flat_map(|column| (column..padded).step_by(COLUMNS));
    // The dummy bits come first in the matrix, and are not sent.
    let steps = cells.filter_map(|cell| cell.checked_sub(padded - input_bits));
    let buffer = (0..3).flat_map(|stream| steps.clone().map(move |step| 3 * step + stream));
    buffer.cycle().take(n).map(|index| index as u32).collect()
}
