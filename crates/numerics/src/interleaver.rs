//! The bit interleaver of 5G's uplink, which also serves any modulation.

/// For each output position, the index of the input bit that is sent there. Bits are written to the rows of a triangle
/// and read from its columns (3GPP TS 38.212, clause 5.4.1.3).
pub fn triangular_interleaver(length: usize) -> impl Iterator<Item = usize> {
    let side = (0..).find(|side| side * (side + 1) / 2 >= length).unwrap_or(length);
    let cells = (0..side).flat_map(move |column| {
        (0..side - column).map(move |row| row * (2 * side + 1 - row) / 2 + column)
    });
    cells.filter(move |&index| index < length)
}
