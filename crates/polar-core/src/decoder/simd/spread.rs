//! Transposes the quantised LLRs of a batch from one frame after another to one row for each position.

use super::lanes::{LANES, Lanes, Row};

/// Padding after each frame. The frames of a batch are read in parallel, and this keeps them in different cache sets.
pub(crate) const PADDING: usize = LANES;

/// Copies each frame's LLRs to all `G` lanes of its group.
#[inline(always)]
pub(crate) fn spread<S: Lanes, const G: usize>(simd: S, levels: &[u16], root: &mut [Row]) {
    let stride = root.len() + PADDING;
    if G == LANES {
        for (row, &level) in root.iter_mut().zip(levels) {
            *row = simd.store(simd.splat(level));
        }
    } else {
        transpose::<S, G>(simd, &levels[..LANES / G * stride], root);
    }
}

/// As [`spread`], for frames with two or four starting paths. The lanes of a group cycle through those paths' LLRs.
#[inline(always)]
pub(crate) fn spread_starts<const G: usize>(levels: &[u16], starts: usize, root: &mut [Row]) {
    let n = root.len();
    for (frame, levels) in levels.chunks_exact(starts * n + PADDING).enumerate() {
        let own: [&[u16]; 4] = std::array::from_fn(|lane| &levels[lane % starts * n..][..n]);
        for (position, row) in root.iter_mut().enumerate() {
            let lanes = &mut row.0[frame * G..][..G];
            let four = [own[0][position], own[1][position], own[2][position], own[3][position]];
            if G < 4 {
                lanes.copy_from_slice(&four[..lanes.len()]);
            } else {
                bytemuck::cast_slice_mut::<_, u64>(lanes).fill(bytemuck::cast(four));
            }
        }
    }
}

#[inline(always)]
fn transpose<S: Lanes, const G: usize>(simd: S, levels: &[u16], root: &mut [Row]) {
    let stride = root.len() + PADDING;
    if root.len() < 8 {
        for (position, row) in root.iter_mut().enumerate() {
            row.0 = std::array::from_fn(|lane| levels[lane / G * stride + position]);
        }
        return;
    }
    // Each block of eight lanes is the transpose of eight positions of the frames in those lanes.
    let eights = levels.as_chunks::<8>().0;
    for (tile, rows) in root.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let mut vectors = [simd.zero(); 8];
        for (lane, vector) in vectors.iter_mut().enumerate() {
            let block = |block: usize| eights[(8 * block + lane) / G * (stride / 8) + tile];
            *vector = simd.of_blocks([block(0), block(1), block(2), block(3)]);
        }
        // Three perfect shuffles rotate the six bits of an element's index by three.
        for _ in 0..3 {
            let before = vectors;
            for row in 0..4 {
                [vectors[2 * row], vectors[2 * row + 1]] =
                    simd.interleave(before[row], before[row + 4]);
            }
        }
        // Iterating by value would copy each vector as misaligned bytes.
        for (row, vector) in rows.iter_mut().zip(&vectors) {
            *row = simd.store(*vector);
        }
    }
}
