//! Computes the outer code's parity bits of a packed data word, with one check in each lane of a vector.

use bytemuck::cast_slice;
use cpu::Simd;

use crate::Bits;
use crate::decoder::simd::lanes::{LANES, Lanes, Row, on_lanes};

/// The checks of an outer code, and the places of its parity bits.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct ParityEncoder {
    /// For each 32 checks and each 16 bits of the data word, the bits that each of those checks sums.
    masks: Vec<Vec<Row>>,
    /// The position of each check's parity bit.
    positions: Vec<usize>,
    /// The bits that are added to the sums.
    parity_mask: u64,
}

impl ParityEncoder {
    pub(super) fn new(checks: &[Bits], positions: Vec<usize>, parity_mask: u64) -> Self {
        let transpose = |checks: &[Bits]| {
            let mut rows = vec![Row::ZERO; 4 * checks[0].words().len()];
            for (lane, check) in checks.iter().enumerate() {
                for (row, &mask) in rows.iter_mut().zip(cast_slice::<_, u16>(check.words())) {
                    row.0[lane] = mask;
                }
            }
            rows
        };
        Self { masks: checks.chunks(LANES).map(transpose).collect(), positions, parity_mask }
    }

    /// Sets the parity bits of a data word in which they are zero.
    pub(super) fn encode(&self, simd: Simd, data: &mut [u64]) {
        let mut parity = self.parity_mask ^ on_lanes!(simd, |lanes| self.sums(lanes, data));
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

    /// Bit i is the sum of check i.
    fn sums<S: Lanes>(&self, s: S, data: &[u64]) -> u64 {
        cpu::kernel!(s.proof(), || {
            let mut all = 0;
            for (part, masks) in self.masks.iter().enumerate() {
                // Separate sums for the quarters of a word do not wait for one another.
                let mut quarters = [s.zero(); 4];
                for (masks, word) in
                    masks.as_chunks::<4>().0.iter().zip(cast_slice::<_, [u16; 4]>(data))
                {
                    for quarter in 0..4 {
                        let summed = s.and(s.load(&masks[quarter]), s.splat(word[quarter]));
                        quarters[quarter] = s.xor(quarters[quarter], summed);
                    }
                }
                let mut sums =
                    s.xor(s.xor(quarters[0], quarters[1]), s.xor(quarters[2], quarters[3]));
                for shift in [8, 4, 2, 1] {
                    sums = s.xor(sums, s.shl(sums, shift));
                }
                all |= u64::from(s.at_most_u(s.splat(0x8000), sums)) << (part * LANES);
            }
            all
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn every_instruction_set_gives_the_sums_of_the_checks() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for (length, count) in [(8, 1), (64, 11), (128, 32), (256, 33), (2048, 64)] {
            let checks: Vec<Bits> = (0..count).map(|_| Bits::random(length, &mut rng)).collect();
            let positions: Vec<usize> = (0..count).map(|check| length - 1 - 3 * check).collect();
            let mut data = Bits::random(length, &mut rng);
            positions.iter().for_each(|&position| data.set(position, false));
            let mut expected = data.clone();
            for (index, (check, &position)) in checks.iter().zip(&positions).enumerate() {
                let ones = check.iter().zip(data.iter()).filter(|&(a, b)| a && b).count();
                expected.set(position, (ones % 2 == 1) != (index == 0));
            }
            let encoder = ParityEncoder::new(&checks, positions, 1);
            for simd in Simd::available() {
                let mut encoded = data.clone();
                encoder.encode(simd, encoded.words_mut());
                assert_eq!(encoded, expected, "{simd:?}");
            }
        }
    }
}
