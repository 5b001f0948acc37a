//! The sum of the likelihoods of all codewords but one, by a forward pass over the trellis of partial syndromes (Wolf,
//! 1978).

use codes::Simd;
use numerics::signs::bit;

use super::systematic::{Frame, Systematic};

/// A state whose lowest bits alone differ from another's lies in the same block of this many.
const BLOCK: usize = 8;

pub(super) struct SyndromeTrellis {
    syndromes: Vec<usize>,
    /// For each partial syndrome, the sum of e^−metric over the error patterns so far that have it.
    sums: [Vec<[f64; BLOCK]>; 2],
    simd: Simd,
}

impl SyndromeTrellis {
    pub(super) fn new(code: &Systematic, simd: Simd) -> Self {
        let column = |bits: codes::Bits| bits.words().first().map_or(0, |&word| word as usize);
        let sums = vec![[0.0; BLOCK]; (1_usize << (code.n - code.k())).div_ceil(BLOCK)];
        Self {
            syndromes: code.syndromes().into_iter().map(column).collect(),
            sums: [sums.clone(), sums],
            simd,
        }
    }

    /// The sum of e^−metric over the codewords other than that of the error pattern `own`. That one's path is followed
    /// apart from the others, since subtracting it would cancel all their digits.
    pub(super) fn rivals(&mut self, frame: &Frame, own: &[u64]) -> f64 {
        let ([before, after], mut state, mut likelihood) = (&mut self.sums, 0, 1.0);
        before.fill([0.0; BLOCK]);
        for (position, (odds, &syndrome)) in frame.odds().zip(&self.syndromes).enumerate() {
            cpu::kernel!(self.simd, || match syndrome % BLOCK {
                0 => step::<0>(before, after, syndrome / BLOCK, odds),
                1 => step::<1>(before, after, syndrome / BLOCK, odds),
                2 => step::<2>(before, after, syndrome / BLOCK, odds),
                3 => step::<3>(before, after, syndrome / BLOCK, odds),
                4 => step::<4>(before, after, syndrome / BLOCK, odds),
                5 => step::<5>(before, after, syndrome / BLOCK, odds),
                6 => step::<6>(before, after, syndrome / BLOCK, odds),
                _ => step::<7>(before, after, syndrome / BLOCK, odds),
            });
            std::mem::swap(before, after);
            let mut branches = [(state, likelihood), (state ^ syndrome, likelihood * odds)];
            branches.swap(0, usize::from(bit(own, position)));
            (state, likelihood) = branches[0];
            before.as_flattened_mut()[branches[1].0] += branches[1].1;
        }
        before.as_flattened()[state]
    }
}

/// One position, whose syndrome is `BLOCK`·`high` + `LOW`. With `LOW` as a constant, the exchange within a block is one
/// vector instruction.
#[inline(always)]
fn step<const LOW: usize>(
    before: &[[f64; BLOCK]],
    after: &mut [[f64; BLOCK]],
    high: usize,
    odds: f64,
) {
    for (index, after) in after.iter_mut().enumerate() {
        let (same, other) = (before[index], before[index ^ high]);
        *after = std::array::from_fn(|lane| same[lane] + odds * other[lane ^ LOW]);
    }
}
