//! The whole spectrum, from a list of all words of the code or of its dual.

use codes::{Bits, Simd};

use crate::matrix::{add, weight};

/// The number of sums of `rows` of each weight from 0 to `n`.
pub(super) fn weights(rows: &[Bits], n: usize) -> Vec<u128> {
    let (mut counts, mut word) = (vec![0_u64; n + 1], vec![0; n.div_ceil(64)]);
    counts[0] = 1;
    cpu::kernel!(Simd::best(), || {
        // In the order of a Gray code, each word differs from the one before by a single row.
        for index in 1..1_u64 << rows.len() {
            add(&mut word, rows[index.trailing_zeros() as usize].words());
            counts[weight(&word)] += 1;
        }
    });
    counts.into_iter().map(u128::from).collect()
}

/// The weights of the dual of a code of this `dimension`, by the MacWilliams identities. They end where the sums no
/// longer fit into 128 bits.
pub(super) fn of_dual(counts: &[u128], dimension: usize) -> Vec<u128> {
    let n = counts.len() as i128 - 1;
    // For each weight j that occurs, its count and the Krawtchouk values K_(w−1)(j) and K_w(j).
    let terms = (0..).zip(counts).filter(|(_, count)| **count > 0);
    let mut terms: Vec<(i128, i128, [i128; 2])> =
        terms.map(|(j, &count)| (j, count as i128, [0, 1])).collect();
    let next = |w: i128| {
        let mut sum = 0_i128;
        for (j, count, [before, now]) in &mut terms {
            sum = sum.checked_add(count.checked_mul(*now)?)?;
            let after =
                (n - 2 * *j).checked_mul(*now)?.checked_sub((n - w + 1).checked_mul(*before)?)?;
            (*before, *now) = (*now, after / (w + 1));
        }
        Some((sum >> dimension) as u128)
    };
    (0..=n).map_while(next).collect()
}
