//! The AVX2 implementation of [`Lanes`], on two 256-bit registers.
//!
//! AVX2 shuffles bytes only within a *block* of eight lanes. A permutation across blocks is the
//! union of one such shuffle for each source block, each of which zeroes the lanes of the others.

use std::arch::x86_64::{__m128i, __m256, __m256i};

use pulp::x86::V3;

use super::{Lanes, Row};

type Vector = [__m256i; 2];

#[repr(align(32))]
struct SignFlips([[u32; 8]; 256]);

/// For a byte of a codeword, the sign flips that make a disagreeing LLR positive.
static DISAGREEMENT: SignFlips = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        table[entry / 8][entry % 8] = ((!(entry / 8) >> (entry % 8)) as u32) << 31;
        entry += 1;
    }
    SignFlips(table)
};

macro_rules! binary {
    ($($name:ident => $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: Vector, b: Vector) -> Vector {
            [self.avx2.$intrinsic(a[0], b[0]), self.avx2.$intrinsic(a[1], b[1])]
        }
    )*};
}

/// Block i takes block i ^ `pattern`.
#[inline(always)]
fn swap_blocks(simd: V3, a: Vector, pattern: usize) -> Vector {
    let a = if pattern & 2 == 0 { a } else { [a[1], a[0]] };
    if pattern & 1 == 0 {
        a
    } else {
        [
            simd.avx2._mm256_permute2x128_si256::<1>(a[0], a[0]),
            simd.avx2._mm256_permute2x128_si256::<1>(a[1], a[1]),
        ]
    }
}

#[inline(always)]
fn shuffle_bytes(simd: V3, a: Vector, bytes: Vector) -> Vector {
    [simd.avx2._mm256_shuffle_epi8(a[0], bytes[0]), simd.avx2._mm256_shuffle_epi8(a[1], bytes[1])]
}

/// The numbers of the two bytes of each lane in `lanes`.
#[inline(always)]
fn bytes_of(simd: V3, lanes: Vector) -> Vector {
    let doubled = simd.add(lanes, lanes);
    simd.or(simd.or(doubled, simd.splat(0x0100)), simd.shl(doubled, 8))
}

impl Lanes for V3 {
    type Vector = Vector;
    /// Entry p serves the lanes whose source is block (own block ^ p).
    type Shuffle = [Vector; 4];
    type Floats = [__m256; 2];

    #[inline(always)]
    fn proof(self) -> impl cpu::Proof {
        self
    }

    binary! {
        add => _mm256_add_epi16;
        sub => _mm256_sub_epi16;
        saturating_add => _mm256_adds_epi16;
        saturating_sub => _mm256_subs_epi16;
        saturating_add_u => _mm256_adds_epu16;
        saturating_sub_u => _mm256_subs_epu16;
        min => _mm256_min_epi16;
        max => _mm256_max_epi16;
        min_u => _mm256_min_epu16;
        max_u => _mm256_max_epu16;
        and => _mm256_and_si256;
        or => _mm256_or_si256;
        xor => _mm256_xor_si256;
        greater => _mm256_cmpgt_epi16;
    }

    #[inline(always)]
    fn splat(self, value: u16) -> Vector {
        [self.avx._mm256_set1_epi16(value as i16); 2]
    }

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> Vector {
        [self.avx._mm256_set1_epi32(pair as i32); 2]
    }

    #[inline(always)]
    fn max_of_all(self, a: Vector) -> Vector {
        // There is an instruction for the least of eight lanes, but none for the largest.
        let ones = self.splat(u16::MAX);
        let [low, high]: [__m128i; 2] = bytemuck::cast(
            self.avx2._mm256_xor_si256(self.avx2._mm256_max_epu16(a[0], a[1]), ones[0]),
        );
        let least = self.sse4_1._mm_minpos_epu16(self.sse4_1._mm_min_epu16(low, high));
        self.xor([self.avx2._mm256_broadcastw_epi16(least); 2], ones)
    }

    #[inline(always)]
    fn add_costs<const R: usize>(
        self,
        sums: &mut [[f32; 8]; R],
        llrs: &[f32; 16],
        words: &[[u16; 8]; R],
    ) {
        let (avx, avx2) = (self.avx, self.avx2);
        let (mut totals, mut bits) =
            ([avx._mm256_setzero_ps(); R], [avx._mm256_setzero_si256(); R]);
        for eight in 0..R {
            totals[eight] = bytemuck::cast(sums[eight]);
            bits[eight] = avx2._mm256_cvtepu16_epi32(bytemuck::cast(words[eight]));
        }
        let signs = bytemuck::cast([-0.0_f32, -0.0, 0.0, 0.0, -0.0, -0.0, 0.0, 0.0]);
        for pair in llrs.as_chunks::<2>().0 {
            // What 0 costs at each of the two positions, then what 1 costs; and their four sums.
            let costs = avx._mm256_xor_ps(
                bytemuck::cast(avx._mm256_set1_epi64x(bytemuck::cast(*pair))),
                signs,
            );
            let costs = avx._mm256_max_ps(costs, avx._mm256_setzero_ps());
            let table = avx._mm256_add_ps(
                avx._mm256_permute_ps::<0b10_00_10_00>(costs),
                avx._mm256_permute_ps::<0b11_11_01_01>(costs),
            );
            for eight in 0..R {
                totals[eight] =
                    avx._mm256_add_ps(totals[eight], avx._mm256_permutevar_ps(table, bits[eight]));
                bits[eight] = avx2._mm256_srli_epi32::<2>(bits[eight]);
            }
        }
        for eight in 0..R {
            sums[eight] = bytemuck::cast(totals[eight]);
        }
    }

