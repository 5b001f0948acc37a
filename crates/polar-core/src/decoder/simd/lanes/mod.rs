//! Vectors of 32 lanes of 16 bits, with one implementation for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
pub(crate) mod neon;
pub(crate) mod portable;

use bytemuck::{Pod, Zeroable};

pub(crate) const LANES: usize = 32;

/// Evaluates an expression with the [`Lanes`] of a [`cpu::Simd`].
macro_rules! on_lanes {
    ($simd:expr, |$lanes:ident| $work:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            match ($simd.instruction_set(), pulp::x86::V4::try_new(), pulp::x86::V3::try_new()) {
                (cpu::InstructionSet::Avx512, Some($lanes), _) => break 'chosen $work,
                (cpu::InstructionSet::Avx2, _, Some($lanes)) => break 'chosen $work,
                _ => {}
            }
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            if $simd.instruction_set() == cpu::InstructionSet::Neon {
                let $lanes = $crate::decoder::simd::lanes::neon::Neon;
                break 'chosen $work;
            }
            let $lanes = $crate::decoder::simd::lanes::portable::Portable;
            break 'chosen $work;
        }
    };
}
pub(crate) use on_lanes;

/// A vector in memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Row(pub(crate) [u16; LANES]);

impl Row {
    pub(crate) const ZERO: Self = Self([0; LANES]);

    /// Each lane's number within its group of `group` lanes.
    pub(crate) const fn places(group: usize) -> Self {
        let mut row = Self::ZERO;
        let mut lane = 0;
        while lane < LANES {
            row.0[lane] = (lane % group) as u16;
            lane += 1;
        }
        row
    }

    /// 2^(i mod 16) in lane i.
    pub(crate) const fn powers() -> Self {
        let mut row = Self::ZERO;
        let mut lane = 0;
        while lane < LANES {
            row.0[lane] = 1 << (lane % 16);
            lane += 1;
        }
        row
    }

    /// All ones in the lanes whose number has the bit `bit`.
    pub(crate) const fn lanes_with(bit: usize) -> Self {
        let mut row = Self::ZERO;
        let mut lane = 0;
        while lane < LANES {
            row.0[lane] = if lane & bit == 0 { 0 } else { u16::MAX };
            lane += 1;
        }
        row
    }
}

/// The operations of an instruction set. Lanes are signed unless the name ends in `_u`. A mask is
/// a vector whose lanes are all ones or all zeros.
pub(crate) trait Lanes: Copy {
    type Vector: Pod;
    /// A permutation, prepared to be applied many times.
    type Shuffle: Copy;
    /// Sixteen single-precision numbers.
    type Floats: Pod;

    /// What [`cpu::kernel!`] takes to enable this instruction set.
    fn proof(self) -> impl cpu::Proof;

