//! Reads the message from a packed data word, up to eight bits at a time.

/// Each byte as eight bytes of 0 and 1, the lowest bit first.
static SPREAD: [[u8; 8]; 256] = {
    let (mut table, mut entry) = ([[0; 8]; 256], 0);
    while entry < 256 * 8 {
        table[entry / 8][entry % 8] = ((entry / 8) >> (entry % 8)) as u8 & 1;
        entry += 1;
    }
    table
};

/// The positions of the message bits, in runs of up to eight consecutive ones that lie in one packed word.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Unpacking {
    /// The first position of each run, and the index of its first bit in the message.
    runs: Vec<(u32, u32)>,
}

impl Unpacking {
    pub(super) fn new(positions: &[usize]) -> Self {
        let runs = positions.chunk_by(|a, b| a + 1 == *b && b % 64 != 0);
        let mut end = 0;
        let locate = |run: &[usize]| {
            end += run.len();
            (run[0] as u32, (end - run.len()) as u32)
        };
        Self { runs: runs.flat_map(|run| run.chunks(8)).map(locate).collect() }
    }

    /// Writes a byte for each message bit. `bits` must not be longer than the message, and `data` counts as zero past
    /// its end.
    #[inline]
    pub(super) fn unpack(&self, data: &[u64], bits: &mut [u8]) {
        for &(position, index) in &self.runs {
            let word = data.get(position as usize / 64).copied().unwrap_or(0);
            let eight = &SPREAD[usize::from((word >> (position % 64)) as u8)];
            let Some(rest) = bits.get_mut(index as usize..) else { return };
            // The next run overwrites the bytes past the end of this one.
            match rest.first_chunk_mut() {
                Some(whole) => *whole = *eight,
                None => rest.iter_mut().zip(eight).for_each(|(byte, bit)| *byte = *bit),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use numerics::signs::bit;
    use rand::seq::SliceRandom;
    use rand::{Rng, RngExt, SeedableRng};

    use super::*;

    #[test]
    fn runs_give_the_bits_at_their_positions() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for case in 0..200 {
            let share = rng.random_range(0.05..1.0);
            let mut positions: Vec<usize> = (0..256).filter(|_| rng.random_bool(share)).collect();
            if case % 4 == 0 {
                positions.shuffle(&mut rng);
            }
            let data = [(); 4].map(|()| rng.next_u64());
            let mut bits = vec![2; positions.len()];
            Unpacking::new(&positions).unpack(&data, &mut bits);
            let plain: Vec<u8> = positions.iter().map(|&at| bit(&data, at).into()).collect();
            assert_eq!(bits, plain);
        }
    }
}