    #[inline(always)]
    fn abs(self, a: Vector) -> Vector {
        [self.avx2._mm256_abs_epi16(a[0]), self.avx2._mm256_abs_epi16(a[1])]
    }

    #[inline(always)]
    fn shl(self, a: Vector, count: u32) -> Vector {
        let count = self.sse2._mm_cvtsi32_si128(count as i32);
        [self.avx2._mm256_sll_epi16(a[0], count), self.avx2._mm256_sll_epi16(a[1], count)]
    }

    #[inline(always)]
    fn shr(self, a: Vector, count: u32) -> Vector {
        let count = self.sse2._mm_cvtsi32_si128(count as i32);
        [self.avx2._mm256_srl_epi16(a[0], count), self.avx2._mm256_srl_epi16(a[1], count)]
    }

    #[inline(always)]
    fn select(self, mask: Vector, set: Vector, clear: Vector) -> Vector {
        [
            self.avx2._mm256_blendv_epi8(clear[0], set[0], mask[0]),
            self.avx2._mm256_blendv_epi8(clear[1], set[1], mask[1]),
        ]
    }

    #[inline(always)]
    fn any(self, a: Vector) -> bool {
        let both = self.avx2._mm256_or_si256(a[0], a[1]);
        self.avx._mm256_testz_si256(both, both) == 0
    }

    #[inline(always)]
    fn at_most_u(self, a: Vector, b: Vector) -> u32 {
        let (avx2, least) = (self.avx2, self.min_u(a, b));
        let bytes = avx2._mm256_packs_epi16(
            avx2._mm256_cmpeq_epi16(least[0], a[0]),
            avx2._mm256_cmpeq_epi16(least[1], a[1]),
        );
        avx2._mm256_movemask_epi8(avx2._mm256_permute4x64_epi64::<0b11_01_10_00>(bytes)) as u32
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn lowest_ones(self, bits: u32, count: u32) -> u32 {
        // SAFETY: `self` proves that the CPU has BMI2, for which pulp wraps no such instruction.
        unsafe { std::arch::x86_64::_pdep_u32(((1_u64 << count) - 1) as u32, bits) }
    }

    #[inline(always)]
    fn swap(self, a: Vector, pattern: usize) -> Vector {
        let within = self.xor(self.load(&const { Row::places(8) }), self.splat(pattern as u16 % 8));
        shuffle_bytes(self, swap_blocks(self, a, pattern / 8), bytes_of(self, within))
    }

    #[inline(always)]
    fn shuffle<const G: usize>(self, places: Vector) -> [Vector; 4] {
        // After the lane's own block (or, for groups of fewer than eight, its own group) is combined in, the low four
        // bits of a byte give the source byte, and the next two give the entry of the shuffle that supplies it.
        let own = if G < 8 { !(G as u16 - 1) & 7 } else { (G as u16 - 1) & !7 };
        let bytes = bytes_of(
            self,
            self.xor(places, self.and(self.load(&const { Row::places(32) }), self.splat(own))),
        );
        let mut shuffle = [bytes; 4];
        if G > 8 {
            for (entry, mask) in shuffle.iter_mut().enumerate().take(G / 8) {
                // Unless the entry matches, adding 0x70 sets the top bit, which makes the shuffle write zero.
                *mask = self
                    .add(self.xor(bytes, self.splat(0x1010 * entry as u16)), self.splat(0x7070));
            }
        }
        shuffle
    }

    #[inline(always)]
    fn permute<const G: usize>(self, a: Vector, shuffle: &[Vector; 4]) -> Vector {
        let own = shuffle_bytes(self, a, shuffle[0]);
        if G <= 8 {
            return own;
        }
        let crossed = swap_blocks(self, a, 1);
        let near = self.or(own, shuffle_bytes(self, crossed, shuffle[1]));
        if G == 16 {
            return near;
        }
        let far = shuffle_bytes(self, swap_blocks(self, a, 2), shuffle[2]);
        self.or(near, self.or(far, shuffle_bytes(self, swap_blocks(self, crossed, 2), shuffle[3])))
    }

    #[inline(always)]
    fn add_disagreements(self, mut sums: [__m256; 2], llrs: &[f32; 16], word: u16) -> [__m256; 2] {
        let (avx, llrs): (_, [__m256; 2]) = (self.avx, bytemuck::cast(*llrs));
        for (half, byte) in word.to_le_bytes().into_iter().enumerate() {
            let costs =
                avx._mm256_xor_ps(llrs[half], bytemuck::cast(DISAGREEMENT.0[usize::from(byte)]));
            sums[half] =
                avx._mm256_add_ps(sums[half], avx._mm256_max_ps(costs, avx._mm256_setzero_ps()));
        }
        sums
    }

    /// A plain cast joins the halves on the stack, and the load then waits for both stores.
    #[inline(always)]
    fn of_blocks(self, [a, b, c, d]: [[u16; 8]; 4]) -> Vector {
        use bytemuck::cast;
        [self.avx._mm256_set_m128i(cast(b), cast(a)), self.avx._mm256_set_m128i(cast(d), cast(c))]
    }

    #[inline(always)]
    fn interleave(self, a: Vector, b: Vector) -> [Vector; 2] {
        let avx2 = self.avx2;
        [
            [avx2._mm256_unpacklo_epi16(a[0], b[0]), avx2._mm256_unpacklo_epi16(a[1], b[1])],
            [avx2._mm256_unpackhi_epi16(a[0], b[0]), avx2._mm256_unpackhi_epi16(a[1], b[1])],
        ]
    }
}