    fn splat(self, value: u16) -> Self::Vector;
    /// Two neighbouring lanes, as they lie in memory, repeated.
    fn splat_pair(self, pair: u32) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn saturating_add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn saturating_sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn saturating_add_u(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn saturating_sub_u(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min_u(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn max_u(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The mask of a > b.
    fn greater(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The magnitude, as an unsigned number.
    fn abs(self, a: Self::Vector) -> Self::Vector;
    /// A shift by less than 16.
    fn shl(self, a: Self::Vector, count: u32) -> Self::Vector;
    /// A logical shift by less than 16.
    fn shr(self, a: Self::Vector, count: u32) -> Self::Vector;
    fn select(self, mask: Self::Vector, set: Self::Vector, clear: Self::Vector) -> Self::Vector;
    /// Whether any lane is not zero.
    fn any(self, a: Self::Vector) -> bool;
    /// The largest unsigned lane, in every lane.
    fn max_of_all(self, a: Self::Vector) -> Self::Vector;

    /// Bit i says whether unsigned lane i of `a` is at most that of `b`.
    fn at_most_u(self, a: Self::Vector, b: Self::Vector) -> u32;

    /// Lane i of the result is lane i ^ `pattern` of `a`. The pattern should be a constant.
    fn swap(self, a: Self::Vector, pattern: usize) -> Self::Vector;
    /// Prepares the permutation in which each lane takes the lane of its own group of `G` that
    /// `places` names.
    fn shuffle<const G: usize>(self, places: Self::Vector) -> Self::Shuffle;
    fn permute<const G: usize>(self, a: Self::Vector, shuffle: &Self::Shuffle) -> Self::Vector;
    /// For each of 8·`R` words, adds to its sum the magnitudes of the LLRs whose signs disagree with
    /// its bits. They are added two positions at a time, from the first.
    fn add_costs<const R: usize>(
        self,
        sums: &mut [[f32; 8]; R],
        llrs: &[f32; 16],
        words: &[[u16; 8]; R],
    );

    /// For each place in a block, the sum of the finite magnitudes there, in order; and the number of all those above
    /// zero.
    #[inline(always)]
    fn sum_magnitudes(self, blocks: &[[f32; 16]]) -> ([f32; 16], u32) {
        let (mut sums, mut counts) = ([0.0_f32; 16], [0_u32; 16]);
        for block in blocks {
            for lane in 0..16 {
                let magnitude = if block[lane].abs() <= f32::MAX { block[lane].abs() } else { 0.0 };
                sums[lane] += magnitude;
                counts[lane] += u32::from(magnitude > 0.0);
            }
        }
        // Without `black_box`, the order in which a caller adds up the sums makes the compiler split the vectors above.
        (std::hint::black_box(sums), counts.iter().sum())
    }

    /// Adds to `sums` the magnitude of each LLR whose sign disagrees with its bit of `word`.
    fn add_disagreements(self, sums: Self::Floats, llrs: &[f32; 16], word: u16) -> Self::Floats;

    /// Each lane takes the one of the 64 in `pair` that the low six bits of `places` name. `shuffle` is
    /// prepared from their low five.
    #[inline(always)]
    fn permute_pair(
        self,
        pair: [Self::Vector; 2],
        places: Self::Vector,
        shuffle: &Self::Shuffle,
    ) -> Self::Vector {
        let is_second = self.greater(self.zero(), self.shl(places, 10));
        self.select(
            is_second,
            self.permute::<LANES>(pair[1], shuffle),
            self.permute::<LANES>(pair[0], shuffle),
        )
    }

    /// The lowest `count` of the ones in `bits`, which has at least so many.
    #[inline(always)]
    fn lowest_ones(self, bits: u32, count: u32) -> u32 {
        bits ^ (0..count).fold(bits, |rest, _| rest & rest.wrapping_sub(1))
    }

    /// The mask whose lane i is bit i.
    #[inline(always)]
    fn mask_of(self, bits: u32) -> Self::Vector {
        let halves = self.select(
            self.load(&const { Row::lanes_with(16) }),
            self.splat((bits >> 16) as u16),
            self.splat(bits as u16),
        );
        self.sub(
            self.zero(),
            self.min_u(self.and(halves, self.load(&const { Row::powers() })), self.splat(1)),
        )
    }

    /// The vector of four blocks of eight lanes.
    #[inline(always)]
    fn of_blocks(self, blocks: [[u16; 8]; 4]) -> Self::Vector {
        bytemuck::cast(blocks)
    }

    /// In each block of eight lanes, takes lanes from `a` and `b` in turn: first their lower four, then their upper.
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];

    #[inline(always)]
    fn load(self, row: &Row) -> Self::Vector {
        bytemuck::cast(*row)
    }

    #[inline(always)]
    fn store(self, a: Self::Vector) -> Row {
        bytemuck::cast(a)
    }

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        Self::Vector::zeroed()
    }

    /// The min-sum check node, sign(a)·sign(b)·min(|a|, |b|).
    #[inline(always)]
    fn f(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.max(self.min(a, b), self.saturating_sub(self.zero(), self.max(a, b)))
    }

    /// The variable node: b − a where the top bit of `sums` is set, b + a elsewhere.
    #[inline(always)]
    fn g(self, a: Self::Vector, b: Self::Vector, sums: Self::Vector) -> Self::Vector {
        let negate = self.greater(self.zero(), sums);
        self.saturating_add(b, self.saturating_sub(self.xor(a, negate), negate))
    }

    /// The smallest magnitude in each lane of `llrs`.
    #[inline(always)]
    fn least_magnitude(self, llrs: &[Row]) -> Self::Vector {
        let mut least = self.splat(u16::MAX);
        for row in llrs {
            least = self.min_u(least, self.abs(self.load(row)));
        }
        least
    }

    /// The hard decisions on up to 16 rows of LLRs, with that of row i in bit i of each lane.
    #[inline(always)]
    fn packed_signs(self, llrs: &[Row]) -> Self::Vector {
        let mut signs = self.zero();
        for row in llrs.iter().rev() {
            signs = self.or(self.add(signs, signs), self.shr(self.load(row), 15));
        }
        signs
    }

    /// Adds the min-sum penalty for deciding 0, max(−llr, 0), to `metrics`.
    #[inline(always)]
    fn penalise(self, metrics: Self::Vector, llrs: Self::Vector) -> Self::Vector {
        self.saturating_add_u(metrics, self.sub(self.zero(), self.min(llrs, self.zero())))
    }
}
