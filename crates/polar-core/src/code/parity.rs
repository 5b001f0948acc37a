//! Computes the outer code's parity bits of a packed data word, eight checks at a time.

use crate::Bits;

const TOGETHER: usize = 8;

/// The checks of an outer code, and the places of its parity bits.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct ParityEncoder {
    /// For each eight checks and each packed word, the bits that each of those checks sums.
    masks: Vec<Vec<[u64; TOGETHER]>>,
    /// The position of each check's parity bit.
    positions: Vec<usize>,
    /// The bits that are added to the sums.
    parity_mask: u64,
}

impl ParityEncoder {
    pub(super) fn new(checks: &[Bits], positions: Vec<usize>, parity_mask: u64) -> Self {
        let interleave = |checks: &[Bits]| {
            let masks = |word: usize| {
                std::array::from_fn(|check| checks.get(check).map_or(0, |own| own.words()[word]))
            };
            (0..checks[0].words().len()).map(masks).collect()
        };
        Self { masks: checks.chunks(TOGETHER).map(interleave).collect(), positions, parity_mask }
    }

    /// Sets the parity bits of a data word in which they are zero.
    #[inline(always)]
    pub(super) fn encode(&self, data: &mut [u64]) {
        let mut parity = self.parity_mask;
        for (part, masks) in self.masks.iter().enumerate() {
            let mut sums = [0; TOGETHER];
            for (masks, &word) in masks.iter().zip(&*data) {
                // Without `black_box`, the compiler puts words and not checks into a vector, which needs slow gathers.
                let word = std::hint::black_box(word);
                for check in 0..TOGETHER {
                    sums[check] ^= masks[check] & word;
                }
            }
            // Without `black_box`, the counting below makes the compiler split the vectors of the loop above.
            let sums = std::hint::black_box(&sums).iter().rev();
            let bits = sums.fold(0, |bits, sum| bits << 1 | u64::from(sum.count_ones() & 1));
            parity ^= bits << (part * TOGETHER);
        }
        // The bits of one word are gathered in a register, since each store would wait for the one before.
        let (mut index, mut bits) = (0, 0);
        for &position in &self.positions {
            if position / 64 != index {
                data[index] |= bits;
                (index, bits) = (position / 64, 0);
            }
            bits |= (parity & 1) << (position % 64);
            parity >>= 1;
        }
        data[index] |= bits;
    }
}
