//! From the frames of a batch, one after the other, to a row for each position.

use super::lanes::{LANES, Lanes, Row};

/// Keeps the frames of a batch, which are read side by side, out of each other's cache sets.
pub(super) const PADDING: usize = LANES;

/// Copies each frame's LLRs to all `G` lanes of its group.
#[inline(always)]
pub(super) fn spread<S: Lanes, const G: usize>(simd: S, levels: &[u16], root: &mut [Row]) {
    let stride = root.len() + PADDING;
    if G == LANES {
        for (row, &level) in root.iter_mut().zip(levels) {
            *row = simd.store(simd.splat(level));
        }
    } else {
        transpose(simd, &levels[..LANES / G * stride], root, |lane, unit| {
            lane / G * (stride / unit)
        });
    }
}

/// Gives each lane the LLRs that begin at its entry of `sources`.
pub(super) fn spread_starts<S: Lanes>(
    simd: S,
    levels: &[u16],
    sources: &[usize; LANES],
    root: &mut [Row],
) {
    cpu::kernel!(simd.proof(), || transpose(simd, levels, root, |lane, unit| sources[lane] / unit));
}

/// `source` gives the start of a lane's LLRs in units of so many.
#[inline(always)]
fn transpose<S: Lanes>(
    simd: S,
    levels: &[u16],
    root: &mut [Row],
    source: impl Fn(usize, usize) -> usize,
) {
    if root.len() < 8 {
        for (position, row) in root.iter_mut().enumerate() {
            row.0 = std::array::from_fn(|lane| levels[source(lane, 1) + position]);
        }
        return;
    }
    // Each block of eight lanes is the transpose of eight positions of the frames in those lanes.
    let eights = levels.as_chunks::<8>().0;
    for (tile, rows) in root.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let mut vectors = [simd.zero(); 8];
        for (lane, vector) in vectors.iter_mut().enumerate() {
            let block = |block: usize| eights[source(8 * block + lane, 8) + tile];
            *vector = bytemuck::cast([block(0), block(1), block(2), block(3)]);
        }
        // Three perfect shuffles rotate the six bits of an element's index by three.
        for _ in 0..3 {
            let before = vectors;
            for row in 0..4 {
                [vectors[2 * row], vectors[2 * row + 1]] =
                    simd.interleave(before[row], before[row + 4]);
            }
        }
        for (row, vector) in rows.iter_mut().zip(vectors) {
            *row = simd.store(vector);
        }
    }
}
